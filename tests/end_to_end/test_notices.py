"""The notices of other people's code. The tests of the wheel and the Debian package look for them there."""

import re
import subprocess
from pathlib import Path

from tests.end_to_end import notices
from tests.end_to_end.harness import ROOT

# Their licences ask nothing of a program that is compiled with them.
RUNTIMES = {"libc6-dev", "linux-libc-dev"}


def collect(folder, *definitions):
    command = ["cmake", f"-DNOTICES_FOLDER={folder}", *definitions, "-P", ROOT / "cmake/Notices.cmake"]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_package_of_every_included_header_is_listed():
    headers = set()
    for folder in ("base", "client", "index", "server"):
        for source in (*ROOT.glob(f"{folder}/**/*.cc"), *ROOT.glob(f"{folder}/**/*.h")):
            headers.update(re.findall(r'^#\s*include [<"]([^>"]*[./][^>"]*)', source.read_text(), re.M))
    # Some libraries have a folder of their own there.
    include = Path("/usr/include")
    roots = [include, *include.glob("*-linux-gnu"), include / "eigen3", include / "libxml2"]
    paths = [root / header for root in roots for header in headers if (root / header).exists()]
    packages = notices.owners(paths)
    assert packages >= {"libeigen3-dev", "librocksdb-dev"}
    assert packages - RUNTIMES - notices.compiled_in() == set()


def test_a_bundled_package_adds_its_notice_to_the_listed_ones(tmp_path):
    done = collect(tmp_path, "-DBUNDLED_PACKAGES=zlib1g;libc6")
    assert done.returncode == 0, done.stderr
    notices.check_debian_notices(tmp_path, notices.compiled_in() | {"zlib1g", "libc6"})


def test_a_missing_notice_stops_the_packaging(tmp_path):
    done = collect(tmp_path, "-DBUNDLED_PACKAGES=libabsent1")
    assert done.returncode != 0
    assert "/usr/share/doc/libabsent1/copyright is missing" in done.stderr
