"""What the tests of a cluster share. They run on real etcd and a real S3 server, and skip without them."""

import contextlib
import os
import random

import pytest

from tests.cluster.local import LocalCluster, missing_engines
from tests.end_to_end.harness import Cli

# What depends on time, on the machine or on how the records are spread.
_INCIDENTAL = {"took_ms", "stages", "instance", "segments", "disk_bytes", "position"}


@contextlib.contextmanager
def local_cluster(folder, **options):
    if missing := missing_engines():
        reason = f"the cluster's tests need {' and '.join(missing)}; see docs/cluster.md"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with LocalCluster(folder, **({"etcd_members": 1} | options)) as cluster:
        yield cluster
        for node in cluster.nodes:
            if node.log.exists():
                assert cluster.s3.password not in node.log.read_text()


def cli_of(*nodes):
    return Cli(nodes[0].data.parent, "--server", ",".join(node.address for node in nodes))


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
