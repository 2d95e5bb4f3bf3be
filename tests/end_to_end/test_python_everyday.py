"""Counts, clusters, copies and aliases, from Python."""

import pytest

import barrow
from barrow import _convert as convert
from barrow._connection import message

RECORDS = [
    {"id": "a", "text": "red apple", "team": "x"},
    {"id": "b", "text": "red apple", "team": "x"},
    {"id": "c", "text": "fast car"},
]


@pytest.fixture(autouse=True)
def collection(client):
    client.load("c", RECORDS, weights="tf")


def test_count(client):
    assert (client.count("c"), client.count("c", filter='text CONTAINS "car"')) == (3, 1)
    assert client.count("c", by="team") == [barrow.ValueCount("x", 2), barrow.ValueCount(None, 1)]
    assert list(client.count("c", by="team").to_pandas()["count"]) == [2, 1]
    with pytest.warns(barrow.BarrowWarning, match="taem"):
        assert client.count("c", filter='taem = "x"') == 0


def test_clusters(client):
    assert list(client.duplicates("c", 0.01, clusters=True)) == [barrow.Cluster(["a", "b"])]
    frame = client.duplicates("c", 0.01, clusters=True).to_pandas()
    assert frame.to_dict("list") == {"cluster": [0, 0], "id": ["a", "b"]}


def test_a_cluster_that_spans_replies_is_joined():
    parts = [[{"ids": ["a", "b"], "continues": True}], [{"ids": ["c"]}, {"ids": ["d", "e"]}]]
    replies = [message("FindDuplicatesResponse", clusters=clusters) for clusters in parts]
    assert [cluster.ids for cluster in convert.clusters_in(replies)] == [["a", "b", "c"], ["d", "e"]]


def test_an_alias_moves_to_a_copy_once_that_has_caught_up(client):
    assert client.alias("live", "c") == barrow.AliasResult("live", "c", None)
    assert client.copy("c", "d", default_metric="cover").added == 3
    client.delete("live", "a")
    with pytest.raises(barrow.InvalidArgumentError, match="force"):
        client.alias("live", "d")
    assert client.alias("live", "d", catch_up=True).previous == "c"
    info = client.info("live")
    assert (info.documents, info.copy_of, info.aliases) == (2, "c", ["live"])
    assert (info.settings["weights"], info.settings["default_metric"]) == ("tf", "cover")
    assert (client.list(), client.aliases()) == (["c", "d"], {"live": "d"})
    assert client.alias("live", remove=True) == barrow.AliasResult("live", None, "d")


def test_a_copy_takes_new_word_vectors(client):
    client.copy("c", "d", embeddings={"apple": [1, 0], "car": [0, 1]})
    info = client.info("d")
    assert (info.kind, info.documents, info.settings["weights"]) == ("imported", 3, "tf")


def test_records_that_a_copy_refuses_are_listed(client):
    client.update("c", ["a", "b"], {"vector": [1.0, 0.0]})
    with pytest.warns(barrow.BarrowWarning, match="1 records failed"):
        result = client.copy("c", "d", dense_field="vector")
    assert (result.added, [failure.place for failure in result.failures]) == (2, ["c"])
