"""Each limit, just inside and just outside, with the server's memory capped."""

import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import pytest

import barrow
from tests.end_to_end.harness import BINARY, SANITIZED
from tests.end_to_end.test_server import wait_until

CAP = () if SANITIZED else ("prlimit", f"--data={6 << 30}")


def nested(depth):
    return {"x": nested(depth - 1) if depth > 1 else 1}


@pytest.mark.parametrize(
    ("flag", "limit", "record"),
    [
        ("id-bytes", 1024, lambda n: {"id": "i" * n, "text": "x"}),
        ("dimension", 65536, lambda n: {"id": "a", "vectors": [[1] * n]}),
        ("points", 262144, lambda n: {"id": "a", "vectors": [[k] for k in range(n)]}),
        ("metadata-fields", 1024, lambda n: {"id": "a", "text": "x", **{f"f{k}": k for k in range(n)}}),
        ("metadata-depth", 32, lambda n: {"id": "a", "text": "x", **nested(n)}),
        # The rest of this record takes 13 bytes as Protobuf.
        ("record-bytes", 32 << 20, lambda n: {"id": "a", "terms": ["x"], "text": "t" * (n - 13)}),
    ],
)
def test_limits_of_a_record(serve, flag, limit, record):
    cli = serve(prefix=CAP).cli
    cli.load("c", [record(limit)])
    with pytest.raises(AssertionError, match=f"limit of {limit} \\(--max-{flag}\\)"):
        cli.load("c", [record(limit + 1)])
    assert cli("export", "c") == [record(limit)]


def test_message_size(serve):
    server = serve(prefix=CAP)
    with grpc.insecure_channel(server.address) as channel:
        call = channel.unary_unary("/barrow.v1.SearchService/ListCollections")

        def padded(size):
            return (
                b"\x7a"
                + bytes((size - 5) >> shift & 127 | (128 if shift < 21 else 0) for shift in (0, 7, 14, 21))
                + bytes(size - 5)
            )

        assert call(padded(64 << 20)) == b""
        with pytest.raises(grpc.RpcError, match="larger than max"):
            call(padded((64 << 20) + 1))
    with pytest.raises(AssertionError, match="--max-message-bytes"):
        server.cli.load("c", [{"id": "huge", "text": "x" * (65 << 20)}, {"id": "small", "text": "x"}])
    assert server.client.info("c").documents == 1


def test_size_of_a_reply(serve):
    client = serve("--max-reply-bytes", 10_000, prefix=CAP).client
    client.load("c", ({"id": k, "terms": ["x"], "text": "y" * 4900} for k in range(3)))
    assert len(client.search("c", "x", 2, fields=["text"]).hits) == 2
    with pytest.raises(barrow.LimitError, match="--max-reply-bytes"):
        client.search("c", "x", 3, fields=["text"])


def test_names_and_collections(serve):
    client = serve("--max-collections", 2, prefix=CAP).client
    client.create("n" * 255)
    with pytest.raises(barrow.InvalidArgumentError, match="--max-name-bytes"):
        client.create("n" * 256)
    client.create("second")
    with pytest.raises(barrow.LimitError, match="--max-collections"):
        client.create("third")


def line(points, start=0):
    return np.arange(start, start + points)[:, None] + 0.5 * bool(start)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--max-solve-cells", 64 * 64), "transshipment"),
        (("--max-scratch-bytes", 64 * 64 * 8), "--max-scratch-bytes"),
    ],
)
def test_size_of_a_solve(serve, flags, cause):
    client = serve(*flags, prefix=CAP).client
    assert client.distance(None, line(64), line(64, 1)).distance == pytest.approx(1.5)
    with pytest.raises(barrow.LimitError, match=cause):
        client.distance(None, line(64), line(65, 1))


def test_a_plan_with_a_flow_for_every_pair_is_refused(serve):
    client = serve("--max-scratch-bytes", 64 << 20, prefix=CAP).client
    near = line(30_000)
    skewed = {"vectors": np.vstack([near, [[1e9]]]), "weights": [1e-12] * len(near) + [1]}
    with pytest.raises(barrow.LimitError, match="--max-scratch-bytes"):
        client.distance(None, near, skewed, estimator="sliced-ict")


def test_the_default_size_of_a_solve(serve):
    with pytest.raises(barrow.LimitError, match="268435456 cells"):
        serve(prefix=CAP).client.distance(None, line(1 << 14), line((1 << 14) + 1, 1))


def test_overload_is_refused_and_the_deadline_ends_a_search(serve):
    server = serve("--threads", 1, "--max-waiting", 1, "--search-deadline", 6, prefix=CAP)
    client, cloud = server.client, np.random.default_rng(0).random((2000, 2))

    def endless():
        return client.distance(None, cloud, cloud + 1, estimator="sinkhorn[steps=100000]")

    with ThreadPoolExecutor() as pool:
        start = server.cpu_seconds()
        running = [pool.submit(endless)]
        wait_until(lambda: server.cpu_seconds() > start + 0.2)
        assert client.distance(None, [[0]], [[1]]).distance == 1
        running.append(pool.submit(endless))
        time.sleep(0.5)
        with pytest.raises(barrow.LimitError, match="--max-waiting"):
            client.distance(None, [[0]], [[1]])
        assert client.health()
    assert all(isinstance(task.exception(), barrow.DeadlineExceededError) for task in running)


def test_a_stalled_reader_is_cut_off(serve):
    server = serve("--stall-timeout", 1)
    server.client.load("c", ({"id": k, "terms": ["x"], "text": "y" * 900_000} for k in range(80)))
    with subprocess.Popen(
        [BINARY, "export", "c", "--server", server.address], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as export:
        export.stdout.readline()
        time.sleep(4)
        assert len(export.stdout.readlines()) < 79
    assert export.returncode == 1
