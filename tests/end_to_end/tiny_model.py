"""Models for the tests: a tiny one that needs no network, and files from the Hugging Face hub."""

import json
import os
import string
from pathlib import Path

import numpy as np
import onnx
import pytest

DEFAULT_MODEL = "Xenova/all-MiniLM-L6-v2"
SPECIAL = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]"]
LETTERS = string.ascii_lowercase + string.digits


def tiny_tokenizer(words=()):
    pieces = dict.fromkeys([*SPECIAL, *LETTERS, *(f"##{c}" for c in LETTERS), *string.punctuation, *words])
    flags = {"single_word": False, "lstrip": False, "rstrip": False, "normalized": False, "special": True}
    return {
        "version": "1.0",
        "added_tokens": [{"id": k, "content": token, **flags} for k, token in enumerate(SPECIAL)],
        "normalizer": {
            "type": "BertNormalizer",
            "clean_text": True,
            "handle_chinese_chars": True,
            "strip_accents": None,
            "lowercase": True,
        },
        "pre_tokenizer": {"type": "BertPreTokenizer"},
        "post_processor": {"type": "BertProcessing", "cls": ["[CLS]", 2], "sep": ["[SEP]", 3]},
        "model": {
            "type": "WordPiece",
            "unk_token": "[UNK]",
            "continuing_subword_prefix": "##",
            "max_input_chars_per_word": 100,
            "vocab": {piece: k for k, piece in enumerate(pieces)},
        },
    }


def tiny_graph(table, inputs=("input_ids", "attention_mask"), output="last_hidden_state"):
    """Each token's vector is its row of `table`."""
    make = onnx.helper
    graph = make.make_graph(
        [make.make_node("Gather", ["table", inputs[0]], [output])],
        "tiny",
        [make.make_tensor_value_info(name, onnx.TensorProto.INT64, ["batch", "tokens"]) for name in inputs],
        [make.make_tensor_value_info(output, onnx.TensorProto.FLOAT, ["batch", "tokens", table.shape[1]])],
        [onnx.numpy_helper.from_array(table.astype(np.float32), "table")],
    )
    return make.make_model(graph, ir_version=8, opset_imports=[make.make_opsetid("", 13)])


def make_model(folder, words=(), dimension=16, seed=0, most_tokens=512):
    """Writes a real model folder, and returns it.

    A text's vector is the mean of random vectors: one for each of `words`, and one for each letter of any
    other word.
    """
    folder = Path(folder)
    (folder / "onnx").mkdir(parents=True, exist_ok=True)
    tokenizer = tiny_tokenizer(words)
    table = np.random.default_rng(seed).normal(size=(len(tokenizer["model"]["vocab"]), dimension))
    (folder / "tokenizer.json").write_text(json.dumps(tokenizer))
    config = {"model_type": "bert", "max_position_embeddings": most_tokens, "num_attention_heads": 1}
    (folder / "config.json").write_text(json.dumps(config))
    onnx.save(tiny_graph(table), folder / "onnx/model.onnx")
    return folder


def reference_vector(folder, text):
    """What a model of make_model() gives the text, by Hugging Face's tokenizer and NumPy."""
    from tokenizers import Tokenizer

    ids = Tokenizer.from_file(str(folder / "tokenizer.json")).encode(text).ids
    table = onnx.numpy_helper.to_array(onnx.load(folder / "onnx/model.onnx").graph.initializer[0])
    mean = table[ids].mean(0)
    return mean / np.linalg.norm(mean)


def hub_file(repository, name):
    """Its path in the hub's cache. Where it cannot be had the test is skipped, except in CI."""
    import huggingface_hub

    try:
        cached = huggingface_hub.try_to_load_from_cache(repository, name)
        return Path(cached if isinstance(cached, str) else huggingface_hub.hf_hub_download(repository, name))
    except OSError as error:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"the Hugging Face hub cannot be reached for {repository}: {error}")


def default_model():
    """The default model's folder in the hub's cache."""
    for name in ("config.json", "tokenizer_config.json", "onnx/model_quantized.onnx"):
        hub_file(DEFAULT_MODEL, name)
    return hub_file(DEFAULT_MODEL, "tokenizer.json").parent
