"""Drives the real binary."""

import json
import os
import subprocess
from pathlib import Path

import pytest

import barrow

# For the oracles: tests contact no host for telemetry either.
os.environ |= {"ORT_DISABLE_TELEMETRY": "1", "HF_HUB_DISABLE_TELEMETRY": "1"}

ROOT = Path(__file__).parent.parent.parent
BUILD = ROOT / os.environ.get("BARROW_BUILD", "build")
BINARY = BUILD / "barrow"
DATA = Path(os.environ.get("BARROW_TEST_DATA", ROOT.parent / "shared" / "data"))
ENV = {name: value for name, value in os.environ.items() if not name.startswith("BARROW_")}
SANITIZED = "BARROW_SANITIZED" in os.environ
VECTORS = "a 1 0\nb 0 1\nc 3 0\ntwin 1 0\n"


def data(name):
    if not (DATA / name).exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{DATA / name} is missing")
    return DATA / name


def jsonl(records):
    return "".join((r if isinstance(r, str) else json.dumps(r)) + "\n" for r in records)


class Cli:
    def __init__(self, folder, *where):
        self.folder = folder
        self.where = where or ("--data", folder / "data")

    def run(self, command, *arguments, status=0, stdin="", env=None):
        done = subprocess.run(
            [BINARY, command, *map(str, (*self.where, *arguments))],
            input=stdin.encode() if isinstance(stdin, str) else stdin,
            capture_output=True,
            cwd=self.folder,
            env=ENV | (env or {}),
            timeout=900,
        )
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
        assert done.returncode == status, done.stderr
        return done

    def __call__(self, command, *arguments, **options):
        return [
            json.loads(line)
            for line in self.run(command, "--json", *arguments, **options).stdout.splitlines()
        ]

    def fails(self, *arguments, status=1, **options):
        return self.run(*arguments, status=status, **options).stderr

    def file(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def load(self, name, records, *flags):
        return self("load", name, "-", *flags, stdin=jsonl(records))[0]

    def ids(self, *arguments):
        return [hit["id"] for hit in self("search", *arguments)[0]["hits"]]


class Server:
    def __init__(self, folder, *flags, env=None, prefix=()):
        folder.mkdir(exist_ok=True)
        self.log = folder / "server.log"
        listen = () if "--listen" in flags else ("--listen", "127.0.0.1:0")
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [*prefix, BINARY, "serve", "--data", folder / "data", *listen, *map(str, flags)],
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                env=ENV | (env or {}),
            )
        line = self.process.stdout.readline()
        assert line.startswith("listening on "), self.log.read_text()
        self.address = line.split()[-1]
        self.http = self.process.stdout.readline().split()[-1] if "--http" in flags else None
        self.cli = Cli(folder, "--server", self.address)
        self.client = barrow.Client(self.address)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        if self.process.returncode is None:
            self.process.terminate()
            assert self.process.wait(60) == 0, self.log.read_text()[-4000:]
        self.client.close()
        self.process.stdout.close()

    def cpu_seconds(self):
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().split()
        return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")

    def resident_mb(self):
        return (
            int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1])
            * os.sysconf("SC_PAGE_SIZE")
            / 1e6
        )
