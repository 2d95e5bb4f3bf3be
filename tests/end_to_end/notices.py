"""What the tests of each kind of package ask of its notices."""

import re
import subprocess
from pathlib import Path

from tests.end_to_end.harness import ROOT

# Below a package's prefix.
FOLDER = "share/doc/barrow/notices"


def compiled_in():
    return set(re.findall(r"^[^#\s]+$", (ROOT / "packages/notices.txt").read_text(), re.M))


def owners(patterns):
    """The installed Debian packages that have a file of one of those patterns."""
    found = subprocess.run(["dpkg-query", "--search", *patterns], capture_output=True, text=True).stdout
    return set(re.findall(r"^([^\s:]+)(?::\w+)?: /", found, re.M))


def check_debian_notices(folder, packages):
    sources = (folder / "README.txt").read_text()
    for package in packages:
        notice = (folder / package / "copyright").read_text()
        assert notice == Path("/usr/share/doc", package, "copyright").read_text()
        assert re.search(rf"^{re.escape(package)} \S+ \d\S*$", sources, re.M), package
        for licence in re.findall(r"common-licenses/([\w.-]*\w)", notice):
            if Path("/usr/share/common-licenses", licence).exists():
                assert (folder / "common-licenses" / licence).read_text()
    assert "Boost Software License" in (folder / "libboost1.74-dev/copyright").read_text()
    assert "gRPC authors" in (folder / "protobuf-compiler-grpc/NOTICE.txt").read_text()


def check_notices(prefix, bundled=()):
    """`bundled` has the Debian packages of the shared libraries that come along."""
    folder = prefix / FOLDER
    check_debian_notices(folder, compiled_in() | set(bundled))
    assert "Microsoft Corporation" in (folder / "onnxruntime/LICENSE").read_text()
    assert "THIRD PARTY SOFTWARE NOTICES" in (folder / "onnxruntime/ThirdPartyNotices.txt").read_text()
