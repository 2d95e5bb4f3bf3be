"""100,000 film reviews with GloVe: one subject, which prunes badly."""

import numpy as np

from bench.estimators import bags_of
from bench.harness import DATA, PLAIN_GLOVE, Bench, read, table


def run(bench: Bench) -> None:
    bags = bags_of(read(DATA / "imdb" / "reviews.jsonl.gz"), bench)
    seconds = {}
    for name, part in {"tenth": bags[::10], "imdb": bags}.items():
        with bench.server() as server:
            server.run("create", name, *PLAIN_GLOVE)
            seconds[name] = server.timed("load", name, bench.write("bags.jsonl", part))[0]
    chosen = np.random.default_rng(0).choice(len(bags), 300, replace=False)
    queries = bench.write("reviews.jsonl", ({"like": bags[k]["id"]} for k in chosen))
    with bench.server() as server:
        truths = server.run("search", "imdb", "--queries", queries)
        peak = server.peak_mb()
    bench.search_table("imdb", queries, truths, [(10, "--mode", "exact"), (10, "--mode", "fast")])
    table(
        ["Peak MB while serving", "Load, seconds", "Over a tenth's"],
        [[peak, seconds["imdb"], seconds["imdb"] / seconds["tenth"]]],
    )
