"""Downloading a model, from a stand-in for the hub."""

import contextlib
import socket
import subprocess
import threading
import time
from pathlib import Path

import huggingface_hub
import pytest

from tests.end_to_end.harness import BINARY, ENV
from tests.end_to_end.tiny_model import make_model

NAME = "owner/tiny"
PATIENCE = 60


@pytest.fixture
def commit(hub, tmp_path):
    return hub.publish(NAME, make_model(tmp_path / "published"))


@pytest.fixture
def create(cli, hub, commit):
    """Makes a collection, and returns its model's fingerprint; or the error, where one is expected."""

    def run(collection="c", model=NAME, status=0, **env):
        done = cli.run("create", collection, "--model", model, status=status, env=hub.env | env)
        return done.stderr if status else cli("info", collection)[0]["model_fingerprint"]

    return run


@pytest.fixture
def no_hub():
    """The address of a port that is ours, and refuses connections."""
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{unheard.getsockname()[1]}"


def cached(hub, name):
    return huggingface_hub.try_to_load_from_cache(NAME, name, cache_dir=hub.home / "hub")


@contextlib.contextmanager
def creating(hub, folder):
    command = [BINARY, "create", "c", "--model", NAME, "--data", folder]
    with subprocess.Popen(command, env=ENV | hub.env, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def stall_the_first_download(hub):
    """Returns two events: it has got half way, and it may go on."""
    started, go_on = threading.Event(), threading.Event()

    def send(request, blob):
        first = not started.is_set()
        request.reply(200, body=blob[:100], length=len(blob))
        started.set()
        if first:
            go_on.wait(PATIENCE)
        with contextlib.suppress(ConnectionError):
            request.wfile.write(blob[100:])

    hub.send_blob = send
    return started, go_on


def test_a_model_is_downloaded_once_and_the_hub_is_not_asked_again(create, cli, hub, tmp_path):
    assert create() == create("local", tmp_path / "published")
    assert hub.blob_downloads() == 1
    hub.requests.clear()
    create("second")
    cli("load", "c", "-", stdin='{"id": "a", "text": "apple"}', env=hub.env)
    assert hub.requests == []


def test_hugging_faces_library_finds_the_download_in_its_cache(create, hub, tmp_path):
    create()
    for name in ("tokenizer.json", "onnx/model.onnx"):
        assert Path(cached(hub, name)).read_bytes() == (tmp_path / "published" / name).read_bytes()
    assert huggingface_hub.scan_cache_dir(hub.home / "hub").warnings == []


@pytest.mark.parametrize("offline", ["", "1"])
def test_what_hugging_faces_library_has_cached_is_not_downloaded(create, hub, offline):
    for name in ("tokenizer.json", "config.json", "onnx/model.onnx"):
        huggingface_hub.hf_hub_download(NAME, name, cache_dir=hub.home / "hub", endpoint=hub.url, token=False)
    hub.requests.clear()
    create(HF_HUB_OFFLINE=offline)
    assert {method for method, _, _ in hub.requests} == (set() if offline else {"HEAD"})


@pytest.mark.parametrize(
    ("variable", "below"),
    [("HF_HUB_CACHE", ""), ("XDG_CACHE_HOME", "huggingface/hub"), ("HOME", ".cache/huggingface/hub")],
)
def test_the_cache_is_where_the_hubs_variables_say(create, tmp_path, variable, below):
    create(**{"HF_HOME": "", "XDG_CACHE_HOME": "", variable: str(tmp_path / "there")})
    assert (tmp_path / "there" / below / "models--owner--tiny/refs/main").exists()


def test_with_no_network_the_error_names_the_ways_out(create, cli, no_hub):
    error = create(status=1, HF_ENDPOINT=no_hub)
    assert "--model none" in error and "model folder" in error
    assert cli("list") == []


def test_offline_the_hub_is_left_alone(create, hub):
    assert "HF_HUB_OFFLINE" in create(status=1, HF_HUB_OFFLINE="1")
    assert hub.requests == []


def test_a_hub_that_never_answers_is_given_up(create):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        endpoint = f"http://127.0.0.1:{silent.getsockname()[1]}"
        assert "timed out" in create(status=1, HF_ENDPOINT=endpoint, HF_HUB_ETAG_TIMEOUT="1")


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda request, blob: request.reply(200, body=blob[::-1]), "checksum"),
        (lambda request, blob: request.reply(200, body=blob + b"more"), "more arrived"),
        (lambda request, blob: request.reply(200, body=blob[:100], length=len(blob)), "remaining"),
        (lambda request, blob: request.reply(302, {"Location": request.path}), "redirects more than"),
    ],
    ids=["wrong", "long", "short", "circle"],
)
def test_a_bad_download_is_refused_and_not_kept(create, hub, spoil, complaint):
    sound, hub.send_blob = hub.send_blob, spoil
    assert complaint in create(status=1)
    assert not list(hub.home.rglob("*.onnx")) and cached(hub, "tokenizer.json") is None
    hub.send_blob = sound
    create()


def test_a_passing_fault_is_tried_again(create, hub):
    statuses = iter([503, 200])
    hub.send_blob = lambda request, blob: request.reply(next(statuses), body=blob)
    create()
    assert hub.blob_downloads() == 2


def test_a_killed_download_leaves_no_part_behind(create, hub, tmp_path):
    started, go_on = stall_the_first_download(hub)
    with creating(hub, tmp_path / "killed"):
        assert started.wait(PATIENCE)
    go_on.set()
    published = {path.read_bytes() for path in (tmp_path / "published").glob("*.json")}
    assert {path.read_bytes() for path in hub.home.glob("hub/*/blobs/*")} == published
    create()


def test_two_commands_at_once_share_one_download(hub, commit, tmp_path):
    started, go_on = stall_the_first_download(hub)
    with creating(hub, tmp_path / "first") as first:
        assert started.wait(PATIENCE)
        with creating(hub, tmp_path / "second") as second:
            assert any("Waiting for another download" in line for line in second.stderr)
            go_on.set()
            assert (first.wait(PATIENCE), second.wait(PATIENCE)) == (0, 0)
    assert hub.blob_downloads() == 1


def test_a_file_that_was_damaged_in_the_cache_is_downloaded_again(create, hub):
    before = create()
    graph = Path(cached(hub, "onnx/model.onnx"))
    content = bytearray(graph.read_bytes())
    content[len(content) // 2] ^= 1
    graph.write_bytes(content)
    assert create("second") == before


def test_a_collection_keeps_its_version_when_the_hub_has_a_newer_one(create, cli, hub, commit, tmp_path):
    first = create()
    hub.publish(NAME, make_model(tmp_path / "newer", seed=1))
    huggingface_hub.hf_hub_download(
        NAME, "config.json", cache_dir=hub.home / "hub", endpoint=hub.url, token=False
    )
    assert create("newer") != first
    assert create("pinned", f"{NAME}@{commit}") == first
    assert cli("load", "c", "-", stdin='{"id": "a", "text": "apple"}', env=hub.env)[0]["loaded"] == 1


def test_the_token_goes_to_the_hub_and_to_no_other_host(create, hub):
    hub.token = "hf_made_up"
    assert "HF_TOKEN" in create(status=1)
    (hub.home / "hub").mkdir(parents=True, exist_ok=True)
    (hub.home / "token").write_text("hf_made_up\r\n")
    create()
    assert [headers["Authorization"] for _, path, headers in hub.requests if "/blobs/" in path] == [None]


def test_the_hub_learns_only_which_files_are_wanted(create, hub):
    create()
    assert all(path.startswith((f"/{NAME}/resolve/main/", "/blobs/")) for _, path, _ in hub.requests)
    assert {name for _, _, headers in hub.requests for name in headers} == {"Host", "User-Agent", "Accept"}


def test_a_download_warns_if_the_pooling_is_not_stated(cli, hub, commit, tmp_path):
    cli.file("published/1_Pooling/config.json", '{"pooling_mode_cls_token": true}')
    hub.publish("owner/stated", tmp_path / "published")
    assert "the mean of its tokens" in cli.run("create", "a", "--model", NAME, env=hub.env).stderr
    assert "warning" not in cli.run("create", "b", "--model", "owner/stated", env=hub.env).stderr


def test_a_repository_with_no_onnx_file_is_refused_before_any_download(create, hub, tmp_path):
    (make_model(tmp_path / "weights") / "onnx/model.onnx").unlink()
    hub.publish("owner/weights", tmp_path / "weights")
    assert "no export to ONNX" in create(model="owner/weights", status=1)
    assert {method for method, _, _ in hub.requests} == {"HEAD"}


@pytest.mark.parametrize("name", ["tiny", "./missing", "owner/..", "owner/tiny/more", "owner/tiny?x", "a/b@"])
def test_what_is_no_folder_and_no_repositorys_name_is_not_asked_for(create, hub, name):
    assert "not a folder" in create(model=name, status=1)
    assert hub.requests == []


def test_serve_downloads_its_models_before_it_listens(serve, hub, commit):
    server = serve("--model", NAME, env=hub.env)
    assert hub.blob_downloads() == 1
    assert server.cli("create", "c", "--model", NAME)[0]["model"] == NAME


def test_a_download_is_no_part_of_a_searchs_time(cli, hub, commit, tmp_path):
    cli("load", "c", cli.file("a.txt", "apple"), "--model", NAME, env=hub.env)
    delay = 2

    def send_late(request, blob):
        time.sleep(delay)
        request.reply(200, body=blob)

    hub.send_blob = send_late
    start = time.monotonic()
    (result,) = cli("search", "c", "apple", env=hub.env | {"HF_HOME": str(tmp_path / "another")})
    assert hub.blob_downloads() == 2
    assert result["took_ms"] / 1000 + delay < time.monotonic() - start
