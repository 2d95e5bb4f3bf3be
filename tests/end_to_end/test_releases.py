"""What release 1 stored still opens, and the programs that were written for it get the same results.

The recordings are in tests/releases, whose record_release_1.py says how they were made. Release 2's
data is in test_release_2_data.py, and the interfaces of both are in test_released_interfaces.py.
"""

import json
from concurrent.futures import ThreadPoolExecutor, as_completed

import numpy as np
import pytest

import barrow
from tests.releases import replay, scripts
from tests.releases.recording import HTTP, KEYS
from tests.releases.replay import RELEASES, VOLATILE, differences, replay_commands, unpack

RELEASE_1 = RELEASES / "release-1"
ANSWERS = replay.read_recording(RELEASE_1 / "answers.json.xz")
PROGRAMS = replay.read_recording(RELEASE_1 / "programs.json.xz")
SOURCES = ["closed.tar.xz", "killed.tar.xz", "backup.xz"]


def steps_of(phase):
    return [step for steps in ANSWERS[phase].values() for step in steps]


@pytest.mark.parametrize("source", SOURCES)
def test_stored_data_gives_the_same_answers(cli, serve, source):
    unpack(RELEASE_1 / source, cli)
    assert replay_commands(serve().cli, steps_of("opened") + ANSWERS["whole"]) == []


@pytest.mark.parametrize("source", ["format-1.tar.gz", "format-1.backup.gz"])
def test_stored_data_gives_the_same_answers_without_a_server(cli, source):
    unpack(RELEASES / source, cli)
    for case in map(json.loads, (RELEASES / "format-1.jsonl").read_text().splitlines()):
        assert list(differences(cli(*case["command"]), case["output"])) == [], case["command"]


def test_a_killed_store_is_whole_after_a_second_kill(cli, serve):
    unpack(RELEASE_1 / "killed.tar.xz", cli)
    first = serve()
    assert replay_commands(first.cli, ANSWERS["whole"]) == []
    first.kill()
    exports = [step for step in steps_of("opened") if step["command"][0] == "export"]
    assert replay_commands(serve().cli, exports) == []


def test_the_killed_store_has_writes_that_only_its_logs_hold(cli):
    unpack(RELEASE_1 / "killed.tar.xz", cli)
    for log in cli.folder.glob("data/collections/*/*.log"):
        log.write_bytes(b"")
    reports = {report["name"]: report["ok"] for report in cli("check", status=1)}
    assert not any(reports[name] for name in ("english", "imported", "free", "large"))


@pytest.mark.parametrize("source", ["killed.tar.xz", "backup.xz"])
def test_stored_data_goes_on_through_writes_rebuilds_and_a_new_backup(cli, serve, source):
    unpack(RELEASE_1 / source, cli)
    server = serve()
    assert replay_commands(server.cli, steps_of("written")) == []
    server.stop()

    server = serve()
    assert replay_commands(server.cli, steps_of("rebuilt")) == []
    assert len(server.cli("check")) == len(ANSWERS["opened"])
    server.cli("backup", cli.folder / "new.barrow")

    restored = serve(folder=cli.folder / "restored")
    restored.cli("restore", cli.folder / "new.barrow")
    assert replay_commands(restored.cli, steps_of("restored")) == []


def test_a_shell_script_gets_the_same_fields_and_exit_statuses(cli):
    assert replay_commands(cli, PROGRAMS["script"]) == []


def test_every_flag_still_parses(cli):
    wrong_usage = 2
    for step in PROGRAMS["every flag"]:
        outcome, errors = replay.run_command(cli, step)
        assert 0 <= outcome["status"] < wrong_usage, (step["command"], errors)


@pytest.mark.parametrize("protocol", ["grpc", "http"])
def test_the_released_clients_requests_get_the_same_replies(serve, protocol):
    server = serve(*HTTP)
    api = replay.Api(RELEASES / "api-v1.binpb")
    for call in PROGRAMS[protocol]:
        outcome = (
            api.call_grpc(server.address, call) if protocol == "grpc" else api.call_http(server.http, call)
        )
        assert list(differences(outcome, call["outcome"], VOLATILE | {*scripts.NEWER}, call["method"])) == []


def test_overload_keeps_the_words_that_released_clients_retry_on(serve):
    server = serve("--threads", 1, "--max-waiting", 1)
    cloud = np.random.default_rng(0).random((1000, 2))
    with ThreadPoolExecutor() as pool, barrow.Client(server.address) as client:
        endless = [
            pool.submit(client.distance, None, cloud, cloud + 1, estimator="sinkhorn[steps=100000]")
            for _ in range(3)
        ]
        refusal = next(as_completed(endless)).exception()
    assert isinstance(refusal, barrow.LimitError) and "is overloaded" in str(refusal)


def test_every_route_answers_the_same_keys(serve):
    assert replay.routes(serve(*HTTP, env=KEYS)) == PROGRAMS["routes"]


def test_a_python_program_gets_the_same_results(serve, tmp_path):
    results = scripts.python_program(serve().client, tmp_path)
    assert "raised" not in results["backup"]
    results["backup"] = None  # It returned nothing, so any result will do.
    assert list(differences(results, PROGRAMS["python results"], VOLATILE | {*scripts.NEWER})) == []


@pytest.mark.parametrize(
    "changed",
    [
        {"hits": [{"id": "a", "distance": 1.001}], "took_ms": 1},
        {"hits": [{"id": "a"}], "took_ms": 1},
        {"hits": [], "took_ms": 1},
        {"hits": [{"id": "a", "distance": 1.0}], "took_ms": "1"},
    ],
)
def test_the_comparison_notices_a_change(changed):
    assert len(list(differences(changed, {"hits": [{"id": "a", "distance": 1.0}], "took_ms": 5.0}))) == 1
