"""What the program says of itself: its version, its help, and the remedies that its errors name."""

import re
import subprocess
import zipfile

import pytest
import tomllib

from tests.end_to_end.harness import BINARY, ENV, ROOT

RECORDS = [{"id": "a", "text": "red apple"}, {"id": "b", "text": "red apple"}]


def output_of(*arguments):
    return subprocess.run([BINARY, *arguments], env=ENV, capture_output=True, text=True, check=True).stdout


def test_the_version_is_one_line_whose_second_word_is_the_packages_version():
    [line] = output_of("--version").splitlines()
    package = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert line.split()[:2] == ["barrow", package["version"]]
    assert package["version"] != "0.1.0"


def test_the_version_names_the_formats_from_the_first_to_the_one_that_it_writes(cli):
    cli.load("c", RECORDS)
    written = (cli.folder / "data" / "FORMAT").read_text().split()[-1]
    assert re.findall(r"formats (\d+) to (\d+)", output_of("--version")) == [("1", written)]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ((), ["passages", "barrow sync", "barrow search"]),
        (("load",), ["documents with --extract"]),
        (("sync",), ["sync always does"]),
        (("search",), ["id, title, text or metadata", "stored record"]),
        (("duplicates",), ["passages", "W1"]),
        (("tune",), ["W1"]),
        (("create",), ["cluster keeps (2"]),
        (("list",), ["aliases", "nodes between commas"]),
    ],
)
def test_the_help_covers_what_a_command_does(command, words):
    text = output_of(*command, "--help")
    assert [word for word in words if word not in text] == []


def test_a_setting_that_conflicts_points_to_copy(abc):
    other_vectors = abc.file("other.txt", "a 0 1\n")
    for setting in (("--passages", 20), ("--embeddings", other_vectors)):
        assert "barrow copy" in abc.fails("load", "abc", "-", *setting)


def test_a_price_under_w1_names_every_metric_that_takes_one(cli):
    cli.load("c", RECORDS)
    assert "gkr, cover or hybrid" in cli.fails("search", "c", "red", "--destroy", 1)


def test_the_warning_of_a_missing_field_explains_why_every_record_matched(cli):
    cli.load("c", RECORDS)
    done = cli.run("count", "c", "--filter", "auhtor IS NULL")
    assert done.stdout == "2\n"
    assert "IS NULL in all" in done.stderr


def test_an_office_document_that_cannot_be_read_names_the_formats_that_can(cli):
    with zipfile.ZipFile(cli.folder / "slides.pptx", "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
    refusal = cli.fails("load", "c", "slides.pptx", "--extract")
    assert "office document" in refusal
    assert "DOCX" in refusal and "PDF" in refusal
