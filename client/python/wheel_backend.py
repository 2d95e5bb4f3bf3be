"""Builds the wheel of the repository's root: the client, the engine and the libraries that it needs.

The engine is compiled by ./dev, unless BARROW_BUILD names a folder in which it has been built already.
Hatchling packs it with the client, and auditwheel then adds each library that a Linux may lack.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import hatchling.build
from hatchling.build import build_sdist

__all__ = ["build_sdist", "build_wheel"]

_ROOT = Path(__file__).resolve().parents[2]
# pyproject.toml puts all that is here in the package barrow_engine.
_STAGE = _ROOT / "build" / "wheel-stage"
_LIBCURL = "libcurl.so.4"


def _output(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def _built_engine() -> Path:
    """Returns the build folder."""
    if "BARROW_BUILD" in os.environ:
        return _ROOT / os.environ["BARROW_BUILD"]
    # pip isolates a build through this variable, which would break the system's own Python programs.
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run([_ROOT / "dev", "build", "barrow"], check=True, env=variables)
    return _ROOT / "build"


def _libcurl() -> Path:
    return Path(_output("c++", f"-print-file-name={_LIBCURL}").strip())


def _packages_of_libraries(program: Path) -> list[str]:
    """The Debian packages of all shared libraries that the program can load from the system."""
    libraries = {_libcurl(), *re.findall(r"=> (/\S+)", _output("ldd", program, _libcurl()))}
    # dpkg may know a file under /lib or under /usr/lib. Its folder tells it from another machine's.
    paths = [Path(library).resolve() for library in libraries]
    owners = _output("dpkg-query", "--search", *(f"*/{path.parent.name}/{path.name}" for path in paths))
    return sorted(set(re.findall(r"^([^\s:]+)(?::\w+)?: /", owners, re.MULTILINE)))


def _stage_notices(program: Path) -> None:
    folder = _STAGE / "share" / "doc" / "barrow" / "notices"
    packages = ";".join(_packages_of_libraries(program))
    script = _ROOT / "cmake" / "Notices.cmake"
    _output("cmake", f"-DNOTICES_FOLDER={folder}", f"-DBUNDLED_PACKAGES={packages}", "-P", script)


def _stage(build: Path) -> None:
    shutil.rmtree(_STAGE, ignore_errors=True)
    program = _STAGE / "bin" / "barrow"
    program.parent.mkdir(parents=True)
    _output("strip", "-o", program, build / "barrow")
    # The program loads these two from ../lib/barrow when it first needs them, so auditwheel would miss them.
    _output("cmake", "--install", build, "--component", "onnxruntime", "--prefix", _STAGE)
    shutil.copy(_libcurl(), _STAGE / "lib" / "barrow" / _LIBCURL)
    # ./dev builds on another system only for someone who has installed its libraries by hand.
    if "BARROW_HAVE_PACKAGES" in os.environ:
        print("The wheel will have no notices of the system's libraries; do not pass it on.", file=sys.stderr)
    else:
        _stage_notices(program)


def build_wheel(
    wheel_directory: str, config_settings: dict[str, Any] | None = None, metadata_directory: str | None = None
) -> str:
    _stage(_built_engine())
    with tempfile.TemporaryDirectory() as scratch:
        bare = Path(scratch, hatchling.build.build_wheel(scratch, config_settings))
        repaired = Path(scratch, "repaired")
        _output(sys.executable, "-m", "auditwheel", "repair", "--wheel-dir", repaired, bare)
        (wheel,) = repaired.iterdir()
        shutil.move(wheel, Path(wheel_directory, wheel.name))
    shutil.rmtree(_STAGE)
    return wheel.name
