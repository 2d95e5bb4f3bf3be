"""Holds the server to /openapi.json, with requests that Schemathesis makes from it."""

import subprocess
import sys
from pathlib import Path

from tests.end_to_end.http_client import HTTP, Api
from tests.end_to_end.test_access import KEYS
from tests.end_to_end.test_http_api import RECORDS

# A schema cannot say which filters parse or which options go together, so a request that fits it may be
# refused. Every other check applies. The collection that most requests name is never dropped.
CONFIG = """
seed = 1
headers = { Authorization = "Bearer admin-secret" }
generation = { max-examples = 10, database = "none" }
checks.negative_data_rejection.expected-statuses = [400, 401, 404, 405, 415]

[[operations]]
include-operation-id = "delete_record"
parameters = { "path.name" = "fruit", "path.id" = "d" }

[[operations]]
include-path-regex = "collections/.name./"
parameters = { "path.name" = "fruit", "path.id" = "a" }
"""


def test_the_server_does_what_its_description_says(serve, tmp_path):
    server = serve(*HTTP, env=KEYS)
    Api(server, "admin-secret")("POST", "/collections/fruit/records", RECORDS)
    (tmp_path / "schemathesis.toml").write_text(CONFIG)
    program = Path(sys.executable).with_name("schemathesis")
    done = subprocess.run(
        [
            program,
            "run",
            f"http://{server.http}/openapi.json",
            "--checks",
            "all",
            "--exclude-checks",
            "positive_data_acceptance",
            "--phases",
            "coverage,fuzzing",
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-8000:] + done.stderr
