"""Between Python's options and results and the API's messages."""

import dataclasses
import os
from collections.abc import Generator, Iterable, Mapping
from typing import Any, TypeVar

from barrow._collections import Rows
from barrow._connection import message
from barrow._errors import InvalidArgumentError, warn
from barrow._types import (
    Cluster,
    CollectionInfo,
    Distance,
    Duplicate,
    Flow,
    Highlight,
    Hit,
    HybridParts,
    MetricOptions,
    Passage,
    SearchResult,
    Stage,
)
from barrow._values import from_fields, to_ids

T = TypeVar("T")


def check_names(options: Mapping[str, Any], known: frozenset[str]) -> dict[str, Any]:
    if unknown := options.keys() - known:
        raise TypeError(f"unknown option {min(unknown)!r}; the options are {', '.join(sorted(known))}")
    return {name: value for name, value in options.items() if value is not None}


def to_metric(options: Mapping[str, Any]) -> Any:
    """With no `metric`, the kind stays unset, and the server takes the collection's own."""
    given = check_names(options, MetricOptions.__optional_keys__)
    if "metric" in given:
        given["kind"] = given.pop("metric").upper()
    return message("Metric", **given)


def to_search_options(k: int, options: Mapping[str, Any], known: frozenset[str]) -> Any:
    given = check_names(options, known)
    metric = to_metric({name: given.pop(name, None) for name in MetricOptions.__optional_keys__})
    if "ids" in given:
        given["ids"] = message("Ids", values=to_ids(given["ids"]))
    if "fields" in given:
        given["fields"] = [given["fields"]] if isinstance(given["fields"], str) else list(given["fields"])
    return message("SearchOptions", k=k, mode=given.pop("mode", "exact").upper(), metric=metric, **given)


def to_stopwords(words: Any) -> list[str]:
    if isinstance(words, str) and words == "none":
        return []
    if isinstance(words, str) or not isinstance(words, Iterable):
        raise InvalidArgumentError('stopwords is a list of words, or "none"')
    return list(words)


def to_settings(settings: Mapping[str, Any], known: frozenset[str]) -> Any:
    given = check_names(settings, known)
    given.pop("embeddings", None)
    for name in {"weights", "norm", "unknown", "default_metric"} & given.keys():
        given[name] = given[name].upper()
    if given.get("passages") == "none":
        given["passages"] = 0
    elif isinstance(given.get("passages"), bool):
        raise InvalidArgumentError('passages is a number of words, such as 150, or "none"')
    if "model" in given:
        given["model"] = os.fspath(given["model"])
    if "stopwords" in given:
        given["stop_words"] = {"words": to_stopwords(given.pop("stopwords"))}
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


def rows(cls: type[T], replies: Iterable[Any]) -> Rows[T]:
    names = [field.name for field in dataclasses.fields(cls)]  # type: ignore[arg-type]
    return Rows((plain(cls, reply) for reply in replies), names)


def if_set(reply: Any, *names: str) -> dict[str, Any]:
    """The values of optional fields, with None for those that are unset."""
    return {name: getattr(reply, name) if reply.HasField(name) else None for name in names}


def enum_name(reply: Any, field: str) -> str:
    return str(
        reply.DESCRIPTOR.fields_by_name[field].enum_type.values_by_number[getattr(reply, field)].name
    ).lower()


def from_flows(flows: Any) -> list[Flow]:
    def end(flow: Any, which: str) -> Any:
        name = flow.WhichOneof(which)
        return getattr(flow, name) if name else None

    return [Flow(end(flow, "source"), end(flow, "target"), flow.mass, flow.cost) for flow in flows]


def _parts_of(reply: Any) -> HybridParts | None:
    if not reply.HasField("parts"):
        return None
    return plain(HybridParts, reply.parts, **if_set(reply.parts, "dense"))


def _from_passage(passage: Any) -> Passage:
    return plain(
        Passage,
        passage,
        headings=list(passage.headings),
        page=passage.page or None,
        anchor=passage.anchor or None,
        **if_set(passage, "before", "after"),
    )


def _from_hit(hit: Any) -> Hit:
    return plain(
        Hit,
        hit,
        fields=from_fields(hit.fields),
        flows=from_flows(hit.flows),
        passage=_from_passage(hit.passage) if hit.HasField("passage") else None,
        highlights=[plain(Highlight, highlight) for highlight in hit.highlights],
        parts=_parts_of(hit),
        **if_set(hit, "score"),
    )


def from_distance(reply: Any) -> Distance:
    return plain(
        Distance,
        reply,
        accuracy=enum_name(reply, "accuracy"),
        flows=from_flows(reply.flows),
        unknown_terms=list(reply.unknown_terms),
        parts=_parts_of(reply),
        warnings=pass_on_warnings(reply),
    )


def from_search(reply: Any) -> SearchResult:
    return plain(
        SearchResult,
        reply,
        hits=[_from_hit(hit) for hit in reply.hits],
        distances=enum_name(reply, "distances"),
        unknown_terms=list(reply.unknown_terms),
        stages=[plain(Stage, stage) for stage in reply.stages],
        warnings=pass_on_warnings(reply),
    )


def pairs_in(replies: Iterable[Any]) -> Generator[Duplicate, None, None]:
    for reply in replies:
        for pair in reply.pairs:
            yield plain(Duplicate, pair, **if_set(pair, "a_passage", "b_passage"))


def clusters_in(replies: Iterable[Any]) -> Generator[Cluster, None, None]:
    """A large cluster comes in parts."""
    cluster = Cluster([])
    for reply in replies:
        for part in reply.clusters:
            cluster.ids.extend(part.ids)
            cluster.passages.extend(part.passages)
            if not part.continues:
                yield cluster
                cluster = Cluster([])


def from_collection(reply: Any) -> CollectionInfo:
    given = reply.settings
    settings: dict[str, Any] = {name: enum_name(given, name) for name in ("weights", "norm", "unknown")}
    settings |= {name: getattr(given, name) for name in ("language", "seed", "auto_rebuild")}
    settings["stopwords"] = list(given.stop_words.words) if given.HasField("stop_words") else None
    for name in ("passages", "dense_field", "replicas", "query_prefix", "document_prefix"):
        settings[name] = getattr(given, name) or None
    settings["model"] = None if given.model in ("", "none") else given.model
    # Barrow 0.1.0 has no such setting.
    settings["default_metric"] = enum_name(given, "default_metric") if given.default_metric else "w1"
    kind = enum_name(reply, "kind") if reply.kind else "undecided"
    return plain(
        CollectionInfo,
        reply,
        kind=kind,
        settings=settings,
        tuned=dict(reply.tuned),
        aliases=list(reply.aliases),
        copy_of=reply.copy_of or None,
        warnings=pass_on_warnings(reply),
    )
