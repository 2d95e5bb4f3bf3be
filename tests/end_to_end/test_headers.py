"""The linker merges two classes of one name in silence, and the program then corrupts its memory."""

import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[2]
NAMESPACE = re.compile(r"^namespace ([\w:]+) \{", re.MULTILINE)
CLASS = re.compile(r"^(?:class|struct) (\w+)(?: final)?(?: :[^{;]*)? \{", re.MULTILINE)


def test_no_two_headers_define_the_same_class():
    headers = defaultdict(set)
    for folder in ("base", "index", "server", "client"):
        for path in (ROOT / folder).rglob("*.h"):
            text = path.read_text()
            for found in CLASS.finditer(text):
                namespaces = NAMESPACE.findall(text[: found.start()])
                headers[(*namespaces[-1:], found[1])].add(path.relative_to(ROOT))
    assert len(headers) > 100
    assert {name: paths for name, paths in headers.items() if len(paths) > 1} == {}
