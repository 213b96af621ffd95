"""DOE injection finds the optima of responses that its models can fit exactly."""

import numpy as np
import pytest

from distmoea.algorithms import DOE, NAMES, resolve
from tests.algorithms.harness import Bench, evaluated, make_task

U = np.random.default_rng(0).uniform(0.1, 0.9, (30, 2))
X, Y = U.T
LOW, HIGH = U.min(axis=0), U.max(axis=0)


def propose(F, G=(), U=U, model="linear", **task):
    members = evaluated(np.transpose(F), U, np.transpose(G) if len(G) else None)
    task = make_task(**{"levels": [0] * U.shape[1], **task}, objectives=len(F), constraints=len(G))
    return DOE(share=1, model=model).propose(members, task)


def test_linear_optima_are_corners_of_the_samples_ranges():
    assert propose([X - Y, 1e9 * (Y + X)]) == pytest.approx(np.array([[LOW[0], HIGH[1]], LOW]))


@pytest.mark.parametrize("model", ["linear", "quadratic"])
def test_modelled_constraints_hold(model):
    best = propose([X + 2 * Y], [1e6 * (1 - X - Y)], model=model)
    assert best[0] == pytest.approx([1 - max(LOW[1], 1 - HIGH[0]), max(LOW[1], 1 - HIGH[0])], abs=1e-4)


@pytest.mark.parametrize("model", ["linear", "quadratic"])
def test_constraints_that_nothing_meets_give_the_nearest_miss(model):
    assert propose([X + Y], [3 - X - Y], model=model)[0] == pytest.approx(HIGH, abs=1e-4)


def test_a_quadratic_model_finds_an_inner_optimum_with_interaction():
    bowl = (X - 0.4) ** 2 + (Y - 0.6) ** 2 + (X - 0.4) * (Y - 0.6)
    assert propose([bowl], model="quadratic")[0] == pytest.approx([0.4, 0.6], abs=2e-3)
    disc = (X - 0.5) ** 2 + (Y - 0.5) ** 2 - 0.04
    assert propose([X], [disc], model="quadratic")[0] == pytest.approx([0.3, 0.5], abs=2e-3)


@pytest.mark.parametrize("model", ["linear", "quadratic"])
def test_a_rank_deficient_sample(model):
    twins = np.column_stack([X, X, np.full(30, 0.5), np.random.default_rng(1).random((30, 40))])[:5]
    best = propose([X[:5]], U=twins, model=model)
    assert ((twins.min(axis=0) - 1e-12 <= best) & (best <= twins.max(axis=0) + 1e-12)).all()
    assert best[0, 0] == pytest.approx(X[:5].min())
    assert len(propose([np.ones(4)], U=np.full((4, 2), 0.5), model=model)) == 0


def test_a_choice_is_a_block_and_keeps_the_best_designs_value():
    # The choice goes with x, so that without blocks x would seem to help.
    choice = np.digitize(X, [0.4, 0.7])
    designs = np.column_stack([X, (choice + 0.5) / 3])
    best = propose([X + np.array([9, 0, 1])[choice]], U=designs, levels=[0, 3], unordered=[1])
    assert best[0] == pytest.approx([LOW[0], 0.5])


@pytest.mark.parametrize("name", [name for name in NAMES if name != "auto"])
@pytest.mark.parametrize("generational", [True, False])
def test_each_generation_of_any_algorithm_gets_one_point_for_each_objective(name, generational):
    run = Bench(
        resolve(name, {"doe": True}), lambda U: U[:, :2] * [1, -1] + U[:, 2:], generational=generational
    )
    operators = run.run(12 + 3 * 14).told.operators.tolist()
    assert operators.count("sampling") == 12
    assert operators.count("doe") == 6
