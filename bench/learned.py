"""The raw 20news posts with default settings: learned vectors and tf-idf weights."""

import re

import numpy as np

from bench.harness import NEWS, Bench, mean_ms, read, table
from bench.search import QUERIES, threads

LONG_QUERIES = 20


def long_queries(bench: Bench) -> None:
    """The queries are the first distinct words of the longest test posts."""
    vocabularies = [
        list(dict.fromkeys(re.findall(r"[a-z]{4,}", post["text"].lower())))
        for post in read(NEWS / "test.jsonl.gz")
    ]
    longest = sorted(vocabularies, key=len)[-LONG_QUERIES:]
    times = []
    for size in (100, 1000):
        queries = bench.write("long.jsonl", ({"text": " ".join(words[:size])} for words in longest))
        times.append(mean_ms(bench.run("search", "posts", "--queries", queries)))
    table(["Exact, k = 10: ms for 100 words", "For 1,000", "Ratio"], [[*times, times[1] / times[0]]])


def run(bench: Bench) -> None:
    bench.load("posts", NEWS / "train.jsonl.gz")
    wanted = {query["id"] for query in read(QUERIES)}
    posts = [post for post in read(NEWS / "test.jsonl.gz") if post["id"] in wanted]
    queries = bench.write("posts.jsonl", posts)
    truths = bench.run("search", "posts", "--queries", queries, "--fields", "label", threads=2)
    bench.search_table(
        "posts", queries, truths, [(k, "--mode", mode) for mode in ("exact", "fast") for k in (1, 10)]
    )
    threads(bench, "posts", queries)
    long_queries(bench)
    same = [
        truth["hits"][0]["fields"]["label"] == post["label"]
        for truth, post in zip(truths, posts, strict=True)
    ]
    table(["Nearest post is in the query's group"], [[float(np.mean(same))]])
