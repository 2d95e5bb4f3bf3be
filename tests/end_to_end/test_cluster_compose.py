"""The cluster's compose file and its alerts. Each container is the real program, on loopback."""

import collections
import contextlib
import os
import re
import urllib.request

import pytest
import yaml

from tests.cluster.local import Process, engine, eventually, free_port
from tests.end_to_end.clusters import SEARCH, articles, need_engines
from tests.end_to_end.compose_files import read_image, read_project
from tests.end_to_end.harness import BINARY, ENV, ROOT, Cli

FOLDER = ROOT / "deploy" / "cluster"
NODES = ("node1", "node2", "node3")


class Containers:
    """Gives each port of each service a free one, and each volume a folder."""

    def __init__(self, folder):
        self.folder = folder
        settings = {"S3_PASSWORD": "a long secret", "BARROW_MODEL": "none"}
        self.services = read_project(FOLDER, ENV | settings)["services"]
        self.ports = collections.defaultdict(free_port)
        self.started = []

    def address(self, host, port):
        assert host in self.services
        return f"127.0.0.1:{self.ports[host, port]}"

    def _here(self, name, text):
        for mount in self.services[name]["volumes"]:
            volume, target, _ = mount.split(":")
            (self.folder / volume).mkdir(exist_ok=True)
            text = re.sub(rf"(^| ){target}\b", rf"\g<1>{self.folder / volume}", text)

        def address(found):
            return self.address(name if found[1][0].isdigit() else found[1], found[2])

        return re.sub(r"([\w.]+):(\d{4})\b", address, text)

    def start(self, name, command, env):
        env = env | self.services[name]["environment"]
        process = Process(
            [self._here(name, str(word)) for word in command],
            self.folder / f"{name}.log",
            {variable: self._here(name, value) for variable, value in env.items()},
        )
        self.started.append(process)
        process.start()
        return process

    def close(self):
        for process in self.started:
            process.kill()


@pytest.fixture(scope="module")
def containers(tmp_path_factory):
    need_engines()
    with contextlib.closing(Containers(tmp_path_factory.mktemp("compose"))) as containers:
        for name in ("etcd1", "etcd2", "etcd3"):
            containers.start(name, [engine("etcd")], {})
        minio = {
            "PATH": f"{os.path.dirname(engine('minio'))}:{ENV['PATH']}",
            "HOME": "/data",
            "MINIO_ADDRESS": "0.0.0.0:9000",
        }
        containers.start("s3", containers.services["s3"]["entrypoint"], minio)
        image = read_image(ROOT / "Dockerfile")
        for name in NODES:
            node = containers.start(name, [BINARY, *image["command"][1:]], image["env"])
            node.await_reply(f"http://{containers.address(name, '7471')}/healthz")
        cli_of(containers, "node1").load("c", articles(60))
        yield containers


def cli_of(containers, name):
    key = containers.folder / "keys" / "admin.key"
    return Cli(containers.folder, "--server", containers.address(name, "7470"), "--api-key-file", key)


def test_the_services_make_one_cluster_with_one_key(containers):
    cli = cli_of(containers, "node3")
    expected = {(containers.address(name, "7470"), "serving") for name in NODES}
    eventually(lambda: {(line["node"], line["state"]) for line in cli("cluster")} == expected, "three nodes")
    assert cli(*SEARCH)[0]["certified"]
    assert cli("info", "c")[0]["documents"] == 60


def test_every_target_of_prometheus_serves_the_series_that_the_alerts_read(containers):
    alerts = yaml.safe_load((ROOT / "deploy/prometheus/alerts.yml").read_text())
    expressions = " ".join(rule["expr"] for group in alerts["groups"] for rule in group["rules"])
    wanted = set(re.findall(r"barrow_\w+", expressions))
    assert "barrow_cluster_missing_replicas" in wanted
    (job,) = yaml.safe_load((FOLDER / "prometheus.yml").read_text())["scrape_configs"]
    key = (containers.folder / job["authorization"]["credentials_file"].lstrip("/")).read_text().strip()
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    targets = [target.split(":") for target in job["static_configs"][0]["targets"]]
    assert tuple(name for name, _ in targets) == NODES
    for name, port in targets:
        # A node has no series of a call or a collection until it has seen one.
        cli_of(containers, name)(*SEARCH)
        url = f"http://{containers.address(name, port)}/metrics"
        with direct.open(urllib.request.Request(url, headers={"Authorization": f"Bearer {key}"})) as reply:
            assert wanted <= set(re.findall(r"^barrow_\w+", reply.read().decode(), re.M))
