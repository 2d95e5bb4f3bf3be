"""A word2vec file of the size of Google's news vectors, imported and searched with no server."""

import subprocess
from pathlib import Path

import numpy as np

from bench.harness import BINARY, NEWS, Bench, table

WORDS, DIMENSION, BATCH = 3_000_000, 300, 10_000


def write_vectors(path: Path, known: list[str]) -> None:
    """Random vectors, with the known words spread evenly among made-up ones."""
    random, spacing = np.random.default_rng(0), WORDS // len(known)
    words = {k * spacing: word for k, word in enumerate(known)}
    with path.open("wb") as file:
        file.write(f"{WORDS} {DIMENSION}\n".encode())
        for first in range(0, WORDS, BATCH):
            vectors = random.standard_normal((BATCH, DIMENSION), dtype=np.float32)
            for k, vector in enumerate(vectors, first):
                file.write(f"{words.get(k, f'word_{k}')} ".encode() + vector.tobytes() + b"\n")


def cost(bench: Bench, *arguments: object) -> list[float]:
    """Seconds, peak MB, and MB read from files."""
    # A shell's counters include those of its children.
    script = '/usr/bin/time -f "%e %M" -o /dev/fd/3 "$@" 3>&1 >/dev/null && grep rchar /proc/$$/io || exit 1'
    command = ["sh", "-c", script, "sh", BINARY, *arguments, "--data", bench.folder / "vectors"]
    seconds, peak, _, read = subprocess.check_output(list(map(str, command))).split()
    return [float(seconds), int(peak) * 1024 / 1e6, int(read) / 1e6]


def run(bench: Bench) -> None:
    path = bench.folder / "vectors.bin"
    write_vectors(path, list(bench.glove))
    commands: dict[str, list[object]] = {
        "create": ["--embeddings", path],
        "load": [NEWS / "train.jsonl.gz"],
        "search": ["The president speaks to the press"],
    }
    table(
        [f"A file of {path.stat().st_size / 1e6:,.0f} MB", "Seconds", "Peak MB", "MB read"],
        ([f"`{name}`", *cost(bench, name, "news", *rest)] for name, rest in commands.items()),
    )
