"""Embedding in the server, against the same runtime and model driven from Python, on one thread each."""

import os
import time
import uuid
from collections.abc import Callable
from functools import partial

import numpy as np
import onnxruntime
from huggingface_hub import hf_hub_download
from tokenizers import Tokenizer

from bench.harness import DATA, MODEL, Bench, Server, read, table

MOST_TOKENS = 256
SETS = ["scifact", "pyfaq"]
# The contestants take turns, so that a drift in the machine's speed meets them all.
ROUNDS = 12
TEXTS_IN_ROUND = 16
BATCHES = [1, 8]


class PythonModel:
    def __init__(self) -> None:
        os.environ["TOKENIZERS_PARALLELISM"] = "false"
        self.tokenizer = Tokenizer.from_file(hf_hub_download(MODEL, "tokenizer.json"))
        self.tokenizer.enable_padding()
        self.tokenizer.enable_truncation(MOST_TOKENS)
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        graph = hf_hub_download(MODEL, "onnx/model_quantized.onnx")
        self.session = onnxruntime.InferenceSession(graph, options)

    def embed(self, texts: list[str]) -> None:
        encodings = self.tokenizer.encode_batch(texts)
        ids = np.array([encoding.ids for encoding in encodings])
        mask = np.array([encoding.attention_mask for encoding in encodings])
        inputs = {"input_ids": ids, "attention_mask": mask, "token_type_ids": np.zeros_like(ids)}
        sums = np.einsum("btd,bt->bd", self.session.run(None, inputs)[0], mask.astype(np.float32))
        sums /= np.linalg.norm(sums, axis=1, keepdims=True)

    def seconds(self, batch: int, texts: list[str]) -> float:
        start = time.process_time()
        # Texts of like length need the least padding.
        by_length = sorted(texts, key=len)
        for first in range(0, len(texts), batch):
            self.embed(by_length[first : first + batch])
        return time.process_time() - start


def seconds_to_load(bench: Bench, server: Server, texts: list[str]) -> float:
    """It includes all else that a write costs the server."""
    records = bench.write("texts.jsonl", ({"id": uuid.uuid4().hex, "text": text} for text in texts))
    start = server.cpu_seconds()
    server.run("load", "embedding", records)
    return server.cpu_seconds() - start


def measure(name: str, contestants: list[Callable[[list[str]], float]]) -> list[object]:
    corpus = [record["text"] for record in read(DATA / name / "corpus.jsonl.gz")]
    texts = corpus[:: len(corpus) // (ROUNDS * TEXTS_IN_ROUND)][: ROUNDS * TEXTS_IN_ROUND]
    seconds = np.zeros(len(contestants))
    for turn in range(ROUNDS):
        seconds += [contestant(texts[turn::ROUNDS]) for contestant in contestants]
    ours, *theirs = map(float, len(texts) / seconds)
    return [f"`{name}`", ours, *theirs, ours / max(theirs)]


def run(bench: Bench) -> None:
    python = PythonModel()
    with bench.server(flags=["--model", MODEL]) as server:
        server.run("create", "embedding", "--model", MODEL, "--auto-rebuild", "off")
        contestants: list[Callable[[list[str]], float]] = [partial(seconds_to_load, bench, server)]
        contestants += [partial(python.seconds, batch) for batch in BATCHES]
        # A collection's first load also learns its word vectors.
        for contestant in contestants:
            contestant(["A first text, to warm up."])
        table(
            ["Texts a second", "Barrow", *(f"Python, batches of {n}" for n in BATCHES), "Over Python's best"],
            (measure(name, contestants) for name in SETS),
        )
