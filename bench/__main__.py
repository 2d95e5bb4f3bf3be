"""Runs benchmark suites and prints their tables. docs/benchmarks.md has the methods."""

import argparse
import importlib
import tempfile
from pathlib import Path

from bench.harness import DATA, Bench

SUITES = [
    "search",
    "learned",
    "estimators",
    "retrieval",
    "clouds",
    "imdb",
    "reviews",
    "duplicates",
    "million",
    "scale",
    "storage",
    "vectors",
    "tokens",
    "install",
    "embedding",
    "relevance",
    "hybrid",
    "cluster",
]


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)} (default: the first four)")
    parser.add_argument("--vector-target", default="avx2", help="the instruction set; empty for the best")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"unknown suite {min(unknown)}")
    if not DATA.is_dir():
        print(f"Skipped: there is no data in {DATA}. Set BARROW_TEST_DATA; see docs/benchmarks.md.")
        return
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.vector_target)
        for suite in arguments.suites or SUITES[:4]:
            print(f"\n## {suite}", flush=True)
            importlib.import_module(f"bench.{suite}").run(bench)


main()
