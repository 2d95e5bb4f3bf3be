"""Kills, damage, backups, ports and shutdown."""

import json
import shutil
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import barrow
from tests.end_to_end import soak
from tests.end_to_end.harness import BINARY, Cli, jsonl

NOTES = [{"id": f"n{k:03}", "text": f"note{k} about topic{k % 7}"} for k in range(300)]


def wait_until(condition):
    for _ in range(600):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


def test_no_acknowledged_write_is_lost_to_a_kill(tmp_path):
    assert soak.kill_repeatedly(tmp_path, 36) > 0


def test_answers_stay_right_and_rebuilds_end_under_load(tmp_path):
    latencies, _ = soak.crowd(tmp_path, clients=12, seconds=3)
    assert all(latencies.values())


def test_loads_and_exports_far_above_four_megabytes(serve):
    cli = serve().cli
    records = [
        {"id": f"{k:02}", "terms": ["x"], "text": "y" * (6_000_000 if k == 5 else 900_000)} for k in range(40)
    ]
    cli.load("c", records)
    assert cli("export", "c") == records


def test_a_load_goes_on_across_a_restart(serve):
    first = serve()

    def records():
        for k in range(10_000):
            if k == 5000:
                first.kill()
                serve("--listen", first.address)
            yield {"id": k, "text": f"word{k % 50}"}

    assert first.client.load("c", records()).loaded == first.client.info("c").documents == 10_000


def test_a_second_process_is_told_about_the_folder_or_the_port(serve, tmp_path):
    server = serve("--http", "127.0.0.1:0")
    assert "--server" in Cli(tmp_path).fails("list")
    other = Cli(tmp_path, "--data", tmp_path / "other")
    assert "in use" in other.fails("serve", "--listen", server.address)
    assert "in use" in other.fails("serve", "--listen", "127.0.0.1:0", "--http", server.http)


def test_loopback_ignores_the_proxy_and_a_silent_server_is_reported(serve, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        assert serve().cli("health", env={"http_proxy": f"http://{address}", "no_proxy": ""}) == [
            {"status": "SERVING"}
        ]
        assert address in Cli(tmp_path, "--server", address).fails("list")


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.sst", "flip"),
        ("*.sst", "remove"),
        ("*.log", "flip"),
        ("*.log", "cut"),
        ("MANIFEST-*", "cut"),
        ("name", "flip"),
    ],
)
def test_damage_is_reported_and_spares_the_others(serve, tmp_path, pattern, damage):
    server = serve()
    for name in ("bad", "good"):
        server.client.load(name, NOTES)
    server.kill() if pattern == "*.log" else server.stop()
    folder = next(
        path.parent for path in tmp_path.glob("data/collections/*/name") if path.read_text() == "bad"
    )
    victim = max(folder.glob(pattern), key=lambda path: path.stat().st_size)
    content = bytearray(victim.read_bytes())
    content[len(content) // 2] ^= 1
    victim.unlink() if damage == "remove" else victim.write_bytes(
        content if damage == "flip" else content[: len(content) // 2]
    )
    server = serve()
    with pytest.raises(barrow.DataLossError):
        list(server.client.export("bad"))
    assert list(server.client.export("good")) == NOTES
    assert "1 of 2 collections are damaged" in server.cli.fails("check")
    server.client.drop("bad")
    assert server.client.list() == ["good"]


def test_backup_and_restore(serve, tmp_path):
    cli = serve().cli
    cli.load("notes", NOTES)
    cli("backup", "all.barrow")
    assert "never overwrites" in cli.fails("restore", "all.barrow")
    fresh = Cli(tmp_path, "--data", tmp_path / "fresh")
    whole = (tmp_path / "all.barrow").read_bytes()
    for broken in (whole[:-1], whole[:5000] + bytes([whole[5000] ^ 1]) + whole[5001:]):
        assert "damaged" in fresh.fails("restore", "-", stdin=broken)
        assert not list((tmp_path / "fresh" / "collections").iterdir())
    fresh("restore", "all.barrow")
    assert fresh("check") == [{"name": "notes", "ok": True, "documents": 300}]
    assert fresh("search", "notes", "topic3")[0]["hits"] == cli("search", "notes", "topic3")[0]["hits"]


def test_a_failed_restore_leaves_the_store_empty(serve, cli, tmp_path):
    for name in "ab":
        cli.load(name, NOTES)
    cli("backup", "all.barrow")
    server = serve("--max-collections", 1, folder=tmp_path / "small")
    assert "--max-collections" in server.cli.fails("restore", tmp_path / "all.barrow")
    assert server.client.list() == []
    wait_until(lambda: not list((tmp_path / "small" / "data" / "collections").iterdir()))


def test_a_folder_with_no_store_is_not_backed_up_as_an_empty_one(cli):
    (cli.folder / "data").mkdir()
    earlier = cli.file("all.barrow", "yesterday's")
    assert "holds no store" in cli.fails("backup", earlier)
    assert "holds no store" in cli.fails("check")
    assert cli("list") == []
    assert earlier.read_text() == "yesterday's"
    assert not list((cli.folder / "data").iterdir())


def test_a_large_collection_reopens_whole_on_several_threads(cli):
    counts = [1, 2, 70_000]
    records = [{"id": k, "terms": [f"w{k % 97}", f"v{k % 89}"] * (1 + k % 2), "n": k} for k in range(40_000)]
    cli.load(
        "c", records + [{"id": f"x{n}", "text": "pear " + "apple " * n} for n in counts], "--weights", "tf"
    )
    assert cli("check", "--threads", 2) == [{"name": "c", "ok": True, "documents": 40_003}]
    same = cli.ids("c", "--like", 5, "--max-distance", 0, "--threads", 2)
    assert same == sorted(str(k) for k in range(5 + 97 * 89, 40_000, 97 * 89))
    apart = cli("distance", "c", "pear", "apple")[0]["distance"]
    hits = cli("search", "c", "apple", "--ids", "x1,x2,x70000", "--threads", 2)[0]["hits"]
    assert [hit["distance"] for hit in hits] == pytest.approx(
        [apart / (n + 1) for n in counts[::-1]], rel=1e-4
    )


def test_a_newer_format_is_refused_untouched(cli):
    cli.load("c", NOTES)
    cli.file("data/FORMAT", "barrow format 3\n")

    def files():
        return {path: path.stat().st_mtime_ns for path in (cli.folder / "data").rglob("*")}

    before = files()
    assert "format version 3" in cli.fails("list")
    assert files() == before


def test_loading_and_dropping_leaves_nothing(serve, tmp_path):
    client = serve().client
    for _ in range(10):
        client.load("c", NOTES)
        client.drop("c")
    wait_until(lambda: not list((tmp_path / "data" / "collections").iterdir()))


def test_a_thousand_collections_with_few_files(serve):
    limit = ("prlimit", "--nofile=1024:1024")
    server = serve(prefix=limit)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda k: server.client.load(f"c{k}", [{"id": k, "vectors": [[k]]}]), range(1000)))
        server.stop()
        client = serve(prefix=limit).client
        assert list(pool.map(lambda k: client.search(f"c{k}", [[0]]).hits[0].distance, range(1000))) == list(
            range(1000)
        )


def test_a_disconnect_stops_the_work(serve):
    server = serve()
    random = np.random.default_rng(0)
    server.client.load("c", ({"id": k, "vectors": random.random((3000, 2))} for k in range(200)))
    start = server.cpu_seconds()
    with subprocess.Popen(
        [BINARY, "search", "c", "--like", "0", "-k", "200", "--server", server.address]
    ) as search:
        wait_until(lambda: server.cpu_seconds() > start + 0.5)
        search.kill()
    time.sleep(1)
    idle = server.cpu_seconds()
    time.sleep(0.5)
    assert server.cpu_seconds() < idle + 0.1


def test_sigterm_lets_a_running_call_finish(serve):
    server = serve()
    server.client.load("c", ({"id": k, "terms": ["x"], "text": "y" * 900_000} for k in range(40)))
    with subprocess.Popen(
        [BINARY, "export", "c", "--server", server.address], stdout=subprocess.PIPE
    ) as export:
        export.stdout.readline()
        server.process.terminate()
        wait_until(lambda: '"stopping"' in server.log.read_text())
        assert len(export.stdout.readlines()) == 39
    assert export.returncode == server.process.wait(60) == 0


def test_settings_come_from_flags_then_the_environment_then_a_file(serve, cli):
    config = cli.file(
        "barrow.conf", "# limits\nmax-id-bytes = 5\nmax-points = 6\nmax-dimension = 7\nslow-query-ms = 0\n"
    )
    server = serve(
        "--config",
        config,
        "--max-id-bytes",
        50,
        env={"BARROW_MAX_ID_BYTES": "500", "BARROW_MAX_POINTS": "60"},
    )
    limits = server.client.server().limits
    assert [limits[name] for name in ("max-id-bytes", "max-points", "max-dimension")] == [50, 60, 7]
    name = '../x","level":"error'
    server.cli.load(name, NOTES)
    server.cli("search", name, "topic1")
    (slow,) = (
        line for line in map(json.loads, server.log.read_text().splitlines()) if line["event"] == "slow_query"
    )
    assert (slow["collection"], slow["level"]) == (name, "warning")
    assert {path.name for path in (cli.folder / "data").iterdir()} == {"FORMAT", "LOCK", "collections"}
    assert "control character" in server.cli.fails("load", "a\nb", "-", stdin=jsonl(NOTES))
    assert "max-idd" in cli.fails("serve", "--config", cli.file("typo.conf", "max-idd = 1\n"), status=2)


def test_writes_stop_below_the_free_space_and_reads_go_on(serve, tmp_path):
    Cli(tmp_path).load("c", NOTES)
    client = serve("--min-free-disk-bytes", 2 * shutil.disk_usage(tmp_path).total).client
    with pytest.raises(barrow.LimitError, match="disk is full"):
        client.upsert("c", NOTES[:1])
    assert client.search("c", "note5", 1).hits[0].id == "n005"
