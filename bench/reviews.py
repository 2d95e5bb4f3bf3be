"""100,000 film reviews as raw text, with default settings: whole reviews and a few words as queries."""

import re
import time

import numpy as np

from bench.engines import tantivy_search
from bench.harness import DATA, Bench, Json, mean_ms, read, table

REVIEWS = DATA / "imdb" / "reviews.jsonl.gz"
QUERIES = 300
WORDS = 6
# The contestants take turns, so that a drift in the machine's speed meets both.
QUERIES_IN_TURN = 50


def few_words(bench: Bench, reviews: list[Json], chosen: list[Json]) -> None:
    random = np.random.default_rng(0)
    queries = [
        " ".join(random.choice(re.findall(r"[a-z]{4,}", review["text"].lower()), WORDS)) for review in chosen
    ]
    peer = tantivy_search([review["text"] for review in reviews], bench.folder / "reviews")
    ours, theirs = list[Json](), 0.0
    with bench.server() as server:
        for first in range(0, len(queries), QUERIES_IN_TURN):
            turn = queries[first : first + QUERIES_IN_TURN]
            file = bench.write("words.jsonl", ({"text": query} for query in turn))
            ours += server.run("search", "reviews", "--queries", file, "--metric", "cover")
            start = time.perf_counter()
            for query in turn:
                peer(query)
            theirs += 1000 * (time.perf_counter() - start) / len(queries)
    table(
        ["Words of a review", "`cover`, ms", "Tantivy's BM25, ms", "Ratio"],
        [[WORDS, mean_ms(ours), theirs, mean_ms(ours) / theirs]],
    )


def run(bench: Bench) -> None:
    bench.load("reviews", REVIEWS)
    reviews = read(REVIEWS)
    chosen = [reviews[k] for k in np.random.default_rng(0).choice(len(reviews), QUERIES, replace=False)]
    queries = bench.write("reviews.jsonl", ({"like": review["id"]} for review in chosen))
    truths = bench.run("search", "reviews", "--queries", queries, threads=2)
    bench.search_table("reviews", queries, truths, [(10, "--mode", "exact"), (10, "--mode", "fast")])
    few_words(bench, reviews, chosen)
