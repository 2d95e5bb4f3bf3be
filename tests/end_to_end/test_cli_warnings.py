"""The command line passes on what the server warns of."""

import json

import pytest

RECORDS = [{"id": "a", "text": "red apple", "year": 1993}, {"id": "b", "text": "red car", "year": 2001}]
MISSPELT = ("--filter", "yaer > 2000")


def warnings_in(done):
    return [line for line in done.stderr.splitlines() if line.startswith("warning: ")]


@pytest.mark.parametrize(
    "command",
    [("search", "c", "red"), ("export", "c"), ("delete", "c"), ("duplicates", "c", "--max-distance", 1)],
)
def test_a_field_that_no_record_has_draws_a_warning(cli, command):
    cli.load("c", RECORDS)
    [warning] = warnings_in(cli.run(*command, *MISSPELT))
    assert "yaer" in warning


@pytest.mark.parametrize("batch", [(), ("--batch",)])
def test_many_queries_warn_once_and_in_each_line_of_json(cli, batch):
    cli.load("c", RECORDS)
    queries = cli.file("queries.txt", "red\napple\ncar\n")
    done = cli.run("search", "c", "--json", "--queries", queries, *batch, *MISSPELT)
    [warning] = warnings_in(done)
    in_json = [json.loads(line)["warnings"] for line in done.stdout.splitlines()]
    assert in_json == [[warning.removeprefix("warning: ")]] * 3


def test_info_shows_the_versions_of_the_libraries(cli):
    [created] = cli("create", "c")
    table = dict(line.split(None, 1) for line in cli.run("info", "c").stdout.splitlines())
    assert table["icu_version"] == created["icu_version"] != ""
    assert table["snowball_version"] == created["snowball_version"] != ""


@pytest.fixture
def damaged(cli):
    """A CLI with the collections "bad", which cannot be opened, and "good"."""
    cli.load("bad", RECORDS)
    [folder] = (cli.folder / "data" / "collections").iterdir()
    cli.load("good", RECORDS)
    for manifest in folder.rglob("MANIFEST-*"):
        manifest.write_bytes(b"\xff" * manifest.stat().st_size)
    return cli


def test_a_backup_fails_on_a_damaged_collection(damaged):
    damaged.fails("backup", "all.barrow")
    assert list(damaged.folder.glob("all.barrow*")) == []


def test_a_backup_names_the_collection_that_it_skips(damaged):
    done = damaged.run("backup", "all.barrow", "--skip-damaged", "--json", status=3)
    assert [skipped["name"] for skipped in json.loads(done.stdout)["skipped"]] == ["bad"]
    [warning] = warnings_in(done)
    assert '"bad"' in warning


def test_a_restore_warns_of_what_the_backup_skipped(damaged):
    damaged.run("backup", "all.barrow", "--skip-damaged", status=3)
    damaged.where = ("--data", "restored")
    [warning] = warnings_in(damaged.run("restore", "all.barrow"))
    assert '"bad"' in warning
    assert damaged("list") == [{"name": "good"}]
    assert damaged("export", "good") == RECORDS


def test_a_backup_with_nothing_to_skip_is_whole(cli):
    cli.load("c", RECORDS)
    assert cli("backup", "all.barrow", "--skip-damaged")[0]["skipped"] == []
