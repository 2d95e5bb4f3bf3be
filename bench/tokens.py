"""SciFact as token embeddings of all-MiniLM-L6-v2. It needs the package sentence-transformers."""

from pathlib import Path

import numpy as np
from sentence_transformers import SentenceTransformer

from bench.harness import DATA, Bench, Json, mean_ms, read, table
from bench.retrieval import id_of, ndcg, rankings_of


def embed(model: SentenceTransformer, records: list[Json], path: Path) -> Path:
    texts = [f"{record.get('title', '')} {record['text']}" for record in records]
    tokens = [
        rows.float().numpy() for rows in model.encode(texts, output_value="token_embeddings", batch_size=16)
    ]
    np.savez(
        path,
        vectors=np.concatenate(tokens),
        offsets=np.cumsum([0, *map(len, tokens)]),
        ids=[id_of(record) for record in records],
    )
    return path


def run(bench: Bench) -> None:
    model = SentenceTransformer("sentence-transformers/all-MiniLM-L6-v2", device="cpu")
    queries = embed(model, read(DATA / "scifact" / "queries.jsonl"), bench.folder / "queries.npz")
    bench.load(
        "tokens",
        embed(model, read(DATA / "scifact" / "corpus.jsonl.gz"), bench.folder / "corpus.npz"),
        "--norm",
        "unit",
    )

    def measure(flags: str) -> list[object]:
        with bench.server(threads=2) as server:
            results = server.run("search", "tokens", "--queries", queries, *flags.split())
            return [f"`{flags}`", ndcg("scifact", rankings_of(results)), mean_ms(results), server.peak_mb()]

    table(
        ["SciFact tokens", "nDCG@10", "Mean ms on two threads", "Peak MB"],
        map(measure, ["--mode exact", "--mode fast", "--metric gkr --destroy 2 --create 0"]),
    )
