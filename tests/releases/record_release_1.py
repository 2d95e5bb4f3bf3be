"""How release-1/ was recorded: `python -m tests.releases.record_release_1 FOLDER`.

It needs release 1's build folder in BARROW_BUILD, and that release's Python client. A recording is never
made again by a later build.
"""

import base64
import contextlib
import lzma
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc

import barrow
from tests.end_to_end.harness import Cli
from tests.releases import interface, replay, scripts, stores
from tests.releases.recording import HTTP, KEYS, pack, performed, serving


def kill_during_an_import(server, folder):
    def embeddings():
        # More than the client puts in one message.
        yield from ((f"w{n}", [1.0] * 1000) for n in range(600))
        while not list(folder.glob("data/collections/*/pending")):
            time.sleep(0.05)
        server.kill()

    with contextlib.suppress(barrow.UnavailableError):
        server.client.create("never finished", embeddings=embeddings())
    server.process.wait()


def record_stores(out, folder):
    with serving(folder) as server:
        performed(server.cli, stores.history(), allowed=[0])
        kill_during_an_import(server, folder)
    pack(folder / "data", out / "killed.tar.xz")

    def for_each(server, steps_of):
        return {name: performed(server.cli, steps_of(name), allowed=[0, 3]) for name in stores.COLLECTIONS}

    with serving(folder) as server:
        answers = {"whole": performed(server.cli, [stores.step("list"), stores.step("check")], allowed=[0])}
        answers["opened"] = for_each(server, stores.questions)
        server.cli("backup", "backup")
    pack(folder / "data", out / "closed.tar.xz")
    (out / "backup.xz").write_bytes(lzma.compress((folder / "backup").read_bytes()))

    with serving(folder) as server:
        answers["written"] = for_each(server, stores.writes)
        answers["rebuilt"] = for_each(server, stores.after_rebuild)
        answers["restored"] = for_each(server, stores.after_restore)
    replay.write_recording(out / "answers.json.xz", answers)


class Recorder(grpc.GenericRpcHandler):
    """Passes each call on to a server, and keeps its requests."""

    def __init__(self, channel):
        self.channel = channel
        self.calls = []

    def service(self, details):
        sent = []
        if details.method.startswith("/barrow."):
            self.calls.append({"method": details.method.split("/")[-1], "requests": sent})

        def keep(request):
            sent.append(base64.b64encode(request).decode())
            return request

        def relay(requests, context):
            try:
                yield from self.channel.stream_stream(details.method)(map(keep, requests))
            except grpc.RpcError as error:
                context.abort(error.code(), error.details())

        return grpc.stream_stream_rpc_method_handler(relay)


def record_python(folder):
    """Returns the results of the Python program, and the calls that it made."""
    with (
        serving(folder) as server,
        grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel,
    ):
        recorder = Recorder(channel)
        proxy = grpc.server(ThreadPoolExecutor(4), [recorder])
        port = proxy.add_insecure_port("127.0.0.1:0")
        proxy.start()
        with barrow.Client(f"127.0.0.1:{port}") as client:
            results = scripts.python_program(client, folder)
        proxy.stop(None).wait()
    return results, recorder.calls


def record_programs(out, folder):
    flags = {command: interface.flags(command) for command in interface.commands()}
    programs = {"flags": flags, "python names": interface.python_facts()}
    programs["python results"], calls = record_python(folder / "python")

    api = replay.Api(replay.RELEASES / "api-v1.binpb")
    assert {call["method"] for call in calls} == set(api.methods)
    with serving(folder / "grpc") as server:
        programs["grpc"] = [call | {"outcome": api.call_grpc(server.address, call)} for call in calls]
    with serving(folder / "http", *HTTP) as server:
        programs["http"] = [call | {"outcome": api.call_http(server.http, call)} for call in calls]
    with serving(folder / "routes", *HTTP, env=KEYS) as server:
        programs["routes"] = replay.routes(server)
    with serving(folder / "metrics", *HTTP) as server:
        programs["metrics"] = replay.metrics(server)
        limits = {f"--{name}": str(value) for name, value in server.client.server().limits.items()}

    programs["script"] = performed(Cli(folder), scripts.shell_script())
    calls = [scripts.with_every_flag(name, flags[name], limits) for name in flags if name != "completions"]
    programs["every flag"] = performed(Cli(folder), calls, allowed=[0, 1])
    replay.write_recording(out / "programs.json.xz", programs)


def main():
    out = Path(sys.argv[1])
    out.mkdir(exist_ok=True)
    for record in (record_stores, record_programs):
        with tempfile.TemporaryDirectory() as folder:
            record(out, Path(folder))


if __name__ == "__main__":
    main()
