"""The checker of the cluster's soak, on histories that are written by hand."""

import pytest

from tests.cluster.history import LATE_WRITE_SECONDS, History, Read, Search, Write, violations

NEAR, FAR = (1, 2, 3), (11, 12, 13)


def write(version, start, end, acknowledged=True, **records):
    return Write(version, start, end, acknowledged, records)


def faults(writes, *calls):
    reads = [call for call in calls if isinstance(call, Read)]
    searches = [call for call in calls if isinstance(call, Search)]
    return [problem.split(":")[0] for problem in violations(History(writes, reads, searches))]


@pytest.mark.parametrize("version", [1, 2])
def test_a_read_during_a_write_may_see_either_version(version):
    assert faults([write(1, 0, 1, a=NEAR), write(2, 2, 5, a=FAR)], Read(3, 4, {"a": version})) == []


@pytest.mark.parametrize("version", [1, 2])
def test_a_write_that_failed_may_or_may_not_have_been_made(version):
    writes = [write(1, 0, 1, a=NEAR), write(2, 2, 3, acknowledged=False, a=FAR)]
    assert faults(writes, Read(100, 101, {"a": version})) == []


def test_a_lost_write_is_found():
    assert faults([write(1, 0, 1, a=NEAR)], Read(2, 3, {"a": None})) == ["lost write"]


def test_a_delete_that_failed_long_ago_excuses_no_lost_write():
    later = 2 + LATE_WRITE_SECONDS
    writes = [write(1, 0, 1, acknowledged=False, a=None), write(2, later, later + 1, a=NEAR)]
    assert faults(writes, Read(later + 2, later + 3, {"a": None})) == ["lost write"]


def test_a_deleted_record_that_comes_back_is_found():
    writes = [write(1, 0, 1, a=NEAR), write(2, 2, 3, a=None)]
    assert faults(writes, Read(4, 5, {"a": 1})) == ["deleted record back"]


def test_a_stale_read_is_found():
    assert faults([write(1, 0, 1, a=NEAR), write(2, 2, 3, a=FAR)], Read(4, 5, {"a": 1})) == ["stale read"]


def test_a_read_may_not_go_back_behind_another_read():
    writes = [write(1, 0, 1, a=NEAR), write(2, 2, 9, a=FAR)]
    assert faults(writes, Read(3, 4, {"a": 2}), Read(5, 6, {"a": 1})) == ["stale read"]


def test_a_read_from_the_future_is_found():
    assert faults([write(1, 5, 6, a=NEAR)], Read(2, 3, {"a": 1})) == ["made-up record"]


def test_half_of_a_write_is_found():
    writes = [write(1, 0, 1, a=NEAR, b=NEAR), write(2, 2, 9, a=FAR, b=FAR)]
    assert faults(writes, Read(3, 4, {"a": 2, "b": 1})) == ["torn write"]


@pytest.mark.parametrize(
    ("k", "hits", "sound"),
    [
        (1, [("a", 1, 0.0)], True),
        (3, [("a", 1, 0.0), ("b", 1, 10.0)], True),
        (1, [("b", 1, 10.0)], False),
        (2, [("a", 1, 0.0)], False),
        (1, [("a", 1, 0.5)], False),
        (2, [("b", 1, 10.0), ("a", 1, 0.0)], False),
        (2, [("a", 1, 0.0), ("a", 1, 0.0)], False),
    ],
)
def test_a_certificate_is_held_to_the_true_neighbours(k, hits, sound):
    found = faults([write(1, 0, 1, a=NEAR, b=FAR)], Search(2, 3, NEAR, k, hits))
    assert set(found) == (set() if sound else {"false certificate"})
