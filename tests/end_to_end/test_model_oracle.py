"""Tokens and vectors against Hugging Face's tokenizers, and ONNX Runtime as Python drives it."""

import json
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
import pytest
from tokenizers import Tokenizer

from tests.end_to_end.harness import BUILD, data
from tests.end_to_end.tiny_model import (
    DEFAULT_MODEL,
    default_model,
    hub_file,
    make_model,
    tiny_graph,
    tiny_tokenizer,
)

TOKENIZERS = [
    DEFAULT_MODEL,
    "sentence-transformers/all-mpnet-base-v2",
    "google-bert/bert-base-multilingual-cased",
    "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2",
]
ODD_TEXTS = [
    "",
    " \t\r\n ",
    "How do I make a script executable?",
    "Don't re-enter C++/CLI at 3.14, or $5 (e.g. x_y@example.org)…",
    "a[SEP]b [sep] [CLS][MASK] [ SEP ] [UNK]s <s>a</s> b  <mask> c<unk><unk>",
    "Ærøskøbing, STRAẞE, İstanbul ıi, ΟΔΥΣΣΕΥΣ, naïve cafe\u0301, ǅ ﬁn Ⅻ ½ ｆｕｌｌ",
    "东京タワーは、とても高いです。ﾊﾟﾝ 한국어 문장 ภาษาไทยง่าย नमस्ते दुनिया مَرْحَبًا שָׁלוֹם",
    "👩‍👩‍👧 🇩🇪 👍🏽 ❤️ 🫠 \U000e0041",
    "nul\x00 bell\x07 soft\xadhyphen zero\u200bwidth \ufeffmark \ufffd no\xa0break line\u2028end\x85next\x0bv\x0cf",
    "x" * 100 + " " + "y" * 101 + " z",
    "e" + "\u0323\u0301\u0334" * 200 + " marks",
    "▁ already▁marked ▁▁",
]


def probe(*arguments, texts):
    done = subprocess.run(
        [BUILD / "model_probe", *map(str, arguments)],
        input="".join(text.encode().hex() + "\n" for text in texts),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def refusal(folder):
    done = subprocess.run(
        [BUILD / "model_probe", "vectors", folder], input="", capture_output=True, text=True
    )
    assert done.returncode == 1, done.stderr
    return done.stderr


def reference_tokenizer(path, most):
    tokenizer = Tokenizer.from_file(str(path))
    tokenizer.no_padding()
    tokenizer.enable_truncation(most)
    return tokenizer


def assert_same_tokens(path, texts, most=512):
    expected = reference_tokenizer(path, most).encode_batch(texts)
    found = probe("tokens", path, most, texts=texts)
    wrong = [
        text
        for text, ours, theirs in zip(texts, found, expected, strict=True)
        if (ours["ids"], ours["truncated"]) != (theirs.ids, bool(theirs.overflowing))
    ]
    assert not wrong, f"{len(wrong)} differ, such as {wrong[0]!a}"


def reference_states(folder, graph, texts, most):
    tokenizer = reference_tokenizer(folder / "tokenizer.json", most)
    session = onnxruntime.InferenceSession(folder / graph)
    for text in texts:
        ids = np.array([tokenizer.encode(text).ids])
        inputs = {"input_ids": ids, "attention_mask": np.ones_like(ids), "token_type_ids": np.zeros_like(ids)}
        yield session.run(None, {one.name: inputs[one.name] for one in session.get_inputs()})[0][0]


def assert_same_vectors(folder, texts, most, pool=lambda states: states.mean(0), graph="onnx/model.onnx"):
    expected = np.array([pool(states) for states in reference_states(folder, graph, texts, most)])
    found = [line["vector"] for line in probe("vectors", folder, texts=texts)]
    np.testing.assert_allclose(found, expected / np.linalg.norm(expected, axis=1, keepdims=True), atol=1e-5)


def fingerprint(folder):
    return probe("vectors", folder, texts=[""])[0]["fingerprint"]


def write_json(folder, name, content):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(json.dumps(content))


def translated_messages():
    """Real sentences in some forty languages, from the translations of Debian's own tools."""
    lines = set()
    for path in sorted(Path("/usr/share/locale").glob("*/LC_MESSAGES/apt.mo")):
        lines.update(path.read_bytes().decode(errors="ignore").split("\0")[-60:])
    for path in sorted(Path("/var/lib/dpkg/info").glob("*.templates")):
        lines.update(path.read_text(errors="ignore").splitlines())
    return random.Random(0).sample(sorted(lines), min(len(lines), 1500))


@pytest.mark.parametrize("repository", TOKENIZERS)
def test_tokens_are_hugging_faces(repository):
    pieces = [piece for text in ODD_TEXTS[:9] for piece in (*text.split(" "), *text)]
    chance = random.Random(1)
    shuffled = ["".join(chance.choices(pieces, k=12)) for _ in range(1000)]
    texts = [*ODD_TEXTS, *shuffled, *translated_messages(), "word " * 600]
    assert_same_tokens(hub_file(repository, "tokenizer.json"), texts)


def test_every_character_is_dropped_split_or_kept_as_hugging_face_does(tmp_path):
    write_json(tmp_path, "tokenizer.json", tiny_tokenizer())
    # The other planes hold only ideographs, private characters and gaps.
    codes = [
        *range(0xD800),
        *range(0xE000, 0x20000),
        *range(0x20000, sys.maxunicode, 0x10 * 31),
        *range(0xE0000, 0xE0200),
    ]
    texts = [" ".join(f"a{chr(code)}b" for code in codes[k : k + 64]) for k in range(0, len(codes), 64)]
    assert_same_tokens(tmp_path / "tokenizer.json", texts)


def test_added_tokens_follow_their_flags(tmp_path):
    tokenizer = tiny_tokenizer()
    plain = tokenizer["added_tokens"][0] | {"special": False}
    first = len(tokenizer["model"]["vocab"])
    tokenizer["added_tokens"] += [
        plain | {"id": first, "content": "Café", "normalized": True},
        plain | {"id": first + 1, "content": "cat", "single_word": True},
        plain | {"id": first + 2, "content": "ab"},
        plain | {"id": first + 3, "content": "abc", "lstrip": True, "rstrip": True},
    ]
    write_json(tmp_path, "tokenizer.json", tokenizer)
    texts = ["CAFE cafés", "cat cats bobcat cat_ (cat) Cat écat", "xabcd ab  abc  AB"]
    assert_same_tokens(tmp_path / "tokenizer.json", texts)


def test_the_steps_of_a_sentencepiece_tokenizer(tmp_path):
    pieces = [["<unk>", 0], ["▁", -2], ["a", -3], ["b", -3], ["ab", -5], ["▁a", -4], ['"', -3], ["fi", -1]]
    steps = [
        {"type": "Replace", "pattern": {"String": "``"}, "content": '"'},
        {"type": "NFKC"},
        {"type": "Lowercase"},
        {"type": "Strip", "strip_left": False, "strip_right": True},
        {"type": "Replace", "pattern": {"Regex": " {2,}"}, "content": " "},
    ]
    tokenizer = {
        "normalizer": {"type": "Sequence", "normalizers": steps},
        "pre_tokenizer": {"type": "Metaspace", "replacement": "▁", "prepend_scheme": "always", "split": True},
        "model": {"type": "Unigram", "unk_id": 0, "vocab": pieces},
    }
    write_json(tmp_path, "tokenizer.json", tokenizer)
    chance = random.Random(2)
    texts = ["".join(chance.choices("aAb  `ﬁ?é\t", k=10)) for _ in range(300)]
    assert_same_tokens(tmp_path / "tokenizer.json", texts)


def test_the_default_model_gives_pythons_vectors_for_up_to_256_tokens():
    queries = data("pyfaq/queries.jsonl").read_text().splitlines()
    questions = [json.loads(line)["text"] for line in queries[:40]]
    texts = [*ODD_TEXTS, *questions[:10], " ".join(questions[:15]), " ".join(questions)]
    assert_same_vectors(default_model(), texts, 256, graph="onnx/model_quantized.onnx")


@pytest.mark.parametrize(
    ("config", "pool"),
    [
        ({"pooling_mode_cls_token": True, "pooling_mode_mean_tokens": False}, lambda states: states[0]),
        ({"pooling_mode_max_tokens": True}, lambda states: states.max(0)),
        ({"pooling_mode_mean_sqrt_len_tokens": True}, lambda states: states.sum(0) / len(states) ** 0.5),
        ({"pooling_mode": "lasttoken"}, lambda states: states[-1]),
    ],
)
def test_pooling_follows_the_models_file(tmp_path, config, pool):
    write_json(make_model(tmp_path), "1_Pooling/config.json", config)
    assert_same_vectors(tmp_path, ODD_TEXTS, 512, pool)


@pytest.mark.parametrize(
    ("files", "most"),
    [
        (
            {
                "sentence_bert_config.json": {"max_seq_length": 7},
                "tokenizer_config.json": {"model_max_length": 9},
            },
            7,
        ),
        ({"tokenizer_config.json": {"model_max_length": 9}}, 9),
        ({"tokenizer_config.json": {"model_max_length": int(1e30)}}, 20),
        ({"config.json": {"model_type": "xlm-roberta", "max_position_embeddings": 20}}, 18),
    ],
)
def test_the_length_follows_the_models_files(tmp_path, files, most):
    make_model(tmp_path, most_tokens=20)
    for name, content in files.items():
        write_json(tmp_path, name, content)
    texts = ["abcdefghijklmnopqrstuvwxyz"[:length] for length in (most - 2, most - 1, 26)]
    assert_same_vectors(tmp_path, texts, most)
    assert [line["truncated"] for line in probe("vectors", tmp_path, texts=texts)] == [False, True, True]


@pytest.mark.parametrize(
    "name",
    ["all-MiniLM-L6-v2", "all-MiniLM-L12-v2", "all-mpnet-base-v2", "paraphrase-multilingual-MiniLM-L12-v2"],
)
def test_a_known_export_runs_as_the_files_of_its_original_say(tmp_path, name):
    original = f"sentence-transformers/{name}"
    export, whole = make_model(tmp_path / "export"), make_model(tmp_path / "whole")
    write_json(export, "config.json", {"_name_or_path": original, "max_position_embeddings": 512})
    for file in ("modules.json", "sentence_bert_config.json", "1_Pooling/config.json"):
        write_json(whole, file, json.loads(hub_file(original, file).read_text()))
    assert fingerprint(export) == fingerprint(whole)


def test_text_beyond_what_is_read_counts_as_cut(tmp_path):
    make_model(tmp_path, most_tokens=8)
    short, spaced = probe("vectors", tmp_path, texts=["a", "a" + " " * 3000 + "b"])
    assert (spaced["vector"], spaced["truncated"]) == (short["vector"], True)


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("1_Pooling/config.json", {"pooling_mode_weightedmean_tokens": True}, "weightedmean"),
        (
            "1_Pooling/config.json",
            {"pooling_mode_cls_token": True, "pooling_mode_max_tokens": True},
            "2 pooling",
        ),
        ("modules.json", [{"type": "sentence_transformers.models.Dense", "path": "2_Dense"}], "Dense"),
        (
            "modules.json",
            [{"type": "sentence_transformers.models.Pooling", "path": "1_Pooling"}],
            "without 1_Pooling",
        ),
        ("config.json", {}, "max_seq_length"),
        ("config.json", {"max_position_embeddings": "many"}, '"max_position_embeddings" is not a number'),
        ("config.json", {"max_position_embeddings": 2}, "no room for text"),
        ("tokenizer_config.json", {"truncation_side": "left"}, "truncation on the left"),
        ("tokenizer.json", {"model": {"type": "BPE"}}, '"BPE"'),
        ("tokenizer.json", tiny_tokenizer() | {"normalizer": {"type": "Nmt"}}, 'normalizer "Nmt"'),
        (
            "tokenizer.json",
            tiny_tokenizer() | {"pre_tokenizer": {"type": "Digits"}},
            'pre-tokenizer "Digits"',
        ),
        ("tokenizer.json", b'{"model": ', "tokenizer.json: it is not valid JSON"),
        ("tokenizer.json", None, "no tokenizer.json"),
        ("onnx/model.onnx", None, "export the model to ONNX"),
        ("onnx/model.onnx", b"rubbish", "ONNX Runtime cannot run it"),
        ("onnx/model.onnx", b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("onnx/model.onnx", tiny_graph(np.ones((9, 2)), output="logits"), "not a model for embeddings"),
        ("onnx/model.onnx", tiny_graph(np.ones((9, 2)), inputs=["input_ids", "pixels"]), 'input "pixels"'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_followed_is_refused_by_name(tmp_path, name, content, complaint):
    make_model(tmp_path)
    if content is None:
        (tmp_path / name).unlink()
    elif isinstance(content, dict | list):
        write_json(tmp_path, name, content)
    else:
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.SerializeToString())
    assert complaint in refusal(tmp_path)


def test_weights_in_another_file_are_refused_even_from_their_folder(tmp_path, monkeypatch):
    graph = make_model(tmp_path) / "onnx/model.onnx"
    onnx.save(onnx.load(graph), graph, save_as_external_data=True, location="weights", size_threshold=0)
    monkeypatch.chdir(graph.parent)
    assert "weights that lie in another file" in refusal(tmp_path)


def test_the_fingerprint_changes_with_whatever_changes_a_vector(tmp_path):
    folders = [
        make_model(tmp_path / "plain"),
        make_model(tmp_path / "weights", seed=1),
        make_model(tmp_path / "length", most_tokens=100),
        make_model(tmp_path / "pooling"),
        make_model(tmp_path / "tokenizer"),
    ]
    write_json(folders[3], "1_Pooling/config.json", {"pooling_mode_cls_token": True})
    write_json(folders[4], "tokenizer.json", tiny_tokenizer() | {"normalizer": None})
    assert len(set(map(fingerprint, folders))) == len(folders)


def test_the_fingerprint_survives_a_trip_through_windows(tmp_path):
    before = fingerprint(make_model(tmp_path))
    for path in tmp_path.glob("*.json"):
        text = json.dumps(json.loads(path.read_text()), indent=2)
        path.write_text(text, encoding="utf-8-sig", newline="\r\n")
    (tmp_path / "onnx/model.onnx").rename(tmp_path / "model.onnx")
    assert fingerprint(tmp_path) == before


def test_the_default_models_fingerprint_is_the_one_that_collections_have_stored():
    assert fingerprint(default_model()) == "654915cc2f0a26871fc4dbcac4c4436b"
