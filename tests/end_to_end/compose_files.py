"""Reads what Docker would: a compose file, and the Dockerfile of its image."""

import json
import subprocess

import yaml


def read_image(dockerfile):
    text = dockerfile.read_text().replace("\\\n", "")
    last = dict(line.split(" ", 1) for line in text.splitlines() if " " in line)
    return {
        "command": json.loads(last["ENTRYPOINT"]) + json.loads(last["CMD"]),
        "env": dict(pair.split("=") for pair in last["ENV"].split()),
    }


def read_project(folder, env=None):
    """As Compose's own program resolves it. Debian's predates the top-level `name`, so that is taken out."""
    file = yaml.safe_load((folder / "docker-compose.yml").read_text())
    name = file.pop("name", folder.name)
    command = ["/usr/bin/docker-compose", "--project-directory", folder, "--file", "-"]
    resolved = subprocess.run(
        [*command, "--profile", "load", "--profile", "monitoring", "config"],
        input=yaml.safe_dump(file),
        stdout=subprocess.PIPE,
        env=env,
        text=True,
        check=True,
    )
    return yaml.safe_load(resolved.stdout) | {"name": name}
