"""Files as people save them."""

import bz2
import gzip
import io
import json
import lzma
import stat
import struct
import tarfile
import zipfile

import numpy as np
import pytest

from tests.end_to_end.harness import jsonl

TICKETS = [
    {
        "id": "007",
        "text": 'Café "bleu", fermé\nencore',
        "cost": 1234.5,
        "due": "2024-02-01",
        "open": True,
        "zip": "01234",
    },
    {"id": "8", "text": "second", "cost": -2, "due": "2024-03-13", "open": False, "zip": "99999"},
]
CLEAN = 'id,text,cost,due,open,zip\n007,"Café ""bleu"", fermé\nencore",1234.5,2024-02-01,true,01234\n8,second,-2,2024-03-13,false,99999\n'
GERMAN = 'Bericht;;\r\n\r\n ID ;Text;cost;due;open;zip\r\n007;"Café ""bleu"", fermé\nencore";1.234,50 €;01.02.2024;TRUE;01234\r\n;;;;;\r\n8;second;-2;13.03.24;FALSE;99999\r\n'
AMERICAN = 'id\ttext\tcost\tdue\topen\tzip\r="007"\t"Café ""bleu"", fermé\nencore"\t$1,234.50\t2/1/2024\tTrue\t01234\r8\tsecond\t(2)\t3/13/2024\tFalse\t99999'


def zipped(files):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


TICKET_FILES = {
    "clean.csv": CLEAN,
    "mark.CSV": CLEAN.encode("utf-8-sig"),
    "german.csv": GERMAN.encode("cp1252"),
    "excel.txt": AMERICAN.encode("utf-16"),
    "named.csv": CLEAN.replace("2024-02-01", "1 Feb 2024").replace("2024-03-13", '"March 13, 2024"'),
    "packed.csv.xz": lzma.compress(CLEAN.encode()),
    "one.zip": zipped({"export/t.csv": CLEAN, "__MACOSX/._t.csv": b"\0"}),
    "lines.jsonl.gz": gzip.compress(jsonl(TICKETS[:1]).encode()) + gzip.compress(jsonl(TICKETS[1:]).encode()),
    "array.json.bz2": bz2.compress(json.dumps(TICKETS, indent=2).encode()),
    "indented": "".join(json.dumps(ticket, indent=1) for ticket in TICKETS).encode("utf-16"),
}


@pytest.mark.parametrize("name", TICKET_FILES)
def test_every_form_gives_the_clean_result(cli, name):
    cli("load", "c", cli.file(name, TICKET_FILES[name]))
    assert cli("export", "c") == TICKETS


@pytest.mark.parametrize(
    ("cell", "flags", "value"),
    [
        ("01/02/2024", "--date-order dmy", "2024-02-01"),
        ("01/02/2024 1:05 PM +02:00", "--date-order mdy", "2024-01-02T11:05:00Z"),
        ("1.234", "--decimal comma", 1234),
        ("1,234", "--decimal comma", 1.234),
    ],
)
def test_an_ambiguous_cell_names_the_flag_that_settles_it(cli, cell, flags, value):
    path = cli.file("t.csv", f"id;text;x\n1;hello;{cell}\n")
    assert flags.split()[0] in cli.fails("load", "c", path)
    assert cli("list") == []
    cli("load", "c", path, *flags.split())
    assert cli("export", "c")[0]["x"] == value


def test_columns_are_named_by_flags_and_bad_rows_by_line(cli):
    cli.file("t.csv", 'Key,Summary,Body\n1,one,two\n2,too,many,cells\n3,"open,quote\n4,lost,row\n')
    assert "--id-field" in cli.fails("load", "c", "t.csv")
    errors = cli.fails(
        "load", "c", "t.csv", "--id-field", "key", "--text-field", "Summary", "--text-field", "Body", status=3
    )
    assert "t.csv:3: the row has 4 cells" in errors and "t.csv:4: a quote" in errors
    assert cli("export", "c") == [{"id": "1", "text": "one\ntwo"}]


def test_folders_and_archives(cli):
    files = {
        "a.txt": "Grüße".encode("cp1252"),
        "sub/笔记.md": "北京".encode("utf-16"),
        ".git/x": b"no",
        "photo.png": b"\x89PNG\0\0\0\r",
    }
    for name, content in files.items():
        cli.file(f"notes/{name}", content)
    with tarfile.open(cli.folder / "notes.tgz", "w:gz") as archive:
        archive.add(cli.folder / "notes", ".")
    cli.file("notes.zip", zipped(files))
    for source in ("notes", "notes.tgz", "notes.zip"):
        assert "photo.png: skipped" in cli.run("load", source, source).stderr
        assert cli("export", source) == [
            {"id": "a.txt", "text": "Grüße"},
            {"id": "sub/笔记.md", "text": "北京"},
        ]


def test_damaged_and_endless_archives_are_refused(cli):
    packed = gzip.compress(jsonl({"id": k, "text": f"word{k}"} for k in range(9)).encode())
    nested = zipped({"x.txt": "x"})
    for _ in range(5):
        nested = zipped({"inner.zip": nested})
    cases = {
        "cut short": packed[:-4],
        "damaged": packed[:-8] + b"\0\0\0\0" + packed[-4:],
        "nested": nested,
        "bomb": gzip.compress(b" " * (64 << 20)) * 40,
    }
    for cause, content in cases.items():
        path = cli.file("x.jsonl.gz" if cause != "nested" else "x.zip", content)
        assert cause in cli.fails("load", "c", path, status=1)
    # Damage far into a file shows only after the records before it are stored.
    long = gzip.compress(jsonl({"id": k, "text": f"word{k} " * 50} for k in range(5000)).encode())
    assert "cut short" in cli.fails("load", "c", cli.file("long.jsonl.gz", long[:-20]), status=3)


def test_records_after_much_white_space_are_loaded(cli):
    cli("load", "c", cli.file("x.jsonl", "\n" * (3 << 20) + jsonl([{"id": "a", "text": "word"}])))
    assert cli("get", "c", "a")[0]["text"] == "word"


def test_npz(cli):
    vectors = np.arange(10).reshape(5, 2)
    np.savez_compressed(
        cli.folder / "a.npz",
        ids=["é", "b"],
        weights=[1, 2, 3, 4, 5],
        offsets=[0, 2, 5],
        vectors=vectors.astype("f2"),
    )
    cli("load", "a", "-", stdin=(cli.folder / "a.npz").read_bytes())
    assert cli("get", "a", "é") == [{"id": "é", "vectors": [[0, 1], [2, 3]], "weights": [1, 2]}]
    np.savez(
        cli.folder / "b.npz", vectors=vectors.astype(">f8", order="F"), offsets=np.array([0, 4, 5], "u2")
    )
    cli("load", "b", "b.npz")
    assert cli("get", "b", "1") == [{"id": "1", "vectors": [[8, 9]]}]
    for cause, arrays in {
        "offset 1": {"offsets": [0, 4]},
        "pickled": {"offsets": [0, 5], "ids": np.array(["a"], object)},
        "needs the arrays": {},
    }.items():
        np.savez(cli.folder / "bad.npz", vectors=vectors, **arrays)
        assert cause in cli.fails("load", "c", "bad.npz")


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (b"x 0 1\ny 1 0\n", ""),
        (b"2 2\r\nx 0 1 \r\ny 1 0 \r\n", ""),
        (b"2 2\nx " + struct.pack("2f", 0, 1) + b"\ny " + struct.pack("2f", 1, 0), ""),
        (zipped({"v.vec": "x 0 1\ny 1 0"}), ""),
        (b"3 2\nx 0 1\ny 1 0\n", "header counts 3"),
        (b"x 0 1\n\xff 1 1\n\xfe 1 1\ny 1 0\n", "skipped 2 words"),
        (b"x 0 1\ny 1 0\nx 1 0\n", "skipped 1 duplicate word;"),
        (b"x 0 1\ny 1 0\nz 0 0\n", "zero vector"),
        (b"3 2\nx 0 1\nwindows 7 0.5 0.25\ny 1 0\n", "windows 7"),
    ],
)
def test_vector_files_that_load(cli, content, warning):
    errors = cli.run("create", "c", "--embeddings", cli.file("v", content)).stderr
    assert warning in errors and errors.count("warning") == bool(warning)
    (result,) = cli("distance", "c", "x z", "y")
    assert (result["distance"], result["unknown_terms"]) == (pytest.approx(2**0.5), ["z"])


def test_a_token_may_hold_spaces(cli):
    cli("create", "c", "--embeddings", cli.file("v", ". . . 0 3\n1990 4 0\n"), "--norm", "none")
    assert cli(
        "distance",
        "c",
        "--pairs",
        "-",
        stdin=jsonl([{"a": {"terms": [". . ."]}, "b": {"terms": ["1990"]}}]),
    )[0]["distance"] == pytest.approx(5)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"x 0 1\ny nan 0\n", "v:2: "),
        (b"x 0 1\ny 1 0 2\nz 1 1\n", "v:2: the row has 3 numbers"),
        (b"2 2\nx 0 1\ny 1", "v:3: the row has 1 numbers"),
        (b"2 2\nx " + struct.pack("2f", 0, 1) + b"y \0\0", "cut short"),
        (b"1 2\nnew york " + struct.pack("2f", 0.5, 0.25), "no space in a token"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        (struct.pack("2i", 793712314, 12), "fastText"),
        (b"", "empty"),
    ],
)
def test_vector_files_that_do_not(cli, content, cause):
    assert cause in cli.fails("create", "c", "--embeddings", cli.file("v", content))
    assert cli("list") == []


@pytest.mark.parametrize("name", ["late.csv", "late.csv.gz", "-"])
def test_windows_1252_is_found_however_late_it_shows(cli, name):
    rows = "".join(f"{k},plain,{'x' * 900}\n" for k in range(2000))
    content = f"id,text,pad\n{rows}last,café,\n".encode("cp1252")
    if name != "-":
        cli.file(name, gzip.compress(content) if name.endswith(".gz") else content)
    assert f"{name}:2002: this is not UTF-8" in cli.run("load", "c", name, stdin=content).stderr
    assert cli("get", "c", "last") == [{"id": "last", "text": "café"}]


def test_a_broken_byte_fails_its_row(cli):
    rows = [b"id,text"] + [f"é{line},café".encode() for line in range(2, 50)]
    rows[39] += b"\xff"
    assert "t.csv:40: " in cli.fails("load", "c", cli.file("t.csv", b"\n".join(rows)), status=3)
    assert {r["id"] for r in cli("export", "c")} == {f"é{line}" for line in range(2, 50) if line != 40}


def test_a_broken_byte_in_a_list_of_words_is_named_by_line(cli):
    words = cli.file("stop", "über\nfür\n".encode() + b"a\xff\n")
    assert "stop:3: " in cli.fails("create", "c", "--stopwords", words)


def test_a_list_of_words_may_be_in_windows_1252(cli):
    cli.load("c", [{"id": "a", "text": "über"}], "--stopwords", cli.file("stop", "über".encode("cp1252")))
    assert cli.load("c", [{"id": "b", "text": "über"}])["empty"] == 1


@pytest.mark.parametrize(
    ("flags", "texts"),
    [
        ([], ['"unclosed', "third", 'nail 5"']),
        (["--quotes", "off"], ['"unclosed', "third", 'nail 5"']),
        (["--quotes", "on"], ["unclosed\n3\tthird\n4\tnail 5"]),
    ],
)
def test_a_tsv_that_reads_both_ways(cli, flags, texts):
    path = cli.file("t.tsv", '2\t"unclosed\n3\tthird\n4\tnail 5"\n')
    errors = cli.run("load", "c", path, "--columns", "id,text", *flags).stderr
    assert ("lines 1 to 3" in errors) == (not flags)
    assert [record["text"] for record in cli("export", "c")] == texts


def test_columns_that_only_look_like_numbers_stay_text(cli):
    cells = {"phone": "+4930901820", "ip": "192.168.100.200", "commit": "1234e56", "release": "1.10"}
    path = cli.file("t.csv", f"id,text,{','.join(cells)}\n1,a,{','.join(cells.values())}\n")
    cli("load", "c", path, "--as-text", "release")
    assert cli("export", "c") == [{"id": "1", "text": "a"} | cells]


def test_a_mistyped_text_field_draws_a_warning(cli):
    path = cli.file("x.jsonl", jsonl([{"id": 1, "title": "t", "body": "b"}]))
    errors = cli.run("load", "c", path, "--text-field", "titel", "--text-field", "body").stderr
    assert '"titel"' in errors and '"id", "title", "body"' in errors


def test_json_as_python_and_mongodb_write_it(cli):
    records = [
        {"_id": {"$oid": "64b7"}, "text": "cut \ud83d", "title": float("nan")},
        {"id": "b", "title": 2001, "text": None, "ratio": float("inf")},
    ]
    assert "U+FFFD in 1 record" in cli.run("load", "c", "-", stdin=jsonl(records)).stderr
    assert cli("export", "c") == [
        {"id": "64b7", "text": "cut \ufffd"},
        {"id": "b", "title": "2001", "ratio": None},
    ]


@pytest.mark.parametrize(("name", "padding"), [("x.zip", 0), ("-", 0), ("-", 17 << 20)])
def test_a_link_in_a_zip_is_skipped_with_a_warning(cli, name, padding):
    link = zipfile.ZipInfo("link.txt")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    with zipfile.ZipFile(cli.folder / "x.zip", "w") as archive:
        archive.writestr(link, "a.txt")
        archive.writestr(".padding", bytes(padding))
        archive.writestr("a.txt", "words")
    errors = cli.run("load", "c", name, stdin=(cli.folder / "x.zip").read_bytes()).stderr
    assert 'link.txt: skipped, since it is a link to "a.txt"' in errors and errors.count("warning") == 1
    assert cli("export", "c") == [{"id": "a.txt", "text": "words"}]


def test_a_hard_link_in_a_tar_is_skipped_with_a_warning(cli):
    (cli.folder / "notes/b.txt").hardlink_to(cli.file("notes/a.txt", "words"))
    with tarfile.open(cli.folder / "x.tar", "w") as archive:
        archive.add(cli.folder / "notes", ".")
    assert 'b.txt: skipped, since it is a link to "a.txt"' in cli.run("load", "c", "x.tar").stderr
