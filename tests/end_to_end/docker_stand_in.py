"""Stands in for `docker` where there is no engine, for the commands of deploy/setup and the README.

Compose's own program resolves the compose file. A volume is a folder, and a container is the real binary
with the image's command and environment, whose paths and ports are mapped to this machine's. All state
is under $STAND_IN, and $STAND_IN_PORTS maps each container port to a free one.
"""

import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

from tests.end_to_end.compose_files import read_image, read_project

STATE = Path(os.environ["STAND_IN"])
VOLUMES = STATE / "volumes"
CONTAINERS = STATE / "containers"
PORTS = json.loads(os.environ["STAND_IN_PORTS"])


def image():
    return read_image(STATE / "Dockerfile")


def on_this_machine(word, mounts):
    for target, volume in mounts.items():
        word = re.sub(rf"(^| ){target}\b", rf"\g<1>{VOLUMES / volume}", word)
    return re.sub(r"^[\d.]+:(\d+)$", lambda found: f"127.0.0.1:{PORTS[found[1]]}", word)


def start(command, mounts, environment=None, **options):
    env = image()["env"] | (environment or {})
    env = {name: on_this_machine(value, mounts) for name, value in env.items()}
    env["PATH"] = os.environ["PATH"]
    return subprocess.Popen([on_this_machine(word, mounts) for word in command], env=env, **options)


def project():
    return read_project(Path.cwd())


def containers():
    return {path.stem: json.loads(path.read_text()) for path in CONTAINERS.glob("*.json")}


def up():
    config = project()
    service = config["services"]["barrow"]
    mounts = {}
    for mount in service["volumes"]:
        key, target, _ = mount.split(":")
        volume = config["volumes"][key]
        mounts[target] = volume.get("name", f"{config['name']}_{key}")
        if volume.get("external") and not (VOLUMES / mounts[target]).exists():
            sys.exit(f'external volume "{mounts[target]}" not found')
        (VOLUMES / mounts[target]).mkdir(exist_ok=True)
    name = f"{config['name']}-barrow-1"
    if name in containers():
        stop(name)
    log = STATE / f"{name}.log"
    with log.open("w") as out:
        server = start(
            service.get("command", image()["command"]),
            mounts,
            service.get("environment"),
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=out,
        )
    (CONTAINERS / f"{name}.json").write_text(
        json.dumps({"project": config["name"], "mounts": mounts, "pid": server.pid})
    )
    while "http on " not in log.read_text():
        if server.poll() is not None:
            (CONTAINERS / f"{name}.json").unlink()
            sys.exit(log.read_text())
        time.sleep(0.05)
    return start(service["healthcheck"]["test"][1:], mounts, stdout=subprocess.DEVNULL).wait()


def stop(name):
    pid = containers()[name]["pid"]
    os.kill(pid, signal.SIGTERM)
    # A process that has ended has no command line, even before its parent collects it.
    try:
        while Path(f"/proc/{pid}/cmdline").read_bytes():
            time.sleep(0.05)
    except (FileNotFoundError, ProcessLookupError):
        return


def listed(volume_filter, label_filter):
    volume = volume_filter.removeprefix("volume=")
    owner = label_filter.removeprefix("label=com.docker.compose.project=")
    return [
        name
        for name, one in containers().items()
        if one["project"] == owner and volume in one["mounts"].values()
    ]


def main():
    match sys.argv[1:]:
        case ["build", "--tag", "barrow", folder]:
            (STATE / "Dockerfile").write_text((Path(folder) / "Dockerfile").read_text())
        case ["volume", "ls", "--quiet"]:
            print(*sorted(path.name for path in VOLUMES.iterdir()), sep="\n")
        case ["volume", "inspect", name]:
            return not (VOLUMES / name).exists()
        case ["volume", "create", name]:
            (VOLUMES / name).mkdir(exist_ok=True)
        case [
            "run",
            "--rm",
            "--network",
            "none",
            "--entrypoint",
            program,
            "--mount",
            mount,
            "barrow",
            *words,
        ]:
            source, target = re.search(r"source=(.*),target=([^,]*)", mount).groups()
            return start([program, *words], {target: source}).wait()
        case ["ps", "--all", "--quiet", "--filter", volume_filter, "--filter", label_filter]:
            print(*listed(volume_filter, label_filter), sep="\n")
        case ["stop", name]:
            stop(name)
        case ["rm", name]:
            (CONTAINERS / f"{name}.json").unlink()
        case ["compose", "config"]:
            print(json.dumps(project()))
        case ["compose", "up", "-d", "--wait"]:
            return up()
        case ["compose", "exec", "-T", service, *command]:
            return start(command, containers()[f"{project()['name']}-{service}-1"]["mounts"]).wait()
        case words:
            sys.exit(f"the stand-in does not know: docker {' '.join(words)}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
