"""Breaks a cluster on loopback in many ways under load, and checks the history of all calls."""

import argparse
import contextlib
import random
import shutil
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.cluster.history import violations
from tests.cluster.local import LocalCluster, Node
from tests.cluster.workload import IDS, Workload

LEASE_SECONDS = 5
# Small, so that snapshots, truncation and repairs happen all the time.
NODE_FLAGS = ("--threads", 2, "--snapshot-bytes", 100_000, "--repair-delay", 2)


class Faults:
    """Each method makes one fault, lets it last, and ends it."""

    def __init__(self, cluster: LocalCluster, rng: random.Random) -> None:
        self._cluster = cluster
        self._rng = rng

    def kill_node(self) -> None:
        with self._dead(self._node()):
            self._linger()

    def kill_node_and_delete_its_folder(self) -> None:
        with self._dead(node := self._node()):
            shutil.rmtree(node.data)

    def kill_all_nodes_and_delete_their_folders(self) -> None:
        with self._dead(*self._cluster.nodes):
            for node in self._cluster.nodes:
                shutil.rmtree(node.data)

    def restart_node(self) -> None:
        node = self._node()
        assert node.stop() == 0, f"{node.log} tells why the node did not stop cleanly"
        node.start()
        node.await_ready()

    def pause_node(self) -> None:
        node = self._node()
        node.freeze()
        self._linger()
        node.thaw()

    def pause_writer_past_its_lease(self) -> None:
        node = self._node()
        self._cluster.freeze_in_a_write(node)
        time.sleep(LEASE_SECONDS + 2)
        node.thaw()

    def kill_etcd_leader(self) -> None:
        members = self._cluster.etcd
        leader = next((member for member in members if member.leads()), members[0])
        leader.kill()
        self._linger()
        leader.start()
        leader.await_reply(f"{leader.url}/health")

    def pause_etcd_majority(self) -> None:
        frozen = self._rng.sample(self._cluster.etcd, 2)
        for member in frozen:
            member.freeze()
        self._linger()
        for member in frozen:
            member.thaw()

    def cut_node_from_etcd(self) -> None:
        self._cut("etcd")

    def cut_node_from_s3(self) -> None:
        self._cut("s3")

    def cut_node_from_nodes(self) -> None:
        self._cut("nodes")

    def _cut(self, kind: str) -> None:
        links = self._node().links[kind]
        for link in links:
            link.cut()
        self._linger()
        for link in links:
            link.mend()

    @contextlib.contextmanager
    def _dead(self, *nodes: Node) -> Iterator[None]:
        for node in nodes:
            assert node.running, f"{node.log} tells why the node ended by itself"
            node.kill()
        yield
        for node in nodes:
            node.start()
        for node in nodes:
            node.await_ready()

    def _node(self) -> Node:
        return self._rng.choice(self._cluster.nodes)

    def _linger(self) -> None:
        """Mostly for a moment, and sometimes past a lease."""
        long = self._rng.random() < 0.2
        time.sleep(LEASE_SECONDS + 2 if long else self._rng.uniform(0.1, 2))


# Two threads make faults at the same time, one from each list. The numbers are weights.
NODE_FAULTS: dict[Callable[[Faults], None], int] = {
    Faults.kill_node: 6,
    Faults.kill_node_and_delete_its_folder: 3,
    Faults.kill_all_nodes_and_delete_their_folders: 1,
    Faults.restart_node: 2,
    Faults.pause_node: 4,
    Faults.pause_writer_past_its_lease: 3,
}
ENGINE_FAULTS: dict[Callable[[Faults], None], int] = {
    Faults.kill_etcd_leader: 3,
    Faults.pause_etcd_majority: 1,
    Faults.cut_node_from_etcd: 3,
    Faults.cut_node_from_s3: 2,
    Faults.cut_node_from_nodes: 3,
}


def make_faults(cluster: LocalCluster, count: int, seed: int) -> Counter[str]:
    tickets = iter(range(count))

    def make(kinds: dict[Callable[[Faults], None], int], rng: random.Random) -> Counter[str]:
        made: Counter[str] = Counter()
        for _ in tickets:
            fault = rng.choices(list(kinds), list(kinds.values()))[0]
            fault(Faults(cluster, rng))
            made[fault.__name__.replace("_", " ")] += 1
            # Calls must get through too, or the history says little.
            time.sleep(rng.uniform(0.5, 3))
        return made

    with ThreadPoolExecutor() as pool:
        rngs = [random.Random(f"{seed}-nodes"), random.Random(f"{seed}-engines")]
        return sum(pool.map(make, [NODE_FAULTS, ENGINE_FAULTS], rngs), Counter())


def soak(folder: Path, arguments: argparse.Namespace) -> list[str]:
    """Returns what was wrong."""
    with LocalCluster(folder, links=True) as cluster:
        nodes = cluster.add_nodes(3, *NODE_FLAGS)
        workload = Workload([node.address for node in nodes], arguments.seed, arguments.pause)
        with contextlib.closing(workload):
            workload.create()
            with workload.running(writers=3, readers=3):
                time.sleep(2)
                made = make_faults(cluster, arguments.faults, arguments.seed)
            cluster.settle()
            if arguments.plant:
                workload.unrecorded("DeleteRecords", ids=IDS[::10])
            workload.read_everything()
            Faults(cluster, random.Random()).kill_all_nodes_and_delete_their_folders()
            cluster.settle()
            workload.read_everything()
        nodes[0].run("check")
        left = {"log entries left": len(cluster.keys("log")), "blobs left": len(cluster.s3.blobs())}
    for name, count in [*sorted(made.items()), *sorted(workload.outcomes.items()), *left.items()]:
        print(f"{count:8,}  {name}")
    return workload.surprises + violations(workload.history)


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev soak cluster", description=__doc__)
    parser.add_argument("--faults", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--pause", type=float, default=0.05, help="seconds between a client's calls")
    parser.add_argument("--plant", action="store_true", help="lose records on purpose; the check must fail")
    folder = Path(tempfile.mkdtemp(prefix="barrow-soak-"))
    if problems := soak(folder, parser.parse_args()):
        print(*problems[:20], sep="\n")
        sys.exit(f"{len(problems):,} violations. The logs are in {folder}.")
    shutil.rmtree(folder)
    print("No violation.")


if __name__ == "__main__":
    main()
