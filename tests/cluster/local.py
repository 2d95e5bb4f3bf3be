"""A cluster on loopback: real etcd members, a real S3 server and Barrow's nodes, each a child process."""

import base64
import json
import os
import random
import secrets
import shutil
import signal
import socket
import subprocess
import time
import urllib.request
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from tests.cluster.links import Link, Network

T = TypeVar("T")
Json = dict[str, Any]

ROOT = Path(__file__).parent.parent.parent
BINARY = ROOT / os.environ.get("BARROW_BUILD", "build") / "barrow"
# Where ./dev installs the engines. The PATH comes next.
_INSTALLED = [
    ROOT / "build" / "engines" / "etcd" / "usr" / "bin",
    ROOT / "build" / "engines" / "minio" / "bin",
]
# Below the ports that the system hands out, so that none is taken while its process restarts.
_PORTS = range(20_000, 32_000)
_BUCKET = "barrow"
_ENV = {
    name: value
    for name, value in os.environ.items()
    if not name.upper().startswith(("BARROW_", "AWS_", "ETCD_", "MINIO_")) and "PROXY" not in name.upper()
}
_HTTP = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def engine(name: str) -> str | None:
    return shutil.which(name, path=os.pathsep.join([*map(str, _INSTALLED), os.environ.get("PATH", "")]))


def missing_engines() -> list[str]:
    return [name for name in ("etcd", "minio") if engine(name) is None]


def free_port() -> int:
    for port in random.SystemRandom().sample(_PORTS, 100):
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port
    raise OSError("no port is free")


def eventually(condition: Callable[[], T | None], what: str, seconds: float = 90) -> T:
    """Returns the first true result of `condition`."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.2)
    return result


def fetch(url: str, body: Json | None = None) -> str | None:
    """The reply, or None if there is no good one."""
    data = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(url, data, {"Content-Type": "application/json"})
    try:
        with _HTTP.open(request, timeout=3) as reply:
            return str(reply.read().decode())
    except OSError:
        return None


def cpu_seconds_of(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


class Process:
    """A program that can be killed, frozen and started again."""

    def __init__(self, command: Sequence[object], log: Path, env: dict[str, str] | None = None) -> None:
        self.command = [str(word) for word in command]
        self.log = log
        self.env = _ENV | (env or {})
        self._child: subprocess.Popen[bytes] | None = None

    @property
    def running(self) -> bool:
        return self._child is not None and self._child.poll() is None

    def start(self) -> None:
        with self.log.open("ab") as log:
            self._child = subprocess.Popen(
                self.command, stdout=log, stderr=log, env=self.env, start_new_session=True
            )

    def stop(self) -> int:
        """Returns the exit status."""
        assert self._child is not None
        self._child.terminate()
        return self._child.wait(90)

    def kill(self) -> None:
        if self._child is not None:
            self._child.kill()
            self._child.wait()

    def freeze(self) -> None:
        assert self._child is not None
        self._child.send_signal(signal.SIGSTOP)

    def thaw(self) -> None:
        assert self._child is not None
        self._child.send_signal(signal.SIGCONT)

    def cpu_seconds(self) -> float:
        assert self._child is not None
        return cpu_seconds_of(self._child.pid)

    def await_reply(self, url: str) -> None:
        def answers() -> bool:
            if not self.running:
                raise RuntimeError(f"{self.command[0]} ended:\n{self.log.read_text()[-2000:]}")
            return fetch(url) is not None

        eventually(answers, url)


class EtcdMember(Process):
    def __init__(self, folder: Path, name: str, peers: dict[str, str], flags: Sequence[object]) -> None:
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        command = [engine("etcd"), "--name", name, "--data-dir", folder / name, *flags]
        command += ["--listen-client-urls", self.url, "--advertise-client-urls", self.url]
        command += ["--listen-peer-urls", peers[name], "--initial-advertise-peer-urls", peers[name]]
        command += ["--initial-cluster", ",".join(f"{peer}={url}" for peer, url in peers.items())]
        super().__init__(command, folder / f"{name}.log")

    def call(self, method: str, **fields: object) -> Json:
        return dict(json.loads(fetch(f"{self.url}/v3/{method}", fields) or "{}"))

    def leads(self) -> bool:
        status = self.call("maintenance/status")
        return "leader" in status and status["leader"] == status["header"]["member_id"]


class S3Server(Process):
    def __init__(self, folder: Path) -> None:
        self.port = free_port()
        self.bucket = folder / "s3" / _BUCKET
        self.bucket.mkdir(parents=True)
        self.user, self.password = "barrow", secrets.token_hex(16)
        env = {"MINIO_ROOT_USER": self.user, "MINIO_ROOT_PASSWORD": self.password}
        env |= {"MINIO_UPDATE": "off", "MINIO_BROWSER": "off", "MINIO_CALLHOME_ENABLE": "off"}
        command = [engine("minio"), "server", "--quiet", "--address", f"127.0.0.1:{self.port}"]
        command += ["--certs-dir", str(folder / "s3-certs"), str(folder / "s3")]
        super().__init__(command, folder / "s3.log", env)

    def await_ready(self) -> None:
        self.await_reply(f"http://127.0.0.1:{self.port}/minio/health/cluster")

    def blobs(self) -> list[str]:
        """Their keys. MinIO has a folder for each."""
        # Unlike glob(), this passes over a folder that is deleted meanwhile.
        folders = [folder for folder, _, files in os.walk(self.bucket) if "xl.meta" in files]
        return sorted(os.path.relpath(folder, self.bucket) for folder in folders)

    def request(self, method: str, key: str, body: bytes = b"") -> bytes:
        """One signed request, by curl."""
        command = ["curl", "-fsS", "--noproxy", "*", "--aws-sigv4", "aws:amz:us-east-1:s3", "-X", method]
        command += ["-u", f"{self.user}:{self.password}", "-H", "x-amz-content-sha256: UNSIGNED-PAYLOAD"]
        command += ["--data-binary", "@-"] if body else []
        url = f"http://127.0.0.1:{self.port}/{_BUCKET}/{key}"
        return subprocess.run([*command, url], input=body, capture_output=True, check=True).stdout


class Node(Process):
    """With a network, each of its connections to an engine, and each to it from a node, has a link."""

    def __init__(self, cluster: "LocalCluster", number: int, flags: Sequence[object]) -> None:
        port = free_port()
        self.address = f"127.0.0.1:{port}"
        self.http = f"127.0.0.1:{free_port()}"
        self.data = cluster.folder / f"node{number}"
        self.links: dict[str, list[Link]] = {"etcd": [], "s3": [], "nodes": []}

        def through(kind: str, port: int) -> str:
            if cluster.network is not None:
                self.links[kind].append(cluster.network.link_to(port))
                port = self.links[kind][-1].port
            return f"127.0.0.1:{port}"

        self.advertised = through("nodes", port)
        endpoints = ",".join(through("etcd", member.port) for member in cluster.etcd)
        command = [BINARY, "serve", "--data", self.data, "--listen", self.address, "--http", self.http]
        command += ["--cluster", f"etcd://{endpoints}/local", "--blobs", f"s3://{_BUCKET}/local"]
        env = {
            "AWS_ENDPOINT_URL": f"http://{through('s3', cluster.s3.port)}",
            "AWS_ACCESS_KEY_ID": cluster.s3.user,
            "AWS_SECRET_ACCESS_KEY": cluster.s3.password,
        }
        super().__init__(
            [*command, "--advertise", self.advertised, *flags], cluster.folder / f"node{number}.log", env
        )

    def await_ready(self) -> None:
        self.await_reply(f"http://{self.http}/healthz")

    def metric(self, name: str) -> float:
        """The sum of all series of that name."""
        lines = (fetch(f"http://{self.http}/metrics") or "").splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith((name + " ", name + "{")))

    def run(self, *arguments: object) -> list[Json]:
        """Runs a command against this node, and returns its lines of JSON."""
        command = [str(word) for word in (BINARY, *arguments, "--server", self.address, "--json")]
        done = subprocess.run(command, capture_output=True, text=True, env=_ENV, check=False)
        if done.returncode != 0:
            raise RuntimeError(done.stderr[-2000:])
        return [json.loads(line) for line in done.stdout.splitlines()]


class LocalCluster:
    """A context manager. It starts the engines; nodes are added by add_nodes()."""

    def __init__(
        self, folder: Path, *, etcd_members: int = 3, etcd_flags: Sequence[object] = (), links: bool = False
    ) -> None:
        if missing := missing_engines():
            raise SystemExit(f"A cluster needs {' and '.join(missing)}; see docs/cluster.md.")
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)
        peers = {f"etcd{k}": f"http://127.0.0.1:{free_port()}" for k in range(etcd_members)}
        self.etcd = [EtcdMember(folder, name, peers, etcd_flags) for name in peers]
        self.s3 = S3Server(folder)
        self.network = Network() if links else None
        self.nodes: list[Node] = []

    def __enter__(self) -> "LocalCluster":
        try:
            for process in (*self.etcd, self.s3):
                process.start()
            for member in self.etcd:
                member.await_reply(f"{member.url}/health")
            self.s3.await_ready()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for process in (*self.nodes, *self.etcd, self.s3):
            process.kill()
        if self.network is not None:
            self.network.close()

    def new_node(self, *flags: object) -> Node:
        """One that is not started yet."""
        self.nodes.append(Node(self, len(self.nodes), flags))
        return self.nodes[-1]

    def add_nodes(self, count: int, *flags: object) -> list[Node]:
        nodes = [self.new_node(*flags) for _ in range(count)]
        for node in nodes:
            node.start()
        for node in nodes:
            node.await_ready()
        return nodes

    def running_nodes(self) -> list[Node]:
        return [node for node in self.nodes if node.running]

    def settle(self, documents: int | None = None, seconds: float = 90) -> list[Json]:
        """Waits until all running nodes serve, with no replica missing, and hold so many records in all."""

        def settled() -> list[Json] | None:
            running = self.running_nodes()
            try:
                lines = running[0].run("cluster")
            except RuntimeError:
                return None
            serving = {line["node"] for line in lines if line["state"] == "serving" and not line["lag"]}
            whole = not any(node.metric("barrow_cluster_missing_replicas") for node in running)
            held = sum(line["documents"] for line in lines)
            done = serving == {node.advertised for node in running} and whole and documents in (None, held)
            return lines if done else None

        return eventually(settled, "the cluster to settle", seconds)

    def keys(self, folder: str) -> list[str]:
        """The keys in one of the cluster's folders in etcd."""
        prefix = f"/barrow/local/{folder}"
        first, end = (base64.b64encode(f"{prefix}{last}".encode()).decode() for last in "/0")
        member = next(member for member in self.etcd if member.running)
        found = member.call("kv/range", key=first, range_end=end, keys_only=True)
        return [base64.b64decode(entry["key"]).decode() for entry in found.get("kvs", [])]

    def freeze_in_a_write(self, node: Node) -> bool:
        """Freezes the node again and again, until it is caught with the write lock or in the queue for it.

        Returns whether it was caught. It ends up frozen in any case.
        """

        def write_claims() -> set[str]:
            return {key for key in self.keys("claims") if "/write/" in key}

        deadline = time.monotonic() + 10
        while True:
            node.freeze()
            if caught := write_claims():
                time.sleep(0.5)
                caught &= write_claims()
            if caught or time.monotonic() > deadline:
                return bool(caught)
            node.thaw()
            time.sleep(0.02)

    def cpu_seconds(self) -> float:
        """Of all processes that are running."""
        return sum(process.cpu_seconds() for process in (*self.nodes, *self.etcd, self.s3) if process.running)
