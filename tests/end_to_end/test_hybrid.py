"""The metric hybrid, and the options that shape and describe hits, through the CLI."""

import math
from collections import Counter

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from tests.end_to_end.harness import Cli, jsonl
from tests.end_to_end.tiny_model import make_model, reference_vector

WORDS = [f"w{k}" for k in range(30)]


class Corpus:
    """Random records with imported term vectors and a dense field, and the definition of hybrid."""

    def __init__(self, cli):
        self.cli = cli
        self.random = np.random.default_rng(1)
        points = self.random.normal(size=(len(WORDS), 3))
        self.points = dict(zip(WORDS, points / np.linalg.norm(points, axis=1, keepdims=True), strict=True))
        self.records = [self.draw(2 + k % 9) | {"id": f"d{k:02}", "n": k} for k in range(40)]
        for record in self.records[5:]:
            record["shelf"] = record["n"] % 4
        vectors = "".join(f"{word} {' '.join(map(str, point))}\n" for word, point in self.points.items())
        cli.load("c", self.records, "--embeddings", cli.file("v.txt", vectors), "--dense-field", "v")

    def draw(self, length):
        return {"terms": list(self.random.choice(WORDS, length)), "v": self.random.normal(size=6).tolist()}

    def idf(self, term):
        df = sum(term in record["terms"] for record in self.records)
        return math.log(1 + (len(self.records) - df + 0.5) / (df + 0.5))

    def words_part(self, query, record, price):
        asked, held = Counter(query["terms"]), Counter(record["terms"])
        length = held.total() / np.mean([len(r["terms"]) for r in self.records])
        supply = [self.idf(t) * n for t, n in asked.items()]
        damping = 1.2 * (0.25 + 0.75 * length)
        room = [max(asked[t], 1) * self.idf(t) * n / (n + damping) for t, n in held.items()]
        costs = cdist([self.points[t] for t in asked], [self.points[t] for t in held])
        sums = np.vstack(
            [np.kron(np.eye(len(asked)), np.ones(len(held))), np.kron(np.ones(len(asked)), np.eye(len(held)))]
        )
        return 1 + linprog((costs - price).ravel(), sums, supply + room).fun / (price * sum(supply))

    def distance(self, query, record, weight=0.6, price=1.0):
        dense = cdist([query["v"]], [record["v"]], "cosine")[0, 0] if weight else 0
        return (1 - weight) * self.words_part(query, record, price) + weight * dense

    def ranking(self, query, **options):
        return sorted((self.distance(query, r, **options), r["id"]) for r in self.records)

    def search(self, query, *flags):
        return self.cli("search", "c", "--queries", "-", *flags, stdin=jsonl([query]))[0]


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return Corpus(Cli(tmp_path_factory.mktemp("hybrid")))


@pytest.fixture(scope="module")
def query(corpus):
    return corpus.draw(4) | {"terms": ["w1", "w2", "w1", "w7"]}


def assert_hits(result, expected):
    assert result["certified"]
    assert [hit["id"] for hit in result["hits"]] == [name for _, name in expected]
    assert [hit["distance"] for hit in result["hits"]] == approx([d for d, _ in expected], abs=1e-5)


def test_the_default_metric_of_a_dense_field_follows_the_definition(corpus, query):
    result = corpus.search(query, "-k", 40)
    assert_hits(result, corpus.ranking(query))
    assert [h["score"] for h in result["hits"]] == approx([max(1 - h["distance"], 0) for h in result["hits"]])


def test_the_weight_and_the_price_can_be_set(corpus, query):
    result = corpus.search(query, "--dense-weight", 0.25, "--destroy", 0.7)
    assert_hits(result, corpus.ranking(query, weight=0.25, price=0.7)[:10])


def test_a_query_with_no_vector_is_searched_by_its_words(corpus, query):
    result = corpus.search({"terms": query["terms"]}, "-k", 3)
    assert_hits(result, corpus.ranking(query, weight=0)[:3])
    assert "no vector" in result["warnings"][0]


def test_a_query_with_no_known_term_is_searched_by_its_vector(corpus, query):
    result = corpus.search({"terms": ["zebra"], "v": query["v"]}, "-k", 3)
    cosine = {r["id"]: cdist([query["v"]], [r["v"]], "cosine")[0, 0] for r in corpus.records}
    assert_hits(result, sorted((0.4 + 0.6 * d, name) for name, d in cosine.items())[:3])
    assert result["unknown_terms"] == ["zebra"]


def test_like_takes_the_records_words_and_vector(corpus):
    (result,) = corpus.cli("search", "c", "--like", "d07")
    assert_hits(result, [hit for hit in corpus.ranking(corpus.records[7]) if hit[1] != "d07"][:10])


def test_filters_groups_offsets_and_minimum_scores_work_together(corpus, query):
    shelves = {r["id"]: r.get("shelf") for r in corpus.records if r["n"] > 1}
    best = {}
    for distance, name in corpus.ranking(query):
        if name in shelves:
            best.setdefault(shelves[name], (distance, name))
    expected = list(best.values())
    flags = ["--filter", "n > 1", "--group-by", "shelf", "--offset", 1]
    assert_hits(corpus.search(query, *flags), expected[1:])
    assert_hits(corpus.search(query, *flags, "--batch"), expected[1:])
    assert_hits(corpus.search(query, *flags, "--min-score", 1 - expected[2][0] - 1e-4), expected[1:3])


def test_an_explanation_adds_up_to_the_distance(corpus, query):
    for hit in corpus.search(query, "--explain")["hits"]:
        parts, flows = hit["parts"], hit["flows"]
        assert 0.4 * parts["words"] + 0.6 * parts["dense"] == approx(hit["distance"])
        mass = sum(flow["mass"] for flow in flows if flow["from"] is not None)
        assert sum(flow["mass"] * flow["cost"] for flow in flows) / mass == approx(parts["words"])


def test_distance_and_matrix_use_the_same_metric(corpus, query):
    cli, expected = corpus.cli, [corpus.distance(query, record) for record in corpus.records]
    pairs = [{"a": query, "b": b} for b in ({"like": "d03"}, corpus.records[4])]
    measured = cli("distance", "c", "--pairs", "-", stdin=jsonl(pairs))
    assert [pair["distance"] for pair in measured] == approx(expected[3:5], abs=1e-5)
    cli("matrix", "c", "--queries", "-", "--out", "m.npy", stdin=jsonl([query]))
    assert np.load(cli.folder / "m.npy")[0] == approx(expected, abs=1e-5)
    cli("matrix", "c", "--out", "all.npy")
    row = [corpus.distance(corpus.records[9], record) for record in corpus.records]
    assert np.load(cli.folder / "all.npy")[9] == approx(row, abs=1e-5)


def test_options_that_cannot_apply_are_named(corpus):
    cli = corpus.cli
    assert "gives no scores" in cli.fails("search", "c", "w1", "--metric", "w1", "--min-score", 0.5)
    assert "from 0 to 1" in cli.fails("search", "c", "w1", "--dense-weight", 2)
    assert "no passages" in cli.run("search", "c", "w1", "--context", 1).stderr
    assert "--metric w1" in cli.run("tune", "c").stderr


def test_an_estimate_below_zero_scores_no_more_than_one(corpus):
    result = corpus.search({"terms": WORDS}, "--metric", "cover", "--cascade", "overlap")
    assert result["hits"][0]["distance"] < 0
    assert result["hits"][0]["score"] == 1


def test_a_repeated_word_of_the_query_counts_for_more(cli):
    cli.load("c", [{"id": "a", "text": "apple"}, {"id": "b", "text": "pear"}])
    hits = cli("search", "c", "pear apple pear", "--metric", "hybrid", "--destroy", 0.01)[0]["hits"]
    assert [(hit["id"], hit["score"]) for hit in hits] == [
        ("b", approx(2 / 3 / 2.2)),
        ("a", approx(1 / 3 / 2.2)),
    ]


def test_an_array_cannot_be_grouped_by(cli):
    cli.load("c", [{"id": "a", "text": "apple", "tags": ["x"]}, {"id": "b", "text": "apple", "tags": "x"}])
    assert "has an array" in cli.fails("search", "c", "apple", "--group-by", "tags")


STORY = "\n\n".join(
    [
        "Naïve 🙂 gardeners water roses daily.",
        "The ﬁne café sells Cars, and one car.",
        "Sailors mend their nets at dawn.",
        "A red car waits by the harbour.",
    ]
)


@pytest.fixture
def story(cli):
    records = [{"id": "story", "text": STORY}, {"id": "note", "text": "Roses need water and sun."}]
    cli.load("c", records, "--passages", 8)
    return cli


def test_passages_and_highlights_count_code_points(story):
    hit = story("search", "c", "cars cafe", "--highlight", "--destroy", 0.01)[0]["hits"][0]
    passage = hit["passage"]
    assert STORY[passage["start"] : passage["end"]] == passage["text"] == STORY.split("\n\n")[1]
    marked = [(STORY[mark["start"] : mark["end"]], mark["query"]) for mark in hit["highlights"]]
    assert marked == [("café", "cafe"), ("Cars", "cars"), ("car", "cars")]


def test_context_is_the_text_of_the_neighbours(story):
    passage = story("search", "c", "sailors", "--context", 1)[0]["hits"][0]["passage"]
    assert passage["before"] + passage["text"] + passage["after"] == STORY.split("\n\n", 1)[1]


def test_grouping_by_id_keeps_a_records_best_passage(story):
    hits = story("search", "c", "red car")[0]["hits"]
    grouped = story("search", "c", "red car", "--group-by", "id")[0]["hits"]
    assert grouped == [hits[0], next(hit for hit in hits if hit["id"] == "note")]
    assert hits[0]["passage"]["index"] == 3


def test_like_leaves_out_all_passages_of_the_record(story):
    assert story.ids("c", "--like", "story") == ["note"]


def test_a_person_sees_passages_with_their_marks(story):
    shown = story.run("search", "c", "harbour", "--highlight", "--destroy", 0.01, "-k", 1).stdout
    assert "A red car waits by the «harbour»." in shown
    assert "1 of 5 passages, certified exact" in shown


def test_the_model_embeds_the_query_with_its_prefix(cli, tmp_path):
    model = make_model(tmp_path / "tiny", words=["apple", "pear", "plum", "ask", "doc"])
    texts = {"a": "apple pear", "b": "pear pear", "c": "apple"}
    prefixes = ["--query-prefix", "ask ", "--document-prefix", "doc "]
    cli.load("c", [{"id": name, "text": text} for name, text in texts.items()], "--model", model, *prefixes)
    query = reference_vector(model, "ask plum")
    expected = {
        name: 0.4 + 0.6 * (1 - query @ reference_vector(model, f"doc {t}")) for name, t in texts.items()
    }

    (result,) = cli("search", "c", "plum")
    assert_hits(result, sorted((distance, name) for name, distance in expected.items()))
    assert result["stages"][0]["name"] == "embed"
    assert cli("distance", "c", "plum", texts["a"])[0]["distance"] == approx(expected["a"], abs=1e-5)


def test_a_search_by_words_alone_needs_no_model(cli, tmp_path):
    model = make_model(tmp_path / "tiny")
    cli.load("c", [{"id": "a", "text": "apple"}, {"id": "b", "text": "pear"}], "--model", model)
    model.rename(tmp_path / "gone")
    assert "tiny" in cli.fails("search", "c", "pear")
    assert (
        cli.ids("c", "pear", "--dense-weight", 0) == cli.ids("c", "pear", "--metric", "cover") == ["b", "a"]
    )


@pytest.mark.parametrize("command", [("search", "c", "apple plum"), ("distance", "c", "apple plum", "pear")])
def test_words_that_the_model_reads_are_not_called_dropped(cli, tmp_path, command):
    model = make_model(tmp_path / "tiny")
    cli.load("c", [{"id": "a", "text": "apple"}, {"id": "b", "text": "pear"}], "--model", model)
    assert cli.run(*command).stderr == ""
    assert cli(*command)[0]["unknown_terms"] == ["plum"]
    for flags in ("--dense-weight", 0), ("--metric", "cover"):
        assert 'dropped unknown terms: "plum"' in cli.run(*command, *flags).stderr


def test_a_missing_model_fails_a_batch_once_and_names_the_way_round(cli, tmp_path):
    model = make_model(tmp_path / "tiny")
    cli.load("c", [{"id": "a", "text": "apple"}, {"id": "b", "text": "pear"}], "--model", model)
    model.rename(tmp_path / "gone")
    errors = cli.fails("search", "c", "--queries", "-", "--batch", stdin="apple\npear\n")
    assert errors.count("--dense-weight 0") == 1
    assert cli.ids("c", "--like", "a") == ["b"]
