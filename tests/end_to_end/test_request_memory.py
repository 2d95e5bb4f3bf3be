"""The key is checked before a body is read, and no request takes much more memory than its limit."""

import contextlib
import gzip
import http.client
import json
import socket
import subprocess
import threading
import zlib
from pathlib import Path

import grpc
import pytest

from tests.end_to_end.harness import SANITIZED
from tests.end_to_end.test_access import KEYS

MIB = 1 << 20
ADMIN = [("authorization", "Bearer admin-secret")]
UPSERT = "/barrow.v1.AdminService/Upsert"
LOAD = "/barrow.v1.AdminService/Load"
BATCH_SEARCH = "/barrow.v1.SearchService/BatchSearch"
REFLECTION = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"
CHECK = "/grpc.health.v1.Health/Check"
WATCH = "/grpc.health.v1.Health/Watch"
SERVING = b"\x08\x01"


def field(number, content):
    """A Protobuf field that holds a string or a message."""
    length, size = bytearray(), len(content)
    while size >= 128:
        length.append(size & 127 | 128)
        size >>= 7
    return bytes([number << 3 | 2, *length, size]) + content


# Field 2 is an upsert's records, and a batch's queries.
EMPTY_ITEMS = field(1, b"c") + field(2, b"") * (4 * MIB)


def peak_mib(server):
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


@contextlib.contextmanager
def growing_less_than(mib, server):
    before = peak_mib(server)
    yield
    assert SANITIZED or peak_mib(server) - before < mib


@contextlib.contextmanager
def silence():
    """Gives a maker of request streams that send nothing, and stay open until the block ends."""
    ended = threading.Event()

    def messages():
        ended.wait()
        yield from ()

    try:
        yield messages
    finally:
        ended.set()


def outcome(channel, path, *messages, **options):
    """The status of a call of any kind, as its code's name and its text."""
    call = channel.stream_stream(path)(iter(messages), timeout=120, **options)
    with contextlib.suppress(grpc.RpcError):
        list(call)
    return call.code().name, call.details()


def outcome_at(server, path, *messages, **options):
    with grpc.insecure_channel(server.address) as channel:
        return outcome(channel, path, *messages, **options)


@pytest.mark.parametrize("path", [UPSERT, LOAD, BATCH_SEARCH, REFLECTION])
def test_a_call_without_a_key_is_refused_before_its_message_is_sent(serve, path):
    with grpc.insecure_channel(serve(env=KEYS).address) as channel, silence() as messages:
        call = channel.stream_stream(path)(messages(), timeout=10)
        assert call.code().name == "UNAUTHENTICATED"


@pytest.mark.parametrize("compression", [grpc.Compression.NoCompression, grpc.Compression.Gzip])
def test_empty_records_without_a_key_take_no_memory(serve, compression):
    server = serve(env=KEYS)
    with growing_less_than(30, server):
        assert outcome_at(server, UPSERT, EMPTY_ITEMS, compression=compression)[0] == "UNAUTHENTICATED"


def test_a_read_key_gets_no_write_parsed(serve):
    server = serve(env=KEYS)
    metadata = [("authorization", "Bearer read-secret")]
    with growing_less_than(30, server):
        assert outcome_at(server, UPSERT, EMPTY_ITEMS, metadata=metadata)[0] == "PERMISSION_DENIED"


def test_the_same_holds_over_tls(serve, tmp_path):
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=s -addext subjectAltName=IP:127.0.0.1 -keyout s.key -out s.pem"
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    server = serve("--tls-cert", tmp_path / "s.pem", "--tls-key", tmp_path / "s.key", env=KEYS)
    credentials = grpc.ssl_channel_credentials((tmp_path / "s.pem").read_bytes())
    with grpc.secure_channel(server.address, credentials) as channel, growing_less_than(80, server):
        assert outcome(channel, UPSERT, EMPTY_ITEMS)[0] == "UNAUTHENTICATED"
        assert outcome(channel, CHECK, field(15, bytes(128 * MIB)))[0] == "RESOURCE_EXHAUSTED"


@pytest.mark.parametrize("path", [CHECK, WATCH])
@pytest.mark.parametrize(
    ("compression", "mib"), [(grpc.Compression.NoCompression, 128), (grpc.Compression.Gzip, 2)]
)
def test_health_takes_no_large_message_from_a_caller_without_a_key(serve, path, compression, mib):
    server = serve(env=KEYS)
    with growing_less_than(80, server):
        large = field(15, bytes(mib * MIB))
        assert outcome_at(server, path, large, compression=compression)[0] == "RESOURCE_EXHAUSTED"


def test_health_knows_the_services_by_name_without_a_key(serve):
    with grpc.insecure_channel(serve(env=KEYS).address) as channel:
        assert channel.unary_unary(CHECK)(field(1, b"barrow.v1.SearchService")) == SERVING
        assert outcome(channel, CHECK, field(1, b"nope"))[0] == "NOT_FOUND"


def test_stalled_health_checks_do_not_fail_others(serve):
    with grpc.insecure_channel(serve(env=KEYS).address) as channel, silence() as messages:
        stalled = [channel.stream_stream(CHECK)(messages()) for _ in range(10)]
        assert [channel.unary_unary(CHECK)(b"") for _ in range(20)] == [SERVING] * 20
        for call in stalled:
            call.cancel()


def record_with(number, content):
    return field(1, b"c") + field(2, field(1, b"a") + field(number, content))


@pytest.mark.parametrize(
    ("path", "message"),
    [
        (UPSERT, EMPTY_ITEMS),
        (LOAD, EMPTY_ITEMS),
        (BATCH_SEARCH, EMPTY_ITEMS),
        (UPSERT, record_with(4, field(1, b"") * (4 * MIB))),
        (LOAD, record_with(7, field(1, b"list") + field(2, field(5, field(1, b"") * (4 * MIB))))),
        (REFLECTION, field(15, b"") * (4 * MIB)),
    ],
    ids=["records", "streamed records", "queries", "terms", "values", "unknown fields"],
)
def test_millions_of_empty_items_are_refused_unparsed(serve, path, message):
    server = serve(env=KEYS)
    with growing_less_than(50, server):
        code, text = outcome_at(server, path, message, metadata=ADMIN)
    assert code == "RESOURCE_EXHAUSTED"
    assert "4194304 items" in text


@pytest.mark.parametrize(
    ("compression", "mib"), [(grpc.Compression.NoCompression, 256), (grpc.Compression.Gzip, 32)]
)
def test_a_message_far_over_the_limit_is_not_held_whole(serve, compression, mib):
    server = serve("--max-message-bytes", MIB)
    with growing_less_than(0.6 * mib, server):
        code, text = outcome_at(server, UPSERT, field(15, bytes(mib * MIB)), compression=compression)
    assert code == "RESOURCE_EXHAUSTED"
    assert "larger than max" in text


@pytest.mark.parametrize("compression", [grpc.Compression.Gzip, grpc.Compression.Deflate])
def test_a_compressed_message_within_the_limit_is_read(serve, compression):
    server = serve()
    assert outcome_at(server, LOAD, record_with(3, b"pear " * 50_000), compression=compression)[0] == "OK"
    assert list(server.client.export("c")) == [{"id": "a", "text": "pear " * 50_000}]


def post(server, method, body, **headers):
    connection = http.client.HTTPConnection(server.http, timeout=120)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request("POST", f"/v1/{method}", body, {"Content-Type": "application/json"} | headers)
    response = connection.getresponse()
    return response.status, response.read().decode()


def connect(address):
    host, port = address.rsplit(":", 1)
    return socket.create_connection((host, int(port)), timeout=60)


CHUNKED = b"POST /v1/Search HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nTransfer-Encoding: chunked\r\n\r\n"


@pytest.mark.parametrize(
    ("start", "filler", "status"),
    [
        (b"GET /healthz HTTP/1.1\r\n", b"X-Filler: " + b"a" * 52 + b"\r\n", b"431"),
        (b"GET /healthz HTTP/1.1\r\nX-Filler: ", b"a" * 64, b"431"),
        (b"GET /", b"a" * 64, b"414"),
        (CHUNKED + b"1;", b"a" * 64, b"400"),
        (CHUNKED + b"0\r\n", b"X-Filler: " + b"a" * 52 + b"\r\n", b"400"),
    ],
    ids=["headers", "one header", "request line", "chunk header", "trailer"],
)
def test_http_framing_that_never_ends_is_refused(serve, start, filler, status):
    server = serve("--http", "127.0.0.1:0")
    with connect(server.http) as client, growing_less_than(20, server):
        client.sendall(start + filler * MIB)
        assert client.recv(4096).split()[1] == status


@pytest.mark.parametrize(("key", "status"), [("wrong", b"401"), ("read-secret", b"403")])
def test_http_refuses_by_the_key_without_waiting_for_the_body(serve, key, status):
    with connect(serve("--http", "127.0.0.1:0", env=KEYS).http) as client:
        client.sendall(
            f"POST /v1/Upsert HTTP/1.1\r\nAuthorization: Bearer {key}\r\nContent-Type: application/json\r\n"
            "Content-Length: 1000\r\nExpect: 100-continue\r\n\r\n".encode()
        )
        assert client.recv(4096).split()[1] == status


def test_a_client_that_sends_its_whole_body_first_still_sees_the_refusal(serve):
    server = serve("--http", "127.0.0.1:0", env=KEYS)
    with growing_less_than(20, server):
        assert post(server, "Upsert", bytes(48 * MIB))[0] == 401


@pytest.mark.parametrize(("method", "name"), [("Load", "records"), ("BatchSearch", "queries")])
def test_millions_of_empty_objects_in_json_are_refused(serve, method, name):
    server = serve("--http", "127.0.0.1:0", "--max-message-bytes", 16 * MIB)
    body = f'{{"collection": "c", "{name}": [{"{}," * (8 * MIB // 3)}{{}}]}}'
    with growing_less_than(50, server):
        status, text = post(server, method, body)
    assert status == 429
    assert "1048576 items" in text


def test_an_http_body_is_limited_after_decompression(serve):
    server = serve("--http", "127.0.0.1:0", "--max-message-bytes", MIB)
    with growing_less_than(20, server):
        status, text = post(server, "Load", gzip.compress(b" " * (64 * MIB), 1), Content_Encoding="gzip")
    assert status == 429
    assert "--max-message-bytes" in text


@pytest.mark.parametrize(("encoding", "compress"), [("gzip", gzip.compress), ("deflate", zlib.compress)])
def test_an_http_body_may_be_compressed_and_chunked(serve, encoding, compress):
    server = serve("--http", "127.0.0.1:0")
    records = [{"id": str(k), "text": f"pear {k * k}"} for k in range(300)]
    packed = compress(json.dumps({"collection": "c", "records": records}).encode())
    chunks = (packed[start : start + 100] for start in range(0, len(packed), 100))
    assert post(server, "Load", chunks, Content_Encoding=encoding)[0] == 200
    assert sorted(server.client.export("c"), key=lambda record: int(record["id"])) == records
