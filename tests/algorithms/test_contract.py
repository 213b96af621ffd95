"""What the driver relies on, for every algorithm, by generations and in a steady state."""

import copy
import json

import numpy as np
import pytest

from distmoea.algorithms import NAMES, Proposals, resolve
from distmoea.analysis.indicators import hypervolume
from tests.algorithms.harness import Bench

COMBINED = {
    "bits+pruning": ("nrsga", {"variation": "bits", "survival": "pruning"}),
    "cde+doe": ("cde", {"space": "decision", "doe": "quadratic"}),
}

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(params=[*NAMES, *COMBINED])
def algorithm(request):
    return resolve(*COMBINED.get(request.param, [request.param]))


@pytest.fixture(params=["generational", "steady"])
def bench(request, algorithm):
    def make(function=bowls, **task):
        return Bench(algorithm, function, generational=request.param == "generational", **task)

    return make


def bowls(U, objectives=2):
    """Squared distances to points on the diagonal."""
    return ((U[:, None] - np.linspace(0.3, 0.7, objectives)[:, None]) ** 2).sum(axis=2)


def rough(U):
    """Has a constraint, and a region where it fails."""
    return np.where(U[:, :1] > 0.85, np.nan, bowls(U)), 0.4 - U[:, 1:2]


MIXED = {"levels": (0, 0, 7, 3), "unordered": (3,), "constraints": 1}


def stored(state):
    """What a snapshot gives back. Fails on anything that a snapshot cannot hold."""
    if isinstance(state, dict):
        return {key: stored(value) for key, value in state.items()}
    if isinstance(state, np.ndarray):
        assert state.dtype.kind in "biufU"
        return state.copy()
    return json.loads(json.dumps(state))


def size_of(state):
    return sum(map(size_of, state.values())) if isinstance(state, dict) else np.size(state)


def test_its_description_rebuilds_it(algorithm):
    described = json.loads(json.dumps(algorithm.describe()))
    assert resolve(described.pop("name"), described) == algorithm


def test_it_beats_random_search(bench):
    run = bench(levels=(0,) * 6, population=20).run(400)
    chance = bowls(np.random.default_rng(0).random((400, 6)))
    assert hypervolume(run.told.F, [1, 1]) > hypervolume(chance, [1, 1])


def test_the_seed_decides_the_run(bench):
    first, again, other = (bench(rough, **MIXED, seed=seed).run(36).told.U for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_it_resumes_bit_for_bit_and_looking_changes_nothing(bench):
    whole, broken = bench(rough, **MIXED).run(48), bench(rough, **MIXED)
    for stop in (0, 1, 7, 13, 26, 37):
        broken.run(stop).search.population()
        resumed = bench(rough, **MIXED)
        resumed.search.restore(stored(broken.search.state()))
        resumed.task.rng.bit_generator.state = copy.deepcopy(broken.task.rng.bit_generator.state)
        resumed.flying, resumed.told, resumed.issued = broken.flying, broken.told, broken.issued
        broken = resumed
    assert np.array_equal(broken.run(48).told.U, whole.told.U)
    assert np.array_equal(broken.search.population(), whole.search.population())


@pytest.mark.parametrize("objectives", [1, 3, 10])
def test_any_number_of_objectives(bench, objectives):
    run = bench(lambda U: bowls(U, objectives), objectives=objectives).run(48)
    assert 0 < len(run.members()) == len(run.search.population()) <= 12


@pytest.mark.parametrize("population", [2, 3])
@pytest.mark.parametrize("variables", [1, 3])
def test_a_tiny_population_keeps_making_new_designs(bench, population, variables):
    run = bench(population=population, levels=(0,) * variables).run(30)
    assert len(run.members()) == population
    assert len(np.unique(run.told.U, axis=0)) > 10


def test_flat_objectives(bench):
    assert len(bench(lambda U: np.ones((len(U), 2))).run(40).members()) > 0


def test_it_becomes_feasible_and_keeps_no_failure(bench):
    def narrow(U):
        return rough(U)[0], np.abs(U[:, 1:3] - 0.7) - 0.1

    run = bench(narrow, constraints=2).run(240)
    assert np.isnan(run.told.F).any()
    assert (run.members().violation == 0).all()
    assert len(run.members()) == 12


def test_it_finds_the_best_levels(bench):
    cost = np.array([3, 1, 4, 0, 2])

    def mixed(U):
        integer, choice = np.floor(U[:, 1] * 9), np.floor(U[:, 2] * 5).astype(int)
        return bowls(U[:, :1]) + (np.abs(integer - 6) + cost[choice])[:, None]

    assert bench(mixed, levels=(0, 9, 5), unordered=(2,)).run(300).members().F.max(axis=1).min() < 1


def test_it_recovers_from_whole_generations_of_failures(bench):
    run = bench(lambda U: np.full((len(U), 2), np.nan)).run(30)
    assert len(run.search.population()) == 0
    run.function = bowls
    run.run(70).function = lambda U: np.full((len(U), 2), np.nan)
    assert np.isfinite(run.run(110).members().F).all()
    assert len(run.members()) == 12


def test_a_warm_start_larger_than_the_population_replaces_the_start(bench):
    run = bench(seeded=40)
    run.issue(Proposals(np.random.default_rng(5).random((40, 3)), ["warm_start"] * 40))
    run.tell()
    assert len(run.members()) == 12
    assert "sampling" not in run.run(60).told.operators


def test_a_small_warm_start_shortens_the_start(algorithm):
    sizes = [Bench(algorithm, bowls, seeded=seeded).search.generation_size() for seeded in (0, 5)]
    assert sizes[1] < sizes[0]


def test_proposals_that_are_dropped_are_never_awaited(bench):
    run = bench()
    for step in range(1, 13):
        run.search.ask(step)
        run.run(5 * step)
    assert len(set(run.told.operators)) > 1


def test_more_workers_than_members(algorithm):
    run = Bench(algorithm, bowls, population=6, generational=False).run(60, workers=40)
    assert len(run.members()) == 6
    assert set(run.flying.operators) - {"sampling"}


def test_a_steady_state_does_not_wait_for_a_straggler(algorithm):
    run = Bench(algorithm, bowls, generational=False)
    run.ask(3)
    for _ in range(60):
        run.ask(1)
        run.tell(-1)
    assert run.flying.ids.tolist() == [0, 1, 2]
    assert "sampling" not in run.told.operators[-20:]


def test_one_outcome_is_in_the_population_at_once(algorithm):
    run = Bench(algorithm, bowls, population=30, generational=False).run(41)
    run.function = lambda U: -np.ones((len(U), 2))
    run.ask(1)
    run.tell(-1)
    assert run.told.ids[-1] in run.search.population()


@pytest.mark.parametrize("name", [name for name in NAMES if name != "auto"])
def test_the_state_does_not_grow(name):
    run = Bench(name, bowls, generational=False)
    assert size_of(run.run(300).search.state()) < 2 * size_of(Bench(name, bowls).run(24).search.state())
