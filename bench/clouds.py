"""Free vectors: search in MNIST, and the transshipment estimator on DOTmark and large clouds."""

import gzip
import subprocess
import tarfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.harness import DATA, ROOT, Bench, Cloud, Json, mean_ms, recall, table

MNIST_QUERIES = 30
DOTMARK_PAIRS = {32: 150, 64: 30}


def cloud_of(image: NDArray[Any]) -> Cloud:
    return np.argwhere(image > 0).astype(np.float64), image[image > 0].astype(np.float64)


def body_of(cloud: Cloud) -> Json:
    return {"vectors": cloud[0].tolist(), "weights": cloud[1].tolist()}


def digits(name: str) -> list[Cloud]:
    pixels = gzip.decompress((DATA / "mnist" / f"{name}-images-idx3-ubyte.gz").read_bytes())
    return [cloud_of(image) for image in np.frombuffer(pixels, np.uint8, offset=16).reshape(-1, 28, 28)]


def mnist(bench: Bench) -> None:
    train, test = digits("train"), digits("t10k")[:MNIST_QUERIES]
    points, weights = (np.concatenate(parts) for parts in zip(*train, strict=True))
    offsets = np.cumsum([0] + [len(masses) for _, masses in train])
    np.savez(bench.folder / "mnist.npz", vectors=points.astype(np.float32), weights=weights, offsets=offsets)
    bench.load("mnist", bench.folder / "mnist.npz")
    unit = [(x, a / a.sum()) for x, a in test + train[:500]]
    pairs = [(unit[k % len(test)], other) for k, other in enumerate(unit[len(test) :])]
    loop_ms = bench.peer(bench.save_pairs("digits.npz", pairs))["ms"] * len(train)
    queries = bench.write("digits.jsonl", map(body_of, test))
    runs = {
        mode: bench.run("search", "mnist", "--queries", queries, "-k", 1, "--mode", mode)
        for mode in ("exact", "fast")
    }
    table(
        ["MNIST, k = 1", "Recall", "Mean ms", "Times faster than POT over all"],
        (
            [mode, recall(results, runs["exact"], 1), mean_ms(results), loop_ms / mean_ms(results)]
            for mode, results in runs.items()
        ),
    )


def dotmark(bench: Bench, side: int) -> list[object]:
    with tarfile.open(DATA / "dotmark" / "dotmark.tar.gz") as archive:
        files = {
            member.name: file.read()
            for member in archive
            if f"data{side}_" in member.name and (file := archive.extractfile(member))
        }
    images = [
        body_of(cloud_of(np.loadtxt(files[name].splitlines(), delimiter=","))) for name in sorted(files)
    ]
    random = np.random.default_rng(0)
    chosen = [random.choice(len(images), 2, replace=False) for _ in range(DOTMARK_PAIRS[side])]
    pairs = bench.write("images.jsonl", ({"a": images[a], "b": images[b]} for a, b in chosen))
    exact, rough = (
        bench.run("distance", "--pairs", pairs, "-p", 2, "--estimator", name)
        for name in ("exact", "transshipment")
    )
    errors = np.array([100 * (b["distance"] / a["distance"] - 1) for a, b in zip(exact, rough, strict=True)])
    return [
        f"{side} x {side}",
        len(errors),
        float(errors.mean()),
        float(np.median(errors)),
        mean_ms(rough),
        mean_ms(exact),
    ]


def large(bench: Bench) -> None:
    random = np.random.default_rng(0)
    pair = {
        "a": {"vectors": random.random((100_000, 2)).tolist()},
        "b": {"vectors": random.normal(size=(100_000, 2)).tolist()},
    }
    with bench.server(threads=2) as server:
        results = server.run(
            "distance", "--pairs", bench.write("large.jsonl", [pair]), "-p", 2, "--estimator", "transshipment"
        )
        table(
            ["Points on each side", "Seconds on two threads", "Peak MB"],
            [["100,000", mean_ms(results) / 1000, server.peak_mb()]],
        )


def run(bench: Bench) -> None:
    mnist(bench)
    table(
        ["DOTmark, W2", "Pairs", "Mean error %", "Median %", "ms", "Exact ms"],
        (dotmark(bench, side) for side in DOTMARK_PAIRS),
    )
    large(bench)
    subprocess.run([ROOT / "build" / "solver_benchmark"], check=True)
