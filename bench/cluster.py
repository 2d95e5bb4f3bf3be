"""What a cluster costs beside one machine, and what a lost node costs its callers."""

import os
import shutil
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, starmap
from pathlib import Path

import numpy as np

import barrow
from barrow._connection import Connection, message
from bench.harness import Bench, Floats, Json, read, table
from bench.scale import corpus, spliced
from tests.cluster.local import LocalCluster, Node, eventually, missing_engines

DOCUMENTS = int(os.environ.get("BARROW_BENCH_DOCUMENTS", 1_000_000))
QUERIES = 100
QUERIES_IN_TURN = 10
# Work in the background starts within so long. Without any, less than this share of a core is in use.
QUIET_SECONDS = 5
MOST_QUIET_LOAD = 0.2
# Longer than a lease, so that the pause in writes ends within it.
SECONDS_AFTER_KILL = 12

Figures = dict[str, float]


@dataclass
class Side:
    """One machine, or a cluster."""

    address: str
    cpu_seconds: Callable[[], float]

    def is_quiet(self) -> bool:
        before = self.cpu_seconds()
        time.sleep(QUIET_SECONDS)
        return self.cpu_seconds() - before < MOST_QUIET_LOAD * QUIET_SECONDS

    def cost_of(self, load: Callable[[], object]) -> float:
        """In processor seconds, with what it sets off: a snapshot, merges and compactions."""
        before = self.cpu_seconds()
        load()
        eventually(self.is_quiet, "the work in the background", seconds=3600)
        return self.cpu_seconds() - before

    def search(self, queries: list[Json]) -> tuple[float, float]:
        """The milliseconds of all the searches: of processor time, and by the clock."""
        with barrow.Client(self.address) as client:
            before = self.cpu_seconds()
            took_ms = sum(client.search("c", query["text"]).took_ms for query in queries)
            return 1000 * (self.cpu_seconds() - before), took_ms


def search_in_turns(sides: list[Side], queries: list[Json]) -> Floats:
    """The mean times of each side. They take turns, since the machine's speed drifts."""
    # The first pass fills the caches.
    for side in sides:
        side.search(queries)
    turns = [queries[first : first + QUERIES_IN_TURN] for first in range(0, len(queries), QUERIES_IN_TURN)]
    totals: Floats = np.sum([[side.search(turn) for side in sides] for turn in turns], axis=0)
    return totals / len(queries)


def load_cluster(cluster: LocalCluster, replicas: int, documents: Path) -> None:
    cluster.nodes[0].run("load", "c", documents, "--replicas", replicas)
    cluster.settle(replicas * DOCUMENTS, seconds=3600)


def against(cluster: float, machine: float) -> str:
    return f"{cluster:,.0f} / {machine:,.0f} = {cluster / machine:.2f}"


def kill_a_writer(cluster: LocalCluster, queries: list[Json]) -> Figures:
    """Kills a node while it holds the write lock, with a writer and a reader on another, who never retry."""
    survivor, victim = cluster.nodes[:2]
    stop = threading.Event()
    written: list[float] = []
    searched: list[bool] = []

    def write(node: Node) -> None:
        request = message("UpsertRequest", collection="c", records=[{"id": "new", "text": "a small record"}])
        with closing(Connection(node.address, None, None, 60)) as connection:
            while not stop.wait(0.02):
                with suppress(barrow.BarrowError):
                    connection.start("Upsert", request)
                    written.append(time.monotonic())

    def search() -> None:
        with closing(Connection(survivor.address, None, None, 60)) as connection:
            while not stop.is_set():
                query = {"text": queries[len(searched) % len(queries)]["text"]}
                searched.append(False)
                with suppress(barrow.BarrowError):
                    connection.start("Search", message("SearchRequest", collection="c", query=query))
                    searched[-1] = True

    clients = [
        threading.Thread(target=work) for work in (partial(write, survivor), partial(write, victim), search)
    ]
    for client in clients:
        client.start()
    time.sleep(2)
    cluster.freeze_in_a_write(victim)
    victim.kill()
    time.sleep(SECONDS_AFTER_KILL)
    stop.set()
    for client in clients:
        client.join()
    return {
        "Searches around the kill": len(searched),
        "Searches that failed": searched.count(False),
        "Longest pause in writes, s": max(b - a for a, b in pairwise([*written, time.monotonic()])),
    }


def start_from_nothing(cluster: LocalCluster) -> Figures:
    for node in cluster.nodes:
        node.kill()
        shutil.rmtree(node.data)
    start = time.monotonic()
    for node in cluster.nodes:
        node.start()

    def answers() -> bool:
        with suppress(RuntimeError):
            return bool(cluster.nodes[0].run("search", "c", "--like", "0-0"))
        return False

    eventually(answers, "an answer", seconds=3600)
    return {"From empty folders to an answer, s": time.monotonic() - start}


def megabytes_in(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 1e6


def run(bench: Bench) -> None:
    if missing := missing_engines():
        print(f"Skipped: it needs {' and '.join(missing)}; see docs/cluster.md.")
        return
    texts, held_out = corpus()
    documents = bench.write("documents.jsonl", spliced(texts, DOCUMENTS, 0))
    queries = read(bench.write("queries.jsonl", spliced(held_out, QUERIES, 1)))
    flags = ["--threads", "1", *(["--vector-target", bench.vector_target] if bench.vector_target else [])]
    rows = []
    others: Figures = {}
    with bench.server() as server:
        machine = Side(server.address, server.cpu_seconds)
        machine_load = machine.cost_of(lambda: server.run("load", "c", documents))
        for nodes, replicas in ((2, 1), (3, 1), (3, 2)):
            with LocalCluster(bench.folder / "cluster") as cluster:
                side = Side(cluster.add_nodes(nodes, *flags)[0].address, cluster.cpu_seconds)
                load = side.cost_of(partial(load_cluster, cluster, replicas, documents))
                (cpu_ms, ms), (machine_cpu_ms, machine_ms) = search_in_turns([side, machine], queries)
                pairs = (load, machine_load), (cpu_ms, machine_cpu_ms), (ms, machine_ms)
                rows.append([nodes, replicas, *starmap(against, pairs)])
                if replicas == 2:
                    others["Blobs, MB"] = megabytes_in(cluster.s3.bucket)
                    others["Nodes' folders, MB"] = sum(megabytes_in(node.data) for node in cluster.nodes)
                    others |= kill_a_writer(cluster, queries) | start_from_nothing(cluster)
            shutil.rmtree(cluster.folder)
        server.run("drop", "c")
    print(f"\n{DOCUMENTS:,} documents. Each cell is the cluster's figure over one machine's.")
    table(["Nodes", "Replicas", "The load, processor s", "A search, processor ms", "A search, ms"], rows)
    table(["3 nodes, --replicas 2", ""], others.items())
