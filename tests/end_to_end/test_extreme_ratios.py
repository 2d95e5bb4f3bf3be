"""Distances and certificates hold at extreme ratios of weights, lengths and prices."""

from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

from tests.end_to_end.harness import jsonl

GKR = ("--metric", "gkr", "--destroy", 1, "--create", 1)


def line(places, weights, **more):
    return {"vectors": [[x] for x in places], "weights": list(weights), **more}


def search(cli, query, *flags):
    (result,) = cli("search", "c", "--queries", cli.file("query.jsonl", jsonl([query])), *flags)
    assert result["certified"]
    return [(hit["id"], hit["distance"]) for hit in result["hits"]]


def distance(cli, a, b, *flags):
    return cli("distance", *flags, "--pairs", "-", stdin=jsonl([{"a": a, "b": b}]))[0]["distance"]


def w1_on_a_line(a, b):
    """The area between the two distribution functions, in exact fractions."""
    steps = []
    for sign, bag in ((1, a), (-1, b)):
        total = sum(map(Fraction, bag["weights"]))
        for (x,), weight in zip(bag["vectors"], bag["weights"], strict=True):
            steps.append((Fraction(x), sign * Fraction(weight) / total))
    steps.sort()
    area = height = 0
    for (x, step), (next_x, _) in zip(steps, steps[1:], strict=False):
        height += step
        area += abs(height) * (next_x - x)
    return float(area)


@pytest.mark.parametrize("heavy", [2e12, 1e17, 1e90])
@pytest.mark.parametrize("k", [1, 2])
def test_a_light_point_beside_a_heavy_one_decides_the_order(cli, heavy, k):
    cli.load("c", [line([0, 100], [heavy, 1], id="first"), line([0, 5.5], [heavy, 1], id="second")])
    hits = search(cli, line([0, 5], [heavy, 1]), *GKR, "-k", k)
    assert hits == [("second", approx(0.5)), ("first", approx(2))][:k]


def test_a_tiny_mass_far_away_counts(cli):
    cli.load("c", [line([0, 1e15], [1e15, 1], id="far"), line([0.5], [1], id="near")])
    assert search(cli, line([0], [1])) == [("near", approx(0.5)), ("far", approx(1))]


def test_pruned_search_agrees_with_exact_fractions(cli):
    random = np.random.default_rng(0)
    query = line([0, 1, 2.0**60], [3, 5, 2.0**-58])
    documents = [
        line([0, 1, 2.0 ** int(far)], [3, 5, 2.0 ** -int(far) * random.uniform(1, 40)], id=str(n))
        for n, far in enumerate(random.integers(40, 100, size=120))
    ]
    cli.load("c", documents)
    nearest = sorted((w1_on_a_line(query, document), document["id"]) for document in documents)[:5]
    assert search(cli, query, "-k", 5) == [(name, approx(truth, rel=1e-5)) for truth, name in nearest]


def test_cover_charges_a_huge_price_for_what_is_nearly_covered(abc):
    # The count covers all but 1.2e-15 of the term's idf, as nearly as a float64 mass can say.
    abc.load("abc", [{"id": "x", "terms": ["a"], "weights": [1e15]}])
    flags = ("--metric", "cover", "--destroy", 1e15)
    (hit,) = abc("search", "abc", "a", *flags)[0]["hits"]
    assert hit["distance"] == approx(1.2 * np.log(4 / 3), rel=0.25)


def test_a_higher_power_magnifies_no_rounding(cli):
    a, b = line([0], [1]), line([0, 1000], [1, 1e-24])
    assert distance(cli, a, b, "-p", 8) == approx(1)


def test_softmax_weights_with_tiny_tails_are_answered(cli):
    places = np.arange(-25.0, 26)
    a, b = (line(places.tolist(), np.exp(-((places - centre) ** 2)).tolist()) for centre in (0, 0.3))
    assert distance(cli, a, b) == approx(w1_on_a_line(a, b), abs=1e-6)


def test_a_power_that_underflows_is_refused_with_its_limit(cli):
    pair = jsonl([{"a": line([0], [1]), "b": line([0.125], [1])}])
    done = cli.run("distance", "-p", 400, "--pairs", "-", stdin=pair, status=1)
    assert "underflow the limit of 2.2e-308; use a smaller p" in done.stdout + done.stderr


@pytest.mark.parametrize("dimension", [1, 2, 16, 20, 300])
def test_far_points_that_cancel_in_a_centroid_hide_no_neighbour(cli, dimension):
    def bag(*places, **more):
        return {"vectors": [[x] + [0] * (dimension - 1) for x in places], **more}

    cli.load("c", [bag(1e20, -1e20, 3, id="same"), bag(1e20, 3.3, -1e20, id="other")])
    assert search(cli, bag(1e20, 3, -1e20), "-k", 1) == [("same", approx(0))]
