"""Lists the names that programs rely on: commands with their flags, and the Python package's."""

import dataclasses
import inspect
import re
import subprocess
import typing

import barrow
from tests.end_to_end.harness import BINARY, ENV


def _help(*command):
    return subprocess.run(
        [BINARY, *command, "--help"], env=ENV, capture_output=True, text=True, check=True
    ).stdout


def commands():
    return re.findall(r"^  (\w+)  ", _help().split("Subcommands:")[1], re.M)


def flags(command):
    """Maps each flag to what its help shows: the kind of value that it takes, and its variable."""
    found = {}
    for names, rest in re.findall(r"^  (-[-\w,]+)(.*?)(?:  |$)", _help(command), re.M):
        variable = re.search(r"Env:(\w+)", rest)
        value = re.match(r" (?!Excludes|\()(\S+)", rest)
        for name in names.split(","):
            found[name] = {"value": value[1] if value else "", "variable": variable[1] if variable else ""}
    return found


def command_facts(command, known_flags):
    for name, flag in known_flags.items():
        yield f"{command} has {name}"
        if flag["variable"]:
            yield f"{command} {name} reads {flag['variable']}"
        if "|" in flag["value"]:
            yield from (f"{command} {name} takes {choice}" for choice in flag["value"].split("|"))


def _signature_facts(name, function):
    parameters = inspect.signature(function).parameters.values()
    required = []
    for place, parameter in enumerate(parameters):
        if parameter.kind is parameter.VAR_POSITIONAL:
            continue
        if parameter.kind is parameter.VAR_KEYWORD:
            yield f"{name} takes more keywords"
            continue
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{name} takes {parameter.name} at place {place}"
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            yield f"{name} takes {parameter.name} by name"
        if parameter.default is parameter.empty:
            required.append(parameter.name)
        else:
            yield f"{name} has the default {parameter.name}={parameter.default!r}"
    yield f"{name} requires only {required}"


def _class_facts(name, cls):
    if typing.is_typeddict(cls):
        yield from (f"{name} has the key {key}" for key in cls.__optional_keys__)
        return
    yield from (f"{name} is a {base.__name__}" for base in cls.__mro__)
    if dataclasses.is_dataclass(cls):
        yield from (f"{name} has the field {field.name}" for field in dataclasses.fields(cls))
    for member, value in inspect.getmembers(cls):
        if member.startswith("_") and member not in ("__init__", "__enter__", "__exit__", "__float__"):
            continue
        if isinstance(value, property):
            yield f"{name} has the field {member}"
        elif inspect.isfunction(value):
            yield from _signature_facts(f"{name}.{member}", value)


def python_facts():
    """One sentence for each thing that a caller of the package can depend on."""
    facts = set()
    for name in barrow.__all__:
        facts.add(f"barrow exports {name}")
        if inspect.isclass(getattr(barrow, name)):
            facts.update(_class_facts(name, getattr(barrow, name)))
    return sorted(facts)
