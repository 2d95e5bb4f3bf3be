"""Lists the names that programs rely on: commands with their flags, and the Python package's."""

import ast
import dataclasses
import inspect
import re
import subprocess
import typing

import barrow
from tests.end_to_end.harness import BINARY, ENV

_SPECIAL_METHODS = ("__init__", "__enter__", "__exit__", "__aenter__", "__aexit__", "__float__")
_REQUIRES = " requires only "


def help_of(*command):
    return subprocess.run(
        [BINARY, *command, "--help"], env=ENV, capture_output=True, text=True, check=True
    ).stdout


def commands():
    return re.findall(r"^  (\w+)  ", help_of().split("Subcommands:")[1], re.M)


def flags_in(help_text):
    """Maps each flag to what its help shows: the kind of value that it takes, and its variable."""
    found = {}
    for names, rest in re.findall(r"^  (-[-\w,]+)(.*?)(?:  |$)", help_text, re.M):
        variable = re.search(r"Env:(\w+)", rest)
        value = re.match(r" (?!Excludes|\()(\S+)", rest)
        for name in names.split(","):
            found[name] = {"value": value[1] if value else "", "variable": variable[1] if variable else ""}
    return found


def flags(command):
    return flags_in(help_of(command))


def _command_facts(command, known_flags):
    for name, flag in known_flags.items():
        yield f"{command} has {name}"
        yield f"{command} {name} takes {'a' if flag['value'] else 'no'} value"
        if flag["variable"]:
            yield f"{command} {name} reads {flag['variable']}"
        if "|" in flag["value"]:
            yield from (f"{command} {name} takes {choice}" for choice in flag["value"].split("|"))


def lost_flags(command, released, offered):
    """What the flags of a release had, and those that are offered lack. Both are as flags() gives them."""
    return sorted(set(_command_facts(command, released)) - set(_command_facts(command, offered)))


def _signature_facts(name, function):
    yield f"{name} is {'a' if inspect.iscoroutinefunction(function) else 'no'} coroutine"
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
    yield f"{name}{_REQUIRES}{required}"


def _class_facts(name, cls):
    if typing.is_typeddict(cls):
        yield from (f"{name} has the key {key}" for key in cls.__optional_keys__)
        return
    yield from (f"{name} is a {base.__name__}" for base in cls.__mro__ if base.__name__[0] != "_")
    if dataclasses.is_dataclass(cls):
        yield from (f"{name} has the field {field.name}" for field in dataclasses.fields(cls))
    for member, value in inspect.getmembers(cls):
        if member.startswith("_") and member not in _SPECIAL_METHODS:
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


def adapter_facts():
    """The same for barrow.sklearn and barrow.langchain, without what they inherit from those libraries."""
    facts = set()
    for module in (barrow.sklearn, barrow.langchain):
        for name in module.__all__:
            facts.add(f"{module.__name__} exports {name}")
            for member, value in inspect.getmembers(getattr(module, name), inspect.isroutine):
                is_public = not member.startswith("_") or member in _SPECIAL_METHODS
                if is_public and getattr(value, "__module__", None) == module.__name__:
                    facts.update(_signature_facts(f"{name}.{member}", value))
    return sorted(facts)


def lost_python_facts(released, offered):
    """The facts of a release that no longer hold. A function may require less than it did."""
    requirements = dict(fact.split(_REQUIRES) for fact in offered if _REQUIRES in fact)

    def is_relaxed(fact):
        function, _, required = fact.partition(_REQUIRES)
        if function not in requirements:
            return False
        return set(ast.literal_eval(requirements[function])) <= set(ast.literal_eval(required))

    return sorted(fact for fact in set(released) - set(offered) if not is_relaxed(fact))
