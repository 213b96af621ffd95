"""What `auto` achieves through `optimize`. The problems are none of the benchmark suite's."""

from collections import Counter

import numpy as np
import pytest

import distmoea as dm
from benchmarks.simulated import SimulatedPool
from distmoea.algorithms.auto import archive, credit, learner, scout
from distmoea.algorithms.auto.hops import HOP
from distmoea.algorithms.auto.moves import PLAIN
from distmoea.algorithms.auto.scout import SCOUT
from distmoea.analysis.indicators import hypervolume
from distmoea.driver.session import drive
from distmoea.model.settings import EvaluateOptions, RunOptions

CENTRE = np.linspace(0.2, 0.8, 7)
# The hypervolume of `valley`'s true front, the line from (0, 1) to (1, 0).
BEST = 1.1**2 - 0.5


def valley(x):
    return np.array([x[0], 1 - x[0]]) + 3 * ((x[1:] - CENTRE) ** 2).sum()


def run(function, evaluations, variables=8, objectives=2, constraints=0, seed=1, **options):
    problem = dm.Problem.from_arrays(function, [0] * variables, 1, objectives, constraints)
    return dm.optimize(problem, evaluations=evaluations, backend="inline", seed=seed, **options)


def share(F):
    return hypervolume(F, [1.1, 1.1]) / BEST


@pytest.mark.parametrize("schedule", ["async", "ordered", "generational"])
def test_the_default_needs_under_a_fifth_of_the_evaluations_of_nsga2(schedule):
    ours = run(valley, 300, schedule=schedule).front.F
    assert share(ours) > max(0.93, share(run(valley, 1500, algorithm="nsga2").front.F))


def test_the_front_is_even_and_has_its_ends_whatever_the_units():
    scale = np.array([1e-7, 1e9])
    F = run(lambda x: valley(x) * scale, 300).front.F / scale
    assert F.min(axis=0).max() < 0.01
    assert np.diff(np.sort(F[:, 0])).max() < 0.04


def test_one_objective():
    assert run(lambda x: [valley(x).sum() - 1], 150, objectives=1).front.F[0, 0] < 1e-3


def test_ten_objectives():
    def sphere(x):
        return (x[:10] + 0.01) / np.linalg.norm(x[:10] + 0.01) * (1 + 10 * ((x[10:] - 0.3) ** 2).sum())

    ours, theirs = (
        hypervolume(run(sphere, count, 13, 10, algorithm=name).front.F, [1.2] * 10)
        for name, count in (("auto", 200), ("nsga3", 400))
    )
    assert ours > theirs


def test_a_feasible_region_of_a_millionth_of_the_space_is_found():
    result = run(lambda x: (valley(x), np.abs(x[1:7] - CENTRE[:6]) - 0.05), 200, constraints=6)
    assert share(result.front.F) > 0.9


def test_it_keeps_out_of_a_region_that_fails():
    result = run(lambda x: valley(x) * (np.nan if x[1] > 0.4 else 1), 250)
    assert np.isnan(result.history.F[100:, 0]).mean() < 0.2
    assert share(result.front.F) > 0.93


def test_random_failures_and_noise_only_slow_it():
    rng = np.random.default_rng(0)
    result = run(lambda x: valley(x) + rng.normal(0, 0.02, 2) + (np.nan if rng.random() < 0.2 else 0), 300)
    assert share(np.array([valley(x) for x in result.front.X])) > 0.85


def test_it_finds_the_best_choices_and_integers():
    cost = dict(zip("abcdef", (3, 1, 4, 0, 2, 5), strict=True))

    def mixed(x):
        extra = sum(cost[x[f"c{i}"]] + abs(x[f"n{i}"] - 7 * i) / 5 for i in range(3))
        return {"f": x["t"] + extra, "g": 1 - x["t"] + extra}

    variables = {f"c{i}": dm.Choice(list(cost)) for i in range(3)} | {"t": dm.Real(0, 1)}
    variables |= {f"n{i}": dm.Integer(0, 20) for i in range(3)}
    problem = dm.Problem(mixed, variables, {"f": "min", "g": "min"})
    assert share(dm.optimize(problem, evaluations=200, backend="inline", seed=1).front.F) > 0.95


def test_a_warm_start_is_learnt_from():
    earlier = run(valley, 200, algorithm="nsga2")
    continued = run(valley, 20, warm_start=earlier.history.rows())
    # Over seeds, the continued run gets 0.88 to 0.94, and neither of the others gets 0.3.
    assert share(continued.front.F) > 0.85
    assert max(share(earlier.front.F), share(run(valley, 20).front.F)) < 0.3


def test_plain_evolution_takes_over_where_models_cannot_help():
    def late_plain_share(function):
        rows = [row for seed in (1, 2, 3) for row in run(function, 400, seed=seed).history.rows()[200:]]
        return np.mean([row["proposed_by"] in (*PLAIN, HOP) for row in rows])

    def scrambled(x):
        """Each variable has good values, but they are scattered too finely for any model, and on no bound."""
        return np.array([x[0], 1 - x[0]]) + ((x[1:] * 1e6 + 0.9) % 1).sum()

    assert late_plain_share(scrambled) > 1.5 * late_plain_share(valley)


def test_a_slow_region_is_not_starved():
    problem = dm.Problem.from_arrays(valley, [0] * 8, 1)
    pool = SimulatedPool(problem, 16, lambda x: 10.0 if x[0] > 0.5 else 1.0)
    F = dm.Result(drive(problem, RunOptions(evaluations=400, seed=1), EvaluateOptions(), pool=pool)).front.F
    assert 0.4 < np.mean(F[:, 0] > 0.5) < 0.6
    assert share(F) > 0.95


@pytest.mark.parametrize("schedule", ["ordered", "generational"])
def test_a_long_run_resumes_bit_for_bit(schedule, tmp_path, monkeypatch):
    """With settings that bring thinning, surveys, the scout and its restart early."""
    for name, value in (("_BEST", 50), ("_RECENT", 30), ("_OLD", 20)):
        monkeypatch.setattr(archive, name, value)
    monkeypatch.setattr(learner, "CAPACITY", 120)
    for name, value in (("_FROM_IF_SMOOTH", 50), ("_FROM_IF_RUGGED", 50), ("_LIFE_PER_VARIABLE", 0)):
        monkeypatch.setattr(scout, name, value)
    monkeypatch.setattr(credit, "_SETTLED", 10)
    options = {"schedule": schedule, "population": 20}
    whole = run(valley, 400, **options).history.rows()
    for budget in (133, 290, 400):
        resumed = run(valley, budget, out=tmp_path, **options).history.rows()
    assert resumed == whole
    sources = Counter(row["proposed_by"] for row in whole)
    assert sources["survey"] > 0
    assert sources[SCOUT] > 150
