"""Search, the solver, threads, the tuner, filters and duplicates, on 20news with GloVe."""

import sys
from pathlib import Path

import numpy as np

from bench.harness import NEWS, PLAIN_GLOVE, Bench, Json, mean_ms, read, recall, table

QUERIES = NEWS / "bags-queries.jsonl"
DUPLICATE_DISTANCE = 1.75


def threads(bench: Bench, collection: str, queries: Path) -> None:
    def single(count: int) -> float:
        return mean_ms(bench.run("search", collection, "--queries", queries, threads=count))

    def batch(count: int) -> float:
        with bench.server(count) as server:
            server.run("info", collection)
            seconds, results = server.timed("search", collection, "--queries", queries, "--batch")
        return 1000 * seconds / len(results)

    times = {"One query": (single(1), single(2)), "A batch": (batch(1), batch(2))}
    table(
        ["Exact, k = 10", "ms on one thread", "On two", "Speed-up"],
        ([name, a, b, a / b] for name, (a, b) in times.items()),
    )


def solver(bench: Bench) -> None:
    def cloud(bag: Json) -> Json:
        return {"vectors": [list(map(float, bench.glove[term].split())) for term in bag["terms"]]}

    words = bench.write("pairs.jsonl", ({"a": a, "b": b} for a, b in bench.news_pairs))
    clouds = bench.write("clouds.jsonl", ({"a": cloud(a), "b": cloud(b)} for a, b in bench.news_pairs))
    of_words = bench.run("distance", "news", "--pairs", words)
    ours = bench.run("distance", "--pairs", clouds)
    newest = bench.peer(bench.news_file, sys.executable)
    for results in (ours, of_words):
        np.testing.assert_allclose([result["distance"] for result in results], newest["distances"], rtol=1e-6)
    times = {
        "Barrow": mean_ms(ours),
        "Barrow, from words": mean_ms(of_words),
        "Debian's POT": bench.pair_ms(),
        f"POT {newest['version']}": newest["ms"],
    }
    table(
        ["One exact distance", "ms", "Over Barrow's"],
        ([name, ms, ms / times["Barrow"]] for name, ms in times.items()),
    )


def tuner(bench: Bench) -> None:
    def measure(k: int, wanted: float) -> list[object]:
        tuning = NEWS / "bags-tuning.jsonl"
        exact = sum(result["took_ms"] for result in bench.run("search", "news", "--queries", tuning, "-k", k))
        with bench.server() as server:
            server.run("info", "news")
            seconds, (tuned,) = server.timed("tune", "news", "-k", k, "--recall", wanted, "--queries", tuning)
        results = bench.run("search", "news", "--queries", QUERIES, "-k", k, "--mode", "fast")
        found = recall(results, read(NEWS / "bags-truth.jsonl"), k)
        return [
            k,
            wanted,
            f"`{tuned['cascade']}`",
            f"{found:.3f}",
            mean_ms(results) / bench.pair_ms(),
            1000 * seconds / exact,
        ]

    table(
        ["k", "Recall asked", "Cascade chosen", "Recall", "Pair-times", "Tuning, in exact searches a query"],
        [measure(1, 0.9), measure(10, 0.95)],
    )


def everyday(bench: Bench) -> None:
    documents = read(NEWS / "bags.jsonl.gz")
    likes = bench.write("likes.jsonl", ({"like": document["id"]} for document in documents[::10]))
    each = mean_ms(bench.run("search", "news", "--queries", likes)) * len(documents) / 1000
    with bench.server() as server:
        server.run("info", "news")
        seconds, pairs = server.timed("duplicates", "news", "--max-distance", DUPLICATE_DISTANCE)
    table(
        ["Duplicates within", "Pairs", "Seconds", "A search for each document", "Share"],
        [[DUPLICATE_DISTANCE, len(pairs), seconds, each, seconds / each]],
    )
    filters = {"none": [], "one group of twenty": ["--filter", 'label = "sci.space"']}
    table(
        ["Filter", "Mean ms"],
        (
            [name, mean_ms(bench.run("search", "news", "--queries", QUERIES, *flags))]
            for name, flags in filters.items()
        ),
    )


def run(bench: Bench) -> None:
    bench.load("news", NEWS / "bags.jsonl.gz", *PLAIN_GLOVE)
    cases = [(k, "--mode", mode) for mode in ("exact", "fast") for k in (1, 10)]
    cases += [
        (1, "--cascade", spec)
        for spec in ("quadtree:424,flowtree:9,exact", "quadtree:424,kgreedy:9,exact", "quadtree", "flowtree")
    ]
    bench.search_table("news", QUERIES, read(NEWS / "bags-truth.jsonl"), cases)
    solver(bench)
    threads(bench, "news", QUERIES)
    tuner(bench)
    everyday(bench)
