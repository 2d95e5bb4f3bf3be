"""nDCG@10 of `hybrid` beside a stemmed BM25 and the model alone, on four judged sets."""

import numpy as np

from bench.harness import DATA, MODEL, Bench, read, table
from bench.retrieval import SETS, bm25, ndcg, rankings_of

# Each row has these flags for `search`, on whole records with the default model.
ROWS = {
    "The model alone": ["--dense-weight", "1"],
    "**`hybrid`, with the model**": [],
    "**`hybrid`, with none**": ["--dense-weight", "0"],
    **{
        f"`hybrid {flags}`": flags.split()
        for flags in ("--dense-weight 0.5", "--dense-weight 0.7", "--destroy 0.8", "--destroy 1.2")
    },
}


def row(label: str, scores: list[float]) -> list[str]:
    return [label, *(f"{score:.3f}" for score in (*scores, np.mean(scores)))]


def run(bench: Bench) -> None:
    corpora = {name: DATA / name / "corpus.jsonl.gz" for name in SETS}
    queries = {name: DATA / name / "queries.jsonl" for name in SETS}
    rows = [row("BM25", [ndcg(name, bm25(read(corpora[name]), read(queries[name]))) for name in SETS])]
    for name in SETS:
        bench.load(f"{name}-model", corpora[name], "--model", MODEL, flags=["--model", MODEL])
    with bench.server(threads=2, flags=["--model", MODEL]) as server:

        def score(name: str, flags: list[str]) -> float:
            results = server.run("search", f"{name}-model", "--queries", queries[name], "--batch", *flags)
            return ndcg(name, rankings_of(results))

        rows += [row(label, [score(name, flags) for name in SETS]) for label, flags in ROWS.items()]
    table(["nDCG@10", *(f"`{name}`" for name in SETS), "Mean"], rows)
