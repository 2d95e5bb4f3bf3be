"""The console, and what pages of other sites can do, in a real browser."""

import http.server
import json
import shutil
import threading

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.end_to_end.harness import Server
from tests.end_to_end.http_client import HTTP, Api
from tests.end_to_end.test_access import KEYS

MARKUP = '<img src=x onerror="document.title=1">'
NARROW = {"viewport": {"width": 360, "height": 700}}
GUIDE = f"😀😀 Cats purr {MARKUP}\n\n" + "Filler words go here.\n\n" * 60 + f"😀 Dogs bark {MARKUP} loudly"
MANUAL = [
    {
        "id": f"guide {MARKUP}",
        "title": MARKUP,
        "text": GUIDE,
        "_sections": [
            {"start": 0},
            {"start": GUIDE.index("😀 Dogs"), "headings": ["Pets", MARKUP], "page": 4},
        ],
        MARKUP: MARKUP,
        "serial": 2**63 + 1,
        "link": "x" * 300,
    },
    *(
        {"id": f"n{k:02}", "text": "apple" + " pear" * k, "author": {"name": f"A{k % 2}"}, "Due date": k}
        for k in range(7)
    ),
]


@pytest.fixture(scope="module")
def browser():
    # The second site of these tests is a name for this machine.
    arguments = ["--host-resolver-rules=MAP other.test 127.0.0.1", "--no-proxy-server"]
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=shutil.which("chromium"), args=arguments) as launched,
    ):
        yield launched


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("console"), *HTTP)
    api = Api(server)
    api("PUT", "/collections/manual", {"passages": 12}, status=201)
    api("POST", "/collections/manual/records", MANUAL)
    api("POST", "/collections/whole/records", MANUAL)
    yield f"http://{server.http}/"
    server.stop()


@pytest.fixture
def visit(browser):
    """Opens a page. In the end it must have run no user's markup, fit its screen, and called no other host."""
    pages, errors = [], []

    def open_page(url, **options):
        page = browser.new_page(**options)
        page.set_default_timeout(20_000)
        origin = url.split("#")[0]
        page.on("request", lambda sent: sent.url.startswith(origin) or errors.append(sent.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(url)
        pages.append(page)
        return page

    expect.set_options(timeout=20_000)
    yield open_page
    for page in pages:
        assert (page.title(), page.locator("img").count(), errors) == ("Barrow", 0, [])
        assert page.evaluate("() => document.documentElement.scrollWidth <= innerWidth")
        page.close()


def test_by_keyboard_with_a_key_on_a_narrow_dark_screen(serve, visit):
    server = serve(*HTTP, env=KEYS)
    records = [{"id": MARKUP, "text": f"red apple {MARKUP}"}, {"id": "pear", "text": "green pear"}]
    Api(server, "admin-secret")("POST", "/collections/c/records", records)
    page = visit(f"http://{server.http}/", **NARROW, color_scheme="dark")
    expect(page.locator("#key")).to_be_focused()
    page.keyboard.type("read-secret\n")
    expect(page.locator("#about")).to_have_text("2 records")
    page.keyboard.type("red apple\n")
    expect(page.locator("#status")).to_contain_text("Certified")
    expect(page.locator(".id").first).to_have_text(MARKUP)
    expect(page.locator("#funnel")).to_contain_text("in scope")
    page.locator(".hit summary").first.press("Enter")
    expect(page.locator("svg")).to_contain_text("apple → apple")
    expect(page.locator("body")).to_have_css("background-color", "rgb(20, 23, 26)")
    page.get_by_text("More like this").first.press("Enter")
    expect(page.locator(".id")).to_have_text(["pear"])
    expect(page.locator("#k")).to_be_hidden()
    page.get_by_text("Options").press("Enter")
    expect(page.locator("#k")).to_be_visible()
    page.locator("#filter").fill("a ==")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("position 4")
    assert "secret" not in page.url


def test_a_passage_is_highlighted_and_opens_in_its_record(site, visit):
    page = visit(f"{site}#collection=manual&query=dog+barking&k=1", **NARROW)
    expect(page.locator(".hit .text")).to_have_text(f"😀 Dogs bark {MARKUP} loudly")
    expect(page.locator(".hit mark")).to_have_text(["Dogs", "bark"])
    expect(page.locator(".headings")).to_have_text(f"Pets › {MARKUP}")
    page.get_by_text("Why it matches").click()
    expect(page.locator("svg")).to_contain_text("dog → Dogs")
    page.get_by_role("link", name="page 4").click()
    expect(page.locator("dialog mark")).to_have_text(f"😀 Dogs bark {MARKUP} loudly")
    expect(page.locator("dialog mark")).to_be_in_viewport()
    expect(page.locator("dialog")).to_contain_text(str(2**63 + 1))
    assert page.locator("#view-body").evaluate("body => body.scrollWidth <= body.clientWidth")
    page.keyboard.press("Escape")
    expect(page).to_have_url(f"{site}#collection=manual&query=dog+barking&k=1")
    expect(page.locator("svg")).to_be_visible()


def test_a_whole_record_shows_the_part_that_matches(site, visit):
    page = visit(f"{site}#collection=whole&query=dog&k=1&metric=cover")
    expect(page.locator(".hit mark").first).to_have_text("Dogs")
    expect(page.locator(".hit .text")).not_to_contain_text("Cats")


def test_pages_have_urls_that_can_be_shared(site, visit):
    page = visit(f"{site}#collection=whole")
    expect(page.locator("#about")).to_have_text("8 records")
    page.locator("#k").fill("3")
    page.locator("#filter").fill("`Due date` >= 0")
    page.locator("#query").fill("apple & #")
    page.keyboard.press("Enter")
    expect(page.locator(".id")).to_have_text(["n00", "n01", "n02"])
    page.get_by_role("link", name="Next").click()
    expect(page.locator(".rank")).to_have_text(["4.", "5.", "6."])
    shared = visit(page.url)
    expect(shared.locator(".id")).to_have_text(["n03", "n04", "n05"])
    expect(shared.locator("#query")).to_have_value("apple & #")
    shared.get_by_role("link", name="Next").click()
    expect(shared.locator(".id")).to_have_text(["n06"])
    expect(shared.get_by_role("link", name="Next")).to_have_count(0)
    page.go_back()
    expect(page.locator(".id")).to_have_text(["n00", "n01", "n02"])


def test_the_filter_box_suggests_fields_operators_and_values(site, visit):
    page = visit(f"{site}#collection=manual&query=apple", **NARROW)
    expect(page.locator(".hit")).to_have_count(10)
    suggestions = page.locator("#suggestions bdi")
    page.locator("#filter").click()
    expect(suggestions).to_contain_text([MARKUP, "author.name"])
    page.keyboard.type("nam")
    expect(suggestions).to_have_text(["author.name"])
    for key in ("ArrowDown", "Enter", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(suggestions).to_have_text(['"A0"', '"A1"'])
    suggestions.last.click()
    page.keyboard.type("AND due")
    suggestions.first.click()
    page.keyboard.type("> 2\n")
    expect(page.locator("#filter")).to_have_value('author.name = "A1" AND `Due date` > 2')
    expect(page.locator(".id")).to_have_text(["n03", "n05"])


def test_settings_are_shown(site, visit):
    page = visit(site)
    page.get_by_role("link", name="Settings").click()
    expect(page.locator("dt:text-is('passages') + dd")).to_have_text("12")
    page.get_by_role("button", name="Close").click()
    page.locator("#collection").select_option("whole")
    expect(page.locator("#metric")).to_contain_text("default (w1)")


def test_a_link_to_what_is_gone_says_so(site, visit):
    page = visit(f"{site}#collection={MARKUP}&query=apple")
    expect(page.get_by_role("alert")).to_contain_text("<img")
    page.goto(f"{site}#collection=manual&view=record&id=gone")
    expect(page.get_by_role("alert")).to_contain_text("no record “gone”")


@pytest.fixture
def other_port():
    """Serves an empty page."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server.server_port
        server.shutdown()


FETCH = "([url, init]) => fetch(url, init).then((reply) => reply.status, () => 'blocked')"
WRITE = {"method": "POST", "body": json.dumps([{"id": "a", "text": "red"}])}
AS_JSON = {"headers": {"Content-Type": "application/json"}}


def test_only_a_listed_origin_can_read_and_write(serve, browser, other_port):
    server = serve(*HTTP, "--cors-origin", f"http://localhost:{other_port}/")
    records = f"http://{server.http}/api/collections/c/records"
    with browser.new_page() as page:
        page.goto(f"http://127.0.0.1:{other_port}/")
        assert page.evaluate(FETCH, [records, WRITE | AS_JSON]) == "blocked"
        assert page.evaluate(FETCH, [records, {}]) == "blocked"
        page.evaluate(FETCH, [records, WRITE | {"mode": "no-cors"}])
        assert server.client.list() == []

        page.goto(f"http://localhost:{other_port}/")
        assert page.evaluate(FETCH, [records, WRITE | AS_JSON]) == 200
        assert page.evaluate(FETCH, [f"{records}/a", {"method": "DELETE"}]) == 200
        assert page.evaluate(FETCH, [f"{records}/a", {"headers": {"Authorization": "Bearer x"}}]) == 404


def test_a_page_under_another_name_can_neither_read_nor_write(serve, browser):
    server = serve(*HTTP)
    with browser.new_page() as page:
        # This route answers to any name. It stands in for the page that the name served earlier.
        page.goto(f"http://other.test:{server.http.split(':')[1]}/healthz")
        assert page.evaluate(FETCH, ["/healthz", {}]) == 200
        assert page.evaluate(FETCH, ["/api/collections", {}]) == 403
        assert page.evaluate(FETCH, ["/api/collections/c/records", WRITE | AS_JSON]) == 403
    assert server.client.list() == []
