"""Packages, the compose file, and the commands that the docs give."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import barrow
from tests.end_to_end import notices
from tests.end_to_end.harness import BUILD, ENV, ROOT, SANITIZED
from tests.end_to_end.tiny_model import default_model, make_model

plain_build_only = pytest.mark.skipif(SANITIZED, reason="it uses the plain build")


def shell(script, folder, path=BUILD):
    env = ENV | {"PATH": f"{path}:{Path(sys.executable).parent}:{ENV['PATH']}"}
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], cwd=folder, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
    return done.stdout


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def without_figures(output):
    """Masks what differs between processors: distances, scores and times, and the flows of `--explain`."""
    return re.sub(r"\d+\.\d+|…", "N", re.sub(r"^ {6}\S.*\n", "", output, flags=re.M))


@plain_build_only
def test_the_readme_shows_what_its_first_search_prints(tmp_path):
    default_model()
    sample_files = blocks(ROOT / "docs/howto-questions.md", "sh")[0]
    (session,) = blocks(ROOT / "README.md", "console")
    command = re.compile(r"^\$ (.*\n)", re.M)
    printed = shell("exec 2>&1\n" + sample_files + "".join(command.findall(session)), tmp_path)
    assert without_figures(printed) == without_figures(command.sub("", session))


@plain_build_only
def test_the_readme_runs(tmp_path, serve):
    setup, own_data, *_ = blocks(ROOT / "README.md", "sh")
    assert re.findall(r"^\./dev \w+", setup, re.M) == ["./dev demo", "./dev test"]
    (tmp_path / "build").symlink_to(BUILD)
    assert "certified exact" in shell(own_data, tmp_path)
    (example,) = blocks(ROOT / "README.md", "python")
    (tmp_path / "example.py").write_text(example.replace("127.0.0.1:7470", serve().address))
    assert shell("python example.py", tmp_path).startswith("a ")


@plain_build_only
def test_the_demo_shows_the_passage_that_answers_without_the_hub_and_with_it(tmp_path):
    def check(output):
        assert output.count("certified exact") == 3
        assert "Executable Python Scripts" in output
        return output

    assert "--model none" in check(shell(f"HF_HUB_OFFLINE=1 HF_HUB_CACHE={tmp_path} ./dev demo", ROOT))
    default_model()
    assert "--model none" not in check(shell("./dev demo", ROOT))


def test_every_command_has_help_with_an_example_and_is_documented(tmp_path):
    commands = re.findall(r"^  (\w+)  ", shell("barrow --help", tmp_path).split("Subcommands:")[1], re.M)
    assert len(commands) > 20
    for command in commands:
        assert "Example:" in shell(f"barrow {command} --help", tmp_path)
        assert command in (ROOT / "docs" / "cli.md").read_text()
    completed = shell(
        'source <(barrow completions bash); COMP_WORDS=(barrow search --casc); COMP_CWORD=2; _barrow; echo "${COMPREPLY[@]}"',
        tmp_path,
    )
    assert completed == "--cascade\n"


@pytest.fixture(scope="module")
def debian_package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("deb")
    shell(f"cpack --config {BUILD}/CPackConfig.cmake -B .", folder)
    (package,) = folder.glob("barrow_*.deb")
    return package


def check_that_it_syncs_and_searches(prefix, folder):
    """The package's own runtime runs the model."""
    (folder / "docs").mkdir()
    (folder / "docs/a.html").write_text("<h1>Fruit</h1><p>A red apple</p>")
    (folder / "docs/b.md").write_text("A fast car")
    sync = f"barrow sync manual docs --model {make_model(folder / 'tiny', ['apple', 'car'])}"
    assert f"calling init: {prefix}/" in shell(f"LD_DEBUG=libs {sync} 2>&1", folder, prefix / "bin")
    found = json.loads(shell("barrow search manual car -k 1 --json", folder, prefix / "bin"))
    assert [hit["id"] for hit in found["hits"]] == ["b.md"]


@plain_build_only
def test_the_images_way_of_unpacking_keeps_the_notices_and_a_working_program(tmp_path, debian_package):
    """With no Docker engine, dpkg gets a slim base's rule and the options of the Dockerfile's last stage."""
    last_stage = (ROOT / "Dockerfile").read_text().split("\nFROM ")[-1]
    options = ["--path-exclude=/usr/share/doc/*", *re.findall(r"'Dpkg::Options::=(.*?)'", last_stage)]
    (tmp_path / "root/var/lib/dpkg").mkdir(parents=True)
    dpkg = f"PATH=$PATH:/usr/sbin:/sbin dpkg --root {tmp_path}/root --log dpkg.log --force-not-root"
    shell(f"{dpkg} {shlex.join(options)} --unpack {debian_package}", tmp_path)
    notices.check_notices(tmp_path / "root/usr")
    check_that_it_syncs_and_searches(tmp_path / "root/usr", tmp_path)


@plain_build_only
def test_the_debian_package_serves_an_outside_project(tmp_path, serve, debian_package):
    shell(f"dpkg-deb -x {debian_package} root", tmp_path)
    prefix = tmp_path / "root" / "usr"
    notices.check_notices(prefix)
    check_that_it_syncs_and_searches(prefix, tmp_path)
    assert (prefix / "lib/systemd/system/barrow.service").exists() and (
        prefix / "share/bash-completion/completions/barrow.bash"
    ).exists()
    server = serve()
    shell(
        f"""echo '{{"id": "a", "text": "red apple"}}' | barrow load c - --server {server.address}""",
        tmp_path,
        prefix / "bin",
    )
    shell(
        f"cmake -S {ROOT}/tests/outside_project -B outside -G Ninja -DCMAKE_PREFIX_PATH={prefix} && ninja -C outside",
        tmp_path,
    )
    assert shell(f"outside/search {server.address} c apple", tmp_path) == "a\n"
    empty = serve(folder=tmp_path / "empty")
    assert shell(f"outside/release_1 {empty.address}", tmp_path) == "all calls work\n"


@plain_build_only
def test_the_python_client_installs_from_git_as_a_wheel(tmp_path, serve):
    url = f"git+file://{ROOT}#subdirectory=client/python"
    shell(
        f"python -m venv clean && clean/bin/pip wheel -q --no-deps '{url}' && clean/bin/pip install -q barrow_client-*.whl",
        tmp_path,
    )
    assert (
        shell(
            f"""clean/bin/python -c 'import barrow; print(barrow.Client("{serve().address}").list())'""",
            tmp_path,
        )
        == "[]\n"
    )


@plain_build_only
def test_the_python_client_works_with_the_lowest_versions_that_it_declares(tmp_path):
    """It also shows that the client needs neither pandas nor gensim."""
    project = (ROOT / "client/python/pyproject.toml").read_text()
    (declared,) = re.findall(r"^dependencies = (.*)$", project, re.M)
    lowest = [requirement.replace(">=", "==") for requirement in json.loads(declared)]
    assert all("==" in requirement for requirement in lowest)
    shell(
        f"pip install -q --no-compile --only-binary :all: --target lowest pytest {' '.join(lowest)}", tmp_path
    )
    shutil.copytree(Path(barrow.__file__).parent, tmp_path / "lowest/barrow")
    # With -S, Python sees no other package.
    command = (
        f"BARROW_BUILD={BUILD} PYTHONPATH=lowest python -S -m pytest -q -p no:cacheprovider --basetemp inner"
    )
    tests = ROOT / "tests/end_to_end"
    chosen = f"{tests}/test_python_client.py {tests}/test_python_faults.py -k 'client.py or retry or leaves_nothing or answering'"
    assert " passed" in shell(f"{command} {chosen}", tmp_path)
