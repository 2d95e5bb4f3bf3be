"""`copy` and `alias`, which change the settings of a live collection."""

import itertools
import random
import shutil
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.end_to_end.harness import BINARY, ENV, VECTORS, Cli, Server, jsonl
from tests.end_to_end.test_server import wait_until
from tests.end_to_end.tiny_model import make_model

FRUIT = [{"id": name, "text": f"ripe {name}", "n": 1, "tags": ["x"]} for name in ("apple", "pear", "plum")]


def copy(cli, *arguments, **options):
    """The counts that are not 0."""
    return {name: count for name, count in cli("copy", *arguments, **options)[0].items() if count}


def info(cli, name, *fields):
    (described,) = cli("info", name)
    return [described.get(field) for field in fields]


def ids(cli, name):
    return [record["id"] for record in cli("export", name)]


@pytest.fixture
def cli(serve):
    return serve().cli


@pytest.fixture
def copied(cli):
    """The alias "live" stands for "v1", which has the copy "v2"."""
    cli.load("v1", FRUIT)
    cli("alias", "live", "v1")
    assert copy(cli, "live", "v2") == {"added": 3}
    return cli


def test_a_copy_inherits_the_settings_that_are_not_named(cli):
    cli.load("a", FRUIT, "--weights", "tf", "--language", "french", "--seed", 7, "--stopwords", "none")
    copy(cli, "a", "b", "--seed", 8, "--passages", 20)
    fields = ("weights", "language", "stopwords", "seed", "default_metric", "copy_of")
    assert info(cli, "b", *fields) == ["tf", "french", "none", 8, "hybrid", "a"]
    assert cli("export", "b") == cli("export", "a")
    assert "--seed" in cli.fails("copy", "a", "b", "--seed", 9)


def test_a_plain_copy_gives_the_same_answers(copied):
    assert copied("search", "v2", "ripe plum")[0]["hits"] == copied("search", "v1", "ripe plum")[0]["hits"]


def test_a_copy_catches_up_with_loads_updates_and_deletes(copied):
    copied.load("v1", [{"id": "fig", "text": "fig"}, FRUIT[0]])
    copied("update", "v1", "pear", "--set", "n=2")
    copied("delete", "v1", "plum")
    assert copy(copied, "v1", "v2") == {"added": 1, "changed": 1, "deleted": 1, "unchanged": 1}
    assert copied("export", "v2") == copied("export", "v1")
    assert copy(copied, "v1", "v2") == {"unchanged": 3}


def test_catching_up_undoes_no_write_that_the_copy_took_itself(copied):
    copied.load("v1", [{"id": name, "text": "older"} for name in ("apple", "pear", "fig")])
    copied("delete", "v1", "plum")
    copied("alias", "live", "v2", "--force")
    copied.load("live", [{"id": name, "text": "newer"} for name in ("apple", "plum", "kiwi")])
    copied("delete", "live", "pear")
    assert copy(copied, "v1", "v2") == {"added": 1, "kept": 3}
    texts = {record["id"]: record["text"] for record in copied("export", "live")}
    assert texts == {"apple": "newer", "fig": "older", "kiwi": "newer", "plum": "newer"}


@pytest.mark.parametrize("deleted", [False, True])
def test_an_alias_does_not_leave_behind_a_write_that_met_one_of_the_copy(copied, deleted):
    copied("update", "v2", "apple", "--set", "tried=true")
    if deleted:
        copied("delete", "live", "apple")
    else:
        copied.load("live", [{"id": "apple", "text": "newer"}])
    for _ in range(2):
        assert copy(copied, "v1", "v2") == {"kept": 1, "unchanged": 2}
    assert "--force" in copied.fails("alias", "live", "v2")
    assert "its own versions" in copied.fails("alias", "live", "v2", "--catch-up")

    if deleted:
        copied("delete", "v2", "apple")
    else:
        copied.load("v2", [{"id": "apple", "text": "newer"}])
    copied("alias", "live", "v2", "--catch-up")
    assert copied("export", "live") == copied("export", "v1")


def test_a_copy_can_be_rid_of_the_dense_field(cli):
    cli.load("a", [{"id": "1", "text": "x", "v": [1, 0]}], "--dense-field", "v")
    for expected in ({"added": 1}, {"unchanged": 1}):
        assert copy(cli, "a", "b", "--dense-field", "none", "--passages", 100) == expected


def test_a_copy_overwrites_no_other_collection(copied):
    copied.load("other", FRUIT[:1])
    assert "not a copy" in copied.fails("copy", "v1", "other")
    assert "not a copy" in copied.fails("copy", "v2", "v1")
    assert "itself" in copied.fails("copy", "v1", "live")
    copied("copy", "other", "spare")
    copied("drop", "other")
    copied("create", "other")
    assert "not a copy" in copied.fails("copy", "other", "spare")
    assert ids(copied, "spare") == ["apple"]


def test_a_copy_inherits_imported_vectors_or_takes_others(abc):
    abc.load("abc", [{"id": "1", "text": "a"}])
    distance = lambda name: abc("distance", name, "a", "c")[0]["distance"]  # noqa: E731
    copy(abc, "abc", "same")
    assert distance("same") == 2
    abc.load("same", [{"id": "2", "text": "b"}], "--embeddings", abc.file("again.txt", VECTORS))
    copy(abc, "abc", "unit", "--norm", "unit")
    assert distance("unit") == 0
    assert "--embeddings" in abc.fails("copy", "unit", "long", "--norm", "none")
    assert copy(abc, "abc", "other", "--embeddings", abc.file("other.txt", "a 0\nc 5\n")) == {"added": 1}
    assert distance("other") == 5


def test_a_copy_of_free_vectors_keeps_their_norm(cli):
    cli.load("a", [{"id": "1", "vectors": [[3, 0]]}, {"id": "2", "vectors": [[5, 0]]}], "--norm", "unit")
    copy(cli, "a", "b")
    assert cli("search", "b", "--like", "1")[0]["hits"] == [{"id": "2", "distance": 0}]


def test_a_copy_embeds_only_what_is_new_to_the_model(tmp_path):
    cli = Cli(tmp_path)
    model = make_model(tmp_path / "model")
    records = [{"id": "a", "text": "red apple\n\nblue sky"}, {"id": "b", "text": "pear"}]
    cli.load("a", records, "--model", model, "--passages", 2, "--query-prefix", "q ")
    assert copy(cli, "a", "whole", "--passages", "none") == {"added": 2, "embedded": 1}
    assert copy(cli, "a", "other", "--model", make_model(tmp_path / "other", seed=1))["embedded"] == 3
    assert copy(cli, "a", "words", "--model", "none") == {"added": 2}
    copy(cli, "a", "same")
    assert cli("search", "same", "sky")[0]["hits"] == cli("search", "a", "sky")[0]["hits"]
    shutil.rmtree(model)
    assert copy(cli, "a", "tf", "--weights", "tf") == {"added": 2}


def test_a_sync_goes_on_in_the_copy(cli):
    for name in ("kept", "edited", "gone", "early"):
        cli.file(f"in/{name}.txt", name)
    cli("sync", "a", "in", "--model", "none")
    cli.load("a", [{"id": "loaded", "text": "x"}])
    copy(cli, "a", "b")
    cli("update", "a", "edited.txt", "--set", "seen=true")
    (cli.folder / "in/early.txt").unlink()
    cli("sync", "a", "in")
    assert copy(cli, "a", "b") == {"changed": 1, "deleted": 1, "unchanged": 3}
    cli("alias", "live", "b")
    cli.file("in/edited.txt", "edited twice")
    (cli.folder / "in/gone.txt").unlink()
    assert cli("sync", "live", "in") == [
        {"added": 0, "changed": 1, "deleted": 1, "unchanged": 1, "failed": 0}
    ]
    assert ids(cli, "b") == ["edited.txt", "kept.txt", "loaded"]
    assert cli("get", "b", "edited.txt")[0]["seen"] is True
    cli.file("elsewhere/x.txt", "x")
    assert "--force" in cli.fails("sync", "b", "elsewhere")
    assert all(report["ok"] for report in cli("check"))


def test_a_copy_that_refuses_records_names_them_and_is_behind(cli):
    cli.load("a", [{"id": "has", "text": "x", "v": [1, 0]}, {"id": "lacks", "text": "y"}])
    cli("alias", "live", "a")
    assert '"lacks"' in cli.fails("copy", "a", "b", "--dense-field", "v", status=3)
    assert "refuses some records" in cli.fails("alias", "live", "b", "--catch-up")
    cli("update", "live", "lacks", "--set", "v=[0, 1]")
    cli("alias", "live", "b", "--catch-up")
    assert ids(cli, "live") == ["has", "lacks"]


def test_a_copy_that_stores_nothing_leaves_nothing(cli):
    cli.load("a", FRUIT)
    cli.fails("copy", "a", "b", "--dense-field", "absent")
    cli.fails("copy", "a", "b", "--language", "klingon")
    assert cli("list") == [{"name": "a"}]


def test_an_alias_stands_wherever_a_name_does(copied):
    copied.load("live", [{"id": "fig", "text": "ripe apple"}])
    copied("update", "live", "pear", "--set", "n=2")
    copied("delete", "live", "plum")
    copied("rebuild", "live")
    copied("tune", "live", "-k", 1)
    for command in (
        ["export"],
        ["get", "fig"],
        ["count"],
        ["analyze", "fig"],
        ["duplicates", "--max-distance", 0],
    ):
        assert copied(command[0], "live", *command[1:]) == copied(command[0], "v1", *command[1:]) != []
    assert copied.ids("live", "pear")[0] == "pear"
    assert info(copied, "live", "name", "aliases") == ["v1", ["live"]]
    copied("alias", "second", "live")
    assert copied("list") == [{"name": "v1", "aliases": ["live", "second"]}, {"name": "v2"}]


def test_aliases_and_collections_keep_out_of_each_others_way(copied):
    assert "is an alias" in copied.fails("drop", "live")
    assert "move or remove the alias" in copied.fails("drop", "v1")
    assert "already exists" in copied.fails("create", "live")
    assert "already exists" in copied.fails("alias", "v2", "v1")
    assert "no collection" in copied.fails("alias", "live", "absent")
    assert "no alias" in copied.fails("alias", "v1", "--remove")
    copied.fails("alias", "live", status=2)
    assert copied("alias", "live", "--remove") == [{"alias": "live", "collection": None, "previous": "v1"}]
    assert ids(copied, "v1") == ["apple", "pear", "plum"]


@pytest.mark.parametrize("write", [("delete", "plum"), ("update", "plum", "--set", "n=2")])
def test_an_alias_does_not_move_to_a_copy_that_is_behind(copied, write):
    copied(write[0], "live", *write[1:])
    assert "--force" in copied.fails("alias", "live", "v2")
    assert info(copied, "live", "name") == ["v1"]
    copy(copied, "v1", "v2")
    copied("rebuild", "v1")
    assert copied("alias", "live", "v2") == [{"alias": "live", "collection": "v2", "previous": "v1"}]


def test_a_copy_of_a_copy_and_a_second_copy_can_be_behind_too(copied):
    copy(copied, "v2", "grandchild")
    copy(copied, "v1", "sibling")
    copied("delete", "live", "plum")
    assert "lacks the latest writes" in copied.fails("alias", "live", "grandchild")
    copied("alias", "live", "v2", "--catch-up")
    assert "lacks the latest writes" in copied.fails("alias", "live", "sibling")
    copied("delete", "live", "pear")
    copy(copied, "v1", "sibling")
    assert "lacks the latest writes" in copied.fails("alias", "live", "sibling")
    assert "lacks the latest writes" in copied.run("alias", "live", "v1").stderr


def test_aliases_and_copies_survive_a_kill_and_a_backup(tmp_path):
    server = Server(tmp_path)
    try:
        server.cli.load("v1", FRUIT)
        copy(server.cli, "v1", "v2")
        server.cli("delete", "v1", "plum")
        server.cli("alias", "live", "v1")
    finally:
        server.kill()
        server.stop()
    Cli(tmp_path)("backup", "all.barrow")
    restored = Cli(tmp_path, "--data", tmp_path / "restored")
    restored("restore", "all.barrow")
    assert "--force" in restored.fails("alias", "live", "v2")
    assert copy(restored, "live", "v2") == {"deleted": 1, "unchanged": 2}
    restored("alias", "live", "v2")


def test_a_damaged_file_of_aliases_is_reported(tmp_path):
    cli = Cli(tmp_path)
    cli("create", "c")
    cli("alias", "live", "c")
    file = tmp_path / "data/ALIASES"
    file.write_bytes(file.read_bytes().replace(b"live", b"love"))
    assert "ALIASES" in cli.fails("list")


def test_a_running_load_follows_the_alias_to_a_copy(copied):
    load = subprocess.Popen([BINARY, "load", *copied.where, "live", "-"], stdin=subprocess.PIPE, env=ENV)
    with load:
        load.stdin.write(
            jsonl({"id": f"a{k}", "text": "x", "pad": "y" * 50_000} for k in range(130)).encode()
        )
        load.stdin.flush()
        wait_until(lambda: copied("count", "v1")[0]["count"] > 3)
        copied("alias", "live", "v2", "--catch-up")
        copied("drop", "v1")
        load.stdin.write(jsonl([{"id": "last", "text": "x"}]).encode())
    assert load.returncode == 0
    assert copied("count", "live") == [{"count": 134}]


def test_settings_change_under_load_with_no_failed_search_and_no_lost_write(serve):
    server = serve("--threads", 2)
    client, cli = server.client, server.cli
    cli.load("v0", FRUIT)
    cli("alias", "live", "v0")
    stop = threading.Event()
    acknowledged = []

    def write(name):
        """Returns what its ids should hold. It reads each write back, as a stale copy would fail that."""
        rng, model = random.Random(name), {}
        for step in itertools.takewhile(lambda _: not stop.is_set(), range(100_000)):
            key = f"{name}{rng.randrange(40)}"
            if key in model and rng.random() < 0.3:
                assert client.delete("live", [key]) == 1
                del model[key]
            elif key in model and rng.random() < 0.5:
                client.update("live", [key], set={"step": step})
                model[key]["step"] = step
            else:
                model[key] = {"id": key, "text": f"ripe word{step % 50}", "step": step}
                client.upsert("live", [model[key]])
            assert list(client.get("live", [key], missing_ok=True)) == ([model[key]] if key in model else [])
            acknowledged.append(key)
        return model

    def search():
        while not stop.wait(0.002):
            assert client.search("live", "apple", k=1).hits[0].id == "apple"

    def let_writes_in():
        before = len(acknowledged)
        wait_until(lambda: len(acknowledged) > before + 10 or any(task.done() for task in writers))

    with ThreadPoolExecutor() as pool:
        writers = [pool.submit(write, name) for name in "xyz"]
        searcher = pool.submit(search)
        try:
            for version, settings in enumerate([("--weights", "tf"), ("--passages", 9), ("--seed", 1)], 1):
                let_writes_in()
                cli("copy", "live", f"v{version}", *settings)
                let_writes_in()
                assert "--catch-up" in cli.fails("alias", "live", f"v{version}")
                cli("alias", "live", f"v{version}", "--catch-up")
                cli("drop", f"v{version - 1}")
            let_writes_in()
        finally:
            stop.set()
    searcher.result()
    expected = FRUIT + [record for writer in writers for record in writer.result().values()]
    assert cli("export", "live") == sorted(expected, key=lambda record: record["id"])
    assert info(cli, "live", "name", "weights", "seed") == ["v3", "tf", 1]
