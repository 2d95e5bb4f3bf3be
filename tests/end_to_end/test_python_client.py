"""The package barrow-client."""

import numpy as np
import pytest
from pytest import approx

import barrow


def test_every_call(serve, tmp_path):
    client = serve().client
    vectors = {"a": [1, 0], "b": np.array([0, 1]), "c": (3, 0)}
    records = (
        {"id": k, "terms": np.array([word]), "n": np.int64(k), "tags": ["x", {"y": None}]}
        for k, word in enumerate("abc")
    )
    assert client.load("c", records, embeddings=vectors, norm="none", weights="tf", stopwords=[]).loaded == 3
    assert (client.list(), client.info("c").settings["norm"], client.health()) == (["c"], "none", True)
    assert client.get("c", "1") == [{"id": "1", "terms": ["b"], "n": 1, "tags": ["x", {"y": None}]}]
    (hit,) = client.search("c", "a", k=1, filter="n > 0", fields=["n"], explain=True).hits
    assert (hit.id, hit.fields, hit.flows) == ("1", {"n": 1}, [barrow.Flow("a", "b", 1, approx(2**0.5))])
    found, failed = client.search_many("c", [{"like": 0}, "nope"], mode="fast")
    assert [hit.id for hit in found.hits] == ["1", "2"] and isinstance(failed, barrow.InvalidArgumentError)
    assert float(client.distance("c", "a", "c", metric="gkr", destroy=0.5, create=0.25)) == 0.75
    assert client.matrix("c").values == approx(np.sqrt([[0, 2, 4], [2, 0, 10], [4, 10, 0]]))
    assert list(client.duplicates("c", 1.5)) == [barrow.Duplicate("0", "1", approx(2**0.5))]
    assert [(term.term, term.weight) for term in client.analyze("c", "A b b b")] == [("a", 0.25), ("b", 0.75)]
    assert client.tune("c", 1, 1.0).best.cascade == "exact"
    assert client.update("c", ["0", "1"], {"n": 7}, unset=["tags"]) == 2
    client.backup(tmp_path / "backup")
    assert client.delete("c", filter="n = 7") == 2
    assert client.rebuild("c").generation == 2
    client.drop("c")
    assert client.restore(tmp_path / "backup") == ["c"]
    assert client.check() == [barrow.CheckReport("c", 3, "")]
    assert [record["n"] for record in client.export("c")] == [7, 7, 2]


def test_errors(serve):
    client = serve().client
    records = [
        {"id": "a", "vectors": np.eye(2)},
        {"id": "b", "vectors": np.eye(3)},
        {"id": "c", "vectors": np.eye(2), "when": object()},
    ]
    with pytest.warns(UserWarning, match="2 records failed"):
        assert [failure.index for failure in client.load("c", records).failures] == [1, 2]
    with pytest.raises(barrow.NotFoundError):
        client.search("absent", "x")
    with pytest.raises(barrow.AlreadyExistsError):
        client.create("c")
    with pytest.raises(TypeError, match="max_distance"):
        client.search("c", np.eye(2), radius=1)
    with pytest.raises(ZeroDivisionError):
        client.create("d", embeddings=((f"w{k}", [1 / k]) for k in (1, 0)))
    assert client.list() == ["c"]
