"""Distances, searches and records through the CLI."""

import json
import math

import numpy as np
import ot
import pytest
from pytest import approx
from scipy.spatial.distance import cdist

from tests.end_to_end.harness import VECTORS, jsonl


def terms(*words, **more):
    return {"terms": list(words), **more}


def distances(cli, pairs, *flags, **options):
    return cli("distance", *flags, "--pairs", "-", stdin=jsonl({"a": a, "b": b} for a, b in pairs), **options)


def test_hand_computed_distances(abc):
    pairs = [
        (terms("c"), terms("b")),
        (terms("a"), terms("a", "a")),
        (terms("a"), terms("twin")),
        (terms("a", "c", weights=[1, 0]), terms("b")),
    ]
    assert [r["distance"] for r in distances(abc, pairs, "abc")] == approx([10**0.5, 0, 0, 2**0.5])
    abc("create", "unit", "--embeddings", "abc.txt")
    assert distances(abc, pairs[:1], "unit")[0]["distance"] == approx(2**0.5)
    (gkr,) = distances(
        abc,
        [(terms("a", "c"), terms("b", "twin"))],
        "abc",
        "--metric",
        "gkr",
        "--destroy",
        "1e30",
        "--create",
        "1e30",
    )
    assert gkr["distance"] == approx(10**0.5)
    assert abc("distance", "abc", "a b", "b c", "--estimator", "overlap")[0]["distance"] == -1
    assert abc("distance", "abc", "a b", "b c", "--estimator", "tfidf")[0]["distance"] == approx(0.5)


def test_free_pairs_match_pot_and_need_no_store(cli):
    random = np.random.default_rng(0)
    clouds = [(random.normal(size=(n, 5)).astype("f4"), random.random(n)) for n in (1, 30, 200, 90)]
    pairs = list(zip(clouds, clouds[1:], strict=False))
    bodies = [[{"vectors": x.tolist(), "weights": w.tolist()} for x, w in pair] for pair in pairs]
    for p in (1, 2):
        expected = [
            ot.emd2(a / a.sum(), b / b.sum(), cdist(x, y) ** p) ** (1 / p) for (x, a), (y, b) in pairs
        ]
        assert [r["distance"] for r in distances(cli, bodies, "-p", p)] == approx(expected, rel=1e-6)
    assert not (cli.folder / "data").exists()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--metric gkr --destroy 1", "both prices"),
        ("--metric gkr --destroy=-1 --create 1", "not negative"),
        ("--metric gkr --destroy 1 --create 1 --estimator flowtree", "flowtree-gkr"),
        ("--estimator tree-gkr", "does not serve"),
        ("--estimator nope", "sinkhorn"),
        ("-p 0.5", "1 or more"),
    ],
)
def test_wrong_metrics_name_the_cause(abc, flags, cause):
    assert cause in abc.fails("distance", "abc", "a", "b", *flags.split())


def test_bad_records_are_named_and_the_others_load(abc):
    bad = {
        '{"id": "neg", "terms": ["a", "b"], "weights": [1, -1]}': '"neg": the weight at position 1',
        '{"id": "nan", "terms": ["a", "b"], "weights": [1, NaN]}': '"nan": the weight at position 1',
        '{"id": "inf", "terms": ["a"], "weights": [1e999]}': '"inf": the weight at position 0',
        '{"id": "zero", "terms": ["a"], "weights": [0]}': "all weights",
        '{"id": "few", "terms": ["a", "b"], "weights": [1]}': "position 1",
        '{"id": "free", "vectors": [[1, 2]]}': "has vectors",
        '{"text": "a"}': "--id-field",
        '{"id": "cut", "text": "a': "JSON",
        '{"id": "x", "text": "a"} {"id": "y"}': "JSON",
        '{"id": "x", "text": "a", "n": tru}': "not a JSON value",
        '{"id": "x"}': "no text",
    }
    abc.file("in.jsonl", jsonl([{"id": "ok", "text": "a"}, *bad, {"id": "void", "text": "unknown"}]))
    done = abc.run("load", "abc", "in.jsonl", "--json", status=3)
    assert json.loads(done.stdout) == {"loaded": 2, "failed": len(bad), "empty": 1}
    for line, cause in enumerate(bad.values(), 2):
        assert cause in next(
            text for text in done.stderr.splitlines() if text.startswith(f"in.jsonl:{line}: ")
        )
    assert abc.ids("abc", "b", "-k", 99) == ["ok"]


def test_search_options(abc):
    abc.load(
        "abc",
        [
            terms(word, id=name, n=n)
            for n, (name, word) in enumerate({"z": "a", "y": "twin", "far": "c", "mid": "b"}.items())
        ],
    )
    assert abc.ids("abc", "a") == ["y", "z", "mid", "far"]
    assert abc.ids("abc", "--like", "y", "-k", 1) == ["z"]
    assert abc.ids("abc", "a", "--max-distance", 2) == ["y", "z", "mid", "far"]
    assert abc.ids("abc", "a", "--max-distance", 0) == ["y", "z"]
    assert abc.ids("abc", "a", "-k", 1, "--filter", "n >= 2") == ["mid"]
    assert abc.ids("abc", "a", "-k", 1, "--ids", "far,absent") == ["far"]
    (result,) = abc("search", "abc", "c nope", "-k", 1, "--fields", "n,missing", "--explain")
    assert result["hits"] == [
        {
            "id": "far",
            "distance": 0,
            "fields": {"n": 2},
            "flows": [{"from": "c", "to": "c", "mass": 1, "cost": 0}],
        }
    ]
    assert (result["certified"], result["distances"], result["generation"], result["unknown_terms"]) == (
        True,
        "exact",
        1,
        ["nope"],
    )
    (rough,) = abc("search", "abc", "a", "-k", 2, "--cascade", "quadtree:1,flowtree")
    assert (rough["certified"], rough["distances"], [stage["kept"] for stage in rough["stages"]]) == (
        False,
        "upper",
        [2, 2],
    )
    (priced,) = abc(
        "search",
        "abc",
        "a b",
        "--ids",
        "far",
        "--metric",
        "gkr",
        "--destroy",
        0.5,
        "--create",
        0.25,
        "--explain",
    )
    assert priced["hits"][0]["distance"] == 1.25
    assert {(flow["from"], flow["to"]) for flow in priced["hits"][0]["flows"]} == {
        ("a", None),
        ("b", None),
        (None, "c"),
    }
    assert "-k" in abc.fails("search", "abc", "a", "-k", 0, status=2)
    assert '"xx", "yy"' in abc.fails("search", "abc", "xx yy")
    assert "empty" in abc.fails("search", "abc", "")
    queries = jsonl([{"id": "q1", "text": "a"}, {"id": "q2", "text": "xx"}, "broken", {"like": "far"}])
    for flags in ([], ["--batch"]):
        results = abc("search", "abc", "--queries", "-", *flags, stdin=queries, status=3)
        assert [(r["query"], r.get("code")) for r in results] == [
            ("q1", None),
            ("q2", "INVALID_ARGUMENT"),
            ("3", "INVALID_ARGUMENT"),
            ("far", None),
        ]


def test_records_come_back_as_sent(cli):
    records = [
        {
            "id": "[a,b]",
            "title": "T",
            "text": "x\u0000\u001b[2J\n",
            "n": 9007199254740993,
            "big": 2**70,
            "f": 1.0,
            "o": {"l": [None, True, {}]},
        },
        {"id": "b", "terms": ["p", "p", "Q"], "weights": [0.1, 2, 0], "text": "only stored"},
        {"id": "c", "terms": []},
    ]
    cli.load("c", [*records, {"_id": 12345678901234567890123, "text": "x"}])
    assert cli("get", "c", "[a,b]", "b", "c") == records
    assert cli("export", "c") == [{"id": "12345678901234567890123", "text": "x"}, *records]
    assert cli.ids("c", "x", "--filter", "n > 9007199254740992 AND o.l = true") == ["[a,b]"]
    assert "\x1b" not in cli.run("search", "c", "x").stdout
    cli("update", "c", "b", "--set", "state=open", "--set", "n=2")
    assert cli("export", "c", "--filter", 'state = "open" AND n = 2') == [
        records[1] | {"state": "open", "n": 2}
    ]
    assert cli("delete", "c", "--filter", "n > 0")[0]["deleted"] == 2
    assert cli("delete", "c", "absent")[0]["deleted"] == 0
    assert "no document" in cli.fails("get", "c", "b", "c", status=3)


def test_settings_stick_and_conflicts_fail_before_any_write(abc):
    abc.load("abc", [terms("a", id="1")], "--embeddings", "abc.txt", "--weights", "tf")
    for flags in (
        ["--weights", "uniform"],
        ["--seed", 1],
        ["--embeddings", abc.file("other.txt", VECTORS + "d 1 1\n")],
    ):
        assert "conflicts" in abc.fails("load", "abc", "-", *flags, stdin=jsonl([terms("b", id="2")]))
    info = abc("info", "abc")[0]
    assert (info["documents"], info["dimension"], info["weights"], info["norm"]) == (1, 2, "tf", "none")
    assert "already exists" in abc.fails("create", "abc")


@pytest.mark.parametrize(("auto", "generations"), [("on", [1, 1, 2]), ("off", [1, 1, 1])])
def test_rebuilds_come_when_the_writes_reach_the_size(cli, auto, generations):
    seen = []
    for start, stop in [(0, 4), (4, 7), (7, 8)]:
        cli.load(
            "c", [{"id": k, "text": f"word{k} common"} for k in range(start, stop)], "--auto-rebuild", auto
        )
        seen.append(cli("info", "c")[0]["generation"])
    assert seen == generations
    assert cli.ids("c", "word7 common", "-k", 1) == ["7"]
    assert cli("rebuild", "c")[0]["generation"] == generations[-1] + 1


def test_a_collection_with_no_records_yet(cli):
    cli("create", "c", "--auto-rebuild", "off")
    cloud = {"id": "p", "vectors": [[1, 2]]}
    assert cli("search", "c", "--queries", "-", stdin=jsonl([cloud]))[0]["hits"] == []
    cli("matrix", "c", "--queries", "-", "--estimator", "overlap", "--out", "m.npy", stdin=jsonl([cloud]))
    assert np.load(cli.folder / "m.npy").shape == (1, 0)
    cli.load("c", [cloud], "--norm", "none")
    cli("delete", "c", "p")
    cli("rebuild", "c")
    cli.load("c", [cloud])
    assert cli("info", "c")[0]["generation"] == 2


def test_cover_refuses_vectors_before_the_kind_is_fixed(cli):
    cli("create", "c")
    query = cli.file("q.jsonl", '{"vectors": [[1, 2]]}')
    assert "needs terms" in cli.fails("search", "c", "--metric", "cover", "--queries", query)


@pytest.mark.parametrize(("norm", "other"), [("none", "unit"), ("unit", "none")])
@pytest.mark.parametrize("body", [{"text": "apple"}, {"vectors": [[3, 4]]}])
def test_the_first_load_may_still_choose_the_norm(cli, norm, other, body):
    cli("create", "c")
    for _ in range(2):
        cli.load("c", [{"id": "a", **body}], "--norm", norm)
    assert f"has --norm {norm}" in cli.fails("load", "c", "-", "--norm", other)


def test_free_collections(cli):
    records = [{"id": "p", "vectors": [[9, 9], [0, 2]], "weights": [0, 1]}, {"id": "q", "vectors": [[3, 0]]}]
    cli.load("raw", records)
    cli("create", "unit")
    cli.load("unit", records, "--norm", "unit")
    for name, expected in {"raw": [1, 10**0.5], "unit": [0, 2**0.5]}.items():
        (result,) = cli("search", name, "--queries", "-", "--explain", stdin=jsonl([{"vectors": [[0, 1]]}]))
        assert [hit["distance"] for hit in result["hits"]] == approx(expected)
        assert (result["hits"][0]["flows"][0]["from"], result["hits"][0]["flows"][0]["to"]) == (0, 1)
    assert "3 dimensions; send 2" in cli.fails(
        "load", "raw", "-", stdin=jsonl([{"id": "r", "vectors": [[1, 2, 3]]}])
    )


@pytest.mark.parametrize("copies", [1, 1000])
def test_a_vocabulary_of_one_point(cli, copies):
    cli.load(
        "c",
        [terms(f"w{k % copies}", id=f"{k:04}") for k in range(1000)],
        "--embeddings",
        cli.file("v.txt", "".join(f"w{k} 1 2\n" for k in range(copies))),
    )
    for cascade in ("exact", "quadtree:5,flowtree[tree=kd]:4,kgreedy[tree=cluster]:3,exact"):
        assert cli("search", "c", "w0", "-k", 2, "--cascade", cascade)[0]["hits"] == [
            {"id": "0000", "distance": 0},
            {"id": "0001", "distance": 0},
        ]


def test_a_long_document_is_used_whole(cli):
    words = [f"w{k}" for k in range(50_000)]
    cli.load(
        "c",
        [{"id": "long", "text": " ".join(words)}],
        "--embeddings",
        cli.file("v.txt", "".join(f"{w} {k} 0\n" for k, w in enumerate(words))),
        "--norm",
        "none",
    )
    done = cli.run("search", "c", "w0", "--json")
    assert json.loads(done.stdout)["hits"][0]["distance"] == approx(49_999 / 2)
    assert "--metric cover" in done.stderr


def test_cover_with_a_tiny_price_ranks_as_bm25(cli):
    random = np.random.default_rng(0)
    bags = [[f"t{k}" for k in random.zipf(1.5, random.integers(5, 40)) % 60] for _ in range(80)]
    cli.load("c", [terms(*bag, id=f"{k:02}") for k, bag in enumerate(bags)])
    query, average = ["t3", "t7", "t11"], np.mean([len(bag) for bag in bags])
    idf = {t: math.log(1 + (80 - (df := sum(t in bag for bag in bags)) + 0.5) / (df + 0.5)) for t in query}
    scores = [
        sum(idf[t] * bag.count(t) / (bag.count(t) + 1.2 * (0.25 + 0.75 * len(bag) / average)) for t in query)
        for bag in bags
    ]
    hits = cli("search", "c", " ".join(query), "--metric", "cover", "--destroy", 1e-3, "-k", 20)[0]["hits"]
    assert [hit["distance"] for hit in hits] == approx(
        sorted(1e-3 * (sum(idf.values()) - score) for score in scores)[:20]
    )


def test_unknown_terms_case_and_stop_words(cli):
    vectors = cli.file("v.txt", "Apple 5 0\napple 1 0\nthe 0 1\nw01 0 2\n")
    cli(
        "create",
        "c",
        "--embeddings",
        vectors,
        "--norm",
        "none",
        "--unknown",
        "hash",
        "--stopwords",
        cli.file("stop.txt", "# mine\nPEAR\n"),
    )
    assert cli("analyze", "c", "Apple APPLE the pear w01 Novel")[0]["terms"] == [
        "Apple",
        "apple",
        "the",
        "w01",
        "novel",
    ]
    assert [cli("distance", "c", "novel", other)[0]["distance"] > 0 for other in ("Novel", "other")] == [
        False,
        True,
    ]


def test_matrix_and_duplicates_agree_with_gensim(cli):
    from gensim.models import KeyedVectors

    random = np.random.default_rng(0)
    model = KeyedVectors(8)
    model.add_vectors([f"w{k}" for k in range(40)], random.normal(size=(40, 8)))
    model.save_word2vec_format(cli.folder / "v.bin", binary=True)
    bags = [[f"w{k}" for k in random.integers(45, size=9)] for _ in range(12)]
    cli.load(
        "c",
        [terms(*bag, id=f"{k:02}") for k, bag in enumerate(bags)],
        "--embeddings",
        "v.bin",
        "--weights",
        "tf",
        "--norm",
        "unit",
    )
    expected = np.array([[model.wmdistance(a, b) for b in bags] for a in bags])
    cli("matrix", "c", "--out", "m.npy")
    assert np.load(cli.folder / "m.npy") == approx(expected, abs=1e-5)
    cli(
        "matrix",
        "c",
        "--out",
        "m.npy",
        "--queries",
        "-",
        stdin=jsonl([terms("nope", id="bad"), terms(*bags[3], id="q")]),
        status=3,
    )
    assert np.load(cli.folder / "m.npy") == approx(
        np.array([[np.nan] * 12, expected[3]]), abs=1e-5, nan_ok=True
    )
    assert json.loads((cli.folder / "m.ids.json").read_text()) == {
        "rows": ["bad", "q"],
        "columns": [f"{k:02}" for k in range(12)],
    }
    pairs = {(int(pair["a"]), int(pair["b"])) for pair in cli("duplicates", "c", "--max-distance", 0.8)}
    assert pairs and pairs == {(a, b) for a, b in np.argwhere(expected <= 0.8) if a < b}


def test_a_matrix_larger_than_one_tile_is_mirrored(cli):
    cli.load("c", [{"id": f"{k:03}", "vectors": [[k]]} for k in range(600)])
    cli("matrix", "c", "--out", "m.npy")
    assert (np.load(cli.folder / "m.npy") == abs(np.arange(600) - np.arange(600)[:, None])).all()
