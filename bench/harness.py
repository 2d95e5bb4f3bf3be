"""What the suites share: data, servers, the pair-time, and tables."""

import gzip
import json
import os
import subprocess
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

os.environ |= {"ORT_DISABLE_TELEMETRY": "1", "HF_HUB_DISABLE_TELEMETRY": "1"}

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("BARROW_TEST_DATA", ROOT.parent / "shared" / "data"))
BINARY = ROOT / os.environ.get("BARROW_BUILD", "build") / "barrow"
GLOVE = DATA / "glove" / "glove.6B.50d.txt.gz"
NEWS = DATA / "20news"
PLAIN_GLOVE = ["--embeddings", str(GLOVE), "--weights", "uniform", "--norm", "none"]
MODEL = "Xenova/all-MiniLM-L6-v2"
DEBIAN_PYTHON = "/usr/bin/python3"

Json = dict[str, Any]
Floats = NDArray[np.float64]
Cloud = tuple[Floats, Floats]  # Points, and their masses.


def read(path: Path) -> list[Json]:
    with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
        return [json.loads(line) for line in file]


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        cells = (
            f"{c:,.0f}"
            if isinstance(c, float) and abs(c) >= 999
            else f"{c:.3g}"
            if isinstance(c, float)
            else str(c)
            for c in row
        )
        print("| " + " | ".join(cells) + " |", flush=True)


def mean_ms(results: list[Json]) -> float:
    return float(np.mean([result["took_ms"] for result in results]))


def recall(results: list[Json], truths: list[Json], k: int) -> float:
    """The share of hits that are no farther than the true k-th. Distances must be exact."""
    limits = [truth["hits"][k - 1]["distance"] * (1 + 1e-6) + 1e-9 for truth in truths]
    found = sum(
        hit["distance"] <= limit
        for result, limit in zip(results, limits, strict=True)
        for hit in result["hits"]
    )
    return float(found / (k * len(truths)))


@dataclass
class Server:
    address: str
    pid: int

    def run(self, *arguments: object) -> list[Json]:
        done = subprocess.run(
            [BINARY, *map(str, arguments), "--server", self.address, "--json"],
            capture_output=True,
            check=False,
        )
        if done.returncode != 0:
            raise RuntimeError(done.stderr.decode()[-2000:])
        return [json.loads(line) for line in done.stdout.splitlines()]

    def timed(self, *arguments: object) -> tuple[float, list[Json]]:
        start = time.perf_counter()
        results = self.run(*arguments)
        return time.perf_counter() - start, results

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self.pid}/stat").read_text().split()
        user, system = int(fields[13]), int(fields[14])
        return (user + system) / os.sysconf("SC_CLK_TCK")

    def peak_mb(self) -> float:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


@dataclass
class Bench:
    folder: Path
    vector_target: str

    @contextmanager
    def server(
        self, threads: int = 1, prefix: Sequence[str] = (), flags: Sequence[str] = ()
    ) -> Iterator[Server]:
        """A fresh server, so that no measurement finds a cache that another has filled."""
        command = [
            *prefix,
            str(BINARY),
            "serve",
            "--data",
            str(self.folder / "data"),
            "--listen",
            "127.0.0.1:0",
            "--threads",
            str(threads),
            "--search-deadline",
            "3600",
            *flags,
        ]
        command += ["--vector-target", self.vector_target] if self.vector_target else []
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as process:
            try:
                assert process.stdout
                yield Server(process.stdout.readline().split()[-1], process.pid)
            finally:
                process.terminate()

    def run(self, *arguments: object, threads: int = 1) -> list[Json]:
        with self.server(threads) as server:
            return server.run(*arguments)

    def load(self, name: str, *arguments: object, flags: Sequence[str] = ()) -> None:
        """`flags` are the server's."""
        with self.server(threads=2, flags=flags) as server:
            if {"name": name} not in server.run("list"):
                server.run("load", name, *arguments)

    def write(self, name: str, records: Iterable[Json]) -> Path:
        path = self.folder / name
        with path.open("w") as file:
            file.writelines(json.dumps(record) + "\n" for record in records)
        return path

    def save_pairs(self, file: str, pairs: Sequence[tuple[Cloud, Cloud]]) -> Path:
        arrays: Json = {
            f"{name}{k}": array
            for k, (a, b) in enumerate(pairs)
            for name, array in zip("xayb", (*a, *b), strict=True)
        }
        np.savez(self.folder / file, **arrays)
        return self.folder / file

    def peer(self, pairs: Path, python: str = DEBIAN_PYTHON) -> Json:
        one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        return dict(
            json.loads(subprocess.check_output([python, ROOT / "bench" / "peer.py", pairs], env=one_thread))
        )

    @cached_property
    def glove(self) -> dict[str, str]:
        with gzip.open(GLOVE, "rt") as file:
            return {word: rest for word, _, rest in (line.partition(" ") for line in file)}

    @cached_property
    def news_pairs(self) -> list[tuple[Json, Json]]:
        queries, documents = read(NEWS / "bags-queries.jsonl"), read(NEWS / "bags.jsonl.gz")
        random = np.random.default_rng(0)
        return [
            (queries[random.integers(len(queries))], documents[random.integers(len(documents))])
            for _ in range(1000)
        ]

    @cached_property
    def news_file(self) -> Path:
        def cloud(bag: Json) -> Cloud:
            points = np.array([self.glove[term].split() for term in bag["terms"]], dtype=np.float32)
            return points.astype(np.float64), np.full(len(points), 1 / len(points))

        return self.save_pairs("news.npz", [(cloud(a), cloud(b)) for a, b in self.news_pairs])

    def pair_ms(self) -> float:
        """Measured anew beside each figure, because a shared machine's speed drifts."""
        return float(self.peer(self.news_file)["ms"])

    def search_table(
        self, collection: str, queries: Path, truths: list[Json], cases: Sequence[tuple[int, str, str]]
    ) -> None:
        """Each case is k, a flag and its value."""

        def measure(k: int, flag: str, value: str) -> list[object]:
            unit = self.pair_ms()
            results = self.run("search", collection, "--queries", queries, "-k", k, flag, value)
            times = [result["took_ms"] for result in results]
            share = f"{recall(results, truths, k):.3f}" if results[0]["distances"] == "exact" else ""
            return [
                f"`{flag} {value}`",
                k,
                share,
                mean_ms(results) / unit,
                mean_ms(results),
                *map(float, np.percentile(times, [50, 99])),
            ]

        table(
            ["Search", "k", "Recall", "Pair-times", "Mean ms", "p50", "p99"],
            (measure(*case) for case in cases),
        )
