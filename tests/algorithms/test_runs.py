"""Every algorithm through the real driver, on a problem with all kinds of variable and of trouble."""

import numpy as np
import pytest

import distmoea as dm
from distmoea import testproblems
from distmoea.algorithms import NAMES
from distmoea.analysis.indicators import igd_plus

DENSITY = {"steel": 7.8, "al": 2.7, "ti": 4.5}


def beam(x):
    if x["width"] > 9:
        raise ValueError("the mesh is too coarse")
    section = x["width"] * x["plies"]
    return {"mass": section * DENSITY[x["alloy"]], "stiffness": section**1.5, "stress": 900 / section}


BEAM = dm.Problem(
    beam,
    {"width": dm.Real(1, 10, log=True), "plies": dm.Integer(2, 12), "alloy": dm.Choice(list(DENSITY))},
    {"mass": "min", "stiffness": "max"},
    {"stress": dm.AtMost(100), "slender": dm.AtMost(0, expr="width - 2 * plies")},
)


@pytest.mark.parametrize("schedule", ["generational", "ordered", "async"])
@pytest.mark.parametrize("name", NAMES)
def test_a_continued_run_equals_an_unbroken_one(name, schedule, tmp_path):
    settings = {"algorithm": name, "schedule": schedule, "population": 10, "backend": "inline", "seed": 3}
    whole = dm.optimize(BEAM, evaluations=50, **settings)
    for budget in (27, 50):
        continued = dm.optimize(BEAM, evaluations=budget, out=tmp_path, **settings)
    assert continued.history.rows() == whole.history.rows()
    assert len({tuple(x) for x in whole.history.X}) == 50
    assert len(whole.front) > 1


@pytest.mark.parametrize("name", NAMES)
def test_a_small_discrete_space_is_used_up(name):
    variables = {"a": dm.Integer(0, 4), "b": dm.Choice(["p", "q", "r"])}
    problem = dm.Problem(
        lambda x: {"f": x["a"], "g": ord(x["b"]) - x["a"]}, variables, {"f": "min", "g": "min"}
    )
    result = dm.optimize(problem, algorithm=name, population=4, evaluations=100, backend="inline", seed=1)
    assert (len(result.history), len(result.front)) == (15, 5)


@pytest.mark.parametrize("name", [name for name in NAMES if name != "auto"])
def test_it_converges_on_a_constrained_problem(name):
    settings = {"population": 40, "evaluations": 3000, "schedule": "generational", "backend": "inline"}
    result = dm.optimize(testproblems.get("tnk"), algorithm=name, seed=1, **settings)
    assert igd_plus(result.front.F, testproblems.front("tnk")) < 0.015


def test_nsga3_spreads_over_five_objectives_where_nsga2_does_not_converge():
    problem, settings = testproblems.get("dtlz2", n_objectives=5), {"schedule": "generational", "seed": 1}
    runs = [
        dm.optimize(problem, algorithm=name, evaluations=10_000, backend="inline", **settings)
        for name in ("nsga3", "nsga2")
    ]
    radii = [np.linalg.norm(run.population.F, axis=1).mean() for run in runs]
    assert radii[0] < 1.05 < 1.2 < radii[1]
    assert runs[0].population.F.max(axis=0).min() > 0.95
