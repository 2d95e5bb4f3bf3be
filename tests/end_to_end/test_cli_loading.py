"""What a load says, and leaves, when not all goes well."""

import subprocess
import time

import pytest

from tests.end_to_end.harness import BINARY, ENV, jsonl
from tests.end_to_end.test_server import wait_until

GOOD = {"id": "a", "text": "red apple"}
UNREADABLE = '{"id": "b", "text": '
REFUSED = {"id": "b", "vectors": [[1, 2]], "weights": [-1]}


def start_load(server):
    return subprocess.Popen(
        [BINARY, "load", "c", "-", "--format", "json", "--server", server.address],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=ENV,
    )


def feed_until_some_are_stored(server, load):
    load.stdin.write(jsonl({"id": k, "text": "red apple"} for k in range(20_000)))
    load.stdin.flush()
    wait_until(lambda: server.client.list() and server.client.info("c").documents > 0)


@pytest.mark.parametrize("pause", [0, 3])
@pytest.mark.parametrize("made_again", [False, True])
def test_a_load_fails_once_its_collection_is_dropped(serve, pause, made_again):
    server = serve("--stall-timeout", 1 if pause else 60)
    load = start_load(server)
    feed_until_some_are_stored(server, load)
    time.sleep(pause)
    server.client.drop("c")
    if made_again:
        server.client.create("c")
    out, errors = load.communicate(jsonl([GOOD]))
    assert (load.returncode, out) == (1, "")
    assert "the collection was dropped" in errors
    assert [server.client.info(name).documents for name in server.client.list()] == [0] * made_again


def test_a_drop_before_the_first_record_fails_the_load(serve):
    server = serve()
    load = start_load(server)
    wait_until(server.client.list)
    server.client.drop("c")
    _, errors = load.communicate(jsonl([GOOD]))
    assert load.returncode == 1
    assert "the collection was dropped" in errors
    assert server.client.list() == []


def test_a_load_goes_on_after_its_input_pauses(serve):
    server = serve("--stall-timeout", 1)
    load = start_load(server)
    feed_until_some_are_stored(server, load)
    time.sleep(3)
    out, _ = load.communicate(jsonl([GOOD]))
    assert out == 'Loaded 20001 records into "c".\n'
    assert server.client.info("c").documents == 20_001


@pytest.mark.parametrize("bad", [UNREADABLE, REFUSED])
def test_a_load_whose_every_record_fails_does_not_bind_the_next(cli, bad):
    cli.fails("load", "c", "-", "--language", "german", stdin=jsonl([bad]))
    assert cli("list") == []
    assert cli.load("c", [GOOD], "--language", "french")["loaded"] == 1


def test_a_load_of_a_file_that_is_not_text_leaves_nothing(cli):
    cli.fails("load", "c", cli.file("photo.jpg", bytes(100)))
    assert cli("list") == []


def test_a_failed_load_keeps_a_collection_that_it_did_not_make(cli):
    cli("create", "c")
    cli.fails("load", "c", "-", stdin=jsonl([REFUSED]))
    assert cli("list") == [{"name": "c"}]


def test_a_load_of_an_empty_file_keeps_its_collection(cli):
    cli("load", "c", cli.file("none.jsonl", ""))
    assert cli("list") == [{"name": "c"}]


def test_a_failed_load_keeps_what_another_client_stored_meanwhile(serve):
    server = serve()
    load = start_load(server)
    wait_until(server.client.list)
    server.client.load("c", [GOOD])
    load.communicate(jsonl([UNREADABLE]))
    assert load.returncode == 1
    assert server.cli("export", "c") == [GOOD]


def test_two_files_with_one_id_are_both_named(cli):
    cli.file("2023/report.txt", "old figures")
    cli.file("2024/report.txt", "new figures")
    errors = cli.run("load", "c", "2023/report.txt", "2024/report.txt").stderr
    assert '2023/report.txt:1 and 2024/report.txt:1 share the id "report.txt"' in errors
    assert cli("export", "c") == [{"id": "report.txt", "text": "new figures"}]


def test_repeats_are_counted_and_placed_across_batches_and_files(cli):
    cli.file("one.jsonl", jsonl({"id": k, "text": "red"} for k in range(5000)))
    cli.file("two.jsonl", jsonl({"id": k, "text": "red"} for k in range(5000, 10_000)))
    cli.file("again.jsonl", jsonl({"id": k, "text": "blue"} for k in (4999, 5000, 5000, *range(300))))
    lines = cli.run("load", "c", "one.jsonl", "two.jsonl", "again.jsonl").stderr.splitlines()
    warnings = [line for line in lines if line.startswith("warning: ")]
    assert warnings[0].startswith("warning: 303 records repeated an id")
    assert warnings[1:4] == [
        'warning: one.jsonl:5000 and again.jsonl:1 share the id "4999"',
        'warning: two.jsonl:1 and again.jsonl:2 share the id "5000"',
        'warning: one.jsonl:1 and again.jsonl:4 share the id "0"',
    ]
    assert len(warnings) == 11


def test_a_refused_record_repeats_no_id(cli):
    errors = cli.fails("load", "c", "-", stdin=jsonl([GOOD, REFUSED | {"id": "a"}]), status=3)
    assert "share the id" not in errors


def test_replacing_a_record_of_an_earlier_load_is_no_repeat(cli):
    cli.load("c", [GOOD])
    assert cli.run("load", "c", "-", stdin=jsonl([GOOD])).stderr == ""
