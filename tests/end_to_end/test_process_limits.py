"""Under ulimit -v and -f, a command works or names what ran out. It never spins, or dies by a signal."""

import random
import subprocess

import pytest

import barrow
from tests.end_to_end.harness import BINARY, ENV, SANITIZED, jsonl

MIB = 1 << 20
needs_real_allocator = pytest.mark.skipif(SANITIZED, reason="sanitizers map terabytes")


def documents(count):
    rng = random.Random(1)
    for k in range(count):
        yield {"id": k, "text": " ".join(f"w{rng.randrange(20_000)}x" for _ in range(40))}


def load_under(limit, cli, records):
    command = ["prlimit", limit, BINARY, "load", "c", cli.file("in.jsonl", jsonl(records)), *cli.where]
    return subprocess.run(command, capture_output=True, text=True, env=ENV, timeout=120)


@needs_real_allocator
@pytest.mark.parametrize("mib", [200, 300, 350, 370, 400, 500])
def test_a_load_short_of_address_space_works_or_names_memory(cli, mib):
    done = load_under(f"--as={mib * MIB}", cli, documents(2000))
    if done.returncode == 0:
        assert cli("check") == [{"name": "c", "ok": True, "documents": 2000}]
    else:
        assert done.returncode == 1
        assert "memory" in done.stderr


@needs_real_allocator
def test_a_small_load_fits_in_600_megabytes(cli):
    done = load_under(f"--as={600 * MIB}", cli, documents(100))
    assert done.returncode == 0, done.stderr


@needs_real_allocator
def test_a_server_that_runs_out_of_memory_fails_the_call_and_goes_on(serve):
    client = serve("--threads", 2, prefix=("prlimit", f"--as={520 * MIB}")).client
    client.load("small", [{"id": "a", "vectors": [[1]]}])
    # Each term is a quarter of a megabyte, which an open collection keeps in memory.
    too_much = ({"id": k, "terms": [f"{k:04}" * (MIB // 16)]} for k in range(4000))
    with pytest.raises(barrow.LimitError, match="memory"):
        client.load("large", too_much)
    client.drop("large")
    assert client.search("small", [[3]]).hits[0].distance == 2


@needs_real_allocator
def test_the_default_budget_follows_the_address_space(serve):
    limits = serve(prefix=("prlimit", f"--as={1000 * MIB}")).client.server().limits
    assert limits["max-scratch-bytes"] <= 250 * MIB


def test_a_server_past_its_file_size_fails_the_write_and_goes_on(serve):
    client = serve(prefix=("prlimit", f"--fsize={MIB}")).client
    client.load("c", [{"id": "a", "terms": ["x"]}])
    noise = random.Random(1).randbytes(MIB).hex()
    with pytest.raises(barrow.BarrowError, match="(?i)file too large|file size"):
        client.upsert("c", [{"id": "b", "terms": ["x"], "text": noise}])
    assert [hit.id for hit in client.search("c", {"terms": ["x"]}).hits] == ["a"]
