"""What the tests of a cluster share. They run on real etcd and a real S3 server, and skip without them."""

import contextlib
import os
import random

import pytest

from barrow._connection import Connection, message
from tests.cluster.local import LocalCluster, missing_engines
from tests.end_to_end.harness import Cli

SEARCH = ("search", "c", "w1 w2 w3 w5 w8", "-k", 30)
# What depends on time, on the machine or on how the records are spread.
_INCIDENTAL = {"took_ms", "stages", "instance", "segments", "disk_bytes", "position"}


def need_engines():
    if missing := missing_engines():
        reason = f"the cluster's tests need {' and '.join(missing)}; see docs/cluster.md"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@contextlib.contextmanager
def local_cluster(folder, **options):
    need_engines()
    with LocalCluster(folder, **({"etcd_members": 1} | options)) as cluster:
        yield cluster
        for node in cluster.nodes:
            if node.log.exists():
                assert cluster.s3.password not in node.log.read_text()


def cli_of(*nodes):
    return Cli(nodes[0].data.parent, "--server", ",".join(node.address for node in nodes))


def _once(node, method, **fields):
    """One call, with no retry."""
    with contextlib.closing(Connection(node.address, None, None, 60)) as connection:
        return connection.start(method, message(f"{method}Request", collection="c", **fields))


def search_once(node):
    return _once(node, "Search", query={"text": "w1 w2"})


def upsert_once(node, id, padding=50_000):
    metadata = {"padding": message("Value", string_value="x" * padding)}
    return _once(node, "Upsert", records=[message("Record", id=id, text="w1", metadata=metadata)])


def words(rng, count):
    return " ".join(f"w{int(rng.paretovariate(0.4)) % 400}" for _ in range(count))


def articles(count, seed=0):
    """Every fifth has the text of the one before it, so that there are ties."""
    rng = random.Random(seed)
    text = ""
    for k in range(count):
        text = text if k % 5 == 4 else words(rng, rng.randint(3, 25))
        yield {"id": f"a{k}", "text": text, "n": k, "topic": rng.choice(["x", "y", "z", 1, 1.5, True, None])}


def essential(lines):
    return [{name: value for name, value in line.items() if name not in _INCIDENTAL} for line in lines]


def one_machine_from(cli, folder):
    """A CLI on a new store, restored from the backup of `cli`'s server."""
    folder.mkdir()
    cli.run("backup", folder / "backup")
    machine = Cli(folder)
    machine.run("restore", folder / "backup")
    return machine
