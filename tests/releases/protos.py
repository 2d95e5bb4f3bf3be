"""Compares Protobuf definitions with those of a release."""

import subprocess
import tempfile
from pathlib import Path

from google.protobuf.descriptor_pb2 import FieldDescriptorProto, FileDescriptorSet

from tests.end_to_end.harness import ROOT


def _compiled(files):
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "descriptors")
        subprocess.run(["protoc", "-I", ROOT / "proto", "-I", ROOT, "-o", out, *files], check=True)
        return FileDescriptorSet.FromString(out.read_bytes())


def public():
    """The API."""
    return _compiled(sorted(ROOT.glob("proto/barrow/v1/*.proto")))


def internal():
    """What is stored, and what the nodes of a cluster say to each other, even halfway through an upgrade."""
    return _compiled([ROOT / "server/store/stored.proto", ROOT / "server/cluster/wire.proto"])


def read(path):
    return FileDescriptorSet.FromString(path.read_bytes())


def _enum_promises(prefix, holder):
    for enum in holder.enum_type:
        yield from (f"{prefix}.{enum.name}.{value.name} = {value.number}" for value in enum.value)


def _message_promises(prefix, message):
    name = f"{prefix}.{message.name}"
    yield f"{name} is a message"
    for field in message.field:
        label = FieldDescriptorProto.Label.Name(field.label)
        kind = field.type_name or FieldDescriptorProto.Type.Name(field.type)
        # A field that is declared `optional` has a oneof to itself.
        oneof = message.oneof_decl[field.oneof_index].name if field.HasField("oneof_index") else "none"
        yield f"{name}.{field.name} = {field.number}: {label} {kind}, JSON {field.json_name}, oneof {oneof}"
    for inner in message.nested_type:
        yield from _message_promises(name, inner)
    yield from _enum_promises(name, message)


def _service_promises(prefix, service):
    for method in service.method:
        request = "stream " * method.client_streaming + method.input_type
        reply = "stream " * method.server_streaming + method.output_type
        yield f"{prefix}.{service.name}.{method.name}({request}) returns ({reply})"


def promises(descriptors):
    """One line for each thing that a client's wire format, JSON or generated code depends on."""
    found = set()
    for file in descriptors.file:
        found.update(_enum_promises(file.package, file))
        for message in file.message_type:
            found.update(_message_promises(file.package, message))
        for service in file.service:
            found.update(_service_promises(file.package, service))
    return found


def broken_promises(released, offered):
    return sorted(promises(released) - promises(offered))
