"""HTML, Markdown, PDF and DOCX, as `load --extract` reads them."""

import gzip
import io
import re
import subprocess
import zipfile
from pathlib import Path

import docx
import pytest

PYTHON_MANUAL = Path("/usr/share/doc/python3.11/html")
ASN1_MANUAL = Path("/usr/share/doc/libtasn1-doc/libtasn1.pdf")

PAGE = """<!DOCTYPE html><html><head><title>Tea &amp; cake</title><style>p {color: red}</style></head><body>
<nav><a href="/">Home</a></nav><script>var secret = 1;</script><!-- remark -->
<h1 id="top">Café<a href="#top">¶</a></h1><p>Boil <b>wa</b>ter,
   then pour.</p><p hidden>unseen</p>
<section id="green"><h2>Green</h2><ol><li>warm<li>steep</ol><pre>a
  b</pre><table><tr><th>kind<th>minutes<tr><td>sencha<td>2</table></section>
<footer>Imprint</footer></body></html>"""


def pdf(pages, title=None):
    """A PDF with one line of text on each page, or none."""
    kids = " ".join(f"{5 + 2 * k} 0 R" for k in range(len(pages)))
    objects = [
        "<</Type/Catalog/Pages 2 0 R>>",
        f"<</Type/Pages/Kids[{kids}]/Count {len(pages)}>>",
        "<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>",
        f"<</Title({title})>>" if title else "<<>>",
    ]
    for k, line in enumerate(pages):
        drawing = f"BT /F 12 Tf 72 700 Td ({line}) Tj ET" if line else "0 0 99 99 re f"
        fonts = "/Resources<</Font<</F 3 0 R>>>>"
        objects.append(f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 612 792]{fonts}/Contents {6 + 2 * k} 0 R>>")
        objects.append(f"<</Length {len(drawing)}>>\nstream\n{drawing}\nendstream")
    body, table = "%PDF-1.4\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        table += f"{len(body):010} 00000 n \n"
        body += f"{number} 0 obj\n{content}\nendobj\n"
    trailer = f"trailer\n<</Size {len(objects) + 1}/Root 1 0 R/Info 4 0 R>>\nstartxref\n{len(body)}\n%%EOF\n"
    return (body + table + trailer).encode()


def word_document():
    document = docx.Document()
    document.core_properties.title = ""
    document.add_heading("Handbook", 0)
    document.add_heading("Leave", 1)
    paragraph = document.add_paragraph("Ask ear")
    paragraph.add_run("ly.").bold = True
    paragraph.add_run(" Unseen.").font.hidden = True
    document.add_heading("Illness", 2)
    document.add_paragraph("Call", style="List Bullet")
    for cell, text in zip(document.add_table(1, 2).rows[0].cells, ["days", "3"], strict=True):
        cell.text = text
    saved = io.BytesIO()
    document.save(saved)
    return saved.getvalue()


def docx_of(xml):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("word/document.xml", xml)
    return saved.getvalue()


def extract(cli, path):
    assert cli("load", "c", path, "--extract") == [{"loaded": 1, "failed": 0, "empty": 0}]
    return cli("get", "c", path.name)[0]


def sections(record, *fields):
    """Each section's first word, and then the given fields."""
    return [
        (record["text"][section.get("start", 0) :].split()[0], *map(section.get, fields))
        for section in record["_sections"]
    ]


def test_html_gives_its_prose_and_sections(cli):
    record = extract(cli, cli.file("tea.html", PAGE))
    assert record["title"] == "Tea & cake"
    assert record["text"] == (
        "Café\n\nBoil water, then pour.\n\nGreen\n\n1. warm\n2. steep\n\na\n  b\n\nkind | minutes\nsencha | 2"
    )
    assert sections(record, "headings", "anchor") == [
        ("Café", ["Café"], "top"),
        ("Green", ["Café", "Green"], "green"),
    ]


@pytest.mark.parametrize(
    "name, content",
    [
        ("a.HTM", "<p>чай".encode("utf-16")),
        ("a.html", '<meta charset="koi8-r"><p>чай'.encode("koi8-r")),
        ("a.html.gz", gzip.compress("<p>чай".encode(), mtime=0)),
        ("page", "\n<!doctype HTML><p>чай"),
        ("a.xhtml", '<?xml version="1.0"?><html><head><script src="a"/></head><body>чай</body></html>'),
        ("a.html", "<div>menu</div><main>чай</main>"),
        ("a.md", "\ufeff+++\r\ndraft = true\r\n+++\r\n**чай**\r\n"),
    ],
)
def test_a_page_reads_the_same_however_it_was_saved(cli, name, content):
    assert extract(cli, cli.file(name, content))["text"] == "чай"


def test_markdown_loses_its_markup(cli):
    source = (
        "---\ntitle: 'Set: up'\nlayout: wide\n---\n# First steps!\n\nA [link](http://example.invalid/x), "
        "a List<String> and `code`.\n\n<script>var secret;</script>\n\n## Linux\n\none\n\n## Linux\n\ntwo\n"
    )
    record = extract(cli, cli.file("a.md", source))
    assert record["title"] == "Set: up"
    assert (
        record["text"] == "First steps!\n\nA link, a List<String> and code.\n\nLinux\n\none\n\nLinux\n\ntwo"
    )
    assert sections(record, "anchor") == [("First", "first-steps"), ("Linux", "linux"), ("Linux", "linux-1")]


def test_a_pdf_numbers_its_pages_past_a_blank_one(cli):
    record = extract(cli, cli.file("a.pdf", pdf(["One <b> & two.", "", "Three."], title="R&D")))
    assert (record["title"], record["text"]) == ("R&D", "One <b> & two.\n\nThree.")
    assert sections(record, "page") == [("One", 1), ("Three.", 3)]


def test_a_pdf_that_gives_only_part_of_its_text_draws_a_warning(cli):
    cli.file("in/half.pdf", pdf(["One.", ""]))
    cli.file("in/hurt.pdf", pdf(["One.", "Two.", "3", "4"]).replace(b"(Two.) Tj", b"(Two.) Zz"))
    cli.file("in/whole.pdf", pdf(["One.", "Two."]))
    errors = cli.run("load", "c", "in", "--extract").stderr
    assert "half.pdf: there is no text on 1 of its 2 pages" in errors
    assert "hurt.pdf: the PDF is damaged" in errors
    assert "whole.pdf" not in errors


def test_a_docx_gives_its_title_and_headings(cli):
    record = extract(cli, cli.file("a.docx", word_document()))
    assert record["title"] == "Handbook"
    assert record["text"] == "Handbook\n\nLeave\n\nAsk early.\n\nIllness\n\n- Call\n\ndays | 3"
    assert sections(record, "headings")[-2:] == [("Leave", ["Leave"]), ("Illness", ["Leave", "Illness"])]


def test_a_docx_is_read_with_its_changes_accepted(cli):
    runs = "<del><r><delText>old</delText></r></del><ins><r><t>new</t></r></ins>"
    path = cli.file("a.docx", docx_of(f"<document><body><p>{runs}</p></body></document>"))
    assert extract(cli, path)["text"] == "new"


def test_a_page_of_pythons_manual(cli):
    record = extract(cli, PYTHON_MANUAL / "faq/library.html")
    assert record["title"].startswith("Library and Extension FAQ")
    assert not re.search("Previous topic|Report a Bug|Navigation|¶|<span|&quot;", record["text"])
    question = "How do I make a Python script executable on Unix?"
    assert record["text"].count(question) == 1
    assert (
        "How",
        ["Library and Extension FAQ", "General Library Questions", question],
        "how-do-i-make-a-python-script-executable-on-unix",
    ) in sections(record, "headings", "anchor")


def test_each_page_of_a_real_pdf_has_the_words_that_poppler_finds_there(cli):
    record = extract(cli, ASN1_MANUAL)
    pages = subprocess.check_output(["pdftotext", ASN1_MANUAL, "-"], text=True).split("\f")
    starts = [section.get("start", 0) for section in record["_sections"]]
    assert len(starts) > 30
    for section, start, end in zip(record["_sections"], starts, [*starts[1:], None], strict=True):
        found = set(re.findall("[a-z]{4,}", record["text"][start:end]))
        assert found == set(re.findall("[a-z]{4,}", pages[section["page"] - 1]))


def test_each_bad_file_is_named_and_the_others_load(cli):
    good = cli.file("in/good.pdf", pdf(["Fine."]))
    subprocess.check_call(
        ["qpdf", "--encrypt", "user", "owner", "256", "--", good, good.parent / "locked.pdf"]
    )
    bad = {
        "scan.pdf": (pdf([""]), "scanned"),
        "cut.pdf": (pdf(["Fine."])[:60], "damaged"),
        "cut.docx": (word_document()[:2000], "cannot be read as DOCX"),
        "locked.docx": (b"\xd0\xcf\x11\xe0" + bytes(600), "encrypted"),
        "entity.docx": (docx_of('<!DOCTYPE d [<!ENTITY e "x">]><document><body/></document>'), "DTD"),
        "deep.docx": (docx_of("<a>" * 300 + "</a>" * 300), "limit of 256"),
        "huge.docx": (docx_of(bytes(129 << 20)), "limit of 128 MiB"),
        "deep.html": ("<div>" * 1100, "limit of 1000"),
        "deep.md": (">" * 1100 + " a", "limit of 1000"),
        "binary.html": (bytes(range(256)) * 8 + bytes(99), "not a text file"),
    }
    for name, (content, _) in bad.items():
        cli.file(f"in/{name}", content)
    errors = cli.fails("load", "c", "in", "--extract", status=3)
    for name, (_, cause) in (bad | {"locked.pdf": (None, "encrypted")}).items():
        assert re.search(f"in/{name}: .*{cause}", errors), name
    assert [record["id"] for record in cli("export", "c")] == ["good.pdf"]


def test_a_document_past_the_size_limit_is_refused(cli):
    with cli.file("big.pdf", "%PDF-1.4").open("ab") as file:
        file.truncate(257 << 20)
    assert "limit of 256 MiB" in cli.fails("load", "c", "big.pdf", "--extract")


def test_a_page_that_would_take_minutes_meets_the_time_limit(cli):
    path = cli.file("slow.html", "<div>" * 200_000)
    assert "more than 3 seconds" in cli.fails("load", "c", path, "--extract")


def test_without_pdftotext_a_pdf_names_its_package(cli):
    cli.file("in/a.pdf", pdf(["One."]))
    cli.file("in/b.md", "Two.")
    errors = cli.fails("load", "c", "in", "--extract", status=3, env={"PATH": str(cli.folder)})
    assert re.search("a.pdf: .*poppler-utils", errors)


def test_plain_load_reads_as_before_and_hints_at_the_flag(cli):
    cli.file("in/tea.html", PAGE)
    cli.file("in/a.docx", word_document())
    assert "--extract" in cli.run("load", "c", "in").stderr
    assert cli("export", "c") == [{"id": "tea.html", "text": PAGE}]
    assert "--extract" in cli.fails("load", "c", cli.file("a.pdf", pdf(["One."])))
