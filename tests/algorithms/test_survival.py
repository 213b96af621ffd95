"""Each survival on a pool small enough to work out on paper."""

import math

import numpy as np
import pytest

from distmoea.algorithms import CDE, Crowding, Pruning, RankFitness, ReferenceDirections, Strength
from distmoea.algorithms.directions import directions
from tests.algorithms.harness import evaluated, make_task

SURVIVALS = [Crowding(), Pruning(), RankFitness(), Strength(), ReferenceDirections()]


def survivors(survival, F, population, G=None, **task):
    pool = evaluated(F, G=G)
    rows, _ = survival.survive(pool, make_task(objectives=pool.F.shape[1], population=population, **task))
    return sorted(rows.tolist())


@pytest.mark.parametrize("survival", SURVIVALS, ids=lambda s: s.kind)
def test_feasible_designs_come_first_then_the_least_violating(survival):
    F, G = [[0, 0], [9, 9], [1, 1], [8, 8], [2, 2]], [[3], [0], [1], [-1], [2]]
    assert survivors(survival, F, 3, G) == [1, 2, 3]


@pytest.mark.parametrize("survival", SURVIVALS, ids=lambda s: s.kind)
def test_units_of_the_objectives_do_not_matter(survival):
    F = np.random.default_rng(0).dirichlet([1, 1, 1], 30)
    assert survivors(survival, F, 10) == survivors(survival, F * [2.0**20, 1, 2.0**-10] + [0, 64, 0], 10)


def test_crowding_cuts_a_generation_at_once_and_a_steady_state_one_by_one():
    f1 = np.array([0, 0.2, 0.4, 0.69, 0.7, 0.71, 0.72, 1])
    F = np.column_stack([f1, 1 - f1])
    assert survivors(Crowding(), F, 4) == [0, 1, 2, 7]
    assert survivors(Crowding(), F, 4, generational=False) == survivors(Pruning(), F, 4) == [0, 2, 3, 7]


def test_an_overlap_goes_before_a_more_crowded_design():
    F = [[0, 10], [0, 10], [5, 5], [5.1, 4.9], [5.2, 4.8], [10, 0]]
    assert survivors(Pruning(), F, 5) == [1, 2, 3, 4, 5]
    assert survivors(Pruning(overlaps_first=False), F, 5) == [0, 1, 2, 4, 5]


def test_tournaments_favour_the_fitter_in_proportion_to_their_place():
    mates = Crowding().mate(np.arange(4.0), 6000, np.random.default_rng(0))
    assert np.bincount(mates) == pytest.approx([0, 1000, 2000, 3000], rel=0.1)


def test_nrsga_fitness_is_the_papers():
    # Two fronts. Row 2 has one dominator and row 3 has two, so g is 1 and 2.
    F = [[0, 0.5], [0.5, 0], [0.25, 1], [1, 0.5]]
    near = [math.dist(F[0], F[2]), math.dist(F[1], F[0]), math.dist(F[2], F[0]), math.dist(F[3], F[1])]
    first = [4 - 2 - 1 / near[0], 4 - 2 - 1 / near[1]]
    base = min(first) - 0.5
    expected = np.array([*first, base - 1 - 1 / near[2], base - 2 - 1 / near[3]])
    rows, fitness = RankFitness().survive(evaluated(F), make_task(population=4))
    assert fitness == pytest.approx((expected - expected.min())[rows])
    assert rows.tolist() == [1, 0, 2, 3]


def test_nrsga_duplicates_are_finite_and_still_ahead_of_the_next_front():
    rows, fitness = RankFitness().survive(
        evaluated([[1, 1], [0, 0], [0, 0], [2, 2]]), make_task(population=4)
    )
    assert rows.tolist() == [1, 2, 0, 3]
    assert np.isfinite(fitness).all()


def test_universal_sampling_gives_each_its_share_within_one():
    for seed in range(20):
        mates = RankFitness().mate(np.array([5.0, 0, 3.5, 1.5]), 10, np.random.default_rng(seed))
        assert np.abs(np.bincount(mates, minlength=4) - [5, 0, 3.5, 1.5]).max() < 1


def test_spea2_fitness_is_the_strength_of_the_dominators_plus_density():
    F = np.array([[0, 0], [0.5, 0.25], [0.25, 0.5], [1, 1]])
    rows, fitness = Strength().survive(evaluated(F), make_task(population=4))
    second_nearest = np.sort(np.linalg.norm(F[:, None] - F, axis=2))[:, 2]
    assert -fitness == pytest.approx(([0, 3, 3, 5] + 1 / (second_nearest + 2))[rows])


def test_nsga3_keeps_the_design_nearest_to_each_direction():
    lines = directions(3, 10)
    F = np.vstack([np.random.default_rng(0).dirichlet([1, 1, 1], 40), lines])
    assert survivors(ReferenceDirections(), F, 10) == list(range(40, 50))


def test_nsga3_fills_the_niches_that_better_fronts_left_empty():
    first, second = [[0, 1], [0.1, 0.9], [1, 0]], [[0.11, 1.0], [0.12, 0.99], [0.66, 0.95], [1.1, 0.5]]
    assert survivors(ReferenceDirections(), first + second, 5) == [0, 1, 2, 5, 6]


@pytest.mark.parametrize(
    ("dimensions", "most", "count"),
    [(1, 9, 1), (2, 9, 9), (3, 92, 91), (8, 156, 156), (10, 275, 275), (5, 2, 5)],
)
def test_directions_are_as_many_as_in_deb_and_jain(dimensions, most, count):
    points = directions(dimensions, most)
    assert len(np.unique(points, axis=0)) == len(points) == count
    assert points.sum(axis=1) == pytest.approx(1)


def test_a_cde_trial_replaces_joins_or_is_dropped_by_its_nearest_neighbour():
    members = evaluated([[0, 10], [5, 5], [10, 0]], U=[[0], [0.5], [1]])
    trials = evaluated([[4.5, 4.5], [0.5, 10.5], [9, 0.5]], U=[[0.1], [0.9], [0.95]], first_id=3)
    assert CDE().pool(members, trials, make_task([0])).ids.tolist() == [0, 2, 3, 5]
    assert CDE(space="decision").pool(members, trials, make_task([0])).ids.tolist() == [0, 1, 2, 3, 4, 5]
