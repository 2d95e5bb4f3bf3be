"""Time, memory and disk from ten thousand to a million raw documents, with default settings."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import numpy as np

import barrow
from bench.harness import DATA, NEWS, ROOT, Bench, Json, Server, mean_ms, read, recall, table

SIZES = [10_000, 100_000, 1_000_000]
UPSERTS = 100_000
PLOTTED = {
    "time": ["Load s", "Rebuild s", "Restart s", "Exact ms", "Fast ms", "Upsert ms"],
    "space": ["Peak MB", "Serving MB", "Disk MB"],
}

Figures = dict[str, float]


def corpus() -> tuple[list[str], list[str]]:
    """Texts to load, and a tenth held out, so that queries and upserts bring new words."""
    sources = [
        DATA / "imdb" / "reviews.jsonl.gz",
        NEWS / "train.jsonl.gz",
        NEWS / "test.jsonl.gz",
        DATA / "scifact" / "corpus.jsonl.gz",
    ]
    texts = [record["text"] for source in sources for record in read(source)]
    return [text for k, text in enumerate(texts) if k % 10], texts[::10]


def spliced(texts: list[str], count: int, seed: int) -> Iterator[Json]:
    """Each document is the first half of one real text and the second half of another."""
    for k, (a, b) in enumerate(np.random.default_rng(seed).integers(len(texts), size=(count, 2))):
        head, tail = texts[a][: len(texts[a]) // 2], texts[b][len(texts[b]) // 2 :]
        yield {"id": f"{seed}-{k}", "text": f"{head.rpartition(' ')[0]} {tail.partition(' ')[2]}"}


def upsert_ms(server: Server, records: list[Json]) -> float:
    with barrow.Client(server.address) as client:
        start = time.perf_counter()
        for record in records:
            client.upsert("scale", [record])
        return 1000 * (time.perf_counter() - start) / len(records)


def load_and_rebuild(server: Server, documents: Path, queries: Path) -> Figures:
    load = server.timed("load", "scale", documents)[0]
    with ThreadPoolExecutor() as pool, barrow.Client(server.address) as client:
        rebuild = pool.submit(server.timed, "rebuild", "scale")
        texts, times = [query["text"] for query in read(queries)], list[float]()
        while not rebuild.done():
            times.append(client.search("scale", texts[len(times) % len(texts)]).took_ms)
            time.sleep(0.5)
    return {
        "Load s": load,
        "Rebuild s": rebuild.result()[0],
        "Exact ms, during the rebuild": float(np.mean(times)),
        "Peak MB": server.peak_mb(),
    }


def search(server: Server, queries: Path) -> Figures:
    exact = server.run("search", "scale", "--queries", queries)
    fast = server.run("search", "scale", "--queries", queries, "--mode", "fast")
    return {
        "Exact ms": mean_ms(exact),
        "Serving MB": server.peak_mb(),
        "Fast ms": mean_ms(fast),
        "Fast recall": recall(fast, exact, 10),
    }


def many_upserts(bench: Bench, server: Server, held_out: list[str]) -> None:
    # Held-out queries would find near copies among the upserts, and be too easy.
    queries = bench.write("loaded.jsonl", ({"like": f"0-{k}"} for k in range(100)))
    before = search(server, queries)
    upsert = upsert_ms(server, list(spliced(held_out, UPSERTS, 3)))
    after = search(server, queries)
    table(
        [f"{UPSERTS:,} single upserts, {upsert:.3g} ms each", "Before", "After"],
        ([name, before[name], after[name]] for name in before),
    )


def measure(bench: Bench, texts: list[str], held_out: list[str], size: int) -> Figures:
    queries = bench.write("queries.jsonl", spliced(held_out, 100, 1))
    with bench.server(threads=2) as server:
        figures = load_and_rebuild(server, bench.write("documents.jsonl", spliced(texts, size, 0)), queries)
    start = time.perf_counter()
    with bench.server(threads=2) as server:
        server.run("search", "scale", "--like", "0-0")
        figures["Restart s"] = time.perf_counter() - start
        figures |= search(server, queries)
        figures["Exact pair-times"] = figures["Exact ms"] / bench.pair_ms()
        info = server.run("info", "scale")[0]
        figures |= {
            "Disk MB": info["disk_bytes"] / 1e6,
            "Terms": info["terms"],
            "Terms in a document": info["mean_points"],
            "Upsert ms": upsert_ms(server, list(spliced(held_out, 2000, 2))),
        }
        if size == SIZES[-1]:
            many_upserts(bench, server, held_out)
        server.run("drop", "scale")
    return figures


def plot(columns: list[Figures]) -> None:
    matplotlib.use("agg")
    figure, panels = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
    for panel, (title, names) in zip(panels, PLOTTED.items(), strict=True):
        for name in names:
            panel.loglog(SIZES, [column[name] for column in columns], "o-", label=name)
        panel.set(xlabel="documents", ylabel=title)
        panel.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
        panel.grid(alpha=0.3)
    figure.savefig(ROOT / "build" / "scale.png", dpi=100)


def run(bench: Bench) -> None:
    texts, held_out = corpus()
    columns = [measure(bench, texts, held_out, size) for size in SIZES]
    table(
        ["Documents", *(f"{size:,}" for size in SIZES)],
        ([name, *(float(column[name]) for column in columns)] for name in columns[0]),
    )
    plot(columns)
