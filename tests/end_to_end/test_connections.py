"""Ports, connections that come and go, overload, and stopping."""

import contextlib
import http.client
import json
import os
import signal
import socket
import ssl
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import pytest

import barrow
from tests.end_to_end.harness import BINARY
from tests.end_to_end.test_access import KEYS
from tests.end_to_end.test_http import request
from tests.end_to_end.test_request_memory import CHECK, LOAD, SERVING, WATCH, connect, field, outcome, silence
from tests.end_to_end.test_server import wait_until

NOT_SERVING = b"\x08\x02"
LIST = "/barrow.v1.SearchService/ListCollections"


def start_post(server, method, body):
    connection = http.client.HTTPConnection(server.http, timeout=60)
    connection.request("POST", f"/v1/{method}", json.dumps(body), {"Content-Type": "application/json"})
    return connection


def start_endless_distance(server):
    """Returns the HTTP connection of a call, once the server is working on it."""
    cloud = np.random.default_rng(0).random(4000)
    a, b = ({"record": {"vectors": {"dimension": 2, "values": list(side)}}} for side in (cloud, cloud + 1))
    before = server.cpu_seconds()
    connection = start_post(server, "Distance", {"a": a, "b": b, "estimator": "sinkhorn[steps=100000]"})
    wait_until(lambda: server.cpu_seconds() > before + 0.3)
    return connection


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


def accepts(host, address):
    try:
        socket.create_connection((host, int(address.rsplit(":", 1)[1])), timeout=10).close()
    # A connection that is waiting when the port closes is reset.
    except (ConnectionRefusedError, ConnectionResetError):
        return False
    return True


@pytest.mark.skipif(not has_ipv6(), reason="this machine has no IPv6")
@pytest.mark.parametrize(
    ("host", "v4", "v6"), [("0.0.0.0", True, False), ("[::]", True, True), ("[::1]", False, True)]
)
def test_an_address_opens_only_its_own_kind(serve, host, v4, v6):
    server = serve("--listen", f"{host}:0", "--http", f"{host}:0", env=KEYS)
    for address in (server.address, server.http):
        assert (accepts("127.0.0.1", address), accepts("::1", address)) == (v4, v6)


def test_a_burst_of_http_connections_fits_in_the_backlog(serve):
    server = serve("--http", "127.0.0.1:0")
    host, port = server.http.split(":")
    with contextlib.ExitStack() as stack:
        # While the server accepts none, a connection that does not fit is never made.
        os.kill(server.process.pid, signal.SIGSTOP)
        try:
            clients = [stack.enter_context(socket.create_connection((host, int(port)), 5)) for _ in range(50)]
        finally:
            os.kill(server.process.pid, signal.SIGCONT)
        for client in clients:
            client.settimeout(60)
            client.sendall(b"GET /healthz HTTP/1.1\r\n\r\n")
        assert [client.recv(4096).split()[1] for client in clients] == [b"200"] * 50


def test_a_browser_gets_no_compression_to_wait_for(serve):
    connection = http.client.HTTPConnection(serve("--http", "127.0.0.1:0").http)
    headers = {"Content-Type": "application/json", "Accept-Encoding": "gzip, deflate, br"}
    connection.request("POST", "/v1/ListCollections", "{}", headers)
    assert json.loads(connection.getresponse().read())["names"] == []


def test_an_http_client_that_leaves_stops_its_search(serve):
    server = serve("--http", "127.0.0.1:0", "--drain-timeout", 0)
    start_endless_distance(server).close()
    wait_until(lambda: 'code="CANCELLED",method="Distance"' in request(server, "/metrics")[1])


def test_overload_is_marked_as_worth_retrying_on_both_ports(serve):
    server = serve("--http", "127.0.0.1:0", "--threads", 1, "--max-waiting", 0, "--drain-timeout", 0)
    with contextlib.closing(start_endless_distance(server)), grpc.insecure_channel(server.address) as channel:
        with pytest.raises(grpc.RpcError) as refusal:
            channel.unary_unary("/barrow.v1.SearchService/Distance")(b"")
        assert ("barrow-retry", "1") in refusal.value.trailing_metadata()
        response = start_post(server, "Distance", {}).getresponse()
        assert (response.status, response.getheader("Retry-After")) == (429, "1")


@pytest.fixture
def certificates(tmp_path):
    for name in ("server", "client"):
        command = f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name} -addext subjectAltName=IP:127.0.0.1 -keyout {name}.key -out {name}.pem"
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    return tmp_path


@pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
def test_a_client_with_a_certificate_resumes_its_session(serve, certificates, version):
    server = serve(
        *("--http", "127.0.0.1:0", "--tls-client-ca", certificates / "client.pem"),
        *("--tls-cert", certificates / "server.pem", "--tls-key", certificates / "server.key"),
    )
    context = ssl.create_default_context(cafile=certificates / "server.pem")
    context.load_cert_chain(certificates / "client.pem", certificates / "client.key")
    context.maximum_version = version
    session, resumed = None, []
    for _ in range(2):
        with context.wrap_socket(
            connect(server.http), server_hostname="127.0.0.1", session=session
        ) as client:
            client.sendall(b"GET /healthz HTTP/1.1\r\n\r\n")
            assert client.recv(4096).split()[1] == b"200"
            session = client.session
            resumed.append(client.session_reused)
    assert resumed == [False, True]


def test_a_key_of_another_certificate_is_named(cli, certificates):
    flags = ("--listen", "127.0.0.1:0", "--tls-cert", "server.pem", "--tls-key", "client.key")
    assert "does not belong" in cli.fails("serve", *flags)


def test_while_an_http_call_drains_new_ones_get_503(serve):
    server = serve("--http", "127.0.0.1:0")
    server.client.load("c", ({"id": k, "terms": ["x"], "text": "y" * 900_000} for k in range(20)))
    export = start_post(server, "Export", {"collection": "c"}).getresponse()
    server.process.terminate()
    wait_until(lambda: '"stopping"' in server.log.read_text())
    assert [request(server, "/v1/ListCollections", {})[0], request(server, "/healthz")[0]] == [503, 503]
    assert sum(len(json.loads(line)["records"]) for line in export) == 20
    assert server.process.wait(60) == 0


def test_while_a_grpc_call_drains_http_gets_503(serve):
    server = serve("--http", "127.0.0.1:0")
    server.client.load("c", ({"id": k, "terms": ["x"], "text": "y" * 900_000} for k in range(40)))
    with subprocess.Popen(
        [BINARY, "export", "c", "--server", server.address], stdout=subprocess.PIPE
    ) as export:
        export.stdout.readline()
        server.process.terminate()
        wait_until(lambda: not accepts("127.0.0.1", server.address))
        assert request(server, "/v1/ListCollections", {})[0] == 503
        assert len(export.stdout.readlines()) == 39
    assert export.returncode == server.process.wait(60) == 0


DATA, HEADERS, SETTINGS, PING, WINDOW_UPDATE = 0, 1, 4, 6, 8
END_STREAM = ACK = 1
END_HEADERS = 4


def frame(kind, flags, stream, payload):
    return len(payload).to_bytes(3) + bytes([kind, flags]) + stream.to_bytes(4) + payload


def slow_export(server):
    """Yields the data of a reply as over a slow link: its window is wide, and its socket narrow."""
    headers = {":method": "POST", ":scheme": "http", ":path": "/barrow.v1.SearchService/Export"}
    headers |= {":authority": "localhost", "content-type": "application/grpc", "te": "trailers"}
    block = "".join(f"\0{chr(len(name))}{name}{chr(len(value))}{value}" for name, value in headers.items())
    window = (1 << 30).to_bytes(4)
    with connect(server.address) as link, link.makefile("rb") as replies:
        link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 16)
        link.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + frame(SETTINGS, 0, 0, b"\0\4" + window))
        link.sendall(frame(WINDOW_UPDATE, 0, 0, window) + frame(HEADERS, END_HEADERS, 1, block.encode()))
        link.sendall(frame(DATA, END_STREAM, 1, b"\0" + (3).to_bytes(4) + field(1, b"c")))
        while True:
            head = replies.read(9)
            kind, flags, payload = head[3], head[4], replies.read(int.from_bytes(head[:3]))
            if kind == HEADERS and flags & END_STREAM:
                return
            if kind in (SETTINGS, PING) and not flags & ACK:
                link.sendall(frame(kind, ACK, 0, payload if kind == PING else b""))
            if kind == DATA and payload:
                link.sendall(frame(WINDOW_UPDATE, 0, 0, len(payload).to_bytes(4)))
                time.sleep(0.001)
                yield payload


@pytest.mark.parametrize("records", [1, 20], ids=["already sent", "still running"])
def test_a_slow_client_gets_the_end_of_its_stream_before_the_server_stops(serve, records):
    server = serve("--drain-timeout", 600)
    server.client.load("c", ({"id": k, "terms": ["x"], "text": "y" * 900_000} for k in range(records)))
    whole = b"".join(slow_export(server))
    export = slow_export(server)
    start = next(export)
    time.sleep(0.5)
    server.process.terminate()
    wait_until(lambda: not accepts("127.0.0.1", server.address))
    # Longer than the server waits for an idle client.
    time.sleep(1)
    assert start + b"".join(export) == whole
    assert len(whole) > records * 900_000
    assert server.process.wait(60) == 0


def test_while_a_stream_drains_an_open_connection_gets_no_new_call(serve):
    server = serve("--drain-timeout", 600)
    server.client.load("c", ({"id": k, "terms": ["x"], "text": "y" * 900_000} for k in range(20)))
    with grpc.insecure_channel(server.address) as channel, contextlib.closing(slow_export(server)) as export:
        next(export)
        assert outcome(channel, LIST, b"")[0] == "OK"
        server.process.terminate()
        wait_until(lambda: outcome(channel, LIST, b"") == ("UNAVAILABLE", "the server is stopping"))
        assert channel.unary_unary(CHECK)(b"") == NOT_SERVING
    assert server.process.wait(60) == 0


def test_an_http_call_that_outlasts_the_drain_is_cancelled(serve):
    server = serve("--http", "127.0.0.1:0", "--drain-timeout", 0)
    connection = start_endless_distance(server)
    server.process.terminate()
    assert connection.getresponse().status == 503
    assert server.process.wait(60) == 0


def test_a_watcher_of_health_is_told_of_the_stop_and_does_not_delay_it(serve):
    server = serve("--drain-timeout", 600, env=KEYS)
    with grpc.insecure_channel(server.address) as channel:
        watch = channel.unary_stream(WATCH)(b"")
        assert next(watch) == SERVING
        server.process.terminate()
        assert next(watch) == NOT_SERVING
        assert server.process.wait(30) == 0


def test_a_stream_that_goes_quiet_is_told_of_the_flag(serve):
    with grpc.insecure_channel(serve("--stall-timeout", 1).address) as channel, silence() as messages:
        assert "--stall-timeout" in channel.stream_stream(LOAD)(messages(), timeout=60).details()


@pytest.mark.parametrize("port", ["address", "http"])
def test_idle_connections_beyond_the_limit_on_files_do_no_lasting_harm(serve, port):
    server = serve("--http", "127.0.0.1:0", prefix=("prlimit", "--nofile=64:64"))
    assert server.client.list() == []
    with contextlib.ExitStack() as stack:
        for _ in range(70):
            stack.enter_context(connect(getattr(server, port)))
        time.sleep(0.5)
        # The store still has files, for a client that was there before.
        assert server.client.load("c", [{"id": "a", "text": "pear"}]).loaded == 1
    assert server.cli.ids("c", "pear") == ["a"]
    assert request(server, "/healthz") == (200, "ok\n")


def test_many_clients_at_once_over_both_ports(serve):
    server = serve("--http", "127.0.0.1:0")
    server.client.load("c", [{"id": k, "vectors": [[k]]} for k in range(40)])

    def nearest(k):
        if k % 2:
            with barrow.Client(server.address) as client:
                return client.search("c", [[k]], 1).hits[0].id
        query = {"record": {"vectors": {"dimension": 1, "values": [k]}}}
        return json.loads(request(server, "/v1/Search", {"collection": "c", "query": query})[1])["hits"][0][
            "id"
        ]

    with ThreadPoolExecutor(20) as pool:
        assert list(pool.map(nearest, range(40))) == [str(k) for k in range(40)]


def test_calls_beyond_the_limit_are_refused_and_health_still_answers(serve):
    server = serve("--threads", 1, "--max-waiting", 0)
    with grpc.insecure_channel(server.address) as channel:
        watchers = [channel.unary_stream(WATCH)(b"") for _ in range(256)]
        with silence() as messages:
            loads = [channel.stream_stream(LOAD)(messages()) for _ in range(260)]
            wait_until(lambda: any(load.done() for load in loads))
            refused = next(load for load in loads if load.done())
            assert ("barrow-retry", "1") in refused.trailing_metadata()
            assert channel.unary_unary(CHECK)(b"") == SERVING
            for call in watchers + loads:
                call.cancel()
