"""Runs the examples of the manual: each page's `sh` and `python` blocks, in order, in a new folder.

A block that is fenced as `shell` needs root, Docker or other machines, serves for ever, or has a placeholder.
A `text` block right after an example is what it prints. The README's examples run in test_installing.py.
"""

import itertools
import re
import shlex
import sys
from pathlib import Path

import pytest

from tests.end_to_end.harness import ROOT, jsonl
from tests.end_to_end.test_installing import shell, without_figures
from tests.end_to_end.tiny_model import DEFAULT_MODEL, default_model

EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.M | re.S)
SHOWN_OUTPUT = re.compile(r"^```(?:sh|python)\n(?:(?!```).*\n)*```\n\n```text\n((?:.*\n)*?)```", re.M)
PAGES = sorted(page.name for page in ROOT.glob("docs/*.md") if EXAMPLE.search(page.read_text()))
NEEDS_THE_MODEL = re.compile(rf"barrow sync (?!.*--model none)|\.sync\(|{DEFAULT_MODEL}")
# Debian has no grpcurl.
GRPCURL = f'grpcurl() {{ {sys.executable} {shlex.quote(str(Path(__file__).with_name("grpcurl_stand_in.py")))} "$@"; }}\n'


def add_news(cli):
    posts = [{"id": n, "text": f"word{n % 7} word{n % 11} word{n % 13}"} for n in range(60)]
    cli.file("typical.jsonl", jsonl(posts[:10]))
    cli("load", "news", cli.file("posts.jsonl", jsonl(posts)))


# What a page takes its reader to have already.
GIVEN = {"estimators.md": add_news}


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_run(page, tmp_path, cli, serve):
    text = (ROOT / "docs" / page).read_text()
    examples = EXAMPLE.findall(text)
    code = "".join(block for _, block in examples)
    preamble = GRPCURL
    if NEEDS_THE_MODEL.search(code):
        default_model()
    else:
        preamble += f"export HF_HUB_OFFLINE=1 HF_HUB_CACHE={tmp_path}/no-models\n"
    shown = SHOWN_OUTPUT.findall(text)
    if shown:
        preamble += "exec 2>&1\n"
    addresses = {}
    if re.search(r":747[01]", code):
        server = serve("--http", "127.0.0.1:0", folder=tmp_path / "server")
        addresses = {"127.0.0.1:7470": server.address, "127.0.0.1:7471": server.http}
    (tmp_path / "proto").symlink_to(ROOT / "proto")
    cli.where = ("--data", tmp_path / "barrow-data")
    if page in GIVEN:
        GIVEN[page](cli)

    output = ""
    # Neighbouring blocks share their variables.
    for language, group in itertools.groupby(examples, key=lambda example: example[0]):
        script = "\n".join(block for _, block in group)
        for documented, actual in addresses.items():
            script = script.replace(documented, actual)
        if language == "python":
            script = f"python -W error::UserWarning {cli.file('example.py', script)}"
        output += shell(preamble + script, tmp_path)
    assert output
    for block in shown:
        assert without_figures(block) in without_figures(output)


def anchors(page):
    """Those that GitHub gives to the page's headings."""
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)
    headings = re.findall(r"^#+ (.*)", prose, re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each link within the repository."""
    found = re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text())
    return [(page.parent / path if path else page, anchor) for path, anchor in found]


def test_every_link_leads_somewhere():
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_index_lists_every_page():
    index = ROOT / "docs/README.md"
    listed = {target for target, _ in links(index)}
    assert set(ROOT.glob("docs/*.md")) - listed == {index}
