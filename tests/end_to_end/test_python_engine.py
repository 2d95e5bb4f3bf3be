"""Client(data=...), and the engine that it runs."""

import os
import signal
import stat
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import barrow

FRUIT = [{"id": "a", "text": "red apple"}, {"id": "b", "text": "green pear"}]


def engine_of(client):
    return client._engine._process.pid


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def ends(pid):
    deadline = time.monotonic() + 30
    while is_running(pid) and time.monotonic() < deadline:
        time.sleep(0.02)
    return not is_running(pid)


def sockets_of(pid, table, inode_column):
    """The rows of one of the kernel's tables of sockets that belong to a process."""
    held = {os.readlink(path) for path in Path(f"/proc/{pid}/fd").iterdir()}
    listing = Path(f"/proc/{pid}/net/{table}")
    rows = [line.split() for line in listing.read_text().splitlines()[1:]] if listing.exists() else []
    return [row for row in rows if f"socket:[{row[inode_column]}]" in held]


def test_the_data_outlives_the_client_and_is_the_command_lines_too(tmp_path, cli):
    with barrow.Client(data=tmp_path / "data") as client:
        client.load("fruit", FRUIT)
        engine = engine_of(client)
    assert not is_running(engine)
    assert cli.ids("fruit", "pear", "-k", 1) == ["b"]
    with barrow.Client(data=str(tmp_path / "data")) as client:
        assert client.get("fruit", "a") == FRUIT[:1]


def test_it_listens_only_in_a_folder_that_others_cannot_enter(tmp_path, monkeypatch):
    monkeypatch.setenv("BARROW_HTTP", "127.0.0.1:0")
    monkeypatch.setenv("BARROW_LISTEN", "127.0.0.1:0")
    with barrow.Client(data=tmp_path / "data") as client:
        client.load("fruit", FRUIT)
        for table in ("tcp", "tcp6", "udp", "udp6"):
            assert sockets_of(engine_of(client), table, 9) == []
        (path,) = {Path(row[7]) for row in sockets_of(engine_of(client), "unix", 6) if len(row) > 7}
        assert stat.S_IMODE(path.parent.stat().st_mode) == 0o700
    assert not path.parent.exists()


@pytest.mark.parametrize("forks", [False, True])
def test_no_process_is_left_when_python_is_killed(tmp_path, forks):
    """A fork keeps the engine's pipe open. It lives until this test closes its input."""
    program = f"""
import os, sys, barrow
client = barrow.Client(data="data")
client.load("fruit", {FRUIT})
if {forks} and os.fork() == 0:
    sys.stdin.read()
    os._exit(0)
print(client._engine._process.pid, flush=True)
sys.stdin.read()
"""
    with subprocess.Popen(
        [sys.executable, "-c", program], cwd=tmp_path, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as python:
        engine = int(python.stdout.readline())
        python.kill()
        assert ends(engine)
    with barrow.Client(data=tmp_path / "data") as client:
        assert client.info("fruit").documents == 2


def test_the_engine_outlives_the_thread_that_started_it(tmp_path):
    made = []
    thread = threading.Thread(target=lambda: made.append(barrow.Client(data=tmp_path / "data")))
    thread.start()
    thread.join()
    with made[0] as client:
        assert client.load("fruit", FRUIT).loaded == 2


def test_clients_of_one_folder_share_an_engine_until_the_last_closes(tmp_path):
    first = barrow.Client(data=tmp_path / "data")
    second = barrow.Client(data=tmp_path / "other" / ".." / "data")
    first.load("fruit", FRUIT)
    first.close()
    first.close()
    assert second.list() == ["fruit"]
    second.close()
    assert not is_running(engine_of(second))


def test_a_client_that_is_forgotten_stops_its_engine(tmp_path):
    engine = engine_of(barrow.Client(data=tmp_path / "data"))
    assert ends(engine)


def test_a_program_that_never_closes_its_client_exits_quietly(tmp_path):
    program = "import barrow; client = barrow.Client(data='data'); print(client.list())"
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "[]\n", "")


def test_a_folder_that_a_server_holds_is_refused(tmp_path, serve):
    serve()
    with pytest.raises(barrow.InvalidArgumentError, match="in use"):
        barrow.Client(data=tmp_path / "data")


def test_an_engine_that_was_killed_is_named_and_can_be_started_again(tmp_path):
    with barrow.Client(data=tmp_path / "data") as client:
        client.load("fruit", FRUIT)
        os.kill(engine_of(client), signal.SIGKILL)
        with pytest.raises(barrow.UnavailableError, match="signal 9; make a new Client"):
            client.list()
        with barrow.Client(data=tmp_path / "data") as again:
            assert again.list() == ["fruit"]


def test_odd_paths_work(tmp_path, monkeypatch):
    scratch = tmp_path.parent / "a b%41?#é"
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    monkeypatch.chdir(tmp_path)
    Path("-f.csv").write_text("id,text\na,red apple\n")
    with barrow.Client(data="-my data") as client:
        assert client.load("fruit", "-f.csv").loaded == 1
    assert Path("-my data").is_dir()


def test_wrong_arguments_are_refused(tmp_path):
    with pytest.raises(barrow.InvalidArgumentError, match="no address"):
        barrow.Client("127.0.0.1:1", data=tmp_path)
    with pytest.raises(barrow.InvalidArgumentError, match="empty"):
        barrow.Client(data="")
    (tmp_path / "file").touch()
    with pytest.raises(barrow.BarrowError, match="file"):
        barrow.Client(data=tmp_path / "file")


def test_the_thin_client_says_how_to_get_an_engine(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(barrow.MissingEngineError, match="full wheel"):
        barrow.Client(data=tmp_path / "data")
