"""Checks a history of calls against the model of one collection that does each call at one moment.

Each write has a version of its own, so a read tells which write it saw. A write is *surely done* once it is
acknowledged, or once any read has returned it. A read may see a write that began before the read ended,
unless that write was *surely replaced* before the read began: another write to the record began after it was
surely done, and was surely done itself. This needs nothing but the clients' clock.

A word is a whole number, and its vector is that number. All documents and queries have equally many words, so
their distance is the mean difference of the words in order.
"""

import bisect
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

Words = tuple[int, ...]

# A write whose call failed may still be made, for so many seconds. A frozen node finishes it when it thaws.
LATE_WRITE_SECONDS = 30.0
_ROUNDING = 1e-4


@dataclass
class Write:
    """One call, which stores records under its version or deletes them."""

    version: int
    start: float
    end: float
    acknowledged: bool
    records: dict[str, Words | None]


@dataclass
class Read:
    start: float
    end: float
    versions: dict[str, int | None]  # None for a record that is missing.


@dataclass
class Search:
    """One that was certified."""

    start: float
    end: float
    words: Words
    k: int
    hits: list[tuple[str, int, float]]  # Id, version and distance.


@dataclass
class History:
    writes: list[Write] = field(default_factory=list)
    reads: list[Read] = field(default_factory=list)
    searches: list[Search] = field(default_factory=list)


def distance(a: Words, b: Words) -> float:
    return sum(abs(x - y) for x, y in zip(sorted(a), sorted(b), strict=True)) / len(a)


@dataclass(frozen=True)
class _Value:
    """What one write gave one record."""

    version: int | None
    words: Words | None
    start: float
    done_by: float  # If it was made at all.
    sure: bool


_INITIALLY_MISSING = _Value(None, None, -math.inf, -math.inf, sure=True)


class _Register:
    """The values of one record."""

    def __init__(self, values: Iterable[_Value] = ()) -> None:
        self._values = sorted([_INITIALLY_MISSING, *values], key=lambda value: value.done_by)
        self._done_by = [value.done_by for value in self._values]
        starts = (value.start if value.sure else -math.inf for value in self._values)
        self._latest_start = list(itertools.accumulate(starts, max))
        self.by_version = {value.version: value for value in self._values}

    def possible(self, start: float, end: float) -> Iterator[_Value]:
        """The values that a call over that time may see."""
        replaced_before = self._latest_start[bisect.bisect_left(self._done_by, start) - 1]
        first = bisect.bisect_left(self._done_by, replaced_before)
        return (value for value in itertools.islice(self._values, first, None) if value.start <= end)


class _Checker:
    def __init__(self, history: History) -> None:
        self._writes = {write.version: write for write in history.writes}
        self._reads = history.reads + [
            Read(search.start, search.end, {id: version for id, version, _ in search.hits})
            for search in history.searches
        ]
        self._searches = history.searches
        first_seen: dict[int | None, float] = defaultdict(lambda: math.inf)
        for read in self._reads:
            for version in read.versions.values():
                first_seen[version] = min(first_seen[version], read.end)
        values = defaultdict(list)
        for write in history.writes:
            seen = first_seen[write.version]
            done_by = min(seen, write.end + (0 if write.acknowledged else LATE_WRITE_SECONDS))
            sure = write.acknowledged or seen < math.inf
            for id, words in write.records.items():
                version = None if words is None else write.version
                values[id].append(_Value(version, words, write.start, done_by, sure))
        self._registers = defaultdict(_Register, {id: _Register(own) for id, own in values.items()})

    def violations(self) -> Iterator[str]:
        for read in self._reads:
            for id, version in read.versions.items():
                yield from self._check_value(read, id, version)
            yield from self._check_whole_writes(read)
        for search in self._searches:
            yield from self._check_hits(search)
            yield from self._check_left_out(search)

    def _check_value(self, read: Read, id: str, version: int | None) -> Iterator[str]:
        register = self._registers[id]
        if any(value.version == version for value in register.possible(read.start, read.end)):
            return
        possible = [value.version for value in register.possible(read.start, read.end)]
        if version is None:
            fault = "lost write"
        elif version not in register.by_version or register.by_version[version].start > read.end:
            fault = "made-up record"
        elif possible == [None]:
            fault = "deleted record back"
        else:
            fault = "stale read"
        yield f"{fault}: at {read.start:.3f}, {id} had version {version}, not one of {possible}"

    def _check_whole_writes(self, read: Read) -> Iterator[str]:
        """A read that sees one record of a write cannot see an older version of another."""
        for write in (self._writes[v] for v in set(read.versions.values()) if v in self._writes):
            for id in write.records.keys() & read.versions.keys():
                seen = self._registers[id].by_version.get(read.versions[id])
                if seen and seen.version not in (None, write.version) and seen.done_by < write.start:
                    yield f"torn write: at {read.start:.3f}, {id} lacked the write {write.version}"

    def _check_hits(self, search: Search) -> Iterator[str]:
        ids: Sequence[str] = [id for id, _, _ in search.hits]
        ranks = [(reported, id) for id, _, reported in search.hits]
        if len(set(ids)) < len(ids) or len(ids) > search.k or ranks != sorted(ranks):
            yield f"false certificate: at {search.start:.3f}, the hits {ids} are no ranking"
        for id, version, reported in search.hits:
            value = self._registers[id].by_version.get(version)
            if value and value.words and abs(distance(search.words, value.words) - reported) > _ROUNDING:
                yield f"false certificate: at {search.start:.3f}, {id} is not at {reported}"

    def _check_left_out(self, search: Search) -> Iterator[str]:
        """Each other record must have been missing, or no nearer than the last hit, at some moment."""
        last = search.hits[-1][2] if len(search.hits) == search.k else math.inf
        for id in self._registers.keys() - {id for id, _, _ in search.hits}:
            if not any(
                value.words is None or distance(search.words, value.words) > last - _ROUNDING
                for value in self._registers[id].possible(search.start, search.end)
            ):
                yield f"false certificate: at {search.start:.3f}, {id} was nearer than the last hit"


def violations(history: History) -> list[str]:
    """Each begins with the kind of fault."""
    return list(_Checker(history).violations())
