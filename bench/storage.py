"""What mapped segments buy: a quick first answer, little heap, and collections larger than memory."""

import os
import re
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np

from bench.harness import BINARY, DATA, Bench, Json, Server, mean_ms, read, table

TERMS = 60
FEW, MANY, MILLION = 50_000, 300_000, 1_000_000
QUERIES = 20
STARTS = 15


@cache
def reviews() -> list[list[str]]:
    """The distinct words, of four letters or more, of each review that has enough of them."""
    texts = (record["text"].lower() for record in read(DATA / "imdb" / "reviews.jsonl.gz"))
    words = (list(dict.fromkeys(re.findall("[a-z]{4,}", text))) for text in texts)
    return [review for review in words if len(review) >= TERMS]


def documents(first: int, end: int) -> Iterator[Json]:
    """Each has half of its terms from the start of one review, and the rest from the end of another."""
    pairs = np.random.default_rng(first).integers(len(reviews()), size=(end - first, 2))
    for k, (a, b) in enumerate(pairs, first):
        terms = list(dict.fromkeys(reviews()[a][: TERMS // 2] + reviews()[b][::-1]))[:TERMS]
        yield {"id": f"doc-{k}", "terms": terms, "year": 1950 + k % 75, "label": f"topic{k % 100}"}


def grow(bench: Bench, first: int, end: int) -> None:
    with bench.server(threads=2) as server:
        server.run("load", "storage", bench.write("documents.jsonl", documents(first, end)))


def command_ms(bench: Bench, *arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([BINARY, *arguments, "--data", bench.folder / "data"], capture_output=True, check=True)
    return 1000 * (time.perf_counter() - start)


def first_answer(bench: Bench, collection: str, like: str) -> tuple[float, float]:
    """The median milliseconds of a search and of `list`, each a new process, taken in turns."""
    times = [
        (command_ms(bench, "search", collection, "--like", like), command_ms(bench, "list"))
        for _ in range(STARTS)
    ]
    search, listing = np.median(times, axis=0)
    return float(search), float(listing)


def heap_bytes(bench: Bench) -> int:
    """A server's anonymous memory after an exact search and a filtered one."""
    with bench.server(threads=2) as server:
        server.run("search", "storage", "--like", "doc-0")
        server.run("search", "storage", "--like", "doc-1", "--filter", 'year > 2000 AND label != "topic1"')
        status = Path(f"/proc/{server.pid}/status").read_text()
    return int(status.split("RssAnon:")[1].split()[0]) * 1024


def own_memory_group() -> tuple[Path, str]:
    """This process's control group, and the name of the file that limits a group's memory."""
    groups = dict(line.split(":", 2)[1:] for line in Path("/proc/self/cgroup").read_text().splitlines())
    if "memory" in groups:
        return Path("/sys/fs/cgroup/memory" + groups["memory"]), "memory.limit_in_bytes"
    return Path("/sys/fs/cgroup" + groups[""]), "memory.max"


@contextmanager
def memory_limit(limit: int) -> Iterator[list[str]]:
    """The start of a command that runs under the limit, in a new group inside this process's own."""
    parent, limit_file = own_memory_group()
    group = parent / f"barrow-bench-{os.getpid()}"
    group.mkdir()
    try:
        (group / limit_file).write_text(str(limit))
        yield ["sh", "-c", 'echo $$ > "$0" && exec "$@"', str(group / "cgroup.procs")]
    finally:
        group.rmdir()


def drop_from_page_cache(folder: Path) -> None:
    """Pages count toward the limit of whoever reads them first."""
    for path in filter(Path.is_file, folder.rglob("*")):
        with path.open("rb") as file:
            os.fsync(file.fileno())
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def searches(server: Server, queries: Path) -> tuple[list[object], list[object]]:
    """The hits, and the seconds of the first answer with the mean milliseconds of the others."""
    first, _ = server.timed("search", "storage", "--like", "doc-0")
    results = server.run("search", "storage", "--queries", queries)
    return [result["hits"] for result in results], [first, mean_ms(results)]


def under_memory_limit(bench: Bench) -> None:
    data = bench.folder / "data"
    segments = sum(path.stat().st_size for path in data.rglob("*.segment"))
    queries = bench.write("queries.jsonl", documents(MILLION, MILLION + QUERIES))
    with bench.server(threads=2) as server:
        truth, free = searches(server, queries)
    drop_from_page_cache(data)
    try:
        with memory_limit(segments // 2) as prefix, bench.server(threads=2, prefix=prefix) as server:
            hits, limited = searches(server, queries)
    except (PermissionError, FileNotFoundError) as error:
        print(f"\nSkipped the memory limit, which needs the right to make a control group: {error}")
        return
    table(
        [f"{segments / 1e6:,.0f} MB of segments", "First answer s", "Exact ms", "Same hits"],
        [["No limit", *free, ""], [f"A limit of {segments / 2e6:,.0f} MB", *limited, hits == truth]],
    )


def run(shared: Bench) -> None:
    # The segments of other suites' collections must not count toward the limit.
    bench = Bench(shared.folder / "storage", shared.vector_target)
    bench.folder.mkdir()
    grow(bench, 0, FEW)
    few = heap_bytes(bench)
    grow(bench, FEW, MANY)
    many = heap_bytes(bench)
    search, listing = first_answer(bench, "storage", "doc-0")
    table(
        [f"{MANY:,} documents", ""],
        [
            ["A new process's first answer, ms", search],
            ["`barrow list`, ms", listing],
            ["Their ratio", search / listing],
            ["Heap, MB", many / 1e6],
            ["Heap for each further document, bytes", (many - few) / (MANY - FEW)],
        ],
    )
    grow(bench, MANY, MILLION)
    under_memory_limit(bench)
    bench.run("drop", "storage")
