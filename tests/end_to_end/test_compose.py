"""The compose file, deploy/setup and the README's lines for them, on a stand-in for Docker."""

import json
import re
import shutil
import socket
import subprocess
import sys

import pytest

from tests.end_to_end.harness import BUILD, ENV, ROOT, SANITIZED
from tests.end_to_end.tiny_model import DEFAULT_MODEL, make_model

pytestmark = pytest.mark.skipif(SANITIZED, reason="the containers do not get the sanitizers' options")

(README_LINES,) = re.findall(r"^```sh\n(deploy/setup.*?)^```", (ROOT / "README.md").read_text(), re.M | re.S)
UP = "cd deploy && docker compose up -d --wait"
IN_CONTAINER = "cd deploy && docker compose exec -T barrow"


class Machine:
    """A checkout, with the stand-in as its `docker`."""

    def __init__(self, folder, hub):
        self.hub = hub
        self.checkout = folder / "checkout"
        self.state = folder / "docker"
        self.volumes = self.state / "volumes"
        for part in ("volumes", "containers", "bin"):
            (self.state / part).mkdir(parents=True)
        docker = self.state / "bin/docker"
        stand_in = f"PYTHONPATH={ROOT} exec {sys.executable} -m tests.end_to_end.docker_stand_in"
        docker.write_text(f'#!/bin/sh\n{stand_in} "$@"\n')
        docker.chmod(0o755)
        with socket.create_server(("127.0.0.1", 0)) as grpc, socket.create_server(("127.0.0.1", 0)) as http:
            self.ports = {"7470": grpc.getsockname()[1], "7471": http.getsockname()[1]}
        self.pull()

    def pull(self):
        shutil.copytree(
            ROOT / "deploy",
            self.checkout / "deploy",
            ignore=shutil.ignore_patterns(".env", "import"),
            dirs_exist_ok=True,
        )
        shutil.copy(ROOT / "Dockerfile", self.checkout)

    def run(self, script, status=0):
        env = ENV | {
            "PATH": f"{self.state}/bin:{BUILD}:{ENV['PATH']}",
            "STAND_IN": str(self.state),
            "STAND_IN_PORTS": json.dumps(self.ports),
            "HF_ENDPOINT": self.hub.url,
            "HF_TOKEN": "",
            "no_proxy": "127.0.0.1",
        }
        script = script.replace("127.0.0.1:7471", f"127.0.0.1:{self.ports['7471']}")
        done = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", script],
            cwd=self.checkout,
            env=env,
            input="",
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stderr if status else done.stdout

    def install_release_1(self, project="deploy"):
        """Leaves its server running, with the collection "old". Returns its admin key."""
        file = (ROOT / "tests/releases/release-1/docker-compose.yml").read_text()
        (self.checkout / "deploy/docker-compose.yml").write_text(f"{file}name: {project}\n")
        self.run(f"docker build --tag barrow . && {UP}")
        self.run(f"{IN_CONTAINER} barrow create old")
        self.pull()
        return (self.volumes / f"{project}_keys/admin.key").read_text()

    def take_down(self):
        for container in (self.state / "containers").glob("*.json"):
            self.run(f"docker stop {container.stem} && docker rm {container.stem}")

    def volume_names(self):
        return sorted(path.name for path in self.volumes.iterdir())


@pytest.fixture
def machine(tmp_path, hub):
    hub.publish(DEFAULT_MODEL, make_model(tmp_path / "model"))
    machine = Machine(tmp_path, hub)
    yield machine
    machine.take_down()


def test_the_readme_reaches_a_first_search_in_volumes_of_its_own(machine):
    assert json.loads(machine.run(README_LINES).splitlines()[-1])["hits"][0]["id"] == "a"
    assert machine.volume_names() == ["barrow_data", "barrow_keys", "barrow_metrics"]


def test_the_default_model_is_served_and_only_the_first_start_needs_the_hub(machine, hub):
    machine.run(f"deploy/setup && {UP}")
    machine.take_down()
    hub.requests.clear()
    machine.run(UP)
    machine.run(f"{IN_CONTAINER} barrow create c --model {DEFAULT_MODEL}")
    assert hub.requests == []
    assert (machine.volumes / "barrow_data/huggingface/hub").is_dir()


def test_one_setting_does_without_the_model(machine, hub):
    machine.run(f"echo BARROW_MODEL=none >deploy/.env && deploy/setup && {UP}")
    assert hub.requests == []


def test_the_volumes_of_another_project_called_deploy_are_left_alone(machine):
    for name in ("deploy_data", "deploy_keys"):
        (machine.volumes / name).mkdir()
    machine.run(f"deploy/setup && {UP}")
    assert list(machine.volumes.glob("deploy_*/*")) == []


@pytest.mark.parametrize("project", ["deploy", "custom"])
def test_an_upgrade_keeps_the_data_and_the_key(machine, project):
    key = machine.install_release_1(project)
    machine.run(f"deploy/setup && {UP}")
    assert machine.run(f"{IN_CONTAINER} barrow list") == "old\n"
    assert machine.run(f"{IN_CONTAINER} cat /keys/admin.key") == key


def test_an_upgrade_without_setup_keeps_the_data(machine):
    machine.install_release_1()
    machine.take_down()
    machine.run(UP)
    assert machine.run(f"{IN_CONTAINER} barrow list") == "old\n"


def test_compose_never_starts_on_a_volume_that_it_would_have_to_make(machine):
    assert "not found" in machine.run(UP, status=1)
    assert machine.volume_names() == []


def test_setup_asks_which_of_two_installations_and_remembers_the_answer(machine):
    for name in ("one_data", "one_keys", "two_data", "two_keys"):
        (machine.volumes / name).mkdir()
        (machine.volumes / name / "FORMAT").write_text("barrow format 1\n")
    settings = machine.checkout / "deploy/.env"
    settings.write_text("COLLECTION=notes")
    assert "(one, two)" in machine.run("deploy/setup", status=1)
    machine.run("deploy/setup two && deploy/setup")
    assert settings.read_text() == "BARROW_VOLUMES=two\nCOLLECTION=notes\n"


def test_the_project_has_its_own_name_and_publishes_only_on_loopback(machine):
    config = json.loads(machine.run("cd deploy && docker compose config"))
    ports = [port for service in config["services"].values() for port in service.get("ports", [])]
    assert config["name"] == "barrow"
    assert [port.split(":")[0] for port in ports] == ["127.0.0.1"] * 3


def test_the_clusters_file_is_valid_and_publishes_no_engine(tmp_path):
    # Debian's docker-compose is too old for a project's name.
    text = (
        (ROOT / "deploy" / "cluster" / "docker-compose.yml").read_text().replace("name: barrow-cluster", "")
    )
    (tmp_path / "docker-compose.yml").write_text(text.replace("../..", "."))
    config = subprocess.check_output(
        ["docker-compose", "config"], cwd=tmp_path, env=ENV | {"S3_PASSWORD": "secret"}, text=True
    )
    published = re.findall(r"^ +- (\S+):\d+:\d+/tcp$", config, re.MULTILINE)
    assert published and set(published) == {"127.0.0.1"}
    assert not re.search(r":(2379|2380|9000)/tcp", config)
