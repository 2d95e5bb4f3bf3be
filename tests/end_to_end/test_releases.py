"""What a release stored still opens, and what it offered is still offered.

The recordings are in tests/releases, whose record.py says how they were made.
"""

import json
import subprocess
import tarfile
from concurrent.futures import ThreadPoolExecutor, as_completed

import numpy as np
import pytest
from google.protobuf.descriptor_pb2 import FileDescriptorSet

import barrow
from tests.end_to_end.harness import ROOT
from tests.releases import interface, replay, scripts
from tests.releases.record import HTTP, KEYS
from tests.releases.replay import RELEASES, VOLATILE, differences, replay_commands

RELEASE_1 = RELEASES / "release-1"
ANSWERS = replay.read_recording(RELEASE_1 / "answers.json.xz")
PROGRAMS = replay.read_recording(RELEASE_1 / "programs.json.xz")
SOURCES = ["closed.tar.xz", "killed.tar.xz", "backup.xz"]
# `delete` must tell an empty list of ids from no list.
CORRECTED = {"Client.delete has the default ids=()"}


def unpack(path, cli):
    if ".tar." in path.name:
        with tarfile.open(path) as archive:
            archive.extractall(cli.folder)
    else:
        cli("restore", path)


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


def test_every_flag_keeps_its_choices_and_its_variable():
    for command, flags in PROGRAMS["flags"].items():
        offered = set(interface.command_facts(command, interface.flags(command)))
        assert set(interface.command_facts(command, flags)) - offered == set()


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


def test_every_metric_keeps_its_name_type_and_labels(serve):
    assert set(PROGRAMS["metrics"]) - set(replay.metrics(serve(*HTTP))) == set()


def test_the_python_package_keeps_its_names_and_signatures():
    assert set(PROGRAMS["python names"]) - set(interface.python_facts()) <= CORRECTED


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


def promises(descriptors):
    """One fact for each thing that a client's wire format or JSON depends on."""

    def of_message(prefix, message):
        name = f"{prefix}.{message.name}"
        for field in message.field:
            yield (
                name,
                field.name,
                field.number,
                field.type,
                field.type_name,
                field.label,
                field.proto3_optional,
            )
        for inner in message.nested_type:
            yield from of_message(name, inner)
        yield from of_enums(name, message)

    def of_enums(prefix, holder):
        return [
            (prefix, enum.name, value.name, value.number) for enum in holder.enum_type for value in enum.value
        ]

    facts = set()
    for file in FileDescriptorSet.FromString(descriptors).file:
        facts.update(
            of_enums(file.package, file),
            *(of_message(file.package, message) for message in file.message_type),
        )
        facts.update(
            (
                file.package,
                service.name,
                m.name,
                m.input_type,
                m.output_type,
                m.client_streaming,
                m.server_streaming,
            )
            for service in file.service
            for m in service.method
        )
    return facts


def test_the_api_has_only_grown(tmp_path):
    subprocess.run(
        ["protoc", "-I", ROOT / "proto", "-o", tmp_path / "api", *ROOT.glob("proto/barrow/v1/*.proto")],
        check=True,
    )
    released = promises((RELEASES / "api-v1.binpb").read_bytes())
    assert len(released) > 150
    assert released - promises((tmp_path / "api").read_bytes()) == set()
