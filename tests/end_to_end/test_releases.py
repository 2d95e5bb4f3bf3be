"""What a release stored still opens, and what it offered is still offered."""

import json
import subprocess
import tarfile

import pytest
from google.protobuf.descriptor_pb2 import FileDescriptorSet

from tests.end_to_end.harness import ROOT

RELEASES = ROOT / "tests" / "releases"


def covers(found, expected):
    """Later releases may add fields."""
    if isinstance(expected, dict):
        return all(key in found and covers(found[key], value) for key, value in expected.items())
    if isinstance(expected, list):
        return len(found) == len(expected) and all(map(covers, found, expected))
    return found == (pytest.approx(expected, abs=1e-6) if isinstance(expected, float) else expected)


@pytest.mark.parametrize("source", ["store", "backup"])
def test_format_1_gives_the_same_answers(cli, source):
    if source == "store":
        with tarfile.open(RELEASES / "format-1.tar.gz") as archive:
            archive.extractall(cli.folder)
    else:
        cli("restore", RELEASES / "format-1.backup.gz")
    for case in map(json.loads, (RELEASES / "format-1.jsonl").read_text().splitlines()):
        assert covers(cli(*case["command"]), case["output"]), case["command"]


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
