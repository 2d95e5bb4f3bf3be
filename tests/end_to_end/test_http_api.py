"""The routes of /api."""

import gzip
import json
import time
from urllib.parse import quote

import pytest

from tests.end_to_end.harness import Server, jsonl
from tests.end_to_end.http_client import HTTP, LINES, Api, fetch
from tests.end_to_end.test_access import KEYS

BIG = 2**70 + 1
RECORDS = [
    {"id": "a", "title": "Apples", "text": "red apple pie", "n": 2**53 + 1, "tags": ["x", "y"]},
    {"id": "b", "text": "green apple", "n": 2, "author": {"name": "Ada"}, "big": BIG},
    {"id": "c", "text": "green apple", "n": 2.5},
    {"id": "d", "text": "blue sky"},
]
FRUIT = "/collections/fruit"


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    """Tests share the server. They leave "fruit" as it is, and write to collections of their own."""
    server = Server(tmp_path_factory.mktemp("api"), *HTTP, "--max-message-bytes", 1 << 20)
    client = Api(server)
    client("POST", f"{FRUIT}/records", {"records": RECORDS})
    yield client
    server.stop()


@pytest.fixture
def own(request):
    return "/collections/" + quote(request.node.name, safe="")


def untimed(value):
    if isinstance(value, list):
        return [untimed(item) for item in value]
    if not isinstance(value, dict):
        return value
    varying = ("took_ms", "stages", "disk_bytes", "segments")
    return {name: untimed(item) for name, item in value.items() if name not in varying}


@pytest.mark.parametrize(
    ("route", "body", "command"),
    [
        ("", None, ["info"]),
        ("/records", None, ["export"]),
        ("/records?filter=n+%3D+2", None, ["export", "--filter", "n = 2"]),
        ("/records/a", None, ["get", "a"]),
        ("/search", {"query": "red apple"}, ["search", "red apple"]),
        ("/search", {"like": "b", "k": 1, "offset": 1}, ["search", "--like", "b", "-k", 1, "--offset", 1]),
        (
            "/search",
            {"query": "apple", "metric": "cover", "destroy": 2, "filter": "n > 2", "fields": ["n", "title"]},
            [
                "search",
                "apple",
                "--metric",
                "cover",
                "--destroy",
                2,
                "--filter",
                "n > 2",
                "--fields",
                "n,title",
            ],
        ),
        (
            "/search",
            {"query": "apple", "metric": "hybrid", "explain": True, "highlight": True, "ids": ["a", "d"]},
            ["search", "apple", "--metric", "hybrid", "--explain", "--highlight", "--ids", "a,d"],
        ),
        ("/distance", {"a": "pie", "b": "sky", "explain": True}, ["distance", "pie", "sky", "--explain"]),
        ("/duplicates", {"max_distance": 0}, ["duplicates", "--max-distance", 0]),
        (
            "/duplicates",
            {"max_distance": 0, "clusters": True},
            ["duplicates", "--max-distance", 0, "--clusters"],
        ),
        ("/count", {"filter": "n > 2"}, ["count", "--filter", "n > 2"]),
        ("/analyze", {"text": "Apples, zebras"}, ["analyze", "Apples, zebras"]),
    ],
)
def test_a_route_answers_as_its_command_does(api, route, body, command):
    lines = api("GET" if body is None else "POST", FRUIT + route, body).lines
    assert lines and untimed(lines) == untimed(api.server.cli(command[0], "fruit", *command[1:]))


def test_records_come_back_as_they_were_sent(api):
    assert api("GET", f"{FRUIT}/records").lines == RECORDS
    assert api("POST", f"{FRUIT}/get", {"ids": ["b", 7]}).json == {"records": [RECORDS[1]], "missing": ["7"]}


def test_a_query_with_no_known_term_has_no_hits(api):
    api("PUT", "/collections/imported", {"embeddings": {"red": [1, 0], "car": [0, 1.5]}}, status=201)
    api("POST", "/collections/imported/records", [{"id": 1, "text": "red car"}])
    for query, unknown in (("zebra the okapi", ["zebra", "okapi"]), ("the", []), ("", [])):
        result = api("POST", "/collections/imported/search", {"query": query}).json
        assert (result["hits"], result["unknown_terms"]) == ([], unknown)
    assert "position" in api.error(
        400, "POST", "/collections/imported/search", {"query": "", "filter": "a =="}
    )
    v1 = fetch(api.server.http, "POST", "/v1/Search", {"collection": "imported", "query": {"text": "zebra"}})
    assert v1.status == 400


def test_a_query_may_be_a_record_with_a_dense_vector(api, own):
    api("PUT", own, {"dense_field": "v"}, status=201)
    records = [{"id": "x", "text": "red", "v": [1, 0]}, {"id": "y", "text": "red", "v": [0, 1]}]
    api("POST", f"{own}/records", records)
    hits = api("POST", f"{own}/search", {"query": {"v": [0, 2]}, "dense_weight": 1}).json["hits"]
    assert [(hit["id"], hit["score"]) for hit in hits] == [("y", pytest.approx(1)), ("x", pytest.approx(0))]


def test_passages_and_highlights_point_into_the_text(api, own):
    api("PUT", own, {"passages": 6}, status=201)
    text = "😀 Cats purr in the sun.\n\nDogs bark at the moon.\n\nFish swim in the sea."
    api("POST", f"{own}/records", {"id": "x", "text": text})
    (hit,) = api("POST", f"{own}/search", {"query": "dog", "k": 1, "highlight": True, "context": 1}).json[
        "hits"
    ]
    assert hit["passage"]["text"] == text[hit["passage"]["start"] : hit["passage"]["end"]]
    assert [text[mark["start"] : mark["end"]] for mark in hit["highlights"]] == ["Dogs"]


def test_many_queries_get_a_line_each(api):
    lines = api(
        "POST", f"{FRUIT}/search-many", {"queries": ["sky", {"like": "z"}, {"id": 7, "text": "pie"}]}
    ).lines
    assert [line["query"] for line in lines] == ["sky", "z", "7"]
    assert (lines[0]["hits"][0]["id"], lines[1]["code"], lines[2]["hits"][0]["id"]) == ("d", "NOT_FOUND", "a")


def test_distances_of_free_vectors(api, own):
    pair = {"a": {"vectors": [[0, 0]]}, "b": {"vectors": [[3, 4]]}}
    assert api("POST", "/distance", pair).json["distance"] == 5
    api("POST", f"{own}/records", [{"id": name, **side} for name, side in pair.items()])
    assert api("POST", f"{own}/matrix").lines == [
        {"columns": ["a", "b"], "symmetric": True},
        {"row": 0, "first_column": 0, "values": [0, 5]},
        {"row": 1, "first_column": 1, "values": [0]},
    ]
    rows = api("POST", f"{own}/matrix", {"queries": [{"like": "z"}, {"vectors": [[3, 0]]}]}).lines[1:]
    assert (rows[0]["code"], rows[1]["values"]) == ("NOT_FOUND", [3, 4])


def test_a_collection_from_creation_to_drop(api, own):
    settings = {
        "weights": "tf",
        "stopwords": ["foo"],
        "seed": 2**64 - 1,
        "auto_rebuild": "off",
        "passages": 50,
    }
    assert api("PUT", own, settings, status=201).json.items() >= settings.items()
    name = api("PUT", own).json["name"]
    assert "--weights" in api.error(409, "PUT", own, {"weights": "uniform"})
    assert {"name": name} in api("GET", "/collections").json["collections"]
    assert api("POST", f"{own}/search", {"query": "red"}).json["hits"] == []
    api("POST", f"{own}/records", RECORDS)
    assert api("POST", f"{own}/rebuild").json["generation"] >= 1
    assert api("DELETE", own).json == {"dropped": name}
    api("GET", own, status=404)


@pytest.mark.parametrize("id", ["docs/a b.md", "100%+?#&", "é/😀", "<b>"])
def test_one_record_is_read_changed_and_deleted(api, own, id):
    api("POST", f"{own}/records", [{"id": id, "text": "red", "old": 1}])
    path = f"{own}/records/{quote(id, safe='')}"
    assert api("PATCH", path, {"set": {"n": BIG, "none": None}, "unset": ["old"]}).json["updated"] == 1
    # A slash needs no escape.
    assert api("GET", f"{own}/records/{quote(id)}").json == {"id": id, "text": "red", "n": BIG, "none": None}
    assert api("DELETE", path).json["deleted"] == 1
    for method, body in (("GET", None), ("DELETE", None), ("PATCH", {"unset": ["n"]})):
        api(method, path, body, status=404)


def test_several_records_are_changed_and_deleted(api, own):
    api("POST", f"{own}/records", RECORDS)
    updated = api("POST", f"{own}/update", {"ids": ["a", "z", "d"], "set": {"n": 0}}).json
    assert (updated["updated"], [failure["id"] for failure in updated["failures"]]) == (2, ["z"])
    assert api("POST", f"{own}/delete", {"filter": "n = 0"}).json["deleted"] == 2
    assert api("POST", f"{own}/delete", {"ids": ["b"]}).json["deleted"] == 1
    assert api("GET", f"{own}/records").lines == [RECORDS[2]]


def test_values_are_counted(api):
    counted = api("POST", f"{FRUIT}/count", {"by": "tags"}).json
    assert counted == {"count": 4, "groups": api.server.cli("count", "fruit", "--by", "tags")}
    assert counted["groups"][0] == {"value": None, "count": 3}


def test_a_copy_and_an_alias_change_a_live_collections_settings(api):
    api("POST", "/collections/old/records", RECORDS)
    api("PUT", "/aliases/live", {"collection": "old"}, status=201)
    assert api("POST", "/collections/old/copy", {"to": "new", "passages": 9}).json["added"] == 4
    api("POST", "/collections/live/records", {"id": "late", "text": "plum"})
    api("PUT", "/aliases/live", {"collection": "new"}, status=409)
    assert api("PUT", "/aliases/live", {"collection": "new", "catch_up": True}).json["previous"] == "old"
    info = api("GET", "/collections/live").json
    assert (info["documents"], info["passages"], info["aliases"], info["copy_of"]) == (5, 9, ["live"], "old")
    assert api("GET", "/collections").json["aliases"] == {"live": "new"}
    api("DELETE", "/collections/live", status=409)
    api("DELETE", "/aliases/live")
    api("DELETE", "/aliases/live", status=404)


def test_a_copy_lists_the_records_that_it_refuses(api, own):
    api("POST", f"{own}/records", [{"id": "x", "text": "red", "v": [1]}, {"id": "y", "text": "red"}])
    copied = api("POST", f"{own}/copy", {"to": "dense copy", "dense_field": "v"}).json
    assert (copied["added"], [failure["id"] for failure in copied["failures"]]) == (1, ["y"])


def test_a_slip_deletes_nothing(api):
    for body in ({}, {"ids": [], "filter": "n > 0"}, {"filter": ""}, {"filter": None}, {"filtre": "n > 0"}):
        api("POST", f"{FRUIT}/delete", body, status=400)
    assert api("POST", f"{FRUIT}/delete", {"ids": []}).json["deleted"] == 0
    api("DELETE", FRUIT, {"filter": "n = 2"}, status=400)
    api("DELETE", f"{FRUIT}?filter=n%3D2", status=400)
    api("DELETE", f"{FRUIT}/records/", status=404)
    assert api("GET", FRUIT).json["documents"] == len(RECORDS)


def test_fields_are_named_as_filters_name_them(api):
    fields = {field["name"]: field["examples"] for field in api("GET", f"{FRUIT}/fields").json["fields"]}
    assert sorted(fields) == ["author.name", "big", "id", "n", "tags", "title"]
    assert (fields["tags"], fields["author.name"]) == (["x", "y"], ["Ada"])


def test_a_reply_in_lines_has_its_warning_in_a_header(api):
    reply = api("GET", f"{FRUIT}/records?filter=" + quote("`é\r\n` = 1"))
    assert reply.body == b"" and "%C3%A9" in reply.headers["Barrow-Warning"]


def test_tune_check_and_server(api):
    assert (
        api("POST", f"{FRUIT}/tune", {"k": 1, "queries": ["apple", {"like": "z"}]}).json["failures"][0][
            "query"
        ]
        == "z"
    )
    assert {"name": "fruit", "ok": True, "documents": 4} in api("POST", "/check").json["collections"]
    assert api("GET", "/server").json["limits"]["max-message-bytes"] == 1 << 20


@pytest.mark.parametrize(
    ("status", "method", "route", "body", "cause"),
    [
        (400, "POST", "/search", {"query": "a", "top_k": 3}, '"top_k"'),
        (400, "POST", "/search", {"query": "a", "top_k": None}, '"top_k"'),
        (400, "POST", "/search?k=3", {"query": "a"}, "JSON body"),
        (400, "POST", "/search", {"query": "a", "k": "3"}, '"k"'),
        (400, "POST", "/search", {"query": "a", "k": 2.5}, "whole number"),
        (400, "POST", "/search", {"query": "a", "fields": "n"}, "array"),
        (400, "POST", "/search", {"query": "a", "metric": "l2"}, '"cover"'),
        (400, "POST", "/search", {"query": "a", "like": "b"}, "either"),
        (400, "POST", "/search", b'{"query": "a", "query": "b"}', "twice"),
        (400, "POST", "/search", b'{"query": "a"', "not valid JSON"),
        (400, "POST", "/search", b'{"query": "a"} x', "JSON"),
        (400, "POST", "/search", b'{"query": "caf\xe9"}', "UTF-8"),
        (400, "POST", "/search", b'{"query": {"a": ' + b"[" * 9999 + b"]" * 9999 + b"}}", "nested"),
        (400, "POST", "/search", b'{"query": "a": 1}}', "not valid JSON"),
        (400, "POST", "/analyze", {}, "required"),
        (400, "PATCH", "/records/a", {"set": {"text": "x"}}, "record itself"),
        (400, "GET", "/records/100%", None, "%25"),
        (404, "POST", "s/search", {"query": "a"}, "fruits"),
        (404, "POST", "/find", {}, "openapi.json"),
        (405, "GET", "/search", None, "POST"),
        (413, "POST", "/search", {"query": "a" * (1 << 20)}, "--max-message-bytes"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_error_has_its_status_and_names_its_cause(api, status, method, route, body, cause):
    assert cause in api.error(status, method, FRUIT + route, body)


def test_a_body_must_say_that_it_is_json(api):
    for route in ("search", "records"):
        api("POST", f"{FRUIT}/{route}", {"query": "a"}, {"Content-Type": "text/plain"}, status=415)


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        (json.dumps({"records": RECORDS}, indent=2).encode("utf-8-sig"), {}),
        (json.dumps(RECORDS).encode("utf-16"), {}),
        (jsonl(RECORDS).encode(), {}),
        (
            jsonl(RECORDS).replace("\n", "\r\n\r\n").encode(),
            {"Content-Type": "application/jsonl; charset=utf-8"},
        ),
        (gzip.compress(jsonl(RECORDS).encode()), LINES | {"Content-Encoding": "gzip"}),
    ],
    ids=["envelope", "array", "lines as json", "crlf", "gzip"],
)
def test_each_form_of_a_body_loads_the_same(api, own, body, headers):
    loaded = api("POST", f"{own}/records", body, headers).json
    assert loaded == {"loaded": 4, "failed": 0, "empty": 0, "failures": []}
    assert api("GET", f"{own}/records").lines == RECORDS


def test_a_bad_record_is_named_and_stops_no_other(api, own):
    huge = {"id": "huge", "text": "x" * (1 << 20)}
    body = jsonl([RECORDS[0], "", {"id": "v", "vectors": [[1]]}, "{oops", huge, RECORDS[0]])
    loaded = api("POST", f"{own}/records", body, LINES).json
    assert (loaded["loaded"], loaded["failed"]) == (2, 3)
    places = [(failure["index"], failure["line"], failure.get("id")) for failure in loaded["failures"]]
    assert places == [(1, 3, "v"), (2, 4, None), (3, 5, None)]
    assert "repeated an id" in loaded["warnings"][0]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"records": [{"text": "no id"}]}, "none was stored"),
        ({"records": [{"id": "no body"}]}, "none was stored"),
        ({"records": RECORDS, "passages": 5}, "passages"),
        ({"passages": 5, "records": RECORDS}, "no other option"),
        (json.dumps({"records": RECORDS})[:-1], "}"),
        (json.dumps({"records": RECORDS})[:-9], "cut short"),
        (json.dumps({"records": RECORDS}) * 2, "more after"),
    ],
    ids=lambda value: str(value)[-12:],
)
def test_a_refused_load_leaves_no_collection(api, own, body, cause):
    assert cause in api.error(400, "POST", f"{own}/records", body)
    api("GET", own, status=404)


def test_the_url_names_the_fields_of_a_load(api, own):
    path = f"{own}/records?id_field=key&text_field=a&text_field=b&text_field=typo"
    assert "typo" in api("POST", path, [{"key": 1, "a": "red", "b": "car"}]).json["warnings"][0]
    assert api("GET", f"{own}/records/1").json["text"] == "red\ncar"


@pytest.mark.parametrize("enveloped", [False, True])
def test_a_long_body_is_stored_while_it_is_sent(api, own, enveloped):
    def body():
        yield b'{"records": [' if enveloped else b""
        for k in range(300):
            yield json.dumps({"id": k, "text": "red", "pad": "x" * 10_000}).encode() + b",\n"[not enveloped :]
        deadline = time.monotonic() + 60
        while not fetch(api.server.http, "GET", f"/api{own}").json.get("documents"):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        yield b'{"id": "last", "text": "blue"}' + (b"]}" if enveloped else b"")

    assert api("POST", f"{own}/records", body()).json["loaded"] == 301
    exported = api("GET", f"{own}/records")
    assert (exported.headers["Transfer-Encoding"], len(exported.lines)) == ("chunked", 301)


def test_a_body_that_breaks_late_says_what_was_stored(api, own):
    records = [{"id": k, "text": "red", "pad": "x" * 10_000} for k in range(150)]
    error = api.error(400, "POST", f"{own}/records", json.dumps({"records": records})[:-9])
    assert f"after storing {api('GET', own).json['documents']} records" in error


def test_a_backup_restores_on_another_server(api, serve):
    backup = api("GET", "/backup").body
    other = Api(serve(*HTTP, "--max-message-bytes", 65536))
    binary = {"Content-Type": "application/octet-stream"}
    assert other("POST", "/restore", backup[:-9], binary, status=400).json["code"] == "DATA_LOSS"
    assert "fruit" in other("POST", "/restore", backup, binary).json["restored"]
    assert other("GET", f"{FRUIT}/records").lines == RECORDS
    other("POST", "/restore", backup, binary, status=409)


def test_every_route_needs_its_key(serve):
    server = serve(*HTTP, env=KEYS)
    reader = Api(server, "read-secret")
    writes = set()
    for pattern, methods in reader.spec["paths"].items():
        for method, operation in methods.items():
            path = pattern.format(name="c", id="x")
            keyless = fetch(server.http, method.upper(), path)
            if path == "/api/health":
                assert keyless.json == {"status": "SERVING"}
                continue
            assert (keyless.status, keyless.headers["WWW-Authenticate"]) == (401, "Bearer")
            if fetch(server.http, method.upper(), path, headers=reader.headers).status == 403:
                writes.add(operation["operationId"])
    assert writes == {
        *(
            "create",
            "drop",
            "rebuild",
            "copy",
            "set_alias",
            "remove_alias",
            "tune",
            "check",
            "backup",
            "restore",
        ),
        *("load", "update", "update_record", "delete", "delete_record"),
    }
    Api(server, "admin-secret")("POST", f"{FRUIT}/records", RECORDS)
    assert reader("POST", f"{FRUIT}/search", {"query": "sky"}).json["hits"][0]["id"] == "d"


def test_a_limited_key_reaches_only_its_collections(serve, tmp_path):
    keys = tmp_path / "admin.keys"
    keys.write_text("whole\npart collections=mine\n")
    server = serve(*HTTP, "--admin-key-file", keys)
    Api(server, "whole")("POST", f"{FRUIT}/records", RECORDS)
    limited = Api(server, "part")
    limited("POST", "/collections/mine/records", RECORDS)
    assert limited("GET", "/collections").json["collections"] == [{"name": "mine"}]
    for method, route, body in [
        ("GET", "/fields", None),
        ("GET", "/records/a", None),
        ("POST", "/records", RECORDS),
        ("POST", "/copy", {"to": "mine"}),
    ]:
        limited(method, FRUIT + route, body, status=403)
    assert b"fruit" not in limited("GET", "/backup").body


def test_origins_and_names_come_from_a_file_or_the_environment(serve, tmp_path):
    config = tmp_path / "barrow.conf"
    config.write_text('cors-origin = "https://a.example,https://b.example"\n')
    server = serve(*HTTP, "--config", config, env={"BARROW_ALLOW_HOST": "search.example"})
    headers = {"Host": "search.example", "Origin": "https://b.example"}
    assert (
        Api(server)("GET", "/collections", headers=headers).headers["Access-Control-Allow-Origin"]
        == headers["Origin"]
    )
    refused = Api(server)(
        "GET", "/collections", headers=headers | {"Origin": "https://c.example"}, status=403
    )
    assert "Access-Control-Allow-Origin" not in refused.headers
