import random

import pytest

import distmoea as dm
from tests.samples import TWO, simple, trade_off


@pytest.mark.parametrize("algorithm", ["nsga2", "auto"])
def test_outcomes_may_be_told_late_and_in_any_order(algorithm):
    optimizer = dm.Optimizer(simple(), algorithm=algorithm, seed=1, population=20)
    waiting, rng = [], random.Random(1)
    for _ in range(40):
        waiting += optimizer.ask(8)
        rng.shuffle(waiting)
        while len(waiting) > 5:
            optimizer.tell(candidate := waiting.pop(), trade_off(candidate.x))
    result = optimizer.result()
    assert len(result.history) == 315 and len(result.population) == 20
    assert result.population.X[:, 1].mean() < 0.05


def test_failures_are_told_and_misuse_is_refused():
    optimizer = dm.Optimizer(simple(), "nsga2", seed=1)
    first, second, third = optimizer.ask(3)
    optimizer.tell(first, OSError("no licence"))
    optimizer.tell(second, {"f": 1})
    reasons = [row["failure_reason"] for row in optimizer.result().history]
    assert reasons == ["OSError: no licence", "output 'g' is missing"]
    with pytest.raises(dm.InputError, match="told already"):
        optimizer.tell(first, trade_off(first.x))
    third.x["a"] = 0.5
    with pytest.raises(dm.InputError, match="unchanged candidate"):
        optimizer.tell(third, trade_off(third.x))


def test_ask_gives_warm_designs_first_and_ends_with_the_space():
    problem = dm.Problem(trade_off, {"a": dm.Integer(0, 2), "b": dm.Integer(0, 1)}, TWO)
    optimizer = dm.Optimizer(problem, warm_start=[{"a": 0, "b": 0, "f": 0, "g": 1}, {"a": 2, "b": 1}])
    candidates = optimizer.ask(10)
    assert candidates[0].x == {"a": 2, "b": 1} and len(candidates) == 5
    assert optimizer.ask() == []
