"""What a cluster costs beside one machine, and what a lost node costs its callers."""

import os
import shutil
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from itertools import pairwise
from pathlib import Path

import barrow
from barrow._connection import Connection, message
from bench.harness import Bench, Json, Server, mean_ms, read, table
from bench.scale import corpus, spliced
from tests.cluster.local import LocalCluster, Node, cpu_seconds_of, eventually, missing_engines

DOCUMENTS = int(os.environ.get("BARROW_BENCH_DOCUMENTS", 1_000_000))
QUERIES = 100
# Longer than a lease, so that the pause in writes ends within it.
SECONDS_AFTER_KILL = 12

Figures = dict[str, float]


def cost(cpu_seconds: Callable[[], float], work: Callable[[], object]) -> float:
    before = cpu_seconds()
    work()
    return cpu_seconds() - before


def search_one_by_one(address: str, queries: list[Json]) -> list[Json]:
    with barrow.Client(address) as client:
        results = [client.search("c", query["text"]) for query in queries]
    return [{"took_ms": result.took_ms, "hits": [hit.id for hit in result.hits]} for result in results]


def measure_searches(address: str, cpu_seconds: Callable[[], float], queries: list[Json]) -> Figures:
    # The first pass fills the caches.
    search_one_by_one(address, queries)
    before = cpu_seconds()
    results = search_one_by_one(address, queries)
    return {
        "Search, processor ms": 1000 * (cpu_seconds() - before) / len(queries),
        "Search, ms": mean_ms(results),
    }


def on_one_machine(server: Server, documents: Path, queries: list[Json]) -> Figures:
    cpu_seconds = partial(cpu_seconds_of, server.pid)
    load = cost(cpu_seconds, lambda: server.run("load", "c", documents))
    return {"Load, processor s": load} | measure_searches(server.address, cpu_seconds, queries)


def on_cluster(cluster: LocalCluster, replicas: int, documents: Path, queries: list[Json]) -> Figures:
    first = cluster.nodes[0]

    def load() -> None:
        first.run("load", "c", documents, "--replicas", replicas)
        cluster.settle(replicas * DOCUMENTS, seconds=3600)
        # A snapshot that the load has made due is part of its cost.
        time.sleep(3)
        eventually(lambda: not cluster.keys("claims"), "a snapshot", seconds=3600)

    figures = {"Load, processor s": cost(cluster.cpu_seconds, load)}
    return figures | measure_searches(first.address, cluster.cpu_seconds, queries)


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
    with bench.server() as server:
        columns = {"One machine": on_one_machine(server, documents, queries)}
        server.run("drop", "c")
    others: Figures = {}
    for nodes, replicas in ((2, 1), (3, 1), (3, 2)):
        with LocalCluster(bench.folder / "cluster") as cluster:
            cluster.add_nodes(nodes, *flags)
            columns[f"{nodes} nodes, --replicas {replicas}"] = on_cluster(
                cluster, replicas, documents, queries
            )
            if replicas == 2:
                others["Blobs, MB"] = megabytes_in(cluster.s3.bucket)
                others["Nodes' folders, MB"] = sum(megabytes_in(node.data) for node in cluster.nodes)
                others |= kill_a_writer(cluster, queries) | start_from_nothing(cluster)
        shutil.rmtree(cluster.folder)
    alone = columns["One machine"]
    table(
        [f"{DOCUMENTS:,} documents", *columns],
        (
            [
                name,
                *(f"{column[name]:,.1f} ({column[name] / alone[name]:.2f} ×)" for column in columns.values()),
            ]
            for name in alone
        ),
    )
    table(["3 nodes, --replicas 2", ""], others.items())
