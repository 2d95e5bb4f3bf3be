"""What the Python client does when a load fails, or a server refuses, stalls or vanishes."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

import barrow
from barrow import _keepalive as keepalive
from barrow._connection import message
from barrow._loading import BATCH_BYTES
from tests.end_to_end.harness import ROOT

GOOD = {"id": "a", "text": "red apple", "n": 1}
REFUSED_BY_SERVER = {"id": "a", "terms": [""]}
REFUSED_BY_CLIENT = {"id": "a", "text": object()}


@contextlib.contextmanager
def mock_server(**methods):
    """Yields the address of a server with gRPC's default settings. Each method yields its replies."""

    class Handler(grpc.GenericRpcHandler):
        def service(self, details):
            method = methods.get(details.method.split("/")[-1])
            return method and grpc.stream_stream_rpc_method_handler(
                lambda _, context: method(context),
                response_serializer=lambda reply: reply.SerializeToString(),
            )

    server = grpc.server(ThreadPoolExecutor(4), [Handler()])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    try:
        yield f"127.0.0.1:{port}"
    finally:
        server.stop(None).wait()


def replying(name, **fields):
    return lambda _: iter([message(name, **fields)])


@pytest.mark.parametrize("bad", [REFUSED_BY_SERVER, REFUSED_BY_CLIENT])
def test_a_load_whose_every_record_fails_leaves_nothing(serve, bad):
    client = serve().client
    with pytest.warns(UserWarning, match="1 records failed"):
        client.load("c", [bad], language="french")
    assert client.load("c", [GOOD], language="german").loaded == 1


def test_a_load_whose_input_raises_at_once_leaves_nothing(serve):
    client = serve().client
    with pytest.raises(ZeroDivisionError):
        client.load("c", (1 / n for n in [0]))
    assert client.list() == []


def test_a_load_of_no_records_makes_the_collection(serve):
    client = serve().client
    client.load("c", [])
    assert client.list() == ["c"]


@pytest.mark.filterwarnings("ignore:1 records failed")
def test_a_failed_load_keeps_a_collection_that_it_did_not_make(serve):
    client = serve().client
    client.create("c")
    client.load("c", [REFUSED_BY_SERVER])
    assert client.list() == ["c"]


@pytest.mark.filterwarnings("ignore:1 records failed")
def test_a_failed_load_keeps_what_another_client_stored(serve):
    client = serve().client

    def records():
        client.upsert("c", [GOOD])
        yield REFUSED_BY_SERVER

    client.load("c", records())
    assert list(client.export("c")) == [GOOD]


@pytest.mark.filterwarnings("ignore:1 records failed")
@pytest.mark.parametrize(("instance", "expected"), [("", 0), ("7", 1)])
def test_only_a_server_that_gives_an_instance_is_asked_to_drop(instance, expected):
    drops = []

    def drop(context):
        drops.append(context)
        yield message("DropCollectionResponse")

    with (
        mock_server(
            GetServer=replying("Server", limits={"max-message-bytes": 1 << 20}),
            CreateCollection=replying(
                "CreateCollectionResponse", created=True, collection={"instance": instance}
            ),
            Load=replying("UpsertResponse"),
            DropCollection=drop,
        ) as address,
        barrow.Client(address) as client,
    ):
        client.load("c", [REFUSED_BY_CLIENT])
    assert len(drops) == expected


@pytest.mark.parametrize("made_again", [False, True])
def test_a_load_fails_if_its_collection_is_dropped_between_two_streams(serve, made_again):
    first = serve()

    def records():
        yield from ({"id": n, "terms": ["x"], "text": "y" * BATCH_BYTES} for n in range(2))
        first.kill()
        second = serve("--listen", first.address)
        second.cli("drop", "c")
        if made_again:
            second.cli("create", "c")
        yield GOOD

    with pytest.raises(barrow.NotFoundError, match="dropped"):
        first.client.load("c", records())
    assert [report.documents for report in first.client.check()] == ([0] if made_again else [])


@pytest.mark.parametrize(
    ("code", "text", "marks", "expected"),
    [
        (grpc.StatusCode.RESOURCE_EXHAUSTED, "any words", [("barrow-retry", "1")], 2),
        (grpc.StatusCode.UNAVAILABLE, "any words", [], 2),
        (grpc.StatusCode.RESOURCE_EXHAUSTED, "the server is overloaded", [], 1),
        (grpc.StatusCode.NOT_FOUND, 'there is no collection "it is overloaded"', [], 1),
    ],
)
def test_a_retry_depends_on_the_code_and_the_mark_alone(code, text, marks, expected):
    calls = []

    def refuse_once(context):
        calls.append(context)
        if len(calls) == 1:
            context.set_trailing_metadata(marks)
            context.abort(code, text)
        yield message("ListCollectionsResponse")

    with (
        mock_server(ListCollections=refuse_once) as address,
        barrow.Client(address) as client,
        contextlib.suppress(barrow.BarrowError),
    ):
        client.list()
    assert len(calls) == expected


def test_a_call_ends_when_the_server_stops_answering(serve, monkeypatch):
    monkeypatch.setattr(keepalive, "PING_SECONDS", 1)
    monkeypatch.setattr(keepalive, "PATIENCE_SECONDS", 2)
    server = serve()
    with barrow.Client(server.address, timeout=60) as client:
        client.create("c")
        server.process.send_signal(signal.SIGSTOP)
        try:
            os.waitpid(server.process.pid, os.WUNTRACED)
            with pytest.raises(barrow.UnavailableError):
                client.rebuild("c")
        finally:
            server.process.send_signal(signal.SIGCONT)


def test_a_long_quiet_call_outlasts_a_server_that_limits_pings(monkeypatch):
    monkeypatch.setattr(keepalive, "PING_SECONDS", 1)
    monkeypatch.setattr(keepalive, "HEARTBEAT_SECONDS", 1.5)

    def slowly(_):
        time.sleep(7)
        yield message("Collection", generation=2)

    with mock_server(Rebuild=slowly) as address, barrow.Client(address) as client:
        assert client.rebuild("c").generation == 2


def test_a_stream_that_was_left_waiting_names_the_flag(serve):
    client = serve("--stall-timeout", 1).client

    def embeddings():
        yield "a", [1]
        time.sleep(4)

    with pytest.raises(barrow.UnavailableError, match="--stall-timeout"):
        client.create("c", embeddings=embeddings())


CALLS_THAT_WARN = {
    "Search": (replying("SearchResponse", warnings=["careful"]), lambda client: client.search("c", "x")),
    "BatchSearch": (
        replying("BatchSearchResponse", result={"warnings": ["careful"]}),
        lambda client: list(client.search_many("c", ["x"])),
    ),
    "DeleteRecords": (
        replying("DeleteRecordsResponse", warnings=["careful"]),
        lambda client: client.delete("c", filter="x = 1"),
    ),
    "Export": (replying("ExportResponse", warnings=["careful"]), lambda client: list(client.export("c"))),
    "FindDuplicates": (
        replying("FindDuplicatesResponse", warnings=["careful"]),
        lambda client: list(client.duplicates("c", 1)),
    ),
    "GetCollection": (replying("Collection", warnings=["careful"]), lambda client: client.info("c")),
}


@pytest.mark.parametrize("method", CALLS_THAT_WARN)
def test_the_servers_warnings_become_pythons(method):
    reply, call = CALLS_THAT_WARN[method]
    limits = replying("Server", limits={"max-message-bytes": 1 << 20})
    with (
        mock_server(GetServer=limits, **{method: reply}) as address,
        barrow.Client(address) as client,
        pytest.warns(barrow.BarrowWarning, match="careful") as caught,
    ):
        call(client)
    assert [warning.filename for warning in caught] == [__file__]


def test_info_names_the_versions_that_analyse_text(serve):
    info = serve().client.create("c")
    assert info.analyzer_version >= 1 and info.icu_version and info.snowball_version


def test_a_backup_can_leave_out_a_damaged_collection(cli, serve, tmp_path):
    for name in ("bad", "good"):
        cli.load(name, [GOOD])
    (folder,) = (
        path.parent for path in tmp_path.glob("data/collections/*/name") if path.read_text() == "bad"
    )
    for table in folder.glob("*.sst"):
        table.write_bytes(b"damaged")
    client = serve().client
    with pytest.raises(barrow.DataLossError):
        client.backup(tmp_path / "backup")
    with pytest.warns(UserWarning, match="leaves out the damaged collection 'bad'"):
        result = client.backup(tmp_path / "backup", skip_damaged=True)
    assert ([one.name for one in result.skipped], result.bytes) == (
        ["bad"],
        (tmp_path / "backup").stat().st_size,
    )
    with pytest.warns(UserWarning, match="leaves out the damaged collection 'bad'"):
        restored = serve(folder=tmp_path / "other").client.restore(tmp_path / "backup")
    assert (restored, restored.skipped) == (["good"], result.skipped)


def test_a_killed_backup_leaves_no_file(tmp_path):
    def kill_the_client(_):
        yield message("BackupChunk", data=b"a part")
        program.kill()

    with mock_server(Backup=kill_the_client) as address:
        program = subprocess.Popen(
            [sys.executable, "-c", f"import barrow; barrow.Client('{address}').backup('{tmp_path}/backup')"]
        )
        assert program.wait(60) == -signal.SIGKILL
    assert list(tmp_path.iterdir()) == []


def test_a_compressed_backup_restores(serve):
    assert serve().client.restore(ROOT / "tests/releases/format-1.backup.gz") == [
        "free",
        "imported",
        "learned",
    ]
