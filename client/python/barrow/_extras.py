"""Imports the libraries that are optional."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def needing(package: str, purpose: str) -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        advice = f"{purpose} needs {package}; run: pip install {package}"
        raise ModuleNotFoundError(advice, name=error.name) from error


def import_extra(module: str, purpose: str) -> Any:
    """For a module whose package has the same name."""
    with needing(module.partition(".")[0], purpose):
        return importlib.import_module(module)
