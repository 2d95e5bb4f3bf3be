"""A file that a command writes is whole, or is not there."""

import contextlib
import os
import signal
import socket
import stat
import subprocess
import threading
import time
from pathlib import Path

import pytest

from tests.end_to_end.harness import BINARY, ENV


def files_open_in(process, folder):
    for link in Path(f"/proc/{process.pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            if os.readlink(link).startswith(f"{folder}/"):
                yield link


@contextlib.contextmanager
def stalling_proxy(address, budget):
    """Passes one connection on to the server, until its replies have had `budget` bytes."""

    def pump(source, sink, left):
        with contextlib.suppress(OSError):
            while left > 0 and (data := source.recv(4096)):
                sink.sendall(data)
                left -= len(data)

    def relay():
        caller = stack.enter_context(listener.accept()[0])
        threading.Thread(target=pump, args=(caller, server, float("inf")), daemon=True).start()
        pump(server, caller, budget)

    host, port = address.rsplit(":", 1)
    with contextlib.ExitStack() as stack:
        listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        server = stack.enter_context(socket.create_connection((host, int(port))))
        threading.Thread(target=relay, daemon=True).start()
        yield f"127.0.0.1:{listener.getsockname()[1]}"


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.parametrize("command", [["backup"], ["matrix", "c", "--out"]])
def test_a_killed_command_leaves_no_file(serve, tmp_path, command, how):
    server = serve()
    server.cli.load("c", [{"id": k, "vectors": [[k]], "pad": os.urandom(200).hex()} for k in range(300)])
    (out := tmp_path / "out").mkdir()
    with stalling_proxy(server.address, 20_000) as address:
        # A shell's background job inherits an ignored SIGINT.
        start = ["env", "--default-signal", BINARY]
        process = subprocess.Popen([*start, *command, out / "x.npy", "--server", address], env=ENV)
        try:
            deadline = time.monotonic() + 60
            while not any(files_open_in(process, out)):
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.01)
            process.send_signal(how)
            assert process.wait(60) != 0
        finally:
            process.kill()
    assert list(out.iterdir()) == []


def test_a_backup_replaces_an_older_file_and_is_private(cli):
    cli.load("c", [{"id": "a", "text": "word"}])
    path = cli.file("out/x.backup", "older")
    (report,) = cli("backup", path)
    assert list(path.parent.iterdir()) == [path]
    assert (path.stat().st_size, stat.S_IMODE(path.stat().st_mode)) == (report["bytes"], 0o600)
