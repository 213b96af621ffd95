import itertools

import numpy as np
import pytest

import distmoea as dm
from tests.samples import TWO, quick, simple

NAMES = [f"t{i}" for i in range(9)]


def run(constraints, kind=None, **keywords):
    variables = dict.fromkeys(NAMES, kind or dm.Real(0, 1))
    problem = dm.Problem(
        lambda x: {"f": x["t0"], "g": x["t8"] - x["t0"]}, variables, TWO, constraints, **keywords
    )
    result = quick(problem, evaluations=200, population=40, schedule="generational")
    assert len(np.unique(result.history.X, axis=0)) == 200
    return result.history.X


@pytest.mark.parametrize("kind", [dm.Real(1.2, 12), dm.Real(1, 1000, log=True), dm.Integer(1, 40)])
def test_an_order_that_one_design_in_362880_has_is_always_met(kind):
    X = run({f"{a}-{b}": dm.AtLeast(0, expr=f"{a} - {b}") for a, b in itertools.pairwise(NAMES)}, kind)
    assert (np.diff(X) <= 0).all()
    # The start is not piled on the boundary, where neighbours are equal.
    assert (np.diff(X[:40]) < -1e-3).mean() > 0.6


def test_equalities_are_met():
    X = run(
        {"sum": dm.EqualTo(1, 1e-9, expr="+".join(NAMES)), "arc": dm.EqualTo(0.2, 1e-6, expr="hypot(t0, t1)")}
    )
    assert np.abs(X.sum(axis=1) - 1).max() < 1.1e-9
    assert np.abs(np.hypot(X[:, 0], X[:, 1]) - 0.2).max() < 1.1e-6


def test_rules_on_choices_and_undefined_values_are_met():
    variables = {"a": dm.Real(-1, 1), "b": dm.Real(0, 1), "alloy": dm.Choice(["al", "ti", "fe"])}
    rules = {"thin": dm.AtMost(0.1, expr="b if alloy == 'ti' else 1"), "root": dm.AtMost(9, expr="sqrt(a)")}
    rows = quick(
        dm.Problem(lambda x: [x["a"], -x["b"]], variables, TWO, rules), evaluations=60
    ).history.rows()
    assert len(rows) == 60 and all(r["alloy"] == "ti" and r["b"] <= 0.1 and r["a"] >= 0 for r in rows)


def test_repair_decides_what_is_evaluated():
    X = run(None, repair=lambda x: dict(zip(NAMES, sorted(x.values()), strict=True)))
    assert (np.diff(X) >= 0).all()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"constraints": {"big": dm.AtLeast(3, expr="a + b")}}, r"constraints.big \(a \+ b\) is 2"),
        ({"constraints": {"big": dm.AtLeast(3, expr="a + f")}}, "'f' in 'a . f' is not a variable"),
        ({"repair": lambda x: {"a": 5}}, "repair returned a wrong design: a: 5 is outside"),
        ({"repair": lambda x: None}, "expected a dict"),
    ],
)
def test_rules_that_cannot_hold_are_named(keywords, message):
    with pytest.raises(dm.InputError, match=message):
        quick(simple(**keywords))
