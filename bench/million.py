"""A million raw documents with default settings, searched on one thread."""

from bench.harness import Bench
from bench.scale import corpus, spliced

DOCUMENTS = 1_000_000
QUERIES = 100


def run(bench: Bench) -> None:
    texts, held_out = corpus()
    bench.load("million", bench.write("documents.jsonl", spliced(texts, DOCUMENTS, 0)))
    queries = bench.write("queries.jsonl", spliced(held_out, QUERIES, 1))
    truths = bench.run("search", "million", "--queries", queries, threads=2)
    bench.search_table("million", queries, truths, [(10, "--mode", "exact"), (10, "--mode", "fast")])
