"""The history of release 1's recorded store, and the questions that are put to it."""

import json
import random

from tests.end_to_end.harness import jsonl

# Words that two versions of an analyser are likely to treat differently.
TEXTS = {
    "english": [
        "Obama’s speech wasn't about the U.S. e-mail servers",
        "Refund approved for the café",
        "Refund not approved for the cafe, and never will be",
        "C++ and C# on .NET, but no C",
        "Call read_csv or os.path.join, says @alice; it costs 3.50",
        "The ﬁrst ＷＩＤＥ naïve runners were running to İstanbul 東京",
        "the of and",
    ],
    "french": [
        "L'école est fermée aujourd’hui",
        "Une ecole n’est pas qu'un bâtiment",
        "Le cœur d’Hélène et le coeur de Noël",
        "Jusqu'à l’été, jamais sans café",
    ],
    "german": ["Die Größe der Häuser", "Nicht die Grösse, keine Straße", "Geht's über die STRASSE zum Café"],
    "swedish": ["Ett år är inte en ar", "Åtta öar och en ål", "Idéer om EU:s kaféer"],
    "turkish": ["İstanbul'da ılık bir gün", "ISPARTA ve Istanbul’un ışıkları", "Ankara'ya gitmek değil"],
    "russian": ["Ёлка не растёт в лесу", "Елки и йогурт", "За́мок без дверей"],
}
ENGLISH = TEXTS["english"]
LISTED_WORDS = (
    "obama Obama Obama’s speech u.s. U.S e-mail mail servers refund approved not café cafe C c++ C++ net "
    "read_csv csv os.path.join join alice first wide runners running spare unused"
)
METADATA = {
    "big": 2**70,
    "edges": [-(2**63), 2**63 - 1, 2**53 + 1, 0.1, -1e300],
    "author": {"name": "Ada", "places": [{"city": "Paris"}, {"city": "Åre", "zip": None}], "none": {}},
    "nested": [[1, 2], [], ["x", True]],
    "a.b": "dotted",
    "when": "2024-05-01T10:00:00+02:00",
    "nothing": None,
    "timestamp": 7,
}
FILTERS = [
    "n >= 1 AND NOT even = true",
    'author.places.city = "Åre" OR state IN ("open", "shut")',
    "edges = 9007199254740993",
    "edges = 9007199254740992",
    'when > "2024-05-01T09:00:00Z" AND timestamp = 7',
    '`a.b` = "dotted" AND big > 1e20',
]
LARGE_DOCUMENTS = 3000
# Enough to make a generation of several chunks.
WIDE_TERMS = 4000


def step(*command, **more):
    return {"command": [*map(str, command), "--json"], **more}


def load(name, records, *flags, **more):
    return step("load", name, "-", *flags, stdin=jsonl(records), **more)


def _documents(texts):
    records = [{"id": str(n), "text": text, "n": n, "even": n % 2 == 0} for n, text in enumerate(texts)]
    records[0] |= {"title": "A title’s wörds", **METADATA}
    return [
        *records,
        {"id": "doomed", "text": "ephemeral " + texts[0]},
        {"id": 'é/ "x"', "text": texts[1] + " spare"},
    ]


def _clouds(rng, count):
    def cloud(n):
        points = [[round(rng.gauss(0, 2), 2) for _ in range(3)] for _ in range(2 + n % 4)]
        weights = {"weights": [rng.randint(1, 9) / 4 for _ in points]} if n % 2 else {}
        return {"id": str(n), "vectors": points, "n": n, "even": n % 2 == 0, **weights}

    return [*map(cloud, range(count)), {"id": "doomed", "vectors": [[1, 2, 3]], "text": "only stored"}]


def _large(rng):
    def document(n):
        topic = n % 12 * 10
        words = [f"w{(topic + int(rng.expovariate(0.12))) % 120}" for _ in range(rng.randint(6, 14))]
        return {"id": str(n), "text": " ".join(words), "n": n, "even": n % 2 == 0}

    # The long record makes a backup of several frames.
    return [
        *map(document, range(LARGE_DOCUMENTS)),
        {"id": "doomed", "text": "w1"},
        {"id": "long", "terms": ["w2"], "text": "ab " * 400_000},
    ]


# The collections with terms, each with the texts that it is asked about.
WORDY = TEXTS | dict.fromkeys(["custom stop/words é", "plain", "imported", "hashed"], ENGLISH)
WORDY["large"] = ["w1 w2 w3 w17 w40", "w55 w56 w56 w60 novel"]
WORDY["wide"] = ["t1 t3999 t1700", "t5 t2200"]
FREE = ["free", "free-unit"]
EMPTY = ["empty", "empty-imported", "emptied"]
COLLECTIONS = [*WORDY, *FREE, *EMPTY]
# The vectors of the others are learned, and a later build may learn better ones.
FIXED_VECTORS = ["imported", "hashed", "wide", "empty-imported", *FREE]


def history():
    """The commands that make the store. The later ones leave their writes in the log alone."""
    rng = random.Random(1)
    vectors = "".join(
        f"{word} {' '.join(f'{rng.gauss(0, 1):.3f}' for _ in range(4))}\n" for word in LISTED_WORDS.split()
    )
    files = {"vectors.txt": vectors, "stop.txt": "Refund CAFÉ not wasn't\n"}
    imported = ("--embeddings", "vectors.txt")
    wide = [{"id": str(n), "terms": [f"t{t}" for t in range(n, WIDE_TERMS, 100)], "n": n} for n in range(100)]
    steps = [step("create", "empty", "--language", "french", "--weights", "tf", files=files)]
    steps += [load(language, _documents(texts), "--language", language) for language, texts in TEXTS.items()]
    steps += [
        load("custom stop/words é", _documents(ENGLISH), "--stopwords", "stop.txt", "--seed", 7),
        load(
            "plain",
            _documents(ENGLISH),
            "--language",
            "none",
            "--weights",
            "uniform",
            "--auto-rebuild",
            "off",
        ),
        load("imported", _documents(ENGLISH), *imported),
        load(
            "hashed",
            _documents(ENGLISH),
            *imported,
            "--unknown",
            "hash",
            "--norm",
            "none",
            "--weights",
            "tf",
            "--stopwords",
            "none",
        ),
        load("large", _large(rng)),
        load("wide", [*wide, {"id": "doomed", "terms": ["t1"]}], *imported, "--unknown", "hash"),
        load("free", _clouds(rng, 12)),
        step("create", "free-unit"),
        load("free-unit", _clouds(rng, 8), "--norm", "unit"),
        step("create", "empty-imported", *imported),
        load("emptied", _documents(ENGLISH)),
        step("delete", "emptied", "--filter", "NOT absent = 1"),
        load("dropped", _documents(ENGLISH)),
        step("drop", "dropped"),
        step("rebuild", "english"),
        step("tune", "large", "-k", 5, "--recall", 0.5),
        step("tune", "english", "-k", 2),
    ]
    for name in WORDY:
        late = [{"id": "late", "text": "Zebra’s unseen rôle in F# " + WORDY[name][0]}]
        steps.append(
            load(name, [*late, {"id": "2", "terms": ["As Is", "refund", "As Is"], "weights": [0.5, 2, 1]}])
        )
    for name in [*WORDY, *FREE]:
        steps.append(
            step(
                "update", name, "1", "--set", "state=open", "--set", 'deep={"k": [1, 2.5]}', "--unset", "even"
            )
        )
        steps.append(step("delete", name, "doomed"))
    steps.append(step("delete", "large", "--filter", "n >= 1000 AND n < 1200"))
    return steps


def _about_words(name, **more):
    texts = WORDY.get(name, ENGLISH)
    queries = jsonl(
        {"id": str(n), "text": text} for n, text in enumerate([*texts, "zebra’s rôle w9 t9 spare"])
    )
    return [
        step("analyze", name, " ".join([*texts, "Zebra’s rôle"])),
        step(
            "search",
            name,
            "--queries",
            "-",
            "--format",
            "json",
            "-k",
            4,
            "--fields",
            "*,title",
            stdin=queries,
            **more,
        ),
        step("search", name, texts[0], "--metric", "cover", "-k", 4, **more),
    ]


def questions(name):
    """What a collection is asked as soon as it is open."""
    steps = [step("info", name), step("export", name)]
    if name in EMPTY:
        return steps
    steps.append(step("search", name, "--like", "1", "-k", 5))
    steps += (
        _about_words(name)
        if name in WORDY
        else [step("search", name, "--like", "0", "--metric", "gkr", "--destroy", 2, "--create", 1)]
    )
    if name == "english":
        steps += [step("export", name, "--filter", condition) for condition in FILTERS]
        steps.append(step("duplicates", name, "--max-distance", 0.9))
    if name == "large":
        steps.append(step("search", name, "--like", "7", "--filter", "even = true AND n > 900"))
        steps.append(step("search", name, "--like", "7", "-k", 5, "--mode", "fast", volatile=["hits"]))
    return steps


def writes(name):
    """Changes to a collection that was opened, and questions about their effect."""
    if name in FREE:
        records = [{"id": "new", "vectors": [[3, 0, 4], [1, 1, 0]]}]
    else:
        records = [{"id": "new", "text": "Quokka’s déjà-vu is not C++ " + WORDY.get(name, ENGLISH)[1]}]
    if name in EMPTY:
        records += _documents(ENGLISH)
    # The first load of an empty collection learns its vectors.
    loose = {"volatile": ["hits"]} if name in EMPTY and name not in FIXED_VECTORS else {}
    return [
        load(name, records),
        step("update", name, "0", "--set", f"seen={json.dumps([2**64, 'é'])}"),
        step("delete", name, "1"),
        step("search", name, "--like", "new", "-k", 4, **loose),
    ]


def after_rebuild(name):
    loose = {} if name in FIXED_VECTORS else {"volatile": ["hits"]}
    steps = [step("rebuild", name), step("search", name, "--like", "new", "-k", 4, **loose)]
    if name not in FREE:
        steps.append(_about_words(name)[0])
    return steps


def after_restore(name):
    """For a backup that the later build made, of all that went before."""
    return [step("export", name), *after_rebuild(name)[1:]]
