"""Indicators on sets worked out by formula, against pymoo, and on degenerate sets."""

import math

import numpy as np
import pytest

from distmoea.analysis import indicators as ind
from distmoea.model.errors import InputError

FRONT = [[0, 8], [3, 4], [6, 0]]
TO_FRONT = [ind.gamma, ind.gd, ind.igd_plus, ind.spread]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_distances_to_the_front():
    F = [[0, 11], [10, 0]]
    assert ind.gamma(F, FRONT) == 3.5
    assert ind.gamma(F, FRONT, normalised=True) == pytest.approx((3 / 8 + 4 / 6) / 2)
    assert ind.gd(F, FRONT) == 2.5
    assert ind.igd_plus(F, FRONT) == pytest.approx((3 + 7 + 4) / 3)


def test_spread():
    assert ind.spread(FRONT[::-1], FRONT) == 0
    # Gaps of 1 and 3, and ends that are 2 and 4 short.
    assert ind.spread([[1.2, 6.4], [3.6, 3.2], [1.8, 5.6]], FRONT) == pytest.approx((6 + 2) / (6 + 4))
    assert ind.spread(np.eye(3), np.eye(3)) == 0
    assert ind.spread(np.eye(3)[:2], np.eye(3)) == pytest.approx(1 / 3)


def test_spacing_in_both_of_its_forms():
    F = [[0, 4], [1, 3], [4, 1]]
    assert ind.spacing(F) == pytest.approx(math.sqrt(6 / 2))
    assert ind.spacing(F, ddof=0) == pytest.approx(math.sqrt(6 / 3))


def test_coverage_and_first_front():
    other = [[0, 8], [4, 4], [5, 0], [7, -1]]
    assert (ind.coverage(FRONT, other), ind.coverage(other, FRONT)) == (0.5, pytest.approx(2 / 3))
    assert ind.first_front_count(FRONT + other) == 5


@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_against_pymoo(objectives):
    from pymoo.indicators.gd import GD
    from pymoo.indicators.hv import HV
    from pymoo.indicators.igd_plus import IGDPlus
    from pymoo.indicators.spacing import SpacingIndicator

    rng, corner = np.random.default_rng(0), np.full(objectives, 1.1)
    F, front = 1.1 * rng.dirichlet(corner, 30), rng.dirichlet(corner, 80)
    assert ind.gamma(F, front) == pytest.approx(GD(front)(F))
    assert ind.igd_plus(F, front) == pytest.approx(IGDPlus(front)(F))
    assert ind.hypervolume(F, corner) == pytest.approx(HV(ref_point=corner)(F))
    assert ind.spacing(F, ddof=0) == pytest.approx(SpacingIndicator()(F))


@pytest.mark.parametrize("empty", [[], np.empty((0, 2)), [[np.nan, 1]]])
def test_an_empty_set_scores_worst(empty):
    assert [f(empty, FRONT) for f in TO_FRONT] == [math.inf] * 4
    assert ind.spacing(empty) == math.inf
    assert ind.hypervolume(empty, [1, 1]) == ind.first_front_count(empty) == 0
    assert [ind.coverage(empty, FRONT), ind.coverage(FRONT, empty), ind.coverage(empty, empty)] == [0, 1, 0]


def test_a_single_point():
    assert [f([3, 4], FRONT) for f in TO_FRONT] == [0, 0, pytest.approx(7 / 3), 1]
    assert ind.spread([1, 0, 0], np.eye(3)) == 1
    assert [f([3, 4], [3, 4]) for f in TO_FRONT] == [0] * 4
    assert ind.spacing([3, 4]) == 0
    assert ind.hypervolume([3, 4], [5, 7]) == 6


def test_flat_sets_and_one_objective():
    flat = [[1, 5], [1, 5], [1, 5]]
    assert ind.gamma([[1, 7]], flat, normalised=True) == 2
    assert ind.spacing(flat) == ind.spread(flat, flat) == 0
    assert [f([[3], [5]], [[1]]) for f in TO_FRONT] == pytest.approx([3, math.sqrt(20) / 2, 2, 1 / 3])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ind.gamma([[1, 2, 3]], FRONT), "F has 3 objectives, but front has 2"),
        (lambda: ind.gd(FRONT, []), "front is empty"),
        (lambda: ind.spacing([[1, 2], [3]]), "F must be numbers"),
        (lambda: ind.hypervolume(FRONT, [1, np.inf]), "one finite point"),
    ],
)
def test_wrong_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
