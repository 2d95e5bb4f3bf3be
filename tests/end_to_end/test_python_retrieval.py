"""Sync, passages, models and the hybrid metric, from Python."""

import dataclasses
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import barrow
from tests.end_to_end.tiny_model import make_model, reference_vector

GUIDE = """<title>Guide</title><h1 id="top">Travel</h1><p>Où aller 😀? A train is calm.</p>
<h2 id="road">By road</h2><p>Rent a car &lt;b&gt; or two cars.</p><h2>By air</h2><p>Book a flight.</p>"""


@pytest.fixture
def docs(cli):
    cli.file("docs/guide.html", GUIDE)
    cli.file("docs/notes/car.md", "# Repairs\n\nThe car needs a new clutch.\n")
    return cli.folder / "docs"


def counts(result):
    return {name: value for name, value in dataclasses.asdict(result).items() if value}


def test_sync_follows_the_folder(client, docs):
    assert counts(client.sync("c", docs, model=None, dry_run=True)) == {"added": 2}
    assert client.list() == []
    assert counts(client.sync("c", docs, model=None, stopwords=["train"])) == {"added": 2}
    settings = client.info("c").settings
    assert (settings["model"], settings["default_metric"], settings["stopwords"]) == (
        None,
        "hybrid",
        ["train"],
    )
    (docs / "guide.html").unlink()
    (docs / "new.txt").write_text("a boat")
    assert counts(client.sync("c", docs, exclude="new.*")) == {"deleted": 1, "unchanged": 1}
    assert counts(client.sync("c", str(docs), include=["*.txt", "notes/*"])) == {"added": 1, "unchanged": 1}


def test_sync_lists_a_broken_file_and_loads_the_others(client, docs):
    (docs / "broken.docx").write_bytes(b"PK\x03\x04 cut short")
    with pytest.warns(barrow.BarrowWarning, match="broken.docx"):
        result = client.sync("c", docs, model="none")
    assert (result.added, result.failed) == (2, 1)
    assert "broken.docx" in result.to_pandas()["place"][0]


def test_sync_refuses_a_missing_folder_and_another_one(client, docs):
    client.sync("c", docs, model="none")
    with pytest.raises(barrow.BarrowError, match="absent"):
        client.sync("c", docs / "absent")
    with pytest.raises(barrow.InvalidArgumentError, match="force"):
        client.sync("c", docs / "notes")
    assert counts(client.sync("c", docs / "notes", force=True)) == {"added": 1, "deleted": 2}


def test_a_hit_has_its_passage_and_highlights(client, docs):
    client.sync("c", docs, model="none")
    result = client.search("c", "rent cars", k=1, highlight=True, context=1)
    (hit,) = result.hits
    passage = hit.passage
    text = client.get("c", hit.id)[0]["text"]
    assert (hit.id, passage.headings, passage.anchor) == ("guide.html", ["Travel", "By road"], "road")
    assert passage.text == text[passage.start : passage.end]
    assert passage.before + passage.text + passage.after == text.strip()
    marked = [(text[one.start : one.end], one.query) for one in hit.highlights]
    assert marked == [("Rent", "rent"), ("car", "cars"), ("cars", "cars")]
    assert hit.score == approx(1 - hit.distance)

    page = ElementTree.fromstring(result._repr_html_().replace("<br>", "<br/>"))
    assert [mark.text for mark in page.iter("mark")] == ["Rent", "car", "cars"]
    assert "car <b> or" in "".join(page.itertext())
    row = result.to_pandas().iloc[0]
    assert (row["passage"], row["text"], row["score"]) == (passage.index, passage.text, hit.score)


def test_the_options_of_a_search_select_from_its_full_list(client, docs):
    client.sync("c", docs, model="none")
    everything = client.search("c", "car").hits
    assert len(everything) == client.info("c").passages == 4
    assert client.search("c", "car", k=2, offset=1).hits == everything[1:3]
    assert client.search("c", "car", min_score=everything[1].score - 1e-6).hits == everything[:2]
    best = {hit.id: hit for hit in reversed(everything)}
    assert client.search("c", "car", group_by="id").hits == [hit for hit in everything if best[hit.id] is hit]
    assert client.matrix("c", metric="w1").to_pandas().loc[("guide.html", 1), ("guide.html", 1)] == approx(
        0, abs=1e-6
    )


def test_an_exported_record_keeps_its_sections(client, docs):
    client.load("c", docs / "guide.html", extract=True, passages=150)
    client.load("again", client.export("c"), passages=150)
    assert client.search("again", "flight").hits[0].passage == client.search("c", "flight").hits[0].passage
    assert client.search("again", "flight").hits[0].passage.headings == ["Travel", "By air"]


def test_a_model_is_found_from_the_callers_folder(client, tmp_path, monkeypatch):
    model = make_model(tmp_path / "model", ["apple", "pear"])
    monkeypatch.chdir(tmp_path)
    client.load("c", [{"id": "a", "text": "apple"}], model="model", query_prefix="pear ")
    (hit,) = client.search("c", "apple", explain=True, dense_weight=0.25).hits
    cosine = reference_vector(model, "pear apple") @ reference_vector(model, "apple")
    assert (hit.parts.dense, hit.parts.dense_weight) == (approx(1 - cosine, abs=1e-5), 0.25)
    assert hit.distance == approx(0.75 * hit.parts.words + 0.25 * hit.parts.dense, abs=1e-6)


def test_a_server_refuses_a_model_that_it_was_not_given(serve, tmp_path):
    with pytest.raises(barrow.BarrowError, match="--model"):
        serve().client.create("c", model=make_model(tmp_path / "model"))


def test_dense_vectors_come_from_a_frame_and_from_a_query(client):
    vectors = np.array([[1, 0], [0.6, 0.8], [0, 2]], dtype=np.float32)
    frame = pd.DataFrame({"id": list("abc"), "text": "apple", "vector": list(vectors)})
    client.load("c", frame, dense_field="vector")
    hits = client.search("c", {"text": "apple", "vector": np.array([0, 1])}, dense_weight=1).hits
    assert [(hit.id, hit.score) for hit in hits] == [("c", approx(1)), ("b", approx(0.8)), ("a", approx(0))]
    assert list(client.search_many("c", frame, k=1).to_pandas()["id"]) == list("abc")
    with pytest.warns(barrow.BarrowWarning, match="vector"):
        assert len(client.search("c", "apple").hits) == 3


@pytest.mark.parametrize(("passages", "cut"), [(None, "2 long records"), (30, "2 long passages")])
def test_a_load_warns_of_texts_that_the_model_cuts_short(client, tmp_path, passages, cut):
    model = make_model(tmp_path / "model", ["red", "car"], most_tokens=16)
    records = [{"id": word, "text": f"{word} " * 30} for word in ("red", "car")]
    with pytest.warns(barrow.BarrowWarning, match=f"only the beginning of {cut}"):
        client.load("c", records, model=model, passages=passages)


@pytest.mark.filterwarnings("error::barrow.BarrowWarning")
def test_one_long_passage_among_short_ones_draws_no_warning(client, tmp_path):
    model = make_model(tmp_path / "model", ["red", "car"], most_tokens=16)
    records = [{"id": n, "text": "red " * n} for n in (1, 2, 30)]
    assert client.load("c", records, model=model, passages=30).loaded == 3
