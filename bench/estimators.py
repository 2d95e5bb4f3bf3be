"""Recall, correlation and time of every estimator, as in the Flowtree and greedy papers."""

import json
import re
from collections.abc import Iterable
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

from bench.harness import DATA, NEWS, PLAIN_GLOVE, ROOT, Bench, Floats, Json, read, table

ESTIMATORS = [
    "mean",
    "overlap",
    "unshared",
    "tfidf",
    "quadtree",
    "flowtree",
    "flowtree[tree=kd]",
    "flowtree[tree=cluster]",
    "kgreedy",
    "kgreedy[tree=cluster]",
    "ict",
    "ict[tree=cluster]",
    "projected",
    "sliced-ict",
    "sliced-kgreedy",
    "sliced-kgreedy[projections=5]",
    "rwmd",
    "act",
    "sinkhorn[steps=1]",
    "sinkhorn[steps=3]",
    "greedy",
    "dual[step=scan]",
    "dual[step=columns]",
    "dual",
]
DEPTHS = [1, 5, 100]
QUERY_COUNT = 60
CORRELATED_QUERIES = 6


def bags_of(posts: Iterable[Json], bench: Bench) -> list[Json]:
    """Distinct lower-case words that are in GloVe and are not stop words."""
    bags = []
    for post in posts:
        words = set(re.findall(r"[a-z]{2,}", post["text"].lower())) - ENGLISH_STOP_WORDS
        if terms := sorted(word for word in words if word in bench.glove):
            bags.append({"id": post["id"], "terms": terms})
    return bags


def measure(bench: Bench, name: str, queries: list[Json]) -> list[tuple[str, float, list[float], float]]:
    path = bench.write("queries.jsonl", queries)
    few = bench.write("few.jsonl", queries[:CORRELATED_QUERIES])
    out = bench.folder / "matrix.npy"
    rows = []
    with bench.server() as server:

        def matrix(estimator: str, source: Path) -> tuple[float, Floats]:
            seconds, _ = server.timed(
                "matrix", name, "--queries", source, "--estimator", estimator, "--out", out
            )
            return seconds, np.load(out)

        exact = matrix("exact", few)[1]
        columns = {
            id_: k for k, id_ in enumerate(json.loads(out.with_suffix(".ids.json").read_text())["columns"])
        }
        truths = [result["hits"] for result in server.run("search", name, "--queries", path)]
        nearest = [
            [columns[hit["id"]] for hit in hits if hit["distance"] <= hits[0]["distance"] + 1e-9]
            for hits in truths
        ]
        for estimator in ESTIMATORS:
            # Builds any tree or index, which is not the query's cost.
            server.run("search", name, "--like", next(iter(columns)), "--cascade", estimator)
            seconds, scores = matrix(estimator, path)
            ranks = np.argsort(np.argsort(scores, axis=1, kind="stable"), axis=1)
            best = np.array([row[found].min() for row, found in zip(ranks, nearest, strict=True)])
            correlation = float(np.corrcoef(exact.ravel(), scores[:CORRELATED_QUERIES].ravel())[0, 1])
            rows.append(
                (
                    estimator,
                    correlation,
                    [float(np.mean(best < m)) for m in DEPTHS],
                    1000 * seconds / len(queries),
                )
            )
    return rows


def plot(rows: list[tuple[str, float, list[float], float]]) -> None:
    matplotlib.use("agg")
    figure, axes = plt.subplots(figsize=(9, 6), layout="constrained")
    for name, _, recalls, ms in rows:
        if name.endswith(("cluster]", "=1]", "=5]")):  # Their labels would overlap.
            continue
        axes.scatter(ms, recalls[0], color="#0b6b5d" if name.startswith("dual") else "#b4530a")
        side = "right" if name.startswith(("sinkhorn", "sliced-k")) else "left"
        axes.annotate(name, (ms, recalls[0]), xytext=(0, 5), textcoords="offset points", fontsize=8, ha=side)
    axes.set(xscale="log", xlabel="ms to score all documents, one thread", ylabel="recall@1", title="20news")
    axes.margins(x=0.15)
    axes.grid(alpha=0.3)
    figure.savefig(ROOT / "build" / "estimators.png", dpi=100)


def run(bench: Bench) -> None:
    bench.load("news", NEWS / "bags.jsonl.gz", *PLAIN_GLOVE)
    sets = {"news": read(NEWS / "bags-queries.jsonl")[:QUERY_COUNT]}
    for name in ("twitter", "bbcsport"):
        bags = bags_of(read(DATA / name / "docs.jsonl.gz"), bench)
        shuffled = [bags[k] for k in np.random.default_rng(0).permutation(len(bags))]
        sets[name] = shuffled[:QUERY_COUNT]
        bench.load(name, bench.write("bags.jsonl", shuffled[QUERY_COUNT:]), *PLAIN_GLOVE)
    for name, queries in sets.items():
        rows = measure(bench, name, queries)
        header = [name, "Correlation", *(f"Recall@{m}" for m in DEPTHS), "ms"]
        table(
            header,
            ([f"`{estimator}`", correlation, *recalls, ms] for estimator, correlation, recalls, ms in rows),
        )
        if name == "news":
            plot(rows)
