"""`barrow sync` makes a collection mirror a folder."""

import contextlib
import json
import os
import pty
import random
import re
import shutil
import subprocess
import tarfile

import pytest

from tests.end_to_end.harness import BINARY, ENV, Cli, jsonl
from tests.end_to_end.test_documents import PAGE, PYTHON_MANUAL, pdf, word_document
from tests.end_to_end.test_server import wait_until
from tests.end_to_end.tiny_model import make_model

NOON = 1714564800  # On the first of May 2024, in UTC.


def sync(cli, *flags, folder="in", **options):
    """The counts that are not 0."""
    (counts,) = cli("sync", "c", folder, "--model", "none", *flags, **options)
    assert list(counts) == ["added", "changed", "deleted", "unchanged", "failed"]
    return {name: count for name, count in counts.items() if count}


def texts(cli, collection="c"):
    return {record["id"]: record["text"] for record in cli("export", collection)}


def position(cli):
    return cli("info", "c")[0]["position"]


def write(cli, files):
    for name, content in files.items():
        cli.file(f"in/{name}", content)


def remove(cli, *names):
    for name in names:
        (cli.folder / "in" / name).unlink()


@pytest.fixture
def synced(cli):
    write(cli, {"a.txt": "apple", "sub/b.txt": "banana", "t.csv": "id,text\n1,one\n2,two\n"})
    assert sync(cli) == {"added": 4}
    return cli


def test_it_loads_new_and_changed_files_and_deletes_those_that_are_gone(synced):
    write(synced, {"a.txt": "apricot", "c.txt": "cherry", "t.csv": "id,text\n2,two\n3,three\n"})
    remove(synced, "sub/b.txt")
    assert sync(synced) == {"added": 2, "changed": 1, "deleted": 2, "unchanged": 1}
    assert texts(synced) == {"a.txt": "apricot", "c.txt": "cherry", "2": "two", "3": "three"}


def test_a_second_run_writes_nothing(synced):
    before = position(synced)
    assert sync(synced) == {"unchanged": 4}
    assert position(synced) == before


def test_an_unchanged_file_is_not_read_again(cli):
    write(cli, {"a.pdf": pdf(["One."])})
    sync(cli)
    assert sync(cli, env={"PATH": str(cli.folder)}) == {"unchanged": 1}


def test_a_change_that_keeps_the_size_and_the_time_is_seen(synced):
    path = synced.folder / "in/a.txt"
    before = path.stat()
    path.write_text("lemon")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert sync(synced) == {"changed": 1, "unchanged": 3}


def test_other_reading_flags_read_the_files_again(cli):
    write(cli, {"t.csv": "id,text,note\n1,one,first\n"})
    sync(cli)
    assert sync(cli, "--text-field", "note") == {"changed": 1}
    assert texts(cli) == {"1": "first"}


def test_metadata_has_the_path_and_the_time_in_utc(synced):
    for name in ("sub/b.txt", "t.csv"):
        os.utime(synced.folder / "in" / name, (NOON, NOON))
    assert sync(synced, env={"TZ": "JST-9"}) == {"unchanged": 4}
    assert synced("get", "c", "sub/b.txt", "1") == [
        {"id": "sub/b.txt", "text": "banana", "path": "sub/b.txt", "modified": "2024-05-01T12:00:00Z"},
        {"id": "1", "text": "one", "path": "t.csv", "modified": "2024-05-01T12:00:00Z"},
    ]


def test_a_records_own_path_is_kept_under_another_name(cli):
    write(cli, {"r.jsonl": jsonl([{"id": "a", "text": "x", "path": "/own"}])})
    sync(cli)
    (record,) = cli("get", "c", "a")
    assert (record["path"], record["path_"]) == ("r.jsonl", "/own")


def test_the_records_of_tables_json_and_archives_go_when_they_do(synced):
    write(synced, {"r.json": json.dumps([{"id": "j", "text": "jam"}])})
    with tarfile.open(synced.folder / "in/x.tar.gz", "w:gz") as archive:
        archive.add(synced.file("page.html", "<p>kiwi"), "page.html")
    assert sync(synced) == {"added": 2, "unchanged": 4}
    assert texts(synced)["x.tar.gz/page.html"] == "kiwi"
    remove(synced, "r.json", "x.tar.gz", "t.csv")
    assert sync(synced) == {"deleted": 4, "unchanged": 2}
    assert list(texts(synced)) == ["a.txt", "sub/b.txt"]


def test_fields_set_by_update_survive_changes_until_they_are_unset(cli):
    write(cli, {"t.csv": "id,text,size,old\n1,one,1,x\n"})
    sync(cli)
    cli("update", "c", "1", "--set", "owner=ada", "--set", "size=9")
    for text in ("uno", "eins"):
        remove(cli, *os.listdir(cli.folder / "in"))
        write(cli, {f"{text}.csv": f"id,text,size\n1,{text},2\n"})
        assert sync(cli) == {"changed": 1}
        (record,) = cli("get", "c", "1")
        del record["modified"]
        assert record == {"id": "1", "text": text, "owner": "ada", "size": 9, "path": f"{text}.csv"}
    cli("update", "c", "1", "--unset", "size")
    write(cli, {"eins.csv": "id,text,size\n1,un,3\n"})
    sync(cli)
    assert cli("get", "c", "1")[0]["size"] == 3


def test_it_deletes_only_what_a_sync_stored(synced):
    synced.load("c", [{"id": "own", "text": "mine", "path": "a.txt"}, {"id": "a.txt", "text": "mine too"}])
    assert sync(synced) == {"unchanged": 4}
    remove(synced, "a.txt", "t.csv")
    assert sync(synced) == {"deleted": 2, "unchanged": 1}
    assert texts(synced) == {"own": "mine", "a.txt": "mine too", "sub/b.txt": "banana"}


def test_a_file_takes_the_place_of_a_loaded_record_with_a_warning(synced):
    synced.load("c", [{"id": "new.txt", "text": "mine"}])
    write(synced, {"new.txt": "theirs"})
    assert 'loaded record "new.txt"' in synced.run("sync", "c", "in").stderr
    assert texts(synced)["new.txt"] == "theirs"


def test_a_deleted_record_comes_back(synced):
    synced("delete", "c", "1", "a.txt")
    assert sync(synced) == {"added": 2, "unchanged": 2}


def test_excluded_paths_keep_their_records(synced):
    write(synced, {"a.txt": "apricot"})
    remove(synced, "sub/b.txt")
    before = texts(synced)
    assert sync(synced, "--exclude", "sub", "--exclude", "a.*") == {"unchanged": 2}
    assert sync(synced, "--include", "*.csv") == {"unchanged": 2}
    assert texts(synced) == before


@pytest.mark.parametrize(
    "flags, expected",
    [
        ("--include *.md", "a.md d/b.md d/e/c.md"),
        ("--include d/*.md", "d/b.md"),
        ("--include **/?.md --exclude e/", "a.md d/b.md"),
        ("--include d/**/*.md --include /a.txt", "a.txt d/b.md d/e/c.md"),
        ("--exclude d/*", "a.md a.txt"),
        ("--exclude ./a.[mt]*", "d/a.txt d/b.md d/e/c.md"),
    ],
)
def test_patterns_match_as_in_gitignore(cli, flags, expected):
    write(cli, dict.fromkeys(["a.md", "a.txt", "d/a.txt", "d/b.md", "d/e/c.md", ".hidden.md"], "word"))
    lines = cli.run("sync", "c", "in", "--dry-run", *flags.split()).stdout.splitlines()
    assert lines[:-1] == [f"add {path}" for path in expected.split()]


def test_files_that_cannot_be_read_keep_their_records_and_fail_until_mended(cli):
    write(
        cli,
        {"a.pdf": pdf(["One."]), "b.txt": "two", "r.jsonl": '{"id": "x", "text": "three"}', "ok.txt": "ok"},
    )
    sync(cli)
    before = texts(cli)
    write(cli, {"a.pdf": "%PDF-1.4 cut", "b.txt": b"\0\1\2\0\0\0\3" * 9, "r.jsonl": '{"id": "x", "te'})
    for _ in range(2):
        assert sync(cli, status=3) == {"failed": 3, "unchanged": 1}
    assert texts(cli) == before
    write(cli, {"a.pdf": pdf(["Uno."])})
    assert sync(cli, status=3) == {"changed": 1, "failed": 2, "unchanged": 1}


def test_a_folder_that_becomes_a_broken_link_keeps_its_records(synced):
    shutil.rmtree(synced.folder / "in/sub")
    (synced.folder / "in/sub").symlink_to("unmounted")
    assert sync(synced) == {"unchanged": 3}
    assert "sub/b.txt" in texts(synced)


def test_a_record_that_the_server_refuses_keeps_its_last_version(synced):
    write(synced, {"a.txt": "apple " * 500})
    for _ in range(2):
        assert sync(synced, "--max-record-bytes", 1000, status=3) == {"failed": 1, "unchanged": 3}
    assert texts(synced)["a.txt"] == "apple"
    assert sync(synced) == {"changed": 1, "unchanged": 3}


def test_a_missing_or_empty_folder_deletes_nothing(synced):
    shutil.rmtree(synced.folder / "in")
    assert "no such folder" in synced.fails("sync", "c", "in", "--force")
    synced.file("in/sub/.keep", "")
    assert "is empty" in synced.fails("sync", "c", "in", "--force")
    assert len(texts(synced)) == 4


def test_another_folder_needs_force(synced):
    synced.file("other/a.txt", "apple")
    assert "--force" in synced.fails("sync", "c", "other")
    assert sync(synced, folder=f"{synced.folder}/other/../in/") == {"unchanged": 4}
    assert sync(synced, "--force", folder="other") == {"deleted": 3, "unchanged": 1}
    assert sync(synced, folder="other") == {"unchanged": 1}
    assert "--force" in synced.fails("sync", "c", "in")


def test_a_dry_run_tells_what_a_run_would_do_and_does_nothing(synced):
    write(synced, {"a.txt": "apricot", "c.txt": "cherry"})
    remove(synced, "sub/b.txt")
    before = position(synced)
    listing = synced.run("sync", "c", "in", "--dry-run").stdout
    assert listing.startswith("add c.txt\nchange a.txt\ndelete sub/b.txt\n")
    planned = sync(synced, "--dry-run")
    assert position(synced) == before
    assert sync(synced) == planned


def test_a_dry_run_makes_no_data_folder(cli):
    write(cli, {"a.txt": "apple"})
    assert cli("sync", "c", "in", "--dry-run")[0]["added"] == 1
    assert not (cli.folder / "data").exists()


def test_a_new_collection_has_passages_unless_told_otherwise(synced):
    info = synced("info", "c")[0]
    assert (info["passages"], info["default_metric"], info["generation"]) == (150, "hybrid", 1)
    synced("sync", "plain", "in", "--passages", "none", "--model", "none")
    assert not {"passages", "model"} & set(synced("info", "plain")[0])


def test_a_new_collection_asks_for_the_default_model(serve):
    cli = serve().cli
    write(cli, {"a.txt": "apple"})
    assert "Xenova/all-MiniLM-L6-v2" in cli.fails("sync", "c", "in")
    assert cli("list") == []


def test_a_collection_that_exists_keeps_its_settings(cli):
    cli("create", "c")
    write(cli, {"a.txt": "apple"})
    assert cli("sync", "c", "in")[0]["added"] == 1
    assert cli("info", "c")[0]["default_metric"] == "w1"


def test_a_dense_field_takes_the_place_of_both_defaults(cli):
    write(cli, {"r.jsonl": jsonl([{"id": "a", "text": "apple", "v": [1, 0]}])})
    cli("sync", "c", "in", "--dense-field", "v")
    assert cli("info", "c")[0]["dense_dimension"] == 2


def test_only_new_text_needs_the_model(cli):
    model = make_model(cli.folder / "model")
    write(cli, {"a.md": "# A\n\napple\n\n# B\n\nbanana", "b.txt": "cherry"})
    cli("sync", "c", "in", "--model", model, "--passages", 2)
    shutil.rmtree(model)
    assert cli("sync", "c", "in")[0]["unchanged"] == 2
    write(cli, {"a.md": "# A\n\napple", "b.txt": "cherry"})
    assert cli("sync", "c", "in")[0]["changed"] == 1
    write(cli, {"b.txt": "date"})
    assert str(model) in cli.fails("sync", "c", "in")


def test_a_run_in_which_all_fails_leaves_no_collection(cli):
    write(cli, {"scan.pdf": pdf([""])})
    assert sync(cli, status=1) == {"failed": 1}
    assert cli("list") == []


def test_no_markup_script_or_own_data_becomes_a_record(tmp_path):
    cli = Cli(tmp_path, "--data", "in/barrow-data")
    files = {"a.html": PAGE, "b.md": "*b*", "c.pdf": pdf(["Sea."]), "d.docx": word_document()}
    write(cli, files | {"app.js": "var secret;", "site.css": "p {}", "logo.png": b"\x89PNG\0\0\0\r"})
    assert sync(cli) == {"added": 4}
    assert not re.search("[<*{]|secret", "".join(texts(cli).values()))
    assert sync(cli, "--include", "*", "--include", "*.js") == {"added": 1, "unchanged": 4}


def test_a_real_manual_is_cited_by_its_anchors(cli):
    assert sync(cli, "--include", "faq", folder=PYTHON_MANUAL) == {"added": 9}
    (hit,) = cli("search", "c", "How do I make a Python script executable on Unix?", "-k", 1)[0]["hits"]
    assert hit["id"] == "faq/library.html"
    assert hit["passage"]["anchor"] == "how-do-i-make-a-python-script-executable-on-unix"


def test_long_work_shows_its_progress_and_the_time_left(cli):
    slow = cli.file("bin/pdftotext", f'#!/bin/sh\nsleep 1.1\nexec {shutil.which("pdftotext")} "$@"\n')
    slow.chmod(0o755)
    write(cli, {f"{k}.pdf": pdf(["One."]) for k in range(4)})
    screen, terminal = pty.openpty()
    command = [BINARY, "sync", "c", "in", "--model", "none"]
    env = ENV | {"PATH": f"{slow.parent}:{ENV['PATH']}"}
    subprocess.run(command, cwd=cli.folder, env=env, stderr=terminal, check=True)
    os.close(terminal)
    shown = b""
    # A terminal that is closed ends in an error.
    with open(screen, "rb", buffering=0) as output, contextlib.suppress(OSError):
        while piece := output.read(4096):
            shown += piece
    assert re.search(rb"Syncing \[#+\.+\] +\d+% \d records?, \d+ s left", shown)


def test_what_sync_knows_survives_a_backup(synced):
    synced("update", "c", "a.txt", "--set", "owner=ada")
    synced("backup", "saved")
    restored = Cli(synced.folder, "--data", "restored")
    restored("restore", "saved")
    write(restored, {"a.txt": "apricot"})
    remove(restored, "t.csv")
    assert sync(restored) == {"changed": 1, "deleted": 2, "unchanged": 1}
    assert restored("get", "c", "a.txt")[0]["owner"] == "ada"


@pytest.mark.parametrize("victim", ["client", "server"])
def test_a_killed_run_goes_on_where_it_stopped(serve, victim):
    server = serve("--max-message-bytes", 65536)
    files = {f"{k}.txt": f"word{k % 20} " * 1000 for k in range(300)}
    write(server.cli, files)
    command = [BINARY, "sync", "c", server.cli.folder / "in", "--model", "none", "--server", server.address]
    with subprocess.Popen(command, env=ENV) as run:
        wait_until(lambda: server.client.list() and server.client.info("c").documents > 0)
        if victim == "server":
            server.kill()
        run.kill()
    server.stop()
    cli = Cli(server.cli.folder)
    stored = len(texts(cli))
    counts = cli("sync", "c", "in")[0]
    assert (counts["unchanged"], counts["added"]) == (stored, len(files) - stored)
    assert texts(cli) == files
    assert cli("check")[0]["ok"]


def test_many_records_are_listed_and_deleted_in_several_messages(serve):
    cli = serve().cli
    write(cli, {"a.txt": "a", "t.csv": "id,text\n" + "".join(f"{k:0>200},x\n" for k in range(6000))})
    assert sync(cli, "--passages", "none") == {"added": 6001}
    assert sync(cli) == {"unchanged": 6001}
    remove(cli, "t.csv")
    assert sync(cli) == {"deleted": 6000, "unchanged": 1}


@pytest.mark.parametrize("seed", range(2))
def test_after_any_changes_it_holds_what_a_fresh_load_would(serve, seed):
    """Few ids in few files, so that rows repeat, collide and move."""
    cli, rng = serve().cli, random.Random(seed)
    write(cli, {"stays.txt": "here"})
    for step in range(15):
        for name in rng.sample(["a.csv", "b.csv", "c/d.csv", "e.md"], 2):
            rows = "".join(f"{rng.randrange(6)},w{rng.randrange(2)}\n" for _ in range(rng.randint(1, 3)))
            write(cli, {name: "id,text\n" + rows})
            if rng.random() < 0.3:
                remove(cli, name)
        before = texts(cli) if step else {}
        counts = sync(cli)
        cli("load", f"fresh{step}", "in", "--extract")
        after = texts(cli, f"fresh{step}")
        assert texts(cli) == after
        assert counts.get("added", 0) == len(after.keys() - before)
        assert counts.get("deleted", 0) == len(before.keys() - after)
        assert counts.get("unchanged", 0) == len(before.items() & after.items())
        cli("delete", "c", rng.randrange(6))


def test_a_row_after_a_bad_one_is_no_repeat_of_itself(cli):
    write(cli, {"t.jsonl": jsonl([{"text": "no id"}, {"id": "a", "text": "apple"}])})
    sync(cli, status=3)
    assert "also in" not in cli.fails("sync", "c", "in", status=3)
    write(cli, {"t.jsonl": jsonl([{"text": "no id"}, *[{"id": "a", "text": "apple"}] * 2])})
    assert cli.fails("sync", "c", "in", status=3).count("also in") == 1


@pytest.mark.parametrize("pattern", ["in/sub", "./in/sub/", "in/sub/*.txt", "{}/in/sub"])
def test_an_exclusion_that_starts_outside_the_folder_draws_a_warning(synced, pattern):
    warning = synced.run("sync", "c", "in", "--exclude", pattern.format(synced.folder)).stderr
    mended = re.search('write "(.*)"', warning)[1]
    assert sync(synced, "--exclude", mended) == {"unchanged": 3}
    assert synced.run("sync", "c", "in", "--exclude", mended, "--exclude", "no/such").stderr == ""


def test_a_page_with_no_text_and_a_link_to_a_folder_are_named(synced):
    write(synced, {"app.html": "<title>App</title><script>draw()</script>", "empty.txt": ""})
    (synced.folder / "in/link").symlink_to("sub")
    warnings = synced.run("sync", "c", "in").stderr
    assert "in/app.html: no text" in warnings
    assert "in/link: skipped, since it is a link to a folder" in warnings
    assert "empty.txt" not in warnings
