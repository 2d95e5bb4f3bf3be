"""What reaches the disk, what is given back, and what a damaged or dropped collection does to the rest."""

import shutil
import subprocess
from pathlib import Path

import pytest

import barrow
from tests.end_to_end.harness import BINARY, ENV, SANITIZED, Cli, jsonl

PAGE = 4096


def folder_of(tmp_path, name):
    return next(path.parent for path in tmp_path.glob("data/collections/*/name") if path.read_text() == name)


def disk_bytes(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def bytes_written(server):
    return int(Path(f"/proc/{server.process.pid}/io").read_text().split("wchar:")[1].split()[0])


def big_write_then_kill(serve, tmp_path):
    """Returns the log, where the last write starts in it, and `acknowledged` as it was before."""
    server = serve()
    server.client.create("c", auto_rebuild=False)
    server.client.upsert("c", [{"id": "kept", "text": "apple"}])
    folder = folder_of(tmp_path, "c")
    (log,) = folder.glob("*.log")
    start, watermark = log.stat().st_size, (folder / "acknowledged").read_bytes()
    server.client.upsert("c", [{"id": "last", "terms": ["pear"], "text": "x" * 40_000}])
    server.kill()
    return log, start, watermark


def lose_page(log, offset):
    with log.open("r+b") as file:
        file.seek(offset // PAGE * PAGE)
        file.write(bytes(PAGE))


@pytest.mark.parametrize("page", [1, 4, 8])
def test_a_torn_page_of_an_unacknowledged_write_costs_only_that_write(serve, tmp_path, page):
    log, start, watermark = big_write_then_kill(serve, tmp_path)
    (log.parent / "acknowledged").write_bytes(watermark)
    lose_page(log, start + page * PAGE)
    assert [record["id"] for record in serve().client.export("c")] == ["kept"]


def test_the_same_page_of_an_acknowledged_write_is_reported_each_time(serve, tmp_path):
    log, start, _ = big_write_then_kill(serve, tmp_path)
    lose_page(log, start + 4 * PAGE)
    before = log.read_bytes()
    for _ in range(2):
        assert "was acknowledged" in Cli(tmp_path).fails("export", "c")
    assert log.read_bytes() == before


def test_a_delete_by_id_or_title_spares_what_it_should(cli):
    cli.load("c", [{"id": id, "title": id.upper(), "text": "x"} for id in "abc"])
    assert cli("delete", "c", "--filter", 'NOT id = "a" AND NOT title = "B"')[0]["deleted"] == 1
    assert [record["id"] for record in cli("export", "c")] == ["a", "b"]


def test_times_compare_as_instants(cli):
    times = {"early": "2024-05-01T10:00:00+02:00", "late": "2024-05-01T09:00:00Z"}
    cli.load("c", [{"id": id, "text": "pear", "at": at} for id, at in times.items()])
    assert cli.ids("c", "pear", "--filter", 'at > TIMESTAMP "2024-05-01T08:30:00Z"') == ["late"]


def test_idle_collections_do_not_make_each_write_a_flush(serve):
    server = serve()
    for k in range(100):
        server.client.create(f"idle{k}")
    server.client.create("busy", auto_rebuild=False)
    before = bytes_written(server)
    for k in range(300):
        server.client.upsert("busy", [{"id": k, "text": "apple"}])
    assert bytes_written(server) - before < 500_000


def test_a_rebuild_gives_back_the_disk_of_deleted_records(cli):
    records = [
        {"id": k, "terms": [f"w{k % 50}"], "text": f"{hash((k, 1.5))}" * 20, "n": k} for k in range(30_000)
    ]
    cli.load("c", records)
    full = disk_bytes(cli.folder / "data")
    cli("delete", "c", "--filter", "n >= 300")
    cli("rebuild", "c")
    assert disk_bytes(cli.folder / "data") < full / 10


def test_a_nearly_full_disk_takes_deletes(cli):
    cli.load("c", [{"id": id, "text": "x"} for id in "ab"])
    floor = ("--min-free-disk-bytes", 2 * shutil.disk_usage(cli.folder).total)
    assert cli("delete", "c", "a", *floor)[0]["deleted"] == 1
    assert "the space of deleted records was freed" in cli.fails("rebuild", "c", *floor)


def test_a_first_write_that_fails_leaves_no_collection(cli):
    records = cli.file("r.jsonl", jsonl({"id": k, "text": f"word{k} " * 20} for k in range(1000)))
    load = [BINARY, "load", "c", records, *cli.where]
    done = subprocess.run(["prlimit", "--fsize=50000", *load], capture_output=True, text=True, env=ENV)
    assert "limit on file size" in done.stderr
    assert cli.run("list").stdout == ""


def test_a_numeric_id_is_kept_by_a_filter_that_excludes_it(cli):
    cli.load("c", [{"id": id, "text": "x"} for id in (1, 2, 3)])
    cli("delete", "c", "--filter", "NOT id = 1")
    assert [record["id"] for record in cli("export", "c")] == ["1"]


def test_equal_vectors_count_once_toward_the_limit(cli):
    cli.load("c", [{"id": "a", "vectors": [[k % 2] for k in range(262_145)]}])
    query = cli.file("q.jsonl", jsonl([{"vectors": [[0]]}]))
    (hit,) = cli("search", "c", "--queries", query, "--explain")[0]["hits"]
    assert hit["distance"] == pytest.approx(131_072 / 262_145)


def test_unknown_words_count_toward_the_limit(abc):
    error = abc.fails("search", "abc", "a u1 u2 u3", "--max-points", 3)
    assert "--max-points" in error


@pytest.mark.skipif(SANITIZED, reason="sanitizers add memory")
def test_a_long_field_name_over_a_long_array_takes_little_memory(serve, tmp_path):
    Cli(tmp_path).load("c", [{"id": k, "text": "x", "n" * 1000: [0] * 32_000} for k in range(20)])
    server = serve()
    before = server.resident_mb()
    assert server.client.info("c").documents == 20
    assert server.resident_mb() - before < 30


@pytest.mark.parametrize("found", ["on opening", "while reading"])
def test_a_backup_can_leave_out_a_damaged_collection(cli, tmp_path, found):
    for name in ("a", "bad", "c"):
        size = 6000 if name == "bad" else 2
        cli.load(name, [{"id": k, "terms": ["x"], "text": f"{hash((k, 1.5))}" * 30} for k in range(size)])
    table = max(folder_of(tmp_path, "bad").glob("*.sst"), key=lambda path: path.stat().st_size)
    if found == "on opening":
        table.unlink()
    else:
        lose_page(table, table.stat().st_size * 3 // 4)
    assert "--skip-damaged" in cli.fails("backup", "all.barrow")
    assert '"bad"' in cli.fails("backup", "all.barrow", "--skip-damaged", status=3)
    fresh = Cli(tmp_path, "--data", tmp_path / "fresh")
    assert '"bad"' in fresh.run("restore", "all.barrow").stderr
    assert [line["name"] for line in fresh("check") if line["ok"]] == ["a", "c"]


def test_a_tree_is_charged_to_the_budget_and_fast_mode_needs_none(serve, tmp_path):
    Cli(tmp_path).load("c", [{"id": k, "terms": [f"w{k}", f"v{k % 9}"]} for k in range(3000)])
    client = serve("--max-scratch-bytes", 100_000).client
    with pytest.raises(barrow.LimitError, match="--max-scratch-bytes"):
        client.search("c", like="7", cascade="quadtree:300,flowtree:10,exact")
    assert len(client.search("c", like="7", mode="fast").hits) == 10
    assert client.search("c", like="7").certified
