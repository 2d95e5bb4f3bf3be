"""The wheel's size, and the time from `pip install` to a first hit."""

import os
import subprocess
import time
import zipfile
from pathlib import Path

from bench.harness import DEBIAN_PYTHON, ROOT, Bench, table

PROGRAM = """
import barrow

with barrow.Client(data="{data}") as client:
    client.load("fruit", [dict(id="a", text="red apple"), dict(id="b", text="green pear")], model="{model}")
    assert client.search("fruit", "apple").hits[0].id == "a"
"""
DEFAULT_MODEL = "Xenova/all-MiniLM-L6-v2"


def seconds(folder: Path, *command: str | Path) -> float:
    """Nothing is cached: neither packages nor models."""
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    variables |= {"PIP_NO_CACHE_DIR": "1", "HF_HUB_CACHE": str(folder / "models")}
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, env=variables, check=True)
    return time.perf_counter() - start


def run(bench: Bench) -> None:
    subprocess.run([ROOT / "dev", "wheel"], check=True, stdout=subprocess.DEVNULL)
    (wheel,) = (ROOT / "build" / "wheels").iterdir()
    with zipfile.ZipFile(wheel) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    table(["Wheel", "MB", "MB installed"], [[wheel.name, wheel.stat().st_size / 1e6, unpacked / 1e6]])

    folder = bench.folder
    python = folder / "clean" / "bin" / "python"
    seconds(folder, DEBIAN_PYTHON, "-m", "venv", "clean")
    install = seconds(folder, python, "-m", "pip", "install", "-q", wheel)
    rows: list[list[object]] = []
    for label, model in (("By words alone", "none"), ("With the default model, downloaded", DEFAULT_MODEL)):
        first_hit = seconds(folder, python, "-c", PROGRAM.format(data=f"store-{len(rows)}", model=model))
        rows.append([label, install, first_hit, install + first_hit])
    table(["First search", "pip install, s", "Python's start to a hit, s", "In all, s"], rows)
