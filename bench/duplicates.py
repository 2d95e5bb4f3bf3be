"""How the time of `duplicates` grows with ten times the documents: film reviews, and free bags."""

import numpy as np

from bench.estimators import bags_of
from bench.harness import DATA, PLAIN_GLOVE, Bench, Json, read, table

REVIEWS = 80_000
SHORT_TERMS = 12
FREE_BAGS = 20_000
FREE_POINTS = 20
FREE_DIMENSION = 8
DISTANCE = 0.5


def measure(bench: Bench, label: str, records: list[Json], settings: list[str]) -> list[object]:
    seconds = []
    for size in (len(records) // 10, len(records)):
        name = f"{label.split()[0].lower()}-{size}"
        bench.load(name, bench.write("part.jsonl", records[:size]), *settings)
        with bench.server() as server:
            server.run("info", name)
            time, pairs = server.timed("duplicates", name, "--max-distance", DISTANCE)
        seconds.append(time)
    each = 1000 * seconds[1] / len(records) / bench.pair_ms()
    return [label, f"{len(records):,}", f"{len(pairs):,}", seconds[1], each, seconds[1] / seconds[0]]


def run(bench: Bench) -> None:
    bags = bags_of(read(DATA / "imdb" / "reviews.jsonl.gz")[:REVIEWS], bench)
    random = np.random.default_rng(0)
    short = [bag | {"terms": random.permutation(bag["terms"])[:SHORT_TERMS].tolist()} for bag in bags]
    free = [
        {"id": str(k), "vectors": (centre + random.standard_normal((FREE_POINTS, FREE_DIMENSION))).tolist()}
        for k, centre in enumerate(random.standard_normal((FREE_BAGS, FREE_DIMENSION)))
    ]
    table(
        [f"Within {DISTANCE}", "Documents", "Pairs", "Seconds", "Pair-times for each", "Over a tenth's time"],
        [
            measure(bench, "Reviews with GloVe", bags, PLAIN_GLOVE),
            measure(bench, f"Short ones, of {SHORT_TERMS} terms", short, PLAIN_GLOVE),
            measure(bench, f"Free bags of {FREE_POINTS} points", free, []),
        ],
    )
