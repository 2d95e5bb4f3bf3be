"""Performs the steps of a recording, and compares what happens with what was recorded.

The recorder and the tests share this code, so both see a program's output in the same way.
"""

import base64
import json
import lzma
import math
import os
import re
import subprocess
import tarfile
import urllib.error
import urllib.request
from pathlib import Path

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory

from tests.end_to_end.harness import BINARY, ENV

RELEASES = Path(__file__).parent

# Timings, sizes, opaque tokens and the route that a search took. These keep only their type.
VOLATILE = frozenset(
    [
        *("took_ms", "ms", "stages", "frontier", "progress", "position", "segments", "disk_bytes", "bytes"),
        *("version", "threads", "vector_target", "max-scratch-bytes", "error", "message", "data"),
    ]
)
# What the API promises of an exact distance.
TOLERANCE = 1e-5
# Methods that may cut their results into replies anywhere.
CHUNKED = ("Backup", "Export", "FindDuplicates", "GetRecords", "Tune")
# When the files of a step were last modified, since `sync` stores that: 2024-05-01T09:00:00Z.
MODIFIED = 1_714_554_000


def write_recording(path, value):
    path.write_bytes(lzma.compress(json.dumps(value, indent=1).encode()))


def read_recording(path):
    return json.loads(lzma.decompress(path.read_bytes()))


def extract(path, folder):
    with tarfile.open(path) as archive:
        archive.extractall(folder)


def unpack(path, cli):
    """Gives `cli` the data of a packed store, or of a backup."""
    if ".tar." in path.name:
        extract(path, cli.folder)
    else:
        cli("restore", path)


def _type_of(value):
    return float if type(value) is int else type(value)


def differences(found, recorded, volatile=VOLATILE, where="", types_only=False):
    """Yields each way in which `found` falls short of `recorded`. It may have more fields."""
    if _type_of(found) is not _type_of(recorded):
        yield f"{where} is {found!r:.200}, and was {recorded!r:.200}"
    elif isinstance(recorded, dict):
        for key, value in recorded.items():
            if key in found:
                loose = types_only or key in volatile
                yield from differences(found[key], value, volatile, f"{where}.{key}", loose)
            else:
                yield f"{where}.{key} is missing"
    elif isinstance(recorded, list):
        if len(found) != len(recorded) and not types_only:
            yield f"{where} has {len(found)} items, and had {len(recorded)}: {found!r:.200}"
            return
        for index, pair in enumerate(zip(found, recorded, strict=False)):
            yield from differences(*pair, volatile, f"{where}[{index}]", types_only)
    elif not types_only and not _same(found, recorded):
        yield f"{where} is {found!r:.200}, and was {recorded!r:.200}"


def _same(found, recorded):
    if isinstance(found, float) or isinstance(recorded, float):
        return math.isclose(found, recorded, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    return found == recorded


def run_command(cli, step):
    """Runs a step's command where `cli` points, after writing the files that it reads."""
    for name, content in step.get("files", {}).items():
        path = cli.file(name, content.encode(step.get("encoding", "utf-8")))
        os.utime(path, (MODIFIED, MODIFIED))
    command, *arguments = step["command"]
    where = () if step.get("bare") else cli.where
    done = subprocess.run(
        [BINARY, command, *map(str, where), *arguments],
        input=step.get("stdin", "").encode(),
        capture_output=True,
        cwd=cli.folder,
        env=ENV | step.get("env", {}),
        timeout=300,
    )
    lines = done.stdout.splitlines() if "--json" in arguments else []
    outcome = {"status": done.returncode, "output": [json.loads(line) for line in lines]}
    return outcome, done.stderr.decode(errors="replace")


def replay_commands(cli, steps):
    """Returns what differs from the recording."""
    problems = []
    for step in steps:
        outcome, errors = run_command(cli, step)
        volatile = VOLATILE | set(step.get("volatile", ()))
        found = list(differences(outcome, step["outcome"], volatile))
        # Records come back as they were sent: no field is added, and no number is rounded.
        if step["command"][0] in ("get", "export") and not found and outcome != step["outcome"]:
            found = ["the records are not exactly the same"]
        if found:
            problems.append(f"barrow {' '.join(step['command'])}: {'; '.join(found[:3])} {errors[:300]}")
    return problems


def _joined(method, replies):
    if method not in CHUNKED:
        return replies
    whole = {}
    for reply in replies:
        for key, value in reply.items():
            whole[key] = whole.get(key, []) + value if isinstance(value, list) else value
    return [whole]


class Api:
    """The API as a released client knows it."""

    def __init__(self, descriptors):
        pool = descriptor_pool.DescriptorPool()
        for file in descriptor_pb2.FileDescriptorSet.FromString(descriptors.read_bytes()).file:
            pool.AddSerializedFile(file.SerializeToString())
        services = [pool.FindServiceByName(f"barrow.v1.{name}Service") for name in ("Search", "Admin")]
        self.methods = {method.name: method for service in services for method in service.methods}

    @staticmethod
    def _plain(descriptor, data):
        message = message_factory.GetMessageClass(descriptor).FromString(data)
        return json_format.MessageToDict(
            message, preserving_proto_field_name=True, always_print_fields_with_no_presence=True
        )

    def call_grpc(self, address, call):
        """Sends the very bytes that the released client sent."""
        method = self.methods[call["method"]]
        path = f"/{method.containing_service.full_name}/{method.name}"
        with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
            stream = channel.stream_stream(path)(map(base64.b64decode, call["requests"]), timeout=300)
            try:
                replies = [self._plain(method.output_type, reply) for reply in stream]
            except grpc.RpcError as error:
                return {"code": error.code().name}
        return {"code": "OK", "replies": _joined(method.name, replies)}

    def call_http(self, address, call):
        """Sends the same call as JSON, which takes a stream's messages as one."""
        merged = b"".join(map(base64.b64decode, call["requests"]))
        body = self._plain(self.methods[call["method"]].input_type, merged)
        status, content_type, text = fetch(address, f"/v1/{call['method']}", json.dumps(body).encode())
        replies = [json.loads(line) for line in text.splitlines()]
        return {"status": status, "type": content_type, "replies": _joined(call["method"], replies)}


def fetch(address, route, body=None, key=None):
    """Returns the status, the content type and the text."""
    headers = {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {key}"} if key else {})
    request = urllib.request.Request(f"http://{address}{route}", body, headers)
    try:
        reply = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=300)
    except urllib.error.HTTPError as error:
        reply = error
    with reply:
        return reply.status, reply.headers.get_content_type(), reply.read().decode()


def routes(server):
    """The status and type of each route, for each key of a server whose keys are "admin" and "read"."""
    requests = [(route, None) for route in ("/", "/console.css", "/console.js", "/healthz", "/metrics")]
    requests += [(f"/v1/{method}", b"{}") for method in ("ListCollections", "Check")]
    found = {}
    for route, body in requests:
        for key in (None, "read", "admin"):
            status, content_type, _ = fetch(server.http, route, body, key)
            found[f"{route} with the key {key}"] = [status, content_type]
    return found


def metrics(server):
    """Each metric's type, and each series' labels, once a collection has been loaded and searched."""
    server.cli.load("c", [{"id": "a", "text": "red apple"}])
    server.cli("search", "c", "apple")
    _, _, text = fetch(server.http, "/metrics")
    facts = set(re.findall(r"^# TYPE (barrow_.*)$", text, re.M))
    for name, labels in re.findall(r"^(barrow_\w+)\{(.*)\}", text, re.M):
        facts.update(f"{name} has the label {label}" for label in re.findall(r'(\w+)="', labels))
    return sorted(facts)
