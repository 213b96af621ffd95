import itertools
import time

import numpy as np
import pytest

import distmoea as dm
from distmoea.driver.sampling import sample
from tests.samples import TWO, UNIT, beam, mixed, quick, simple, trade_off

SCHEDULES = ["async", "generational", "ordered"]


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_the_front_is_every_feasible_design_that_none_dominates(schedule):
    result = quick(mixed(), evaluations=205, schedule=schedule)
    rows = result.history.rows()
    assert len(rows) == 205 and len(result.population) == 10 and result.stop_reason == "evaluations"
    assert all(beam(row).items() <= row.items() and row["width"] <= 2 * row["plies"] for row in rows)
    good = [row for row in rows if row["stress"] <= 250]
    best = [
        a["id"]
        for a in good
        if not any(b["mass"] <= a["mass"] and b["stiffness"] >= a["stiffness"] for b in good if b is not a)
    ]
    assert sorted(result.front.ids.tolist()) == sorted(best) and len(best) > 10
    assert result.front.F[:, 1].min() > 0


def test_one_objective():
    problem = dm.Problem(lambda x: -((x["a"] - 0.3) ** 2) - x["b"], UNIT, {"f": "max"})
    assert quick(problem, evaluations=600).front.X.tolist() == [pytest.approx([0.3, 0], abs=0.03)]


def test_a_vectorised_function_gives_the_same_run_and_a_bad_row_fails_alone():
    def f(X):
        a, b = X[..., 0], X[..., 1]
        return np.stack([a, np.where(b > 0.8, np.nan, 1 - a + b)], axis=-1), 0.1 - a

    problems = [dm.Problem.from_arrays(f, [0, 0], 1, n_constraints=1, vectorized=v) for v in (False, True)]
    each, together = (quick(p, evaluations=95, schedule="generational").history.rows() for p in problems)
    assert each == together
    assert {(row["status"], row["x2"] > 0.8) for row in each} == {("ok", False), ("failed", True)}


@pytest.mark.parametrize("kind", ["lhs", "sobol"])
def test_starts_have_one_point_in_each_stratum(kind):
    U = sample(kind, np.random.default_rng(1), 5, 16)
    assert (np.arange(16) == np.sort(np.floor(U * 16), axis=0).T).all()
    starts = [quick(simple(), evaluations=10, sampling=name).history.X for name in (kind, "random")]
    assert not np.array_equal(*starts)


@pytest.mark.parametrize("algorithm", ["nsga2", "auto"])
@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_small_discrete_space_is_used_up_once(schedule, algorithm):
    variables = {"a": dm.Integer(0, 9), "b": dm.Choice([0.5, 0.1, 0.9]), "c": dm.Choice(["p", "q"])}
    problem = dm.Problem(trade_off, variables, TWO, {"odd": dm.AtLeast(1, expr="a % 2")})
    result = quick(problem, evaluations=500, schedule=schedule, algorithm=algorithm)
    every = itertools.product([1, 3, 5, 7, 9], [0.1, 0.5, 0.9], "pq")
    assert sorted(map(tuple, result.history.X.tolist())) == list(every)
    assert result.stop_reason == "exhausted"


def test_duplicates_may_be_allowed_for_noise():
    problem = dm.Problem(trade_off, {"a": dm.Integer(0, 1), "b": dm.Integer(0, 1)}, TWO)
    assert len(quick(problem, evaluations=50, duplicates=True).history) == 50


def test_with_every_variable_fixed_there_is_one_design():
    result = quick(dm.Problem(trade_off, {"a": dm.Real(1, 1), "b": dm.Integer(2, 2)}, TWO), algorithm="auto")
    assert result.history.F.tolist() == result.population.F.tolist() == [[1, 2]]


def test_a_callback_sees_progress_and_stops_the_run():
    seen = []

    def callback(progress):
        seen.append((progress.evaluations, len(progress.front), progress.hypervolume))
        return progress.evaluations >= 150

    result = quick(simple(), callback=callback)
    assert [count for count, _, _ in seen] == list(range(1, 151)) and result.stop_reason == "callback"
    assert seen[-1][1] == len(result.front)
    volumes = [volume for _, _, volume in seen[100:]]
    assert volumes == sorted(volumes) and volumes[-1] > volumes[0]


def test_a_time_limit_stops_the_run():
    result = quick(simple(lambda x: time.sleep(0.02) or trade_off(x)), time_limit="300ms")
    assert result.stop_reason == "time_limit" and 0 < len(result.history) <= 16


@pytest.mark.parametrize("objectives", [TWO, {"g": "min"}])
def test_a_stalled_hypervolume_stops_the_run_once_it_has_converged(objectives):
    result = quick(dm.Problem(trade_off, UNIT, objectives), evaluations=50_000, stall=200)
    assert result.stop_reason == "stall" and 400 <= len(result.history) < 10_000
    assert np.median(result.front.X[:, 1]) < 0.02


def test_an_evaluation_knows_its_id_seed_and_directory(tmp_path):
    def f(x):
        context = dm.context()
        (context.directory / "id").write_text(str(context.id))
        return trade_off(x) | {"seed": context.seed}

    first, second = (quick(simple(f), evaluations=5, out=tmp_path / name).history for name in "ab")
    assert [(path / "id").read_text() for path in first.directories()] == list("01234")
    assert first.rows() == second.rows() and len({row["seed"] for row in first}) == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"evaluations": 0}, "evaluations"),
        ({"population": 10**9}, "population"),
        ({"workers": True}, "workers"),
        ({"schedule": "sync"}, "'async'"),
        ({"algorithm": "nsga"}, "did you mean"),
        ({"timeout": "soon"}, "timeout"),
        ({"callback": 3}, "callback"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(dm.InputError, match=message):
        quick(simple(), **options)
