import contextlib
import os

import pytest

import barrow
from tests.end_to_end.harness import BUILD, VECTORS, Cli, Server
from tests.end_to_end.hub_stand_in import Hub


@pytest.fixture(scope="session", autouse=True)
def program_on_path():
    """The thin Python client looks there for the engine."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", str(BUILD), prepend=os.pathsep)
        yield


@pytest.fixture
def client(tmp_path):
    """A Python client with an engine of its own."""
    with barrow.Client(data=tmp_path / "python-data") as opened:
        yield opened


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


@pytest.fixture
def hub(tmp_path):
    with contextlib.closing(Hub(tmp_path / "huggingface")) as stand_in:
        yield stand_in
