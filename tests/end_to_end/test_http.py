"""The routes of /v1, and the metrics."""

import http.client
import json

from tests.end_to_end.test_access import KEYS


def request(server, path, body=None, **headers):
    connection = http.client.HTTPConnection(server.http)
    headers = {"Content-Type": "application/json"} | {
        name.replace("_", "-"): value for name, value in headers.items()
    }
    connection.request(
        "GET" if body is None else "POST", path, None if body is None else json.dumps(body), headers
    )
    response = connection.getresponse()
    assert response.getheader("Access-Control-Allow-Origin") is None
    return response.status, response.read().decode()


def test_routes_reach_the_same_handlers(serve):
    server = serve("--http", "127.0.0.1:0", "--max-message-bytes", 4096)
    records = [
        {"id": "a", "text": "red apple", "metadata": {"n": {"int_value": "9007199254740993"}}},
        {"id": "b", "text": "sky"},
    ]
    assert request(server, "/v1/Load", {"collection": "c", "records": records})[0] == 200
    status, body = request(
        server, "/v1/Search", {"collection": "c", "query": {"text": "apple"}, "options": {"k": 1}}
    )
    assert (status, json.loads(body)["hits"][0]["id"], json.loads(body)["certified"]) == (200, "a", True)
    assert json.loads(request(server, "/v1/Export", {"collection": "c"})[1])["records"][0] == records[0]
    for path, body, status in [
        ("GetCollection", {"collection": "x"}, 404),
        ("Search", {"nope": 1}, 400),
        ("Nope", {}, 404),
        ("Search", {"collection": "x" * 5000}, 429),
    ]:
        answer = request(server, f"/v1/{path}", body)
        assert (answer[0], sorted(json.loads(answer[1]))) == (status, ["code", "error"])
    metrics = request(server, "/metrics")[1]
    for series in (
        'barrow_documents{collection="c"} 2',
        'barrow_rpc_duration_seconds_count{method="Search"} 1',
        'barrow_stage_duration_seconds_count{stage="exact"} 1',
        "barrow_queue_depth 0",
        "\nbarrow_cache_bytes ",
        'barrow_rebuilds_total{outcome="done"} 1',
    ):
        assert series in metrics


def test_other_sites_can_neither_read_nor_change(serve):
    server = serve("--http", "127.0.0.1:0")
    for headers in (
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Host": "rebound.example"},
        {"Content_Type": "text/plain"},
    ):
        assert request(server, "/v1/CreateCollection", {"collection": "c"}, **headers)[0] in (400, 403)
    assert request(server, "/metrics", Host="rebound.example")[0] == 403
    assert server.client.list() == []


def test_keys_apply(serve):
    server = serve("--http", "127.0.0.1:0", env=KEYS)
    statuses = [
        request(server, "/v1/CreateCollection", {"collection": "c"}, Authorization=f"Bearer {key}")[0]
        for key in ("x", "read-secret", "admin-secret")
    ]
    assert statuses == [401, 403, 200]
    assert (request(server, "/metrics")[0], request(server, "/healthz")[0]) == (401, 200)
    assert server.log.read_text().count('"refused"') == 3
