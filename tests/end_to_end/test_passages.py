"""Collections with passages, a model or a dense field: their settings, and what they store."""

import json

import numpy as np
import pytest

from tests.end_to_end.harness import Cli, jsonl
from tests.end_to_end.tiny_model import make_model

SENTENCES = ["Crème brûlée 😀 burns.", "Green pears fall slowly.", "Fast cars need fuel."]
RECORDS = [
    {"id": "a", "text": " ".join(SENTENCES), "year": 1993},
    {"id": "b", "text": SENTENCES[2], "year": 2001},
]
WITH_VECTORS = [{"id": "a", "text": "red apple", "v": [1, 0]}, {"id": "b", "v": [0.5, -2.25]}]


def counts(cli):
    [info] = cli("info", "c")
    return info["documents"], info["passage_count"]


def test_records_are_read_back_whole(cli):
    assert cli.load("c", RECORDS, "--passages", 4)["loaded"] == 2
    assert counts(cli) == (2, 4)
    assert cli("export", "c") == RECORDS
    assert cli("export", "c", "--filter", "year < 2000") == cli("get", "c", "a") == RECORDS[:1]
    assert cli("check") == [{"name": "c", "ok": True, "documents": 2}]


def test_passages_are_replaced_and_deleted_with_their_record(cli):
    cli.load("c", RECORDS, "--passages", 4)
    cli.load("c", [RECORDS[0] | {"text": " ".join(SENTENCES[:2])}])
    assert counts(cli) == (2, 3)
    assert cli("update", "c", "a", "--set", "year=1")[0]["updated"] == 1
    assert cli("delete", "c", "--filter", "year = 1")[0]["deleted"] == 1
    assert counts(cli) == (1, 1)


def test_duplicates_and_the_matrix_deal_in_passages(cli):
    cli.load("c", RECORDS, "--passages", 4)
    [pair] = cli("duplicates", "c", "--max-distance", 0.01)
    assert pair == {"a": "a", "a_passage": 2, "b": "b", "b_passage": 0, "distance": 0}
    cli("matrix", "c", "--metric", "w1", "--out", "m.npy")
    ids = json.loads((cli.folder / "m.ids.json").read_text())
    assert ids["rows"] == ids["columns"] == ["a", "a", "a", "b"]
    assert ids["row_passages"] == ids["column_passages"] == [0, 1, 2, 0]
    [expected] = cli("distance", "c", *SENTENCES[:2], "--metric", "w1")
    assert np.load(cli.folder / "m.npy")[0, 1] == pytest.approx(expected["distance"])


def test_terms_are_weighed_as_if_each_passage_were_a_record(cli):
    cli.load("c", RECORDS, "--passages", 4)
    cli.load("apart", [{"id": k, "text": text} for k, text in enumerate([*SENTENCES, SENTENCES[2]])])
    assert cli("analyze", "c", "pears fuel") == cli("analyze", "apart", "pears fuel")


def test_sections_cut_passages_and_survive_an_export(cli):
    sections = [{"start": 0, "page": 1}, {"start": 2, "headings": ["Setup"], "page": 2, "anchor": "s"}]
    record = {"id": "a", "text": "é run make", "_sections": sections}
    cli.load("c", [record], "--passages", 100)
    assert counts(cli) == (1, 2)
    assert cli("export", "c") == [record]


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ({"text": "é", "_sections": [{"start": 2}]}, "code points"),
        ({"text": "abc", "_sections": [{"start": 2}, {"start": 1}]}, "in order"),
        ({"text": "abc", "_sections": [{"start": 0, "heading": "x"}]}, "only start, headings"),
        ({"terms": ["x"]}, "only a title and text"),
        ({"vectors": [[1, 2]]}, "holds text"),
        ({"text": "word " * 13}, "--max-passages"),
    ],
)
def test_a_record_that_cannot_be_cut_fails_alone(cli, record, cause):
    lines = jsonl([{"id": "bad"} | record, *RECORDS])
    assert cause in cli.fails("load", "c", "-", "--passages", 4, "--max-passages", 3, stdin=lines, status=3)
    assert cli("export", "c") == RECORDS


@pytest.mark.parametrize(
    ("flags", "metric"),
    [
        ((), "w1"),
        (("--passages", "none", "--model", "none", "--replicas", 3), "w1"),
        (("--passages", 50), "hybrid"),
        (("--dense-field", "v"), "hybrid"),
        (("--passages", 50, "--default-metric", "cover"), "cover"),
    ],
)
def test_the_default_metric_follows_the_settings(cli, flags, metric):
    assert cli("create", "c", *flags)[0]["default_metric"] == metric


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--dense-field", "v", "--passages", 50), "excludes --passages"),
        (("--dense-field", "v", "--model", "m"), "excludes --model"),
        (("--dense-field", "text"), "belongs to the record"),
        (("--query-prefix", "query: "), "give --model"),
    ],
)
def test_settings_that_do_not_go_together_make_nothing(cli, flags, cause):
    assert cause in cli.fails("create", "c", *flags)
    assert cli("list") == []


@pytest.mark.parametrize(
    "flag",
    [("--passages", "none"), ("--model", "m"), ("--dense-field", "v"), ("--default-metric", "w1")],
)
def test_a_later_load_cannot_change_a_setting(cli, flag):
    cli("create", "c", "--passages", 4)
    assert f"has {flag[0]}" in cli.fails("load", "c", "-", *flag, stdin=jsonl(RECORDS))
    assert counts(cli) == (0, 0)


def test_a_collection_needs_its_model_only_to_embed_new_text(cli, tmp_path):
    model = make_model(tmp_path / "tiny")
    cli.load("c", RECORDS, "--passages", 4, "--model", model)
    [before] = cli("info", "c")
    assert before["dense_dimension"] == 16
    make_model(model, seed=1)

    cli("rebuild", "c")
    cli("backup", "backup")
    restored = Cli(tmp_path, "--data", tmp_path / "restored")
    restored("restore", "backup")
    assert restored.load("c", RECORDS)["loaded"] == 2
    refusal = restored.fails("load", "c", "-", stdin=jsonl([{"id": "c", "text": "new"}]))
    assert before["model_fingerprint"] in refusal
    assert restored("export", "c") == RECORDS


def test_a_load_says_when_the_model_cut_a_record_short(cli, tmp_path):
    model = make_model(tmp_path / "tiny", most_tokens=32)
    done = cli.run("load", "c", "-", "--model", model, stdin=jsonl(RECORDS))
    assert "only the beginning of 1 long record" in done.stderr


def test_a_dense_field_is_read_back_as_it_was_sent(cli):
    assert cli.load("c", WITH_VECTORS, "--dense-field", "v") == {"loaded": 2, "failed": 0, "empty": 0}
    assert cli("info", "c")[0]["dense_dimension"] == 2
    assert cli("export", "c") == WITH_VECTORS


def test_a_misspelt_dense_field_is_answered_with_the_right_name(cli):
    assert 'has one in "v"' in cli.fails("load", "c", "-", "--dense-field", "V", stdin=jsonl(WITH_VECTORS))


def test_the_largest_common_embeddings_fit_the_default_limits(cli):
    vector = np.random.default_rng(0).normal(size=4096).tolist()
    assert cli.load("c", [{"id": "a", "text": "x", "v": vector}], "--dense-field", "v")["loaded"] == 1


@pytest.mark.parametrize(
    ("vector", "cause"),
    [
        (None, "no vector"),
        ([1, 2, 3], "send 2"),
        ([0, 0], "all zeros"),
        ([], "empty"),
        ([1, "2"], "position 1"),
        ("[0.1 ... 0.2]", "array of numbers"),
    ],
)
def test_a_bad_vector_fails_its_record_or_update(cli, vector, cause):
    lines = jsonl([*WITH_VECTORS, {"id": "bad", "text": "x", "v": vector}])
    assert cause in cli.fails("load", "c", "-", "--dense-field", "v", stdin=lines, status=3)
    assert cause in cli.fails("update", "c", "a", "--set", f"v={json.dumps(vector)}")
    assert cli("export", "c") == WITH_VECTORS
