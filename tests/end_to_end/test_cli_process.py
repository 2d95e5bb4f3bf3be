"""The command line between slow pipes, and under the limits of its process."""

import subprocess
import time

import pytest

from tests.end_to_end.harness import BINARY, ENV, SANITIZED, jsonl

# More than gRPC and a pipe will hold for a reader that has stopped.
BULK = [{"id": f"{k:02}", "terms": ["x"], "text": "y" * 900_000} for k in range(40)]
PAST_THE_STALL_TIMEOUT = 3


def start(cli, *arguments):
    return subprocess.Popen(
        [BINARY, *map(str, (*arguments, *cli.where))],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        bufsize=0,
        env=ENV | {"BARROW_STALL_TIMEOUT": "1"},
    )


def read_slowly(cli, *arguments):
    process = start(cli, *arguments)
    first = process.stdout.read(1)
    time.sleep(PAST_THE_STALL_TIMEOUT)
    rest, errors = process.communicate()
    return process.returncode, first + rest, errors.decode()


def restore_with_a_pause(cli, backup):
    process = start(cli, "restore", "-")
    half = len(backup) // 2
    process.stdin.write(backup[:half])
    time.sleep(PAST_THE_STALL_TIMEOUT)
    _, errors = process.communicate(backup[half:])
    return process.returncode, errors.decode()


def backup_of_bulk(cli):
    """Leaves the store empty."""
    cli.load("c", BULK)
    cli("backup", "all.barrow")
    cli("drop", "c")
    return (cli.folder / "all.barrow").read_bytes()


def test_an_export_within_one_process_waits_for_its_reader(cli):
    cli.load("c", BULK)
    status, out, errors = read_slowly(cli, "export", "c")
    assert (status, errors, out.count(b"\n")) == (0, "", len(BULK))


def test_an_export_that_a_server_gives_up_on_names_the_limit(serve):
    cli = serve("--stall-timeout", 1).cli
    cli.load("c", BULK)
    status, _, errors = read_slowly(cli, "export", "c")
    assert status == 1
    assert "--stall-timeout" in errors


def test_a_restore_within_one_process_waits_for_its_input(cli):
    assert restore_with_a_pause(cli, backup_of_bulk(cli)) == (0, "")
    assert cli("info", "c")[0]["documents"] == len(BULK)


def test_a_restore_that_a_server_gives_up_on_names_the_limit(serve):
    cli = serve("--stall-timeout", 1).cli
    status, errors = restore_with_a_pause(cli, backup_of_bulk(cli))
    assert status == 1
    assert "--stall-timeout" in errors


def run_limited(cli, limit, *arguments):
    with (cli.folder / "out").open("wb") as out:
        return subprocess.run(
            ["prlimit", limit, BINARY, *map(str, (*arguments, *cli.where))],
            stdout=out,
            stderr=subprocess.PIPE,
            text=True,
            cwd=cli.folder,
            env=ENV,
            timeout=60,
        )


@pytest.mark.parametrize(
    "command",
    [("export", "c"), ("backup", "-"), ("backup", "all.barrow"), ("matrix", "c", "--out", "all.npy")],
)
def test_output_past_the_file_size_limit_is_an_error(serve, command):
    cli = serve().cli
    cli.load("c", [{"id": k, "text": f"red apple {k}"} for k in range(100)])
    done = run_limited(cli, "--fsize=1000", *command)
    assert done.returncode == 1
    assert "file size" in done.stderr
    assert list(cli.folder.glob("all.*")) == []


def test_a_load_past_the_file_size_limit_is_an_error(cli):
    done = run_limited(cli, "--fsize=500000", "load", "c", cli.file("bulk.jsonl", jsonl(BULK[:3])))
    assert done.returncode == 1
    assert "file size" in done.stderr


@pytest.mark.skipif(SANITIZED, reason="sanitizers reserve terabytes of addresses")
@pytest.mark.parametrize("megabytes", [200, 230, 260, 300, 500, 780])
def test_a_load_under_a_memory_limit_works_or_names_it(serve, megabytes):
    cli = serve().cli
    path = cli.file("few.jsonl", jsonl({"id": k, "text": f"red apple {k}"} for k in range(100)))
    done = run_limited(cli, f"--as={megabytes << 20}", "load", "c", path)
    if done.returncode == 0:
        assert cli("info", "c")[0]["documents"] == 100
    else:
        assert done.returncode == 1
        assert "memory" in done.stderr


@pytest.mark.skipif(SANITIZED, reason="sanitizers reserve terabytes of addresses")
def test_a_record_too_large_for_the_memory_limit_is_an_error(serve):
    cli = serve().cli
    path = cli.file("huge.jsonl", '{"id": "a", "text": "' + "x" * (150 << 20) + '"}')
    done = run_limited(cli, f"--as={400 << 20}", "load", "c", path)
    assert done.returncode == 1
    assert "memory" in done.stderr
    assert cli("list") == []
