"""Kills the server at random under mixed load, then runs many clients against it. All on loopback."""

import argparse
import itertools
import random
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import barrow
from tests.end_to_end.harness import Server


def text_of(rng, words):
    return " ".join(f"w{int(rng.paretovariate(0.3)) % 5000}" for _ in range(words))


def kill_repeatedly(folder, kills, seed=0):
    """Each id must hold its last acknowledged text, or one that was sent since. Returns the writes."""
    rng = random.Random(seed)
    allowed = {f"d{k}": {None} for k in range(200)}
    writes = itertools.count()

    def write(client, ids, rng):
        while True:
            chosen = rng.sample(ids, rng.randint(1, 8))
            text = None if rng.random() < 0.2 else text_of(rng, 12)
            for one in chosen:
                allowed[one].add(text)
            if text is None:
                client.delete("c", chosen)
            else:
                client.upsert("c", [{"id": one, "text": text} for one in chosen])
            allowed.update({one: {text} for one in chosen})
            next(writes)

    def churn(client):
        while True:
            client.rebuild("c")
            client.load("scratch", [{"id": "x", "text": "apple"}])
            assert client.search("scratch", "apple").hits[0].id == "x"
            client.drop("scratch")

    for _ in range(kills + 1):
        server = Server(folder)
        try:
            client = server.client
            client.create("c", exist_ok=True)
            assert not any(report.problem for report in client.check())
            stored = {record["id"]: record["text"] for record in client.export("c")}
            for one, texts in allowed.items():
                assert stored.get(one) in texts, f"{one} was lost or changed; seed {seed}"
                allowed[one] = {stored.get(one)}
            with ThreadPoolExecutor() as pool:
                tasks = [
                    pool.submit(write, client, list(allowed)[k::2], random.Random(rng.random()))
                    for k in range(2)
                ]
                tasks.append(pool.submit(churn, client))
                time.sleep(0.02 + 0.15 * rng.random())
                server.kill()
                # Closing the channel ends the tasks without their retries.
                client.close()
            for task in tasks:
                assert isinstance(task.exception(), barrow.UnavailableError | ValueError), task.exception()
        finally:
            server.kill()
            server.stop()
    return next(writes)


def crowd(folder, clients, seconds):
    """With fixed vectors and weights, the stable documents' neighbours never change."""
    rng = random.Random(0)
    vectors = dict(
        zip((f"w{k}" for k in range(5000)), np.random.default_rng(0).normal(size=(5000, 32)), strict=True)
    )
    # A long query shares the cores with all clients, which on a slow machine takes over a minute.
    server = Server(folder, "--search-deadline", "600")
    try:
        client = server.client
        client.load(
            "c",
            ({"id": f"s{k}", "text": text_of(rng, 60), "stable": True} for k in range(5000)),
            embeddings=vectors,
            weights="tf",
        )
        queries = {
            "short": [text_of(rng, 8) for _ in range(40)],
            "long": [text_of(rng, 6000) for _ in range(3)],
        }

        def answer(kind, query):
            return [
                hit.distance
                for hit in client.search(
                    "c", query, 300 if kind == "long" else 10, filter="stable = true"
                ).hits
            ]

        truth = {query: answer(kind, query) for kind in queries for query in queries[kind]}
        latencies = {"short": [], "long": [], "write": [], "rebuild": []}
        stop = threading.Event()

        def work(number):
            rng = random.Random(number)
            kind = ["rebuild", "long", "long", "write", "write"][number] if number < 5 else "short"
            while not stop.is_set():
                start = time.perf_counter()
                if kind == "rebuild":
                    client.rebuild("c")
                elif kind == "write":
                    record = {"id": f"{number}-{rng.randrange(500)}", "text": text_of(rng, 60)}
                    client.upsert("c", [record])
                    assert client.search("c", record["text"], ids=[record["id"]]).hits[0].distance == 0
                else:
                    query = rng.choice(queries[kind])
                    np.testing.assert_allclose(answer(kind, query), truth[query], rtol=1e-6)
                latencies[kind].append(time.perf_counter() - start)

        memory = []
        with ThreadPoolExecutor(clients) as pool:
            tasks = [pool.submit(work, number) for number in range(clients)]
            try:
                for _ in range(20):
                    time.sleep(seconds / 20)
                    memory.append(server.resident_mb())
            finally:
                stop.set()
        for task in tasks:
            task.result()
        return latencies, memory
    finally:
        server.stop()


def main():
    parser = argparse.ArgumentParser(prog="./dev soak", description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--clients", type=int, default=64)
    parser.add_argument("--seconds", type=int, default=600)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        writes = kill_repeatedly(Path(folder) / "kills", arguments.kills)
        print(f"{arguments.kills} kills, {writes} acknowledged writes, none lost", flush=True)
        if not arguments.seconds:
            return
        latencies, memory = crowd(Path(folder) / "crowd", arguments.clients, arguments.seconds)
    for kind, times in latencies.items():
        p50, p99 = 1000 * np.percentile(times, [50, 99])
        print(f"{kind}: {len(times) / arguments.seconds:.1f} a second, p50 {p50:.0f} ms, p99 {p99:.0f} ms")
    print("resident MB:", *(f"{mb:.0f}" for mb in memory))
    assert max(memory[15:]) < 1.2 * max(memory[5:10]), "memory grows"
    assert np.percentile(latencies["short"], 99) < np.median(latencies["long"]), (
        "short queries wait for long ones"
    )


if __name__ == "__main__":
    main()
