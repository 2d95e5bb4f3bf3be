"""Results as DataFrames, and in a notebook."""

import pickle
from xml.etree import ElementTree

import pandas as pd
import pytest
from pytest import approx

import barrow

MARKUP = '<img src="x" onerror="alert(1)">&'


@pytest.fixture
def abc(client):
    records = [
        {"id": "0", "text": "a", "n": 2**60 + 1, "distance": "far"},
        {"id": "1", "text": "b"},
        {"id": "2", "text": "c"},
    ]
    vectors = {"a": [1, 0], "b": [0, 1], "c": [3, 0]}
    client.load("c", records, embeddings=vectors, norm="none", weights="tf", stopwords=[])
    return client


def shown(result):
    return ElementTree.fromstring(result._repr_html_().replace("<br>", "<br/>"))


def cells(page):
    return ["".join(cell.itertext()) for cell in page.iter("td")]


def test_hits_become_rows_with_their_fields(abc):
    frame = abc.search("c", "a", fields=["*"]).to_pandas()
    assert set(frame.columns) == {"id", "distance", "n", "distance_"}
    assert list(frame["id"]) == ["0", "1", "2"]
    assert list(frame["distance"]) == approx([0, 2**0.5, 2])
    assert (frame["n"][0], frame["distance_"][0]) == (2**60 + 1, "far")
    assert frame["n"][1] is pd.NA


def test_no_hits_make_an_empty_frame_with_columns(abc):
    result = abc.search("c", "a", filter="n < 0")
    assert list(result.to_pandas().columns) == ["id", "distance"] and result.to_pandas().empty
    assert "0 hits" in "".join(shown(result).itertext())


def test_many_searches_make_one_frame(abc):
    frame = abc.search_many("c", ["b", "unheard", "c"], k=1).to_pandas()
    assert list(frame["query"]) == [0, 1, 2]
    assert list(frame["id"].dropna()) == ["1", "2"]
    assert list(frame["error"].notna()) == [False, True, False]


def test_the_other_results_become_frames(abc):
    assert abc.matrix("c").to_pandas().loc["0", "2"] == approx(2)
    assert abc.duplicates("c", 1.5).to_pandas().to_dict("records") == [
        {"a": "0", "b": "1", "distance": approx(2**0.5)}
    ]
    assert abc.distance("c", "a", "c", explain=True).to_pandas().to_dict("records") == [
        {"source": "a", "target": "c", "mass": 1, "cost": 2}
    ]
    assert list(abc.get("c", ["2", "1"]).to_pandas()["text"]) == ["c", "b"]
    assert list(abc.analyze("c", "a b b").to_pandas()["count"]) == [1, 2]


def test_an_exported_frame_loads_again(abc):
    abc.load("again", abc.export("c").to_pandas(), stopwords=[])
    assert abc.get("again", "0") == abc.get("c", "0")


def test_a_notebook_shows_flows(abc):
    page = shown(abc.search("c", "a", ids=["2"], explain=True))
    assert cells(page.find(".//details")) == ["a", "→", "c", " 1", "2"]


def test_markup_in_records_stays_text(client):
    with pytest.warns(barrow.BarrowWarning):
        loaded = client.load("c", [{"id": MARKUP, "text": MARKUP, MARKUP: MARKUP}, {"id": MARKUP, "x": 1j}])
    results = [loaded, client.search("c", MARKUP, fields=["*", "text"]), client.get("c", MARKUP)]
    for page in map(shown, [*results, client.matrix("c")]):
        assert page.find(".//img") is None
        assert MARKUP in "".join(page.itertext())


def test_a_long_result_counts_what_it_leaves_out(client):
    client.load("c", [{"id": number, "text": "apple"} for number in range(60)])
    assert "and 10 more" in "".join(shown(client.search("c", "apple", k=60)).itertext())


def test_results_pickle(abc):
    for result in (abc.search("c", "a", explain=True), abc.get("c", "0")):
        assert pickle.loads(pickle.dumps(result)).to_pandas().equals(result.to_pandas())
