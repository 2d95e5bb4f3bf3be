"""Between Python's options and results and the API's messages."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from barrow._connection import message
from barrow._errors import InvalidArgumentError, warn
from barrow._types import CollectionInfo, Flow, Hit, SearchResult, Stage
from barrow._values import from_fields, to_ids

T = TypeVar("T")


def _check_names(options: Mapping[str, Any], known: frozenset[str]) -> dict[str, Any]:
    if unknown := options.keys() - known:
        raise TypeError(f"unknown option {min(unknown)!r}; the options are {', '.join(sorted(known))}")
    return {name: value for name, value in options.items() if value is not None}


def to_metric(options: Mapping[str, Any]) -> Any:
    given = _check_names(options, frozenset({"metric", "destroy", "create"}))
    return message("Metric", kind=given.pop("metric", "w1").upper(), **given)


def to_search_options(k: int, options: Mapping[str, Any], known: frozenset[str]) -> Any:
    given = _check_names(options, known)
    metric = to_metric({name: given.pop(name, None) for name in ("metric", "destroy", "create")})
    if "ids" in given:
        given["ids"] = message("Ids", values=to_ids(given["ids"]))
    if "fields" in given:
        given["fields"] = [given["fields"]] if isinstance(given["fields"], str) else list(given["fields"])
    return message("SearchOptions", k=k, mode=given.pop("mode", "exact").upper(), metric=metric, **given)


def to_settings(settings: Mapping[str, Any], known: frozenset[str]) -> Any:
    given = _check_names(settings, known)
    given.pop("embeddings", None)
    for name in {"weights", "norm", "unknown"} & given.keys():
        given[name] = given[name].upper()
    if "stopwords" in given:
        words = given.pop("stopwords")
        if isinstance(words, str) and words == "none":
            words = []
        if isinstance(words, str) or not isinstance(words, Iterable):
            raise InvalidArgumentError('stopwords is a list of words, or "none"')
        given["stop_words"] = {"words": list(words)}
    return message("Settings", **given)


def pass_on_warnings(reply: Any) -> list[str]:
    """Issues the server's warnings as Python's, and returns them."""
    for text in reply.warnings:
        warn(text)
    return list(reply.warnings)


def plain(cls: type[T], reply: Any, /, **overrides: Any) -> T:
    """Makes a dataclass of the reply's fields that have the same names."""
    names = [field.name for field in dataclasses.fields(cls)]  # type: ignore[arg-type]
    return cls(**{name: overrides[name] if name in overrides else getattr(reply, name) for name in names})


def enum_name(reply: Any, field: str) -> str:
    return str(
        reply.DESCRIPTOR.fields_by_name[field].enum_type.values_by_number[getattr(reply, field)].name
    ).lower()


def from_flows(flows: Any) -> list[Flow]:
    def end(flow: Any, which: str) -> Any:
        name = flow.WhichOneof(which)
        return getattr(flow, name) if name else None

    return [Flow(end(flow, "source"), end(flow, "target"), flow.mass, flow.cost) for flow in flows]


def from_search(reply: Any) -> SearchResult:
    return plain(
        SearchResult,
        reply,
        hits=[
            plain(Hit, hit, fields=from_fields(hit.fields), flows=from_flows(hit.flows)) for hit in reply.hits
        ],
        distances=enum_name(reply, "distances"),
        unknown_terms=list(reply.unknown_terms),
        stages=[plain(Stage, stage) for stage in reply.stages],
        warnings=pass_on_warnings(reply),
    )


def from_collection(reply: Any) -> CollectionInfo:
    given = reply.settings
    settings: dict[str, Any] = {name: enum_name(given, name) for name in ("weights", "norm", "unknown")}
    settings |= {name: getattr(given, name) for name in ("language", "seed", "auto_rebuild")}
    settings["stopwords"] = list(given.stop_words.words) if given.HasField("stop_words") else None
    kind = enum_name(reply, "kind") if reply.kind else "undecided"
    return plain(
        CollectionInfo,
        reply,
        kind=kind,
        settings=settings,
        tuned=dict(reply.tuned),
        warnings=pass_on_warnings(reply),
    )
