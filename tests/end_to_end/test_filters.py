"""Filters and `count`, against an evaluator in Python."""

import collections
import json
import random

import pytest

import barrow
from tests.end_to_end.harness import VECTORS

WORDS = ["red", "green", "apple", "pear", "sky"]


def matching(cli, condition, collection="c"):
    return "".join(record["id"] for record in cli("export", collection, "--filter", condition))


def lettered(records):
    return [{"id": chr(ord("a") + k), "text": "x"} | record for k, record in enumerate(records)]


def random_scalar(rng):
    return rng.choice([None, True, 1, 2, 2.5, "ab", "abc", "b"])


def random_object(rng, depth=0):
    kinds = [random_scalar, random_scalar, lambda rng: [random_scalar(rng) for _ in range(rng.randrange(3))]]
    fields = {name: rng.choice(kinds)(rng) for name in "xy" if rng.random() < 0.8}
    if depth < 2 and rng.random() < 0.8:
        objects = [random_object(rng, depth + 1) for _ in range(rng.randrange(3))]
        fields["o"] = objects[0] if objects and rng.random() < 0.3 else objects
    return fields


def elements(value):
    return [e for item in value for e in elements(item)] if isinstance(value, list) else [value]


def values_at(fields, path):
    name, _, rest = path.partition(".")
    if not isinstance(fields, dict) or name not in fields:
        return []
    return [v for e in elements(fields[name]) for v in values_at(e, rest)] if rest else [fields[name]]


def kind(value):
    return "number" if type(value) in (int, float) else type(value)


def random_condition(rng, depth=0, inside=False):
    """The text of a filter, and a function that decides it."""
    choice = rng.randrange(10 if depth < 3 else 6)
    if choice >= 6:
        first, holds = random_condition(rng, depth + 1, inside or choice == 6)
        if choice == 6:
            objects = lambda r: [e for e in elements(values_at(r, "o")) if isinstance(e, dict)]  # noqa: E731
            return f"ANY o ({first})", lambda r: any(map(holds, objects(r)))
        if choice == 7:
            return f"NOT ({first})", lambda r: not holds(r)
        second, also = random_condition(rng, depth + 1, inside)
        joint, join = ("AND", all) if choice == 8 else ("OR", any)
        return f"({first} {joint} {second})", lambda r: join([holds(r), also(r)])
    if choice == 5 and not inside:
        phrase = " ".join(rng.choices(WORDS, k=rng.randint(1, 3)))
        return f'text CONTAINS "{phrase}"', lambda r: f" {phrase} " in f" {r['text']} "
    field = rng.choice(["x", "y", "o.x", "o.o.y", "o"])
    if choice == 0:
        return f"{field} IS NULL", lambda r: all(v is None for v in values_at(r, field))
    if choice == 1:
        return f"{field} IS NOT NULL", lambda r: any(v is not None for v in values_at(r, field))
    listed = rng.sample([True, 1, 2.5, "ab", "b"], 2)
    is_listed = lambda v: any(kind(v) == kind(w) and v == w for w in listed)  # noqa: E731
    in_list = f"IN ({json.dumps(listed)[1:-1]})"
    text, test = {
        2: (f"NOT {in_list}", lambda v: kind(v) in map(kind, listed) and not is_listed(v)),
        3: ('STARTS WITH "ab"', lambda v: isinstance(v, str) and v.startswith("ab")),
    }.get(choice, (in_list, is_listed))
    return f"{field} {text}", lambda r: any(map(test, elements(values_at(r, field))))


@pytest.mark.filterwarnings("ignore:filter. no record has")
@pytest.mark.parametrize("settings", [[], ["--passages", "3"]])
def test_random_filters_agree_with_an_evaluator(serve, settings):
    rng = random.Random(17)
    words = lambda most: " ".join(rng.choices(WORDS, k=rng.randint(1, most)))  # noqa: E731
    records = [{"id": f"{k:02}", "title": words(1), "text": words(8)} | random_object(rng) for k in range(60)]
    server = serve()
    server.cli.load("c", records[:40], *settings)
    server.cli.load("c", records[30:])
    sizes = set()
    for _ in range(250):
        text, holds = random_condition(rng)
        found = [record["id"] for record in server.client.export("c", filter=text)]
        assert found == [record["id"] for record in records if holds(record)], text
        sizes.add(len(found))
    assert len(sizes) > 30


def test_contains_sees_terms_as_the_analyser_does(cli):
    texts = [
        "The Refunds of an order",
        "order refund",
        "new e-mail clients",
        "use pd.read_csv",
        "Café, crème",
    ]
    cli.load("c", lettered([{"text": text} for text in texts] + [{"title": "refund order"}]))
    expected = {
        "refund order": "a",
        "refunded": "ab",
        "email client": "c",
        "new e-mail client": "c",
        "mail client": "c",
        "new client": "",
        "read_csv": "d",
        "cafe creme": "e",
        "unheard": "",
    }
    assert {phrase: matching(cli, f'text CONTAINS "{phrase}"') for phrase in expected} == expected
    assert matching(cli, 'title CONTAINS "Refunds"') == "f"
    assert cli.ids(
        "c", "order", "--filter", 'text CONTAINS "order" AND NOT text CONTAINS "order refund"'
    ) == ["a"]


def test_contains_finds_every_record_of_a_large_segment(cli):
    rng = random.Random(5)
    texts = [" ".join(f"w{rng.randrange(300)}" for _ in range(6)) for _ in range(9000)]
    cli.load("c", [{"id": k, "text": text} for k, text in enumerate(texts)])
    for phrase in ("w7", texts[-1][: texts[-1].rindex(" ")]):
        found = cli("export", "c", "--filter", f'text CONTAINS "{phrase}"')
        expected = {k for k, text in enumerate(texts) if f" {phrase} " in f" {text} "}
        assert {int(record["id"]) for record in found} == expected


@pytest.mark.parametrize("body", [{"terms": ["a"]}, {"vectors": [[1, 2]]}])
def test_contains_reads_a_text_that_is_only_stored(cli, body):
    cli.load("c", lettered([{"text": "red apple"} | body, {"text": "apple"} | body]))
    assert matching(cli, 'text CONTAINS "red"') == "a"


def test_contains_finds_a_word_that_passages_cut_in_two(cli):
    word = "0123456789" * 6
    cli.load("c", lettered([{"text": word}, {}]), "--passages", 1)
    assert matching(cli, f'text CONTAINS "{word}"') == "a"


def test_contains_finds_words_that_have_no_vector(cli):
    records = lettered([{"text": "twin Zebra b"}, {"text": "twin b"}])
    cli.load("c", records, "--embeddings", cli.file("vectors.txt", VECTORS))
    assert matching(cli, 'text CONTAINS "zebra"') == "a"
    assert matching(cli, 'text CONTAINS "twin b"') == "b"


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        ('NOT text CONTAINS "of the"', "has no term"),
        ('NOT text CONTAINS "' + "word " * 65 + '"', "limit of 64"),
        ("NOT n = null", "IS NULL"),
        ("text IS NULL", "CONTAINS"),
        ("vec IS NULL", "dense field"),
        ("n STARTS WITH 1", "double quotes"),
        ("ANY title (n = 1)", "metadata"),
    ],
)
def test_a_filter_that_cannot_mean_what_it_says_deletes_nothing(serve, condition, cause):
    server = serve()
    server.cli.load("c", lettered([{"vec": [1, 0]}]), "--dense-field", "vec")
    with pytest.raises(barrow.BarrowError, match=cause):
        server.client.delete("c", filter=condition)
    assert server.cli("count", "c") == [{"count": 1}]


def test_any_needs_one_element_to_meet_it_all(cli):
    ada, bo = {"name": "Ada", "id": 1}, {"name": "Bo", "id": 2}
    authors = [
        [ada | {"role": "editor", "since": "2024-05-01T10:00:00+02:00"}, bo | {"role": "writer"}],
        [ada | {"role": "writer"}, bo | {"role": "editor"}],
    ]
    cli.load("c", lettered([{"authors": pair} for pair in authors]))
    assert matching(cli, 'authors.name = "Ada" AND authors.role = "editor"') == "ab"
    assert matching(cli, 'ANY authors (name = "Ada" AND role = "editor")') == "a"
    assert matching(cli, 'any authors (id > 1 and role contains "editors")') == "b"
    assert matching(cli, 'ANY authors (since = TIMESTAMP "2024-05-01T08:00Z")') == "a"
    assert '"authors.nmae"' in cli.run("count", "c", "--filter", "ANY authors (nmae = 1)").stderr


def test_a_time_is_not_in_a_list_only_if_it_is_there_in_neither_form(cli):
    cli.load("c", lettered([{"at": at} for at in ("2024-05-01", "2024-05-02", "2024-05-03", "soon")]))
    assert matching(cli, 'at NOT IN (TIMESTAMP "2024-05-01T00:00Z", "2024-05-02")') == "cd"


def test_fields_may_be_named_like_keywords(cli):
    names = ["is", "null", "starts", "with", "contains", "any", "in"]
    cli.load("c", lettered([dict.fromkeys(names, "x"), {}]))
    tests = ['= "x"', 'IN ("x")', 'NOT IN ("y")', "IS NOT NULL", 'STARTS WITH "x"', 'CONTAINS "x"']
    assert matching(cli, " AND ".join(f"{name} {test}" for name in names for test in tests)) == "a"


def test_count_by_gives_each_value_once_and_the_largest_first(cli):
    values = ["7", 7, 7.0, 0.1, 2**64 - 1, -(2**63), 1e300, True, "2024-05-01", ["7", "x", "7"], "7", None]
    cli.load("c", lettered([{"v": value} for value in values] + [{"text": ""}]))
    groups = [(line["value"], line["count"]) for line in cli("count", "c", "--by", "v")]
    once = [True, -(2**63), 0.1, 2**64 - 1, 1e300, "2024-05-01", "x"]
    assert groups == [("7", 3), (None, 2), (7, 2)] + [(value, 1) for value in once]
    assert cli("count", "c") == [{"count": 13}]
    assert cli.run("count", "c", "--filter", "v = 7").stdout == "2\n"


def test_count_deals_in_whole_live_records(cli):
    rng = random.Random(3)
    records = [{"id": k, "text": "one two. " * rng.randrange(6), "n": rng.randrange(5)} for k in range(50)]
    cli.load("c", records, "--passages", 2)
    cli("delete", "c", *range(10))
    expected = collections.Counter(record["n"] for record in records[10:] if record["n"] > 0)
    groups = cli("count", "c", "--by", "n", "--filter", "n > 0")
    assert {group["value"]: group["count"] for group in groups} == expected
    assert cli("count", "c") == [{"count": 40}]


def test_count_by_says_when_a_field_has_no_values_to_count(cli):
    cli.load("c", lettered([{"author": {"name": "Ada"}}]))
    assert "objects" in cli.run("count", "c", "--by", "author").stderr
    assert "no record has the field" in cli.run("count", "c", "--by", "auhtor").stderr
    assert "cannot be counted" in cli.fails("count", "c", "--by", "text")


def test_clusters_are_the_connected_sets_of_pairs(cli):
    places = {"e": 0, "a": 1, "c": 2, "b": 10, "d": 11, "f": 20}
    cli.load("c", [{"id": name, "vectors": [[x]]} for name, x in places.items()])
    clusters = lambda *flags: cli("duplicates", "c", "--max-distance", 1, "--clusters", *flags)  # noqa: E731
    assert clusters() == [{"ids": ["a", "c", "e"]}, {"ids": ["b", "d"]}]
    assert clusters("--filter", 'id != "a"') == [{"ids": ["b", "d"]}]


def test_a_cluster_may_be_larger_than_a_reply(cli):
    ids = [f"{k:04}" + "x" * 500 for k in range(2200)]
    cli.load("c", [{"id": name, "vectors": [[k]]} for k, name in enumerate(ids)])
    assert cli("duplicates", "c", "--max-distance", 1, "--clusters") == [{"ids": ids}]


def test_clusters_of_passages_say_which(cli):
    texts = {"a": "red apple\n\nblue sky", "b": "blue sky\n\ngreen pear"}
    cli.load("c", [{"id": name, "text": text} for name, text in texts.items()], "--passages", 2)
    assert cli("duplicates", "c", "--max-distance", 0, "--clusters") == [
        {"ids": ["a", "b"], "passages": [1, 0]}
    ]
