"""Time, memory and disk from ten thousand to a million raw documents, with default settings."""

import time
from collections.abc import Iterator

import matplotlib
import matplotlib.pyplot as plt
import numpy as np

import barrow
from bench.harness import DATA, NEWS, ROOT, Bench, Json, mean_ms, read, table

SIZES = [10_000, 100_000, 1_000_000]
COLUMNS = [
    "Documents",
    "Load s",
    "Rebuild s",
    "Peak MB",
    "Disk MB",
    "Restart s",
    "Serving MB",
    "Exact ms",
    "Upsert ms",
]


def spliced(texts: list[str], count: int, seed: int) -> Iterator[Json]:
    """Each document is the first half of one real text and the second half of another."""
    for k, (a, b) in enumerate(np.random.default_rng(seed).integers(len(texts), size=(count, 2))):
        head, tail = texts[a][: len(texts[a]) // 2], texts[b][len(texts[b]) // 2 :]
        yield {"id": f"{seed}-{k}", "text": f"{head.rpartition(' ')[0]} {tail.partition(' ')[2]}"}


def measure(bench: Bench, texts: list[str], size: int) -> list[float]:
    queries = bench.write("queries.jsonl", spliced(texts, 50, 1))
    with bench.server(threads=2) as server:
        load = server.timed("load", "scale", bench.write("documents.jsonl", spliced(texts, size, 0)))[0]
        server.run("search", "scale", "--queries", queries)
        rebuild = server.timed("rebuild", "scale")[0]
        peak = server.peak_mb()
    start = time.perf_counter()
    with bench.server(threads=2) as server, barrow.Client(server.address) as client:
        client.search("scale", like="0-0")
        restart = time.perf_counter() - start
        search = mean_ms(server.run("search", "scale", "--queries", queries))
        serving, disk = server.peak_mb(), client.info("scale").disk_bytes / 1e6
        records = list(spliced(texts, 2000, 2))
        start = time.perf_counter()
        for record in records:
            client.upsert("scale", [record])
        upsert = 1000 * (time.perf_counter() - start) / len(records)
        client.drop("scale")
    return [float(size), load, rebuild, peak, disk, restart, serving, search, upsert]


def run(bench: Bench) -> None:
    sources = [
        DATA / "imdb" / "reviews.jsonl.gz",
        NEWS / "train.jsonl.gz",
        NEWS / "test.jsonl.gz",
        DATA / "scifact" / "corpus.jsonl.gz",
    ]
    texts = [record["text"] for source in sources for record in read(source)]
    rows = [measure(bench, texts, size) for size in SIZES]
    table(COLUMNS, rows)
    matplotlib.use("agg")
    figure, panels = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
    for column, name in enumerate(COLUMNS[1:], 1):
        panels[int("MB" in name)].loglog(SIZES, [row[column] for row in rows], "o-", label=name)
    for panel in panels:
        panel.set_xlabel("documents")
        panel.legend()
        panel.grid(alpha=0.3)
    figure.savefig(ROOT / "build" / "scale.png", dpi=100)
