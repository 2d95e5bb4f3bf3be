"""SciFact as token embeddings of all-MiniLM-L6-v2."""

from pathlib import Path

import numpy as np
import onnxruntime
from huggingface_hub import hf_hub_download
from tokenizers import Tokenizer

from bench.harness import DATA, Bench, Json, mean_ms, read, table
from bench.retrieval import id_of, ndcg, rankings_of

MODEL = "Xenova/all-MiniLM-L6-v2"
MOST_TOKENS = 256


def embed(records: list[Json], path: Path) -> Path:
    tokenizer = Tokenizer.from_file(hf_hub_download(MODEL, "tokenizer.json"))
    tokenizer.no_padding()
    tokenizer.enable_truncation(MOST_TOKENS)
    model = onnxruntime.InferenceSession(hf_hub_download(MODEL, "onnx/model.onnx"))
    tokens = []
    for record in records:
        ids = np.array([tokenizer.encode(f"{record.get('title', '')} {record['text']}").ids], np.int64)
        inputs = {"input_ids": ids, "attention_mask": np.ones_like(ids), "token_type_ids": np.zeros_like(ids)}
        tokens.append(model.run(None, inputs)[0][0])
    np.savez(
        path,
        vectors=np.concatenate(tokens),
        offsets=np.cumsum([0, *map(len, tokens)]),
        ids=[id_of(record) for record in records],
    )
    return path


def run(bench: Bench) -> None:
    queries = embed(read(DATA / "scifact" / "queries.jsonl"), bench.folder / "queries.npz")
    bench.load(
        "tokens",
        embed(read(DATA / "scifact" / "corpus.jsonl.gz"), bench.folder / "corpus.npz"),
        "--norm",
        "unit",
    )

    def measure(flags: str) -> list[object]:
        with bench.server(threads=2) as server:
            server.run("info", "tokens")
            results = server.run("search", "tokens", "--queries", queries, *flags.split())
            return [f"`{flags}`", ndcg("scifact", rankings_of(results)), mean_ms(results), server.peak_mb()]

    table(
        ["SciFact tokens", "nDCG@10", "Mean ms on two threads", "Peak MB"],
        map(measure, ["--mode exact", "--mode fast"]),
    )
