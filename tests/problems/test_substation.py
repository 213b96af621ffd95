import itertools
import math

import numpy as np
import pytest

import distmoea as dm
from tests.problems.studies import assert_spread, names_in, problem_of

model = names_in("substation/model.py")
TRANSFORMER = model.KINDS["transformer"]


def uniform(problem, inspections):
    return problem.function(dict.fromkeys(problem.definition.variables, inspections))


def test_without_inspection_the_chain_has_the_mean_life_of_its_three_stages():
    (wear1, wear2), (fail1, fail2, fail3) = model.WEAR, (0.01, 0.1, 0.5)
    life = (1 + wear1 * (1 + wear2 / fail3) / (wear2 + fail2)) / (wear1 + fail1)
    _, maintained, failed = model.steady_state(TRANSFORMER, np.array([fail1, fail2, fail3]), np.zeros(3))
    assert maintained == pytest.approx(0, abs=1e-15)
    assert failed == pytest.approx(15 / (15 + life * 8760), rel=1e-9)


@pytest.mark.parametrize("rates", [(1, 1, 1), (0.1, 3, 12), (12, 0.5, 0.1)])
def test_the_chain_agrees_with_its_balance_equations_solved_by_substitution(rates):
    (w1, w2), (f1, f2, f3), (i1, i2, i3) = model.WEAR, (0.01, 0.1, 0.5), rates
    (_, _, _), (serviced2, _, _), (serviced3, repaired3, _) = odds = model.MAINTENANCE_ODDS
    # pST is for state S, last seen in T, relative to p11.
    p21 = w1 / (w2 + f2 + i1)
    p31 = w2 * p21 / (f3 + i1)
    p32_per_p22 = w2 / (f3 + i2)
    p33_per_finding = serviced3 / (f3 + i3 * (1 - serviced3))
    repairs_per_finding = repaired3 * (1 + i3 * p33_per_finding)
    p22 = (serviced2 * i1 * p21 + repairs_per_finding * i1 * p31) / (
        w2 + f2 + i2 * (1 - serviced2) - repairs_per_finding * i2 * p32_per_p22
    )
    p32 = p32_per_p22 * p22
    p = np.array([[1, 0, 0], [p21, p22, 0], [p31, p32, p33_per_finding * (i1 * p31 + i2 * p32)]])
    maintained = p @ rates @ odds @ TRANSFORMER.maintenance_hours / 8760
    failed = p.sum(axis=1) @ (f1, f2, f3) * 15 / 8760
    total = p.sum() + maintained + failed

    solved = model.steady_state(TRANSFORMER, np.array([f1, f2, f3]), np.array(rates))
    for found, expected in zip(solved, (p, maintained, failed), strict=True):
        assert found == pytest.approx(expected / total, rel=1e-8, abs=1e-13)


def test_yearly_inspection_of_radial_feeders_loses_the_energy_of_the_typical_failure_rates():
    hours_lost = 0.015 * 15 + 2 * 0.006 * 4 + 0.001 * 2
    outputs = uniform(problem_of("substation"), 1.0)
    assert outputs["loee"] == pytest.approx(50 * hours_lost)
    assert outputs["repair_cost"] == pytest.approx(2 * 0.015 * 200 + 3 * 0.006 * 50 + 0.001 * 40)
    capital = 2 * 900 + 3 * 120 + 60
    assert outputs["cost"] == pytest.approx(
        outputs["maintenance_cost"] + outputs["repair_cost"] + 0.12 * capital
    )


def test_the_cut_sets_of_a_bridge_network():
    cuts = model.minimal_cut_sets("a c", "b d", "a e d", "b e c")
    assert {"".join(cut) for cut in cuts} == {"ab", "cd", "ade", "bce"}


def test_cut_sets_give_the_energy_lost_over_every_state_of_the_tied_substation():
    loads, exact = model.CONFIGURATIONS["tied"], 0.0
    names = sorted({name for _, *paths in loads for path in paths for name in path.split()})
    chances = []
    for name in names:
        kind = model.KINDS[name[:-1]]
        working, maintained, failed = model.steady_state(kind, model.hazard_of(kind), np.full(3, 2.0))
        chances.append([("up", working.sum()), ("maintained", maintained), ("failed", failed)])
    for combination in itertools.product(*chances):
        states = dict(zip(names, (state for state, _ in combination), strict=True))
        for megawatts, *paths in loads:
            routes = [{states[name] for name in path.split()} for path in paths]
            if {"up"} not in routes and any("failed" in route for route in routes):
                exact += megawatts * 8760 * math.prod(chance for _, chance in combination)
    assert uniform(problem_of("substation/tied.toml"), 2.0)["loee"] == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("file", ["study.toml", "tied.toml"])
def test_every_variable_counts_and_the_objectives_conflict(file):
    problem = problem_of(f"substation/{file}")
    x = dict.fromkeys(problem.definition.variables, 1.0)
    assert problem.function(x)["cost"] not in [problem.function(x | {name: 2.0})["cost"] for name in x]
    result = dm.optimize(problem, algorithm="nsga2", backend="inline", evaluations=800, population=30, seed=1)
    assert_spread(result.front, 20, [4, 1])
