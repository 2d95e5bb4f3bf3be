"""Programs as a user of release 1 wrote them: a shell script, and one in Python."""

import dataclasses
import warnings

import numpy as np

import barrow
from tests.end_to_end.harness import jsonl
from tests.releases.stores import load, step

VECTORS = {"red": [1, 0.1], "green": [0.2, 1.3], "apple": [3.1, 0.4], "pear": [2.3, 1.9], "car": [-2, -0.7]}
RECORDS = [
    {"id": "a", "title": "Red", "text": "the apple", "year": 1993, "tags": ["x", {"y": None}]},
    {"id": "b", "text": "green pear pear", "year": 2001, "big": 2**70},
    {"id": "c,d", "terms": ["red", "car"], "weights": [1, 2.5], "year": 1980},
    {"id": "e", "text": "green apple car zebra"},
    {"id": "f", "text": "zebra"},
]
# A new collection gets the newest analyser, and may be tuned differently.
NEWER = ["analyzer_version", "tuned", "cascade", "recall"]

# A value for each kind that `--help` shows.
_SAMPLES = {
    "N": "4096",
    "X": "1",
    "CHAR": ";",
    "EXPR": "n = 1",
    "HOST:PORT": "127.0.0.1:0",
    "NAME=VALUE": "n=1",
}
_OPERANDS = {
    "load": ["c", "absent"],
    "update": ["c", "a"],
    "analyze": ["c", "text"],
    "get": ["c", "a"],
    "backup": ["absent/out"],
    "restore": ["absent"],
    "serve": [],
    "list": [],
    "health": [],
    "check": [],
}
# Each of these excludes another flag, or needs a file, and has a step of its own.
_APART = ("-h", "--help", "--server", "--like", "--config")


def with_every_flag(command, flags, limits):
    """A call that is wrong in nothing but the files that it names: it must not be taken for wrong usage."""
    words = [command, *_OPERANDS.get(command, ["c"])]
    for name, flag in flags.items():
        if name in _APART or name in limits:
            continue
        words.append(name)
        if "|" in flag["value"]:
            words.append(flag["value"].split("|")[0])
        elif name == "--threads":
            words.append("1")
        elif flag["value"]:
            words.append(_SAMPLES.get(flag["value"], "absent"))
    for name, value in limits.items():
        words += [name, value]
    return {"command": words, "bare": True}


def _loading():
    files = {
        "vectors.txt": "".join(f"{word} {x} {y}\n" for word, (x, y) in VECTORS.items()),
        "stop.txt": "the\n",
        "notes/one.txt": "red car",
        "notes/deep/two.md": "green apple",
        "array.json": '[{"_id": 7, "text": "pear", "ratio": NaN}]',
    }
    table = {"table.dat": "Key;Summary;Body;Price;Day;Code\nk1;red;café;1.234,5;01/02/2024;007\n"}
    reading = (
        "--format",
        "csv",
        "--id-field",
        "Key",
        "--text-field",
        "Summary",
        "--text-field",
        "Body",
        "--separator",
        ";",
    )
    settings = (
        "--weights",
        "tf",
        "--norm",
        "none",
        "--unknown",
        "drop",
        "--language",
        "english",
        "--seed",
        3,
    )
    return [
        step("list", files=files),
        step(
            "create",
            "c",
            "--embeddings",
            "vectors.txt",
            "--stopwords",
            "stop.txt",
            "--auto-rebuild",
            "off",
            *settings,
        ),
        step("create", "c"),
        load("c", RECORDS),
        load("c", RECORDS, "--weights", "uniform"),
        load("c", [RECORDS[0], "{broken"]),
        load("c", [{"text": "no id"}]),
        step("load", "files", "notes", "array.json"),
        step(
            "load",
            "files",
            "table.dat",
            *reading,
            "--decimal",
            "comma",
            "--date-order",
            "dmy",
            "--encoding",
            "latin1",
            files=table,
            encoding="latin1",
        ),
        step(
            "load",
            "files",
            "western.csv",
            files={"western.csv": "id,text,n\nw,naïve café,15%\n"},
            encoding="cp1252",
        ),
        step(
            "load", "files", "wide.tsv", files={"wide.tsv": 'id\ttext\nu\t"say ""é"""\n'}, encoding="utf-16"
        ),
        step("load", "files", "absent.jsonl"),
        step("export", "files"),
        step("info", "files", volatile=["terms", "mean_points"]),
        load("c", [{"id": "over the limit", "text": "red"}], env={"BARROW_MAX_ID_BYTES": "4"}),
    ]


def _searching():
    queries = {
        "queries.jsonl": jsonl([{"id": "q", "text": "red pear"}, {"like": "b"}, {"id": "z", "text": "zebra"}])
    }
    pairs = jsonl([{"id": "p", "a": {"vectors": [[0, 0], [1, 0]]}, "b": {"vectors": [[3, 4]]}}])
    return [
        step("search", "c", "red apple zebra", files=queries),
        step("search", "c", "car", "-k", 1, "--explain", "--fields", "year,title,text"),
        step("search", "c", "--like", "a", "--ids", "b,c\\,d", "--fields", "*"),
        step("search", "c", "apple", "--filter", "year >= 1993", "--max-distance", 1.2),
        step("search", "c", "apple", "--metric", "cover"),
        step("search", "c", "apple", "--metric", "gkr", "--destroy", 2, "--create", 0.5),
        step("search", "c", "apple", "--mode", "fast", "-k", 2, volatile=["certified"]),
        step("search", "c", "red pear", "--cascade", "mean:3,rwmd:2,exact", "-k", 1),
        step("search", "c", "--queries", "queries.jsonl"),
        step("search", "c", "--queries", "queries.jsonl", "--batch"),
        step("search", "c", "zebra"),
        step("search", "c", "red", "--filter", "year >"),
        step("search", "absent", "red"),
        step("distance", "c", "red red apple", "pear", "--explain", "-p", 2),
        step("distance", "--pairs", "-", stdin=pairs),
        *(
            step("distance", "c", "red apple", "green pear car", "--estimator", name, volatile=["distance"])
            for name in [
                "dual[step=scan]",
                "mean",
                "rwmd",
                "act[steps=2]",
                "overlap",
                "tfidf",
                "quadtree",
                "flowtree[tree=kd;height=9]",
                "kgreedy[k=2;tree=cluster;arity=3]",
                "ict",
                "greedy",
                "sinkhorn[steps=5;eta=9]",
                "projected[projections=2]",
                "sliced-kgreedy",
                "sliced-ict",
                "transshipment[kappa=4;threshold=8]",
            ]
        ),
        *(
            step(
                "distance",
                "c",
                "red",
                "pear",
                "--metric",
                "cover",
                "--estimator",
                name,
                volatile=["distance"],
            )
            for name in ("tree-gkr", "flowtree-gkr")
        ),
        step("duplicates", "c", "--max-distance", 2.5, "--filter", "NOT year = 1980"),
        step("matrix", "c", "--out", "all.npy"),
        step("matrix", "c", "--out", "some.npy", "--queries", "queries.jsonl", "--estimator", "greedy"),
        step("tune", "c", "-k", 2, "--recall", 0.9),
        step("analyze", "c", "The red Apple zebra red"),
    ]


def _upkeep():
    return [
        step("update", "c", "a", "b", "--set", "year=2020", "--set", "state=open", "--unset", "tags"),
        step("update", "c", "a", "absent", "--set", "n=1"),
        step("update", "c", "absent", "--set", "n=1"),
        step("get", "c", "b", "a"),
        step("get", "c", "absent"),
        step("delete", "c", "e", "absent"),
        step("delete", "c", "--filter", "year < 1990"),
        step("export", "c", "--filter", 'state = "open"'),
        step("rebuild", "c"),
        step("health"),
        step("check"),
        step("backup", "all.barrow"),
        step("restore", "all.barrow"),
        step("drop", "files"),
        step("drop", "c"),
        step("drop", "c"),
        step("restore", "all.barrow"),
        step("list"),
    ]


def _usage():
    wrong = [
        "search c",
        "search c red -k 0",
        "search c red --metric other",
        "delete c",
        "update c a",
        "load c",
        "duplicates c",
        "list --other",
        "other",
    ]
    lines = [*wrong, "--version", "--help", "completions bash", "completions zsh", "completions fish"]
    config = {
        "barrow.conf": 'data = "served"\nlisten = "127.0.0.1:0"\nslow-query-ms = 5\nadmin-key-file = "absent.key"\n'
    }
    return [
        *({"command": line.split(), "bare": True} for line in lines),
        {"command": ["serve", "--config", "barrow.conf"], "bare": True, "files": config},
    ]


def shell_script():
    steps = [*_loading(), *_searching(), *_upkeep(), *_usage()]
    return [one | {"volatile": NEWER + one.get("volatile", [])} for one in steps]


def _plain(value):
    if isinstance(value, barrow.BarrowError):
        return {"raised": type(value).__name__, "code": value.code}
    if dataclasses.is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {str(key): _plain(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_plain(inner) for inner in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def python_program(client, folder):
    """Calls every method, and returns what each call gave or raised."""
    clouds = [{"id": n, "vectors": np.eye(2) * n, "weights": np.array([1, 2])} for n in (1, 2)]
    calls = {
        "health": client.health,
        "server": client.server,
        "import": lambda: client.create(
            "c", embeddings=VECTORS, norm="none", weights="tf", stopwords=["the"], seed=3
        ),
        "create": lambda: client.create("d", language="german", unknown="hash", auto_rebuild=False),
        "create again": lambda: client.create("d"),
        "create if missing": lambda: client.create("d", exist_ok=True),
        "load": lambda: client.load(
            "c", [*RECORDS, {"id": "g", "terms": [""]}, {"id": "h", "x": object()}], progress=False
        ),
        "load and make": lambda: client.load("clouds", iter(clouds)),
        "upsert": lambda: client.upsert("c", [{"_id": 7, "text": "pear car", "n": np.int64(4)}]),
        "list": client.list,
        "info": lambda: client.info("c"),
        "search": lambda: client.search("c", "car zebra", 2, fields=["year"], explain=True, snippets=True),
        "search like": lambda: client.search(
            "c", like="a", ids=["b", "e"], filter="year > 0", max_distance=9
        ),
        "search a record": lambda: client.search(
            "c", {"terms": ["red"]}, metric="gkr", destroy=2, create=0.5
        ),
        "search vectors": lambda: client.search("clouds", np.ones((1, 2)), cascade="exact"),
        "search nothing": lambda: client.search("absent", "red"),
        "search_many": lambda: list(
            client.search_many("c", ["red", {"like": "b"}, "zebra"], 2, metric="cover")
        ),
        "distance": lambda: client.distance(None, [[0, 0]], [[3, 4], [0, 1]], p=2, explain=True),
        "duplicates": lambda: list(client.duplicates("c", 1.8, filter="year > 0")),
        "matrix": lambda: client.matrix("clouds"),
        "matrix of queries": lambda: client.matrix("clouds", [[[0, 1]]], estimator="mean"),
        "analyze": lambda: client.analyze("c", "The red Apple zebra red"),
        "tune": lambda: client.tune("c", 2, 0.9, queries=["red", "pear"]),
        "update": lambda: client.update("c", ["a", "b"], {"state": "open"}, ["tags"]),
        "get": lambda: client.get("c", ["b", "a"]),
        "get nothing": lambda: client.get("c", "absent"),
        "delete": lambda: client.delete("c", "e"),
        "delete by filter": lambda: client.delete("c", filter="year < 1990"),
        "rebuild": lambda: client.rebuild("c"),
        "backup": lambda: client.backup(folder / "backup"),
        "drop": lambda: [client.drop(name) for name in client.list()],
        "restore": lambda: client.restore(folder / "backup"),
        "check": client.check,
        "export": lambda: [list(client.export("c")), list(client.export("clouds"))],
    }
    results = {}
    for name, call in calls.items():
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                results[name] = _plain(call())
        except barrow.BarrowError as error:
            results[name] = _plain(error)
    return results
