"""What the recorders of all releases share."""

import contextlib
import tarfile

from tests.end_to_end.harness import Server
from tests.releases import replay

HTTP = ("--http", "127.0.0.1:0")
KEYS = {"BARROW_ADMIN_KEY": "admin", "BARROW_READ_KEY": "read"}


@contextlib.contextmanager
def serving(folder, *flags, **options):
    server = Server(folder, *flags, **options)
    try:
        yield server
    finally:
        server.stop()


def performed(cli, steps, allowed=(0, 1, 2, 3)):
    """Runs the steps, and returns each with its outcome."""
    recorded = []
    for step in steps:
        outcome, errors = replay.run_command(cli, step)
        assert outcome["status"] in allowed, (step["command"], errors)
        recorded.append(step | {"outcome": outcome})
    return recorded


def pack(folder, path):
    """Writes an archive that holds the folder under its last name, with no owner."""

    def disowned(member):
        member.uid = member.gid = 0
        member.uname = member.gname = ""
        return member

    with tarfile.open(path, "w:xz") as archive:
        archive.add(folder, folder.name, filter=disowned)
