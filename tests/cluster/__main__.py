"""Runs three etcd members, an S3 server and three nodes on loopback, until it is interrupted."""

import argparse
import signal
import sys
import tempfile
from pathlib import Path

from tests.cluster.local import LocalCluster


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev cluster", description=__doc__)
    parser.add_argument("folder", type=Path, help="the documents to load")
    arguments = parser.parse_args()
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, lambda *_: sys.exit(0))
    with tempfile.TemporaryDirectory(prefix="barrow-") as folder, LocalCluster(Path(folder)) as cluster:
        nodes = cluster.add_nodes(3)
        nodes[0].run("sync", "tutorial", arguments.folder, "--model", "none")
        for line in cluster.settle():
            print(f"{line['node']} is {line['state']}, with {line['documents']:,} documents")
        print(
            f"\nThe console is at http://{nodes[0].http}, and the logs are in {folder}.",
            "In another terminal, try:\n",
            f"  export BARROW_SERVER={','.join(node.address for node in nodes)}",
            "  build/barrow search tutorial 'how do I make a script executable?'",
            "  build/barrow cluster\n",
            "Ctrl-C stops the cluster and deletes its data.",
            sep="\n",
            flush=True,
        )
        signal.pause()


main()
