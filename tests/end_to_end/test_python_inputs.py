"""The Python client takes values as users have them."""

import bz2
import collections
import datetime
import enum
import gzip
import io
import json
import lzma
import tarfile
import uuid
import zipfile
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from gensim.models import KeyedVectors, Word2Vec

import barrow
from tests.end_to_end.harness import Server

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

UUID = uuid.UUID(int=7)
NUMBERED = [{"id": name, "text": "red apple", "n": n} for n, name in enumerate("abc", 1)]
VECTORS = {"red": [1.5, 0.25], "café": [-2.0, 0.75], "car": [0.1, 3.3]}
TEXT = "".join(f"{word} {x} {y}\n" for word, (x, y) in VECTORS.items()).encode()


class Colour(str, enum.Enum):
    RED = "red"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("server"))
    yield server
    server.stop()


@pytest.fixture
def client(server):
    yield server.client
    for name in server.client.list():
        server.client.drop(name)


def stored(client, **fields):
    client.load("c", [{"id": "a", "text": "x", **fields}])
    (record,) = client.export("c")
    return record


def refusal(client, **fields):
    with pytest.warns(UserWarning, match="1 records failed"):
        return str(client.load("c", [{"id": "a", **fields}]).failures[0].error)


EMPTIES = [list, tuple, set, lambda: iter([]), lambda: np.array([]), lambda: pd.Series([], dtype=str)]


@pytest.mark.parametrize("empty", EMPTIES)
def test_an_empty_list_of_ids_selects_nothing(client, empty):
    client.load("c", NUMBERED)
    assert client.delete("c", empty(), filter="n > 0") == 0
    assert client.update("c", empty(), {"n": 0}) == 0
    assert client.get("c", empty()) == []
    assert client.search("c", "apple", ids=empty()).hits == []
    assert list(client.export("c")) == NUMBERED


def test_bytes_are_not_taken_for_a_list_of_numbers(client):
    client.load("c", [{"id": ord("a"), "text": "x"}])
    with pytest.raises(barrow.InvalidArgumentError, match="not bytes"):
        client.delete("c", b"a")


def test_a_frame_is_not_taken_for_a_list_of_its_column_names(client):
    client.load("c", [{"id": "text", "text": "x"}])
    with pytest.raises(barrow.InvalidArgumentError, match="column of ids"):
        client.delete("c", pd.DataFrame(NUMBERED))


@pytest.mark.parametrize(
    ("given", "spelt"),
    [
        (np.int64(7), "7"),
        (np.array(7), "7"),
        (UUID, str(UUID)),
        (Decimal(10**30), str(10**30)),
        (7.0, "7"),
        (Colour.RED, "red"),
        (Path("a/b"), "a/b"),
        ({"$oid": "64b7"}, "64b7"),
    ],
)
def test_an_id_works_wherever_one_is_taken(client, given, spelt):
    client.load("c", [{"id": given, "text": "apple"}, {"id": "other", "text": "apple"}])
    assert client.get("c", given)[0]["id"] == spelt
    assert [hit.id for hit in client.search("c", like=given).hits] == ["other"]
    assert [hit.id for hit in client.search("c", "apple", ids=given).hits] == [spelt]
    assert client.update("c", [given], {"n": 1}) == 1
    assert client.delete("c", given) == 1


def test_a_mongodb_id_loads(client):
    client.load("c", [{"_id": {"$oid": "64b7"}, "text": "x"}])
    assert list(client.export("c")) == [{"id": "64b7", "text": "x"}]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (1.5, "whole number"),
        (2.0**60, "whole number"),
        (True, "not bool"),
        (pd.NA, "no id"),
        ("a\ud83d", "surrogate"),
    ],
)
def test_a_doubtful_id_is_refused(client, given, cause):
    assert cause in refusal(client, id=given, text="x")


@pytest.mark.parametrize(
    "terms",
    [
        {"red": 3, "car": 1},
        collections.Counter(red=3, car=1),
        pd.Series(["red"] * 3 + ["car"]).value_counts(),
    ],
)
def test_the_counts_of_a_mapping_are_weights(client, terms):
    client.load("c", [{"id": "a", "terms": terms}], embeddings={"red": [0], "car": [4]}, norm="none")
    assert client.get("c", "a") == [{"id": "a", "terms": ["red", "car"], "weights": [3, 1]}]
    assert client.search("c", "red").hits[0].distance == pytest.approx(1)
    assert client.search("c", {"terms": terms}).hits[0].distance == 0


@pytest.mark.parametrize(
    ("terms", "cause"),
    [({"red": 3}, "as well"), ({"red"}, "no order"), ({"red": "x"}, "a number"), ([pd.NA], "string")],
)
def test_terms_that_do_not_fit_their_weights_are_refused(client, terms, cause):
    assert cause in refusal(client, terms=terms, weights=[1])


@pytest.mark.parametrize("one", ["notes.jsonl", b"text", Path("notes.jsonl"), NUMBERED[0], None])
def test_one_thing_in_place_of_many_is_refused(client, one):
    for call in (client.load, client.upsert, client.matrix, lambda *both: list(client.search_many(*both))):
        if one is not None or call != client.matrix:
            with pytest.raises(barrow.InvalidArgumentError, match="put a single one in a list"):
                call("c", one)
    assert client.list() == []


@pytest.mark.parametrize("prepare", [lambda f: f, pd.DataFrame.convert_dtypes, lambda f: f.set_index("id")])
def test_a_frame_loads_by_rows(client, prepare):
    frame = pd.DataFrame(
        {
            "id": [2**60 + 1, 2],
            "title": [None, "Two"],
            "text": ["red apple", None],
            "price": [1.5, np.nan],
            "when": pd.to_datetime(["2024-05-01 09:00Z", None]),
            "kind": pd.Categorical(["x", None]),
            0: [True, False],
        }
    )
    client.load("c", prepare(frame))
    assert list(client.export("c")) == [
        {
            "id": str(2**60 + 1),
            "text": "red apple",
            "price": 1.5,
            "when": "2024-05-01T09:00:00+00:00",
            "kind": "x",
            "0": True,
        },
        {"id": "2", "title": "Two", "price": None, "when": None, "kind": None, "0": False},
    ]


@pytest.mark.parametrize(
    ("columns", "cause"), [(["key", "text"], 'no column "id"'), (["id", "id"], "two columns")]
)
def test_a_frame_without_clear_ids_is_refused(client, columns, cause):
    with pytest.raises(barrow.InvalidArgumentError, match=cause):
        client.load("c", pd.DataFrame([["a", "b"]], columns=columns))


def test_the_rows_of_a_frame_are_queries(client):
    frame = pd.DataFrame({"id": ["a", "b"], "text": ["apple", "car"]})
    client.load("c", (row for _, row in frame.iterrows()))
    assert [result.hits[0].id for result in client.search_many("c", frame)] == ["a", "b"]
    assert client.search("c", frame.iloc[1]).hits[0].id == "b"


@pytest.mark.parametrize(
    "missing",
    [
        pd.NaT,
        pd.NA,
        np.nan,
        np.float32("nan"),
        np.datetime64("NaT"),
        np.timedelta64("NaT"),
        Decimal("NaN"),
        np.ma.masked,
    ],
)
def test_a_missing_value_is_null_or_no_field(client, missing):
    body = dict.fromkeys(["title", "terms", "vectors", "weights"], missing)
    assert stored(client, **body, x=missing, y=[missing]) == {"id": "a", "text": "x", "x": None, "y": [None]}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (Decimal("19.99"), 19.99),
        (Decimal(2**70 + 1), 2**70 + 1),
        (Fraction(1, 4), 0.25),
        (np.longdouble(0.5), 0.5),
        (np.bool_(True), True),
        (float("inf"), None),
        (UUID, str(UUID)),
        (datetime.time(9, 30), "09:30:00"),
        (np.array(["2024-05-01", "NaT"], "datetime64[D]"), ["2024-05-01", None]),
        ({1: Colour.RED}, {"1": "red"}),
    ],
)
def test_metadata_becomes_json(client, given, expected):
    assert json.dumps(stored(client, x=given)["x"]) == json.dumps(expected)
    client.update("c", "a", {"y": given})
    assert client.get("c", "a")[0]["y"] == expected


@pytest.mark.parametrize("title", [2001, 2001.0, np.int64(2001)])
def test_a_number_as_a_title_is_its_digits(client, title):
    assert stored(client, title=title)["title"] == "2001"


def test_lone_surrogates_are_replaced_and_counted(client):
    with pytest.warns(UserWarning, match="3 strings had half of a surrogate pair"):
        record = stored(client, text="cut \ud83d here", title="\ud83d\ude00", x={"\udc00": ["\ud83d"]})
    assert record == {"id": "a", "title": "😀", "text": "cut \ufffd here", "x": {"\ufffd": ["\ufffd"]}}
    with pytest.warns(UserWarning, match="surrogate"):
        assert client.search("c", "cut \ud83d").hits[0].id == "a"


def test_repeated_ids_are_counted_across_batches(client):
    records = [{"id": n % 5000, "terms": ["x"]} for n in range(5003)]
    with pytest.warns(UserWarning, match="3 records replaced an earlier one .* '0'") as caught:
        assert client.load("c", records).repeated_ids == 3
    assert caught[0].filename == __file__


def binary(vectors, end=b""):
    rows = (
        word.encode() + b" " + np.array(vector, "<f4").tobytes() + end for word, vector in vectors.items()
    )
    return f"{len(vectors)} {len(next(iter(vectors.values())))}\n".encode() + b"".join(rows)


def zipped(*names):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name in names:
            archive.writestr(name, TEXT)
    return data.getvalue()


def tarred():
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w:gz") as archive:
        entry = tarfile.TarInfo("./vectors.txt")
        entry.size = len(TEXT)
        archive.addfile(entry, io.BytesIO(TEXT))
    return data.getvalue()


def keyed(vectors):
    model = KeyedVectors(len(next(iter(vectors.values()))))
    model.add_vectors(list(vectors), list(vectors.values()))
    return model


def assert_imports(client, embeddings, vectors=VECTORS):
    records = [{"id": f"{n:04}", "terms": [word]} for n, word in enumerate(vectors)]
    assert client.load("c", records, embeddings=embeddings, norm="none").unknown_count == 0
    points = np.array(list(vectors.values()))
    expected = np.linalg.norm(points - points[0], axis=1)
    assert client.matrix("c", [{"terms": records[0]["terms"]}]).values[0] == pytest.approx(expected, abs=1e-4)


FILES = {
    "glove": TEXT,
    "fasttext": b"3 2\n" + TEXT.replace(b"\n", b" \n"),
    "windows": b"\xef\xbb\xbf3 2\r\n" + TEXT.replace(b"\n", b"\r\n\r\n"),
    "binary": binary(VECTORS),
    "binary with line breaks": binary(VECTORS, b"\n"),
    "gzip": gzip.compress(binary(VECTORS)),
    "bzip2": bz2.compress(TEXT),
    "xz": lzma.compress(TEXT),
    "zip": zipped("vectors.txt", "__MACOSX/._vectors.txt"),
    "tar": tarred(),
}


@pytest.mark.parametrize("kind", FILES)
def test_embeddings_come_from_a_path(client, tmp_path, kind):
    (tmp_path / "vectors").write_bytes(FILES[kind])
    assert_imports(client, str(tmp_path / "vectors"))


@pytest.mark.parametrize("is_binary", [False, True])
def test_a_file_that_gensim_wrote_loads(client, tmp_path, is_binary):
    points = np.random.default_rng(0).normal(size=(3000, 8)).astype(np.float32)
    vectors = {f"wörd{n}": point for n, point in enumerate(points)}
    keyed(vectors).save_word2vec_format(str(tmp_path / "vectors"), binary=is_binary)
    assert_imports(client, tmp_path / "vectors", vectors)


@pytest.mark.parametrize("make", [keyed, lambda vectors: pd.DataFrame(vectors).T, pd.Series])
def test_embeddings_come_from_an_object(client, make):
    assert_imports(client, make(VECTORS))


def test_embeddings_come_from_a_gensim_model(client):
    model = Word2Vec([list(VECTORS)], min_count=1, vector_size=4, workers=1)
    assert_imports(client, model, {word: model.wv[word] for word in VECTORS})


BAD_FILES = {
    "line 3: the row has 1 numbers": b"a 1 2\nb 3 4\nc 5",
    "'windows 7' may be a token with a space": b"3 2\nwindows 7 0.5 0.25\n",
    "line 2: the vector has a NaN": b"a 1 2\nb nan 4\n",
    "entry 3: it is damaged or cut short": binary(VECTORS)[:-1],
    "entry 2: .*'new york', but the format allows no space": binary(
        {"a": [0.1, 0.2], "new york": [0.3, 0.4], "b": [1, 2]}
    ),
    "entry 1: .*'são paulo', but the format allows no space": binary({"são paulo": [0.3, 0.4, 0.7]}, b"\n"),
    "damaged or cut short": gzip.compress(TEXT)[:-12],
    "holds 2 files": zipped("a.txt", "b.txt"),
    "pickled gensim model": b"\x80\x04\x95",
    "compressed with zstd": b"\x28\xb5\x2f\xfd\0\0",
    "not a file of word vectors": b"",
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_a_bad_file_of_vectors_makes_nothing(client, tmp_path, cause):
    (tmp_path / "vectors").write_bytes(BAD_FILES[cause])
    with pytest.raises(barrow.InvalidArgumentError, match=cause):
        client.create("c", embeddings=tmp_path / "vectors")
    assert client.list() == []


def test_a_file_with_fewer_rows_than_its_header_draws_a_warning(client, tmp_path):
    (tmp_path / "vectors").write_bytes(b"4 2\n" + TEXT)
    with pytest.warns(UserWarning, match="counts 4 rows, but the file has 3"):
        client.create("c", embeddings=tmp_path / "vectors")


@pytest.mark.parametrize("method", ["load", "upsert"])
def test_a_text_field_that_no_record_has_draws_a_warning(client, method):
    client.create("c")
    records = [{"id": "a", "body": "red"}, {"id": "b", "body": "green", "note": "pear"}]
    with pytest.warns(barrow.BarrowWarning) as warnings:
        result = getattr(client, method)("c", iter(records), text_field=["body", "note", "titel"])
    [message] = [str(warning.message) for warning in warnings]
    assert "'titel'" in message and "'id', 'body', 'note'" in message
    assert result.loaded == 2
