"""Certified hybrid search over 20,000 passages, against Tantivy's BM25 plus Faiss's exact flat search."""

import time
from collections.abc import Callable

import numpy as np

from bench.engines import K, faiss_search, tantivy_search
from bench.harness import DATA, MODEL, Bench, Json, Server, read, table
from bench.retrieval import SETS, id_of

COLLECTION = "passages"
PASSAGES = 20_000
# The contestants take turns, so that a drift in the machine's speed meets them all.
QUERIES_IN_TURN = 25


def load(bench: Bench, server: Server) -> None:
    """The four judged sets, and as many film reviews as it takes."""
    records = (
        {"id": f"{name}/{id_of(record)}", "set": name, "title": record["title"], "text": record["text"]}
        for name in SETS
        for record in read(DATA / name / "corpus.jsonl.gz")
    )
    server.run("load", COLLECTION, bench.write("sets.jsonl", records), "--passages", 150, "--model", MODEL)
    reviews = read(DATA / "imdb" / "reviews.jsonl.gz")
    while (missing := PASSAGES - server.run("info", COLLECTION)[0]["passage_count"]) > 0:
        # A review has two passages or so.
        more = [reviews.pop() for _ in range(missing // 4 + 1)]
        server.run("load", COLLECTION, bench.write("reviews.jsonl", more))
    server.run("rebuild", COLLECTION)


def passage_texts(server: Server) -> list[str]:
    (result,) = server.run("search", COLLECTION, "anything", "-k", 2 * PASSAGES, "--fields", "title")
    return [f"{hit['fields'].get('title', '')}\n{hit['passage']['text']}" for hit in result["hits"]]


def total_ms(search: Callable[[str], object], queries: list[Json]) -> float:
    start = time.perf_counter()
    for query in queries:
        search(query["text"])
    return 1000 * (time.perf_counter() - start)


def barrow_ms(bench: Bench, server: Server, queries: list[Json]) -> tuple[float, float]:
    """The total time of the searches, and that of embedding their queries."""
    results = server.run("search", COLLECTION, "--queries", bench.write("turn.jsonl", queries), "-k", K)
    assert all(result["certified"] for result in results)
    embedding = sum(s["ms"] for result in results for s in result["stages"] if s["name"] == "embed")
    return sum(result["took_ms"] for result in results) - embedding, embedding


def run(bench: Bench) -> None:
    with bench.server(threads=2, flags=["--model", MODEL]) as server:
        if {"name": COLLECTION} not in server.run("list"):
            load(bench, server)
        texts = passage_texts(server)
    peers = [tantivy_search(texts, bench.folder / "tantivy"), faiss_search(len(texts))]
    rows = []
    with bench.server(flags=["--model", MODEL]) as server:
        # A first search builds the indexes, as the peers have done by now.
        server.run("search", COLLECTION, "a first question, to warm up")
        for name in SETS:
            queries = read(DATA / name / "queries.jsonl")
            totals = np.zeros(4)
            for first in range(0, len(queries), QUERIES_IN_TURN):
                turn = queries[first : first + QUERIES_IN_TURN]
                totals += [*barrow_ms(bench, server, turn), *(total_ms(peer, turn) for peer in peers)]
            ours, embedding, words, dense = map(float, totals / len(queries))
            rows.append([f"`{name}`", ours, words, dense, ours / (words + dense), embedding])
    header = [
        f"Mean ms, {len(texts):,} passages",
        "Barrow",
        "Tantivy",
        "Faiss",
        "Over their sum",
        "Embedding",
    ]
    table(header, rows)
