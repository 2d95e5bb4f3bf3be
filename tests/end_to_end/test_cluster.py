"""A cluster answers as one machine does."""

import json
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

import barrow
from tests.cluster.local import fetch
from tests.end_to_end.clusters import articles, cli_of, essential, local_cluster, one_machine_from, words
from tests.end_to_end.harness import VECTORS, Cli, jsonl
from tests.end_to_end.tiny_model import make_model

QUERY = "w1 w2 w3 w5 w8 w13"
FRUIT = [{"id": f"f{k}", "text": f"{colour} apple {k}"} for k, colour in enumerate(["red", "green"] * 6)]


def load_collections(cli, model):
    rng = random.Random(1)
    cli.load("articles", [*articles(300), {"id": "lone", "text": "w1 w7", "rare": 1}])
    books = [{"id": f"b{k}", "text": ". ".join(words(rng, 9) for _ in range(6))} for k in range(30)]
    cli.load("books", books, "--passages", 20)
    dense = [
        {"id": f"v{k}", "text": words(rng, 8), "v": [rng.gauss(0, 1) for _ in range(4)]} for k in range(60)
    ]
    cli.load("dense", dense, "--dense-field", "v")
    cli.load("embedded", FRUIT, "--model", model)
    cli.run("alias", "news", "articles")
    cli.load("points", [{"id": f"p{k}", "vectors": [[rng.random(), k % 3]]} for k in range(40)])
    imported = [{"id": f"i{k}", "terms": rng.sample(["a", "b", "c", "twin"], 2)} for k in range(30)]
    cli.load("imported", imported, "--embeddings", cli.file("vectors.txt", VECTORS), "--replicas", 1)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with local_cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        model = make_model(cluster.folder / "model")
        load_collections(cli_of(cluster.add_nodes(3, "--threads", 2, "--model", model)[0]), model)
        cluster.settle()
        yield cluster


@pytest.fixture(scope="module")
def machine(cluster):
    return one_machine_from(cli_of(cluster.nodes[1]), cluster.folder / "machine")


@pytest.mark.parametrize(
    "command",
    [
        ("search", "articles", QUERY, "-k", 25),
        ("search", "articles", QUERY, "-k", 1000),
        ("search", "articles", QUERY, "-k", 7, "--offset", 9, "--fields", "n,text"),
        ("search", "articles", QUERY, "--metric", "cover", "--highlight", "--min-score", 0.3),
        ("search", "articles", QUERY, "--group-by", "topic", "-k", 4, "--offset", 1),
        ("search", "articles", QUERY, "--filter", 'n >= 100 AND topic != "x"', "--explain", "-k", 3),
        ("search", "articles", QUERY, "--filter", "rare = 1 OR nothing = 2"),
        ("search", "articles", "--like", "a13", "-k", 5, "--max-distance", 0.6),
        ("search", "books", QUERY, "--context", 1, "-k", 12),
        ("search", "books", "--like", "b3", "--group-by", "id"),
        ("search", "dense", "--like", "v7", "--explain", "-k", 4),
        ("search", "points", "--like", "p5"),
        ("search", "imported", "a c", "-k", 12),
        ("duplicates", "articles", "--max-distance", 0.05),
        ("duplicates", "articles", "--max-distance", 0.05, "--filter", "n < 60"),
        ("duplicates", "articles", "--max-distance", 0.05, "--clusters"),
        ("count", "articles", "--filter", 'text CONTAINS "w1 w2"'),
        ("count", "articles", "--by", "topic"),
        ("search", "embedded", "red apple", "--explain", "-k", 4),
        ("distance", "articles", QUERY, "w2 w9", "--explain"),
        ("get", "articles", "a1", "a250", "a77", "lone"),
        ("export", "articles"),
        ("export", "articles", "--filter", "n < 20 OR nothing = 1"),
        ("analyze", "articles", QUERY),
        ("info", "articles"),
        ("info", "books"),
    ],
    ids=lambda command: " ".join(map(str, command)),
)
def test_each_node_answers_as_one_machine_restored_from_the_backup(cluster, machine, command):
    def answer(cli):
        done = cli.run(*command, "--json")
        lines = essential(map(json.loads, done.stdout.splitlines()))
        # Pairs come in no order.
        return sorted(lines, key=str) if command[0] == "duplicates" else lines, done.stderr

    expected = answer(machine)
    assert expected[0]
    for node in cluster.nodes:
        assert answer(cli_of(node)) == expected


def test_the_matrix_is_one_machines(cluster, machine):
    cli = cli_of(cluster.nodes[2])
    for each in (cli, machine):
        each.run("matrix", "dense", "--out", each.folder / "matrix.npy")
    assert (cli.folder / "matrix.npy").read_bytes() == (machine.folder / "matrix.npy").read_bytes()


def test_a_batch_of_queries_is_answered_as_by_one_machine(cluster, machine):
    rng = random.Random(2)
    queries = [{"text": words(rng, 10)} for _ in range(40)] + [{"like": f"a{k}"} for k in range(10)]
    arguments = ("search", "articles", "--queries", machine.file("queries.jsonl", jsonl(queries)))
    answers = essential(cli_of(cluster.nodes[0])(*arguments))
    assert answers == essential(machine(*arguments))
    assert all(answer["certified"] for answer in answers)


def test_a_cluster_learns_the_vectors_that_one_machine_would(cluster, tmp_path):
    alone = Cli(tmp_path)
    alone.load("articles", [*articles(300), {"id": "lone", "text": "w1 w7", "rare": 1}])
    search = ("search", "articles", QUERY)
    assert essential(cli_of(cluster.nodes[2])(*search)) == essential(alone(*search))


def test_the_distance_between_stored_records_is_that_of_a_search(cluster, machine):
    hit = machine("search", "articles", "--like", "a1")[0]["hits"][-1]
    request = {"collection": "articles", "a": {"like": "a1"}, "b": {"like": hit["id"]}}
    for node in cluster.nodes:
        measured = json.loads(fetch(f"http://{node.http}/v1/Distance", request))
        assert measured["distance"] == pytest.approx(hit["distance"])


def test_a_fast_search_is_not_certified(cluster):
    answer = cli_of(cluster.nodes[0])("search", "articles", QUERY, "--cascade", "mean:15,exact")[0]
    assert len(answer["hits"]) == 10 and not answer["certified"]


def test_each_node_holds_only_its_buckets(cluster):
    records = {"articles": 301, "books": 30, "dense": 60, "points": 40, "embedded": 12}
    held = [line["documents"] for line in cluster.settle(2 * sum(records.values()) + 30)]
    assert len(held) == 3 and max(held) < 0.85 * sum(records.values())
    assert "ok" in cli_of(cluster.nodes[0]).run("check").stdout


def test_a_write_through_one_node_is_read_at_once_through_another(cluster):
    clients = [barrow.Client(node.address) for node in cluster.nodes]
    clients[0].create("fresh")
    for k in range(15):
        clients[k % 3].upsert("fresh", [{"id": f"r{k}", "text": f"word{k} common"}])
        assert clients[(k + 1) % 3].search("fresh", f"word{k}", k=1, metric="cover").hits[0].id == f"r{k}"
    clients[1].drop("fresh")
    with pytest.raises(barrow.NotFoundError):
        clients[2].search("fresh", "common")
    for client in clients:
        client.close()


def test_updates_deletes_and_tuning_reach_the_records_of_other_nodes(cluster, tmp_path):
    def change(first, second):
        first.load("changed", articles(80, seed=3), "--replicas", 1)
        outcomes = second("update", "changed", *(f"a{k}" for k in range(30)), "--set", "seen=true")
        outcomes += first("delete", "changed", "--filter", "seen = true AND n >= 20")
        outcomes += second("delete", "changed", "a70", "a71", "absent")
        outcomes += first("rebuild", "changed")
        outcomes += second("export", "changed") + second("search", "changed", QUERY)
        first.run("tune", "changed", "-k", 3)
        assert "3" in second("info", "changed")[0]["tuned"]
        first.run("drop", "changed")
        return essential(outcomes)

    alone = Cli(tmp_path)
    assert change(cli_of(cluster.nodes[0]), cli_of(cluster.nodes[1])) == change(alone, alone)


def test_sync_goes_on_through_any_node(cluster, tmp_path):
    first, second = (cli_of(node) for node in cluster.nodes[:2])
    for k in range(12):
        (tmp_path / f"{k}.txt").write_text(f"note number{k}")
    sync = ("sync", "notes", tmp_path, "--model", "none", "--replicas", 1)
    assert first(*sync)[0]["added"] == 12
    first.run("update", "notes", *(f"{k}.txt" for k in range(12)), "--set", "stars=5")
    (tmp_path / "0.txt").unlink()
    for k in range(1, 7):
        (tmp_path / f"{k}.txt").write_text(f"a longer note number{k}")
    assert second(*sync) == [{"added": 0, "changed": 6, "deleted": 1, "unchanged": 5, "failed": 0}]
    assert [record["stars"] for record in first("export", "notes")] == [5] * 11
    first.run("drop", "notes")


def test_a_synced_collection_passes_the_check_though_no_node_has_all_its_records(cluster, tmp_path):
    cli = cli_of(cluster.nodes[0])
    for k in range(12):
        (tmp_path / f"{k}.txt").write_text(f"note number{k}")
    cli.run("sync", "checked", tmp_path, "--model", "none", "--replicas", 1)
    assert {"name": "checked", "ok": True, "documents": 12} in cli("check")
    cli.run("drop", "checked")


def test_a_copy_catches_up_and_its_alias_moves_under_writes_through_other_nodes(cluster):
    first, second, third = (cli_of(node) for node in cluster.nodes)
    first.load("old", articles(60), "--replicas", 1)
    first.run("alias", "live", "old")
    assert second("copy", "live", "new", "--weights", "tf")[0]["added"] == 60
    third.run("delete", "live", "a1", "a2", "a3")
    assert "lacks the latest writes" in second.fails("alias", "live", "new")
    written = []
    with barrow.Client(cluster.nodes[2].address) as client, ThreadPoolExecutor() as pool:
        moving = pool.submit(second.run, "alias", "live", "new", "--catch-up")
        while not moving.done():
            written.append(f"late{len(written)}")
            client.upsert("live", [{"id": written[-1], "text": "w1 w2"}])
        moving.result()
    assert "alias" in third.fails("drop", "new")
    first.run("drop", "old")
    expected = {f"a{k}" for k in range(60) if k not in (1, 2, 3)} | set(written)
    assert {record["id"] for record in first("export", "live")} == expected
    third.run("alias", "live", "--remove")
    first.run("drop", "new")


def test_a_text_that_another_node_has_stored_is_not_embedded_again(cluster):
    first = cli_of(cluster.nodes[0])
    first.load("again", FRUIT, "--model", cluster.folder / "model", "--replicas", 1)
    request = {"collection": "again", "records": [*FRUIT, {"id": "new", "text": "a pear"}]}
    assert json.loads(fetch(f"http://{cluster.nodes[1].http}/v1/Upsert", request))["embedded"] == "1"
    first.run("drop", "again")


def test_the_json_routes_show_the_nodes(cluster):
    nodes = json.loads(fetch(f"http://{cluster.nodes[0].http}/api/cluster"))["nodes"]
    assert {node["node"] for node in nodes} == {node.advertised for node in cluster.nodes}


def test_a_backup_of_one_machine_restores_into_a_cluster(machine, tmp_path):
    with local_cluster(tmp_path) as cluster:
        first, second = (cli_of(node) for node in cluster.add_nodes(2))
        machine.run("backup", tmp_path / "backup")
        first.run("restore", tmp_path / "backup")
        assert second("list") == machine("list")
        for search in (("search", "books", QUERY), ("search", "imported", "a c")):
            assert essential(second(*search)) == essential(machine(*search))
        assert "not empty" in second.fails("restore", tmp_path / "backup")


def test_one_machine_and_a_node_refuse_each_others_folders(cluster, machine):
    assert "a cluster node's" in Cli(cluster.folder, "--data", cluster.nodes[0].data).fails("create", "c")
    node = ("--cluster", "etcd://127.0.0.1:1/c", "--blobs", "s3://b", "--listen", "127.0.0.1:0")
    assert "one machine's" in machine.fails("serve", *node)
    assert "no node of a cluster" in machine.fails("cluster")
