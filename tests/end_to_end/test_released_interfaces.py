"""What each release offered is still offered: its API, routes, flags, metrics and Python names.

test_interface_checks.py shows which changes fail here, and which pass.
"""

import pytest

from tests.releases import interface, openapi, protos, replay
from tests.releases.recording import HTTP
from tests.releases.replay import RELEASES, read_recording

PROGRAMS = {name: read_recording(RELEASES / name / "programs.json.xz") for name in ("release-1", "release-2")}
# `delete` must tell an empty list of ids from no list.
CORRECTED = {"Client.delete has the default ids=()"}

each_release = pytest.mark.parametrize("release", PROGRAMS)


@pytest.mark.parametrize("path", ["api-v1.binpb", "release-2/api-v1.binpb"])
def test_the_api_has_only_grown(path):
    released = protos.read(RELEASES / path)
    assert len(protos.promises(released)) > 150
    assert protos.broken_promises(released, protos.public()) == []


def test_the_stored_messages_and_those_between_nodes_have_only_grown():
    released = protos.read(RELEASES / "release-2/internal.binpb")
    assert len(protos.promises(released)) > 150
    assert protos.broken_promises(released, protos.internal()) == []


def test_the_openapi_description_has_only_grown(serve):
    released = read_recording(RELEASES / "release-2/openapi.json.xz")
    assert len(released["paths"]) > 20
    assert openapi.breaks(released, openapi.served_by(serve(*HTTP))) == []


@each_release
def test_every_flag_keeps_its_choices_and_its_variable(release):
    for command, flags in PROGRAMS[release]["flags"].items():
        assert interface.lost_flags(command, flags, interface.flags(command)) == []


def test_every_metric_keeps_its_name_type_and_labels(serve):
    released = {fact for programs in PROGRAMS.values() for fact in programs["metrics"]}
    assert released - set(replay.metrics(serve(*HTTP))) == set()


@each_release
def test_the_python_package_keeps_its_names_and_signatures(release):
    lost = interface.lost_python_facts(PROGRAMS[release]["python names"], interface.python_facts())
    assert set(lost) <= CORRECTED


def test_the_adapters_keep_their_names_and_signatures():
    assert (
        interface.lost_python_facts(PROGRAMS["release-2"]["adapter names"], interface.adapter_facts()) == []
    )
