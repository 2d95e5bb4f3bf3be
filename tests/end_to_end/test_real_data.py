"""Answers on public corpora, against truths that Barrow did not compute."""

import gzip
import json

import numpy as np
from pytest import approx

from tests.end_to_end.harness import data


def read(name):
    with (gzip.open if name.endswith(".gz") else open)(data(name)) as file:
        return [json.loads(line) for line in file]


def test_20news_bags(serve):
    cli = serve().cli
    cli(
        "load",
        "news",
        data("20news/bags.jsonl.gz"),
        "--embeddings",
        data("glove/glove.6B.50d.txt.gz"),
        "--weights",
        "uniform",
        "--norm",
        "none",
    )
    truths = np.array(
        [[hit["distance"] for hit in truth["hits"]] for truth in read("20news/bags-truth.jsonl")]
    )

    def search(*flags):
        results = cli("search", "news", "--queries", data("20news/bags-queries.jsonl"), "--batch", *flags)
        return np.array([[hit["distance"] for hit in result["hits"]] for result in results])

    assert search() == approx(truths, abs=1e-6)
    for middle in ("flowtree", "kgreedy"):
        assert (
            np.mean(
                abs(search("-k", 1, "--cascade", f"quadtree:424,{middle}:9,exact") - truths[:, :1]) < 1e-6
            )
            >= 0.9
        )
    assert np.mean(search("--mode", "fast") <= truths[:, -1:] + 1e-6) >= 0.9
    (tuned,) = cli("tune", "news", "-k", 1, "--recall", 0.8, "--queries", data("20news/bags-tuning.jsonl"))
    assert cli("info", "news")[0]["tuned"] == {"1": tuned["cascade"]}
    assert np.mean(search("-k", 1, "--mode", "fast") <= truths[:, :1] + 1e-6) >= 0.8


def test_raw_posts_find_their_subject_and_answers_survive_a_kill(serve):
    server = serve()
    posts = read("20news/train.jsonl.gz")
    server.client.load("posts", posts)
    server.client.upsert("posts", [{"id": "late", "text": "neverseenbefore orbit", "label": "sci.space"}])
    sample = [*posts[::200], {"id": "late", "label": "sci.space"}]

    def answers(client, **options):
        return [
            result.hits
            for result in client.search_many(
                "posts", ({"like": post["id"]} for post in sample), 3, fields=["label"], **options
            )
        ]

    before = [answers(server.client), answers(server.client, cascade="quadtree:50,flowtree")]
    assert (
        np.mean(
            [hits[0].fields["label"] == post["label"] for hits, post in zip(before[0], sample, strict=True)]
        )
        > 0.75
    )
    exact, fast = (server.client.search_many("posts", posts[::200], mode=mode) for mode in ("exact", "fast"))
    shares = [
        np.mean([hit.distance <= a.hits[-1].distance for hit in b.hits])
        for a, b in zip(exact, fast, strict=True)
    ]
    assert np.mean(shares) >= 0.85
    server.kill()
    client = serve().client
    assert [answers(client), answers(client, cascade="quadtree:50,flowtree")] == before


def test_the_same_data_and_seed_give_the_same_answers(cli):
    def answers(name, *flags):
        cli("load", name, data("bbcsport/docs.jsonl.gz"), *flags)
        return cli("search", name, "--like", "athletics/001", "--cascade", "quadtree:40,flowtree")[0]["hits"]

    assert answers("a", "--threads", 1) == answers("b", "--threads", 3) != answers("c", "--seed", 1)


def test_cover_beats_bm25_on_cranfield(cli):
    from bench.retrieval import ndcg, rankings_of

    assert cli("load", "c", data("cranfield/corpus.jsonl.gz"))[0]["empty"] == 2
    results = cli("search", "c", "--queries", data("cranfield/queries.jsonl"), "--metric", "cover")
    assert ndcg("cranfield", rankings_of(results)) >= 0.38


def test_rare_terms_keep_their_vectors_in_a_vocabulary_of_middle_size(cli):
    """Half of SciFact's 33,000 terms are rare. As axes, they would cost short queries a tenth of their hits."""
    cli("load", "abstracts", data("scifact/corpus.jsonl.gz"))
    judged = {tuple(line.split("\t")[:2]) for line in data("scifact/qrels.tsv").read_text().splitlines()}
    results = cli("search", "abstracts", "--queries", data("scifact/queries.jsonl"), "-k", 1, "--batch")
    assert np.mean([(result["query"], result["hits"][0]["id"]) in judged for result in results]) > 0.42


def test_fast_mode_finds_most_neighbours_of_short_queries(cli):
    cli("load", "abstracts", data("scifact/corpus.jsonl.gz"))
    exact, fast = (
        cli("search", "abstracts", "--queries", data("scifact/queries.jsonl"), "--batch", "--mode", mode)
        for mode in ("exact", "fast")
    )
    found = [hit in a["hits"] for a, b in zip(exact, fast, strict=True) for hit in b["hits"]]
    assert np.mean(found) >= 0.88
