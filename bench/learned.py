"""The raw 20news posts with default settings: learned vectors and tf-idf weights."""

import numpy as np

from bench.harness import NEWS, Bench, read, table
from bench.search import QUERIES, threads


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
    same = [
        truth["hits"][0]["fields"]["label"] == post["label"]
        for truth, post in zip(truths, posts, strict=True)
    ]
    table(["Nearest post is in the query's group"], [[float(np.mean(same))]])
