import contextlib

import pytest

from tests.end_to_end.harness import VECTORS, Cli, Server


@pytest.fixture
def cli(tmp_path):
    return Cli(tmp_path)


@pytest.fixture
def abc(cli):
    """A CLI with the collection "abc" over four known vectors."""
    cli(
        "create",
        "abc",
        "--embeddings",
        cli.file("abc.txt", VECTORS),
        "--norm",
        "none",
        "--weights",
        "tf",
        "--stopwords",
        "none",
    )
    return cli


@pytest.fixture
def serve(tmp_path):
    with contextlib.ExitStack() as stack:

        def start(*flags, folder=tmp_path, **options):
            server = Server(folder, *flags, **options)
            stack.callback(server.stop)
            return server

        yield start
