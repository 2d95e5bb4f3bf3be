"""Records release 2: `python -m tests.releases.record tests/releases/release-2`.

Run it on the release's own tree, with BARROW_BUILD naming its build folder and with its Python client
installed. It needs etcd and MinIO, as `./dev test` installs them. Once the release is out, its recording
is never made again: the next one gets a folder of its own.

| File | Holds |
|---|---|
| models.tar.xz | A tiny model with random weights, which the collections need |
| killed.tar.xz, closed.tar.xz, backup.xz | A store after SIGKILL, the same after a clean stop, and its backup |
| cluster.tar.xz | The keys and blobs of a cluster with the same history |
| answers.json.xz | The commands of format_2.py, with what the store and the cluster answered |
| api-v1.binpb, internal.binpb, openapi.json.xz | The descriptors of the .proto files, and /openapi.json |
| programs.json.xz | Flags, Python names and metrics |
"""

import lzma
import sys
import tempfile
from pathlib import Path

from tests.cluster.local import LocalCluster, eventually
from tests.end_to_end.clusters import cli_of
from tests.end_to_end.tiny_model import make_model
from tests.releases import cluster_state, format_2, interface, openapi, protos, replay
from tests.releases.recording import HTTP, pack, performed, serving


def record_model(out, folder):
    make_model(folder / "models" / format_2.MODEL, format_2.model_words(), format_2.MODEL_DIMENSION)
    pack(folder / "models", out / "models.tar.xz")


def answers_to_writes(cli):
    return {
        "writes": performed(cli, format_2.writes(), allowed=[0]),
        "after writes": performed(cli, format_2.after_writes(), allowed=[0]),
    }


def record_store(out, folder):
    """Returns the store's answers."""
    replay.extract(out / "models.tar.xz", folder)
    models = ("--models", folder / "models")
    with serving(folder, *models) as server:
        performed(server.cli, format_2.early_history(), allowed=[0])
    with serving(folder, *models) as server:
        performed(server.cli, format_2.late_history(), allowed=[0])
        opened = performed(server.cli, format_2.questions(), allowed=[0])
        server.kill()
    pack(folder / "data", out / "killed.tar.xz")

    with serving(folder, *models) as server:
        assert replay.replay_commands(server.cli, opened) == []
        server.cli("backup", "backup")
    pack(folder / "data", out / "closed.tar.xz")
    (out / "backup.xz").write_bytes(lzma.compress((folder / "backup").read_bytes()))

    with serving(folder, *models) as server:
        return {"opened": opened} | answers_to_writes(server.cli)


def stop(nodes):
    for node in nodes:
        assert node.stop() == 0, node.log.read_text()[-4000:]


def record_cluster(out, folder):
    """Returns the cluster's answers."""
    replay.extract(out / "models.tar.xz", folder)
    flags = (*cluster_state.node_flags(folder), "--repair-delay", 0)
    with LocalCluster(folder, etcd_members=1) as cluster:
        nodes = cluster.add_nodes(2, *flags, "--snapshot-bytes", 1)
        performed(cli_of(*nodes), format_2.early_history(), allowed=[0])
        eventually(lambda: not cluster.keys("log"), "snapshots to replace the logs")
        stop(nodes)

        nodes = cluster.add_nodes(2, *flags)
        cluster.settle()
        performed(cli_of(*nodes), format_2.late_history(), allowed=[0])
        opened = performed(cli_of(*nodes), format_2.questions(), allowed=[0])
        stop(nodes)
        cluster_state.save(cluster, folder / "cluster")
        pack(folder / "cluster", out / "cluster.tar.xz")

        nodes = cluster.add_nodes(2, *flags)
        cluster.settle()
        return {"opened": opened} | answers_to_writes(cli_of(*nodes))


def record_interfaces(out, folder):
    (out / "api-v1.binpb").write_bytes(protos.public().SerializeToString())
    (out / "internal.binpb").write_bytes(protos.internal().SerializeToString())
    with serving(folder, *HTTP) as server:
        replay.write_recording(out / "openapi.json.xz", openapi.served_by(server))
        metrics = replay.metrics(server)
    programs = {
        "flags": {command: interface.flags(command) for command in interface.commands()},
        "python names": interface.python_facts(),
        "adapter names": interface.adapter_facts(),
        "metrics": metrics,
    }
    replay.write_recording(out / "programs.json.xz", programs)


def main():
    out = Path(sys.argv[1]).resolve()
    out.mkdir(exist_ok=True)

    def run(record):
        with tempfile.TemporaryDirectory() as folder:
            return record(out, Path(folder))

    run(record_model)
    run(record_interfaces)
    answers = {"store": run(record_store), "cluster": run(record_cluster)}
    replay.write_recording(out / "answers.json.xz", answers)


if __name__ == "__main__":
    main()
