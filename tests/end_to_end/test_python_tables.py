"""What `load` takes beside dictionaries: tables and the paths of files."""

import datetime
import gzip
import sys
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest

import barrow

RECORDS = [
    {"id": "1", "text": "red apple", "big": 2**60 + 1, "tags": ["x", "y"], "who": {"name": "Ann"}},
    {"id": "2", "text": "green pear", "big": None, "tags": [], "who": None},
]
TABLE = pa.Table.from_pylist(RECORDS)
WRITERS = {
    "t.parquet": pyarrow.parquet.write_table,
    "T.PARQUET": pyarrow.parquet.write_table,
    "parquet-with-no-ending": pyarrow.parquet.write_table,
    "t.feather": pyarrow.feather.write_feather,
}


def stored(client, name="c"):
    return sorted(client.export(name), key=lambda record: record["id"])


@pytest.mark.parametrize(
    "make",
    [
        lambda: TABLE,
        lambda: TABLE.to_batches()[0],
        lambda: TABLE.to_reader(max_chunksize=1),
        lambda: TABLE.to_pandas(types_mapper=pd.ArrowDtype),
    ],
    ids=["table", "batch", "reader", "frame"],
)
def test_a_table_loads_with_its_types(client, make):
    assert client.load("c", make()).loaded == 2
    assert stored(client) == RECORDS


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_of_arrow_loads(client, tmp_path, name):
    WRITERS[name](TABLE, tmp_path / name)
    assert client.load("c", tmp_path / name).loaded == 2
    assert stored(client) == RECORDS


def test_a_partitioned_parquet_folder_loads_with_its_partitions(client, tmp_path):
    frame = pd.DataFrame({"id": ["a", "b"], "text": ["red", "green"], "year": [2020, 2021]})
    frame.to_parquet(tmp_path / "t.parquet", partition_cols=["year"])
    client.load("c", tmp_path / "t.parquet")
    assert stored(client) == frame.to_dict("records")


@pytest.mark.parametrize("ids", [[10, 11], [7, 3, 4]])
def test_a_named_index_survives_parquet(client, tmp_path, ids):
    pd.DataFrame({"text": "apple"}, index=pd.Index(ids, name="id")).to_parquet(tmp_path / "t.parquet")
    client.load("c", tmp_path / "t.parquet")
    assert [record["id"] for record in stored(client)] == sorted(map(str, ids))


def test_times_and_decimals_become_metadata(client):
    when = datetime.datetime(2024, 5, 1, 9, tzinfo=datetime.timezone.utc)
    row = {"id": 1, "text": "apple", "when": when, "day": when.date(), "price": Decimal("1.50")}
    client.load("c", pa.Table.from_pylist([row]))
    expected = {"when": "2024-05-01T09:00:00+00:00", "day": "2024-05-01", "price": 1.5}
    assert stored(client) == [{"id": "1", "text": "apple", **expected}]


def test_a_parquet_file_that_is_cut_short_is_named_and_leaves_nothing(client, tmp_path):
    path = tmp_path / "t.parquet"
    pyarrow.parquet.write_table(TABLE, path)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(barrow.InvalidArgumentError, match="t.parquet: it is damaged"):
        client.load("c", path)
    assert client.list() == []


def test_parquet_without_pyarrow_names_the_package(client, tmp_path, monkeypatch):
    pyarrow.parquet.write_table(TABLE, tmp_path / "t.parquet")
    monkeypatch.setitem(sys.modules, "pyarrow.dataset", None)
    with pytest.raises(ModuleNotFoundError, match="pip install pyarrow"):
        client.load("c", tmp_path / "t.parquet")


def test_named_columns_give_the_same_records_from_a_frame_and_from_a_file(client, tmp_path):
    frame = pd.DataFrame({"Key": ["A-1"], "Summary": ["red apple"], "Body": ["tasty"], "n": [3]})
    frame.to_csv(tmp_path / "t.csv", index=False)
    for name, source in (("frame", frame), ("file", tmp_path / "t.csv")):
        client.load(name, source, id_field="Key", text_field=["Summary", "Body"])
    assert stored(client, "frame") == stored(client, "file")
    assert stored(client, "file") == [{"id": "A-1", "text": "red apple\ntasty", "n": 3}]


def test_a_column_that_is_missing_is_named_before_anything_is_made(client):
    with pytest.raises(barrow.InvalidArgumentError, match="no column 'Body'; it has 'id', 'text'"):
        client.load("c", TABLE, text_field="Body")
    with pytest.raises(barrow.InvalidArgumentError, match="id_field"):
        client.load("c", pd.DataFrame({"text": ["apple"]}))
    assert client.list() == []


def test_a_file_is_read_as_the_command_line_reads_it(client, cli):
    path = cli.file("t.csv.gz", gzip.compress("007;café;1,5\r\n008;thé;2,25\r\n".encode("cp1252")))
    with pytest.warns(barrow.BarrowWarning, match="Windows-1252"):
        client.load("c", str(path), columns=["id", "text", "price"], decimal="comma", language="french")
    cli("load", "c", path, "--columns", "id,text,price", "--decimal", "comma")
    assert stored(client) == cli("export", "c")
    assert stored(client)[0] == {"id": "007", "text": "café", "price": 1.5}
    assert client.info("c").settings["language"] == "french"


def test_a_folder_loads(client, cli):
    cli.file("notes/deep/a.txt", "red apple")
    assert client.load("c", cli.folder / "notes").loaded == 1
    assert stored(client)[0]["id"] == "deep/a.txt"


def test_a_bad_line_is_listed_with_its_place_and_the_others_load(client, cli):
    path = cli.file("t.jsonl", '{"id": "a", "text": "apple"}\n{"id": \n{"id": "b", "text": "pear"}\n')
    with pytest.warns(barrow.BarrowWarning, match="1 records failed"):
        result = client.load("c", path)
    (failure,) = result.failures
    assert (result.loaded, failure.place) == (2, f"{path}:2")
    assert isinstance(failure.error, barrow.InvalidArgumentError)


def test_a_file_whose_records_all_fail_leaves_nothing(client, cli):
    with pytest.warns(barrow.BarrowWarning):
        assert client.load("c", cli.file("t.jsonl", '{"text": "no id"}\n')).failed == 1
    assert client.list() == []


def test_a_wrong_option_for_a_file_is_refused(client, cli):
    with pytest.raises(barrow.InvalidArgumentError, match="date-order"):
        client.load("c", cli.file("t.csv", "id,text\na,b\n"), date_order="ymd")
    with pytest.raises(barrow.InvalidArgumentError, match="encoding is for files"):
        client.load("c", RECORDS, encoding="latin1")
    assert client.list() == []


def test_a_file_reaches_a_server_that_needs_a_key(serve, cli):
    server = serve("--admin-key-file", cli.file("admin.key", "a-key-of-enough-length"))
    with barrow.Client(server.address, api_key="a-key-of-enough-length") as client:
        assert client.load("c", cli.file("t.csv", "id,text\na,apple\n")).loaded == 1


@pytest.mark.parametrize("from_file", [False, True])
def test_progress_shows_when_asked_for_and_not_in_a_log(client, cli, capsys, from_file):
    source = cli.file("t.csv", "id,text\na,apple\n") if from_file else RECORDS
    client.load("c", source)
    assert capsys.readouterr().err == ""
    client.load("c", source, progress=True)
    assert "Indexing" in capsys.readouterr().err
