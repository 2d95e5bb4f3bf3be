"""The history of release 2's recorded store and cluster, and the questions that are put to them.

| Collection | Shows |
|---|---|
| guide-1 | A synced folder, with passages, a model and prefixes |
| guide-2 | Its copy, one write behind. The alias `guide` has moved here. |
| parts | A dense field, over imported word vectors. Its alias is `stock`. |
| logbook | Enough passages for a segment file, and for blobs |
"""

import random
import re

from tests.releases.stores import load, step

MODEL = "tiny"
MODEL_DIMENSION = 64

SENTENCES = [
    "Grease the axle of the wheelbarrow every spring.",
    "A flat tyre makes a heavy load feel heavier.",
    "Turn the compost heap when it stops steaming.",
    "Wet leaves rot faster under a layer of straw.",
    "Sow the beans after the last frost has passed.",
    "Water the seedlings early, before the sun rises.",
    "Prune the pear tree while it is bare.",
    "Sharpen the spade and oil its wooden handle.",
    "The café by the gate takes our spare rhubarb.",
    "Lock the shed and hang up the key.",
]
PAGES = {
    "guide/tools.md": f"# Tools\n\n## The wheelbarrow\n\n{SENTENCES[0]} {SENTENCES[1]}\n\n## Spades\n\n{SENTENCES[7]}\n",
    "guide/beds/compost.html": (
        f'<title>Compost 🌱</title><h1 id="heap">The heap</h1><p>{SENTENCES[2]}</p>'
        f'<h2 id="leaves">Leaves 🍂</h2><p>{SENTENCES[3]} {SENTENCES[8]}</p>'
    ),
    "guide/sowing.txt": f"{SENTENCES[4]}\n\n{SENTENCES[5]}\n",
    "guide/jobs.csv": f"id,text,month\nprune,{SENTENCES[6]},1\nlock,{SENTENCES[9]},11\n",
}
PARTS = [
    {"id": "axle", "text": "steel axle", "embedding": [3, 0.5, 0], "bin": "A", "price": 12.5},
    {"id": "tyre", "text": "rubber tyre", "embedding": [2, 2, 0.25], "bin": "A", "price": 9},
    {"id": "tray", "text": "steel tray tray", "embedding": [0, 1, 4], "bin": "B", "ordered": "2024-05-01"},
    {"id": "grip", "text": "rubber grip", "embedding": [-1, 3, 1], "ordered": "2024-06-01T08:00:00+02:00"},
    {"id": "doomed", "text": "steel grip", "embedding": [1, 1, 1]},
]
WORD_VECTORS = "steel 1 0.1\nrubber -0.3 1\naxle 0.9 0.5\ntyre 0.2 0.8\ntray 0.7 -0.6\ngrip -0.8 0.4\n"
COLLECTIONS = ["guide-1", "guide-2", "logbook", "parts"]

# With ten passages each, their dense vectors pass the 256 KiB from which a segment gets a file.
_LOGBOOK_DAYS = 110
_QUESTION = "when do I grease the wheelbarrow?"
_PART_QUERY = '{"id": "q", "text": "rubber axle", "embedding": [1, 2, 0]}\n'


def model_words():
    return sorted(set(re.findall("[a-z]+", " ".join(SENTENCES).lower())))


def _days(numbers):
    """They share a few sentences, so that the recordings compress well."""
    return [
        {"id": f"day-{n}", "text": "\n\n".join(random.Random(n).sample(SENTENCES, 10)), "week": n // 7}
        for n in numbers
    ]


def early_history():
    """A server is stopped after these. So they end up in tables and a checkpoint, or in snapshots."""
    prefixes = ("--query-prefix", "q: ", "--document-prefix", "p: ")
    files = PAGES | {"vectors.txt": WORD_VECTORS}
    return [
        step("sync", "guide-1", "guide", "--model", MODEL, "--passages", 12, *prefixes, files=files),
        step("alias", "guide", "guide-1"),
        load("parts", PARTS, "--dense-field", "embedding", "--embeddings", "vectors.txt"),
        load("logbook", _days(range(_LOGBOOK_DAYS)), "--model", MODEL, "--passages", 10, "--replicas", 1),
    ]


def late_history():
    """Only the logs hold these. They have each kind of mutation that can follow a collection's creation."""
    page = {"guide/shed.md": f"# The shed\n\n{SENTENCES[9]} Zinc buckets stand behind it.\n"}
    return [
        step("sync", "guide", "guide", files=page),
        step("update", "guide", "tools.md", "--set", "checked=true"),
        step("rebuild", "guide"),
        step("copy", "guide", "guide-2", "--passages", 20),
        step("alias", "guide", "guide-2"),
        load("guide-1", [{"id": "late", "text": "Net the gooseberries against the pigeons."}]),
        step("alias", "stock", "parts"),
        step("delete", "stock", "doomed"),
        step("tune", "parts", "-k", 2),
        load("logbook", _days(range(_LOGBOOK_DAYS, _LOGBOOK_DAYS + 8))),
        step("delete", "logbook", "--filter", "week = 3"),
        step("update", "logbook", "day-5", "--set", "rain=true"),
    ]


def _search_parts(*flags):
    return step("search", "stock", "--queries", "-", "--format", "json", *flags, stdin=_PART_QUERY)


def questions():
    """What is asked as soon as the data is open."""
    # An upgrade of the system changes these, and `info` then warns of it.
    libraries = ["icu_version", "snowball_version"]
    return [
        step("list"),
        step("check"),
        *(step("info", name, volatile=libraries) for name in COLLECTIONS),
        *(step("export", name) for name in COLLECTIONS),
        step("search", "guide-1", _QUESTION, "-k", 3, "--highlight", "--context", 1, "--fields", "*,title"),
        step("search", "guide-1", "wet leaves at the cafe", "-k", 2, "--highlight"),
        step("search", "guide-1", "gooseberries", "--metric", "cover", "-k", 1),
        step("search", "guide", _QUESTION, "-k", 3, "--offset", 1),
        step("search", "guide", "--like", "sowing.txt", "--group-by", "path", "--dense-weight", 1),
        step("count", "guide", "--by", "path"),
        step("count", "guide", "--filter", 'text CONTAINS "compost heap" AND path STARTS WITH "beds/"'),
        _search_parts("--explain"),
        _search_parts("--group-by", "bin", "--min-score", 0.3),
        step("search", "stock", "--like", "axle", "--metric", "w1"),
        step("export", "stock", "--filter", 'ordered > TIMESTAMP "2024-05-15" AND bin IS NULL'),
        step("duplicates", "stock", "--max-distance", 0.9, "--clusters"),
        step("search", "logbook", _QUESTION, "-k", 4, "--filter", "week >= 15"),
        step("search", "logbook", "frost on the beans", "-k", 3, "--filter", "rain = true"),
        step("count", "logbook", "--by", "week"),
    ]


def writes():
    """Changes to the opened data, which depend on what it remembers of its syncs and its copy."""
    changed_page = {"guide/tools.md": "# Tools\n\nGrease the axle twice a year.\n"}
    all_pages = PAGES | late_history()[0]["files"]
    part = {"id": "bolt", "text": "steel", "embedding": [1, 2, 0.5]}
    return [
        # The folder is elsewhere now, and the same.
        step("sync", "guide", "guide", "--force", files=all_pages),
        step("sync", "guide", "guide", files=changed_page),
        step("get", "guide", "tools.md"),
        step("copy", "guide-1", "guide-2"),
        step("get", "guide", "late"),
        load("stock", [part]),
        step("alias", "stock", "--remove"),
        step("alias", "stock", "parts"),
        step("rebuild", "stock", volatile=["icu_version", "snowball_version"]),
    ]


def after_writes():
    """Also for a later build's backup of all that went before."""
    return [
        step("list"),
        step("check"),
        step("export", "guide"),
        # A later build may learn better word vectors, so this goes by the model's alone.
        step("search", "guide", _QUESTION, "-k", 3, "--dense-weight", 1, volatile=["generation"]),
        _search_parts(),
    ]
