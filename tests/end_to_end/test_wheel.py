"""The full wheel, which holds the engine."""

import re
import subprocess
import sysconfig
from pathlib import Path

import pytest
import tomllib

from tests.end_to_end import notices
from tests.end_to_end.harness import BUILD, ENV, ROOT, SANITIZED
from tests.end_to_end.tiny_model import make_model

# Every Debian 12 that can run Python has these.
SYSTEM_LIBRARIES = r"lib(c|m|dl|rt|pthread|resolv|gcc_s|stdc\+\+|z|expat)\.so"

PROGRAM = """
import pathlib, barrow

pathlib.Path("docs").mkdir()
pathlib.Path("docs/a.html").write_text("<h1>Fruit</h1><p>A red apple</p>")
pathlib.Path("docs/b.md").write_text("A fast car")
with barrow.Client(data="barrow-data") as client:
    client.sync("manual", "docs", model="model")
    print(client.search("manual", "apple").hits[0].id)
"""


def packages_of_bundled_libraries(engine):
    # auditwheel puts a hash in each library's name.
    names = [re.sub(r"-[0-9a-f]{8}\.", ".", path.name) for path in engine.parent.glob("barrow.libs/*")]
    machine = sysconfig.get_config_var("MULTIARCH")
    packages = notices.owners(f"*/lib/{machine}*/{name}" for name in [*names, "libcurl.so.4"])
    assert any(package.startswith("librocksdb") for package in packages)
    return packages


def test_it_declares_what_the_thin_client_does():
    full, thin = (
        tomllib.loads((folder / "pyproject.toml").read_text())["project"]
        for folder in (ROOT, ROOT / "client/python")
    )
    for name in ("version", "requires-python", "dependencies", "optional-dependencies"):
        assert full[name] == thin[name]


@pytest.mark.skipif(SANITIZED, reason="it uses the plain build")
def test_it_installs_from_git_and_needs_no_library_of_the_systems(tmp_path):
    variables = {name: value for name, value in ENV.items() if name != "PYTHONPATH"}
    variables["PATH"] = f"{tmp_path}/clean/bin:/usr/bin:/bin"

    def run(*command, **more):
        done = subprocess.run(command, cwd=tmp_path, env=variables | more, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
        return done.stdout

    run("python3", "-m", "venv", "clean")
    run("pip", "install", "-q", "--no-compile", f"git+file://{ROOT}", BARROW_BUILD=str(BUILD))
    make_model(tmp_path / "model", ["apple", "car"])
    assert run("python", "-c", PROGRAM) == "a.html\n"
    assert "b.md" in run("barrow", "search", "manual", "car", "-k", "1")

    (engine,) = tmp_path.glob("clean/lib/*/site-packages/barrow_engine")
    loaded_later = sorted((engine / "lib/barrow").iterdir())
    assert [path.name.split(".")[0] for path in loaded_later] == ["libcurl", "libonnxruntime"]
    libraries = re.findall(r"=> (.+?)(?: \(|$)", run("ldd", engine / "bin/barrow", *loaded_later), re.M)
    outside = {Path(path).name for path in libraries if not Path(path).is_relative_to(tmp_path)}
    assert {name for name in outside if not re.match(SYSTEM_LIBRARIES, name)} == set()
    notices.check_notices(engine, packages_of_bundled_libraries(engine))
