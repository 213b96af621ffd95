import numpy as np
import pytest

from distmoea.analysis.pick import knee, topsis_scores
from distmoea.analysis.result import Result
from distmoea.model.constraints import AtMost
from distmoea.model.definition import Definition
from distmoea.model.errors import InputError
from distmoea.model.variables import Choice, Real
from tests.report.runs import sphere
from tests.tables.helper import run_of

VARIABLES = {
    "wall [mm]": Real(0, 9),
    "alloy": Choice(["al", "ti64", "007", "lead"]),
    "hollow": Choice([True, False]),
}
DESIGNS = [
    ((1, "al", True), {"mass": 100, "stiffness": 0, "stress": 1, "cost": 5}),
    ((2, "ti64", True), {"mass": 110, "stiffness": 50, "stress": 1, "cost": 9}),
    ((3, "al", False), {"mass": 125, "stiffness": 80, "stress": 1}),
    ((4, "ti64", False), {"mass": 200, "stiffness": 100, "stress": 1, "cost": 20}),
    ((5, "007", False), {"mass": 130, "stiffness": 70, "stress": 1, "cost": 1}),
    ((6, "lead", False), {"mass": 1, "stiffness": 999, "stress": 3}),
    ((7, "lead", False), ("failed", "no mesh")),
]
DEFINITION = Definition(VARIABLES, {"mass": "min", "stiffness": "max"}, {"stress": AtMost(2)})
RESULT = Result(run_of(DEFINITION, [(dict(zip(VARIABLES, x, strict=True)), y) for x, y in DESIGNS]))
T = np.linspace(0, 1, 101)


def test_the_knee_is_farthest_from_the_line_through_the_ends():
    # 1 − √t lies farthest below 1 − t at t = 1/4.
    F = np.column_stack([T, 1 - np.sqrt(T)])
    assert knee(F) == knee(F * [1e-6, 1e6] + [273, -5]) == 25


@pytest.mark.parametrize("other", [1 - T, np.sqrt(1 - T**2)], ids=["straight", "concave"])
def test_a_front_with_no_knee_gives_its_most_balanced_design(other):
    best = knee(np.column_stack([T, other]))
    assert T[best] == pytest.approx(other[best], abs=0.01)


def test_the_middle_of_a_sphere_is_picked_not_a_corner():
    F = np.abs(np.random.default_rng(1).normal(size=(500, 3)))
    F /= np.linalg.norm(F, axis=1, keepdims=True)
    assert F[knee(F)] == pytest.approx([3**-0.5] * 3, abs=0.05)


@pytest.mark.parametrize("objectives", [3, 5])
def test_nor_is_a_corner_of_a_sphere_that_has_not_converged(objectives):
    run = sphere(objectives)
    F = run.designs(run.front_ids()).F
    assert F[knee(F)].max() < 0.75


def test_an_objective_that_repeats_another_leaves_a_knee():
    # 2t + 1 − √t is least at t = 1/16.
    assert knee(np.column_stack([T, T, 1 - np.sqrt(T)])) == 6


def test_fronts_with_no_spread():
    assert knee(np.array([[1.0, 2.0]])) == knee(np.array([[3.0], [3.0]])) == 0
    assert topsis_scores(np.array([[1.0, 2.0]]), np.ones(2)).tolist() == [1]


def test_topsis_scores():
    # The middle design lies (0.3, 0.4) from the ideal and (0.7, 0.1) from the worst.
    scores = topsis_scores(np.array([[0, 10.0], [3, 8], [10, 0]]), np.array([1, 0.5]))
    assert scores == pytest.approx([2 / 3, 0.5**0.5 / (0.5 + 0.5**0.5), 1 / 3])


@pytest.mark.parametrize(
    ("arguments", "best"),
    [
        ({}, 2),
        ({"method": "TOPSIS"}, 2),
        ({"weights": {"mass": 3}}, 1),
        ({"weights": {"mass": 0.99, "stiffness": 0.01}}, 0),
        ({"weights": [0, 1]}, 3),
    ],
)
def test_the_front_is_ranked(arguments, best):
    ids = RESULT.pick(**arguments).ids.tolist()
    assert (ids[0], sorted(ids)) == (best, [0, 1, 2, 3])


@pytest.mark.parametrize(
    ("where", "ids"),
    [
        ("mass<=110", {0, 1}),
        ("mass ≤ 1.1e2", {0, 1}),
        ("100 < mass < 200", {1, 2}),
        (["mass>100", "stiffness<100"], {1, 2}),
        ("stiffness / mass > 0.49", {2, 3}),
        ("mass > stiffness", {0, 1, 2, 3}),
        ("alloy=ti64", {1, 3}),
        ("alloy != 'ti64'", {0, 2}),
        ("alloy == 'ti64' and mass < 150", {1}),
        ("alloy == 'ti64' or alloy == 'al'", {0, 1, 2, 3}),
        ("hollow = true", {0, 1}),
        ("not hollow", {2, 3}),
        ("wall [mm] >= 3", {2, 3}),
        ("cost < 10", {0, 1}),
        ("2 * cost > 10", {1, 3}),
        ("id = 3", {3}),
        ("alloy = 007", {4}),
        ("alloy = lead", set()),
        ("mass < 50", set()),
    ],
)
def test_limits(where, ids):
    assert set(RESULT.pick(where=where).ids.tolist()) == ids


def test_says_when_it_leaves_the_front(caplog):
    assert RESULT.pick(where="cost <= 1").ids.tolist() == [4]
    assert "No design on the front meets the limits" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "kne"}, "did you mean 'knee'"),
        ({"method": "knee", "weights": [1, 1]}, "takes no weights"),
        ({"weights": {"mas": 1}}, "did you mean 'mass'"),
        ({"weights": {"mass": 0.8}}, "give one for each"),
        ({"weights": [1]}, "one for each of mass, stiffness"),
        ({"weights": [1, -1]}, "must not be negative"),
        ({"weights": [1, float("nan")]}, "finite"),
        ({"weights": [0, 0]}, "above 0"),
        ({"where": "mas <= 1"}, "did you mean 'mass'"),
        ({"where": "mass"}, "is not a limit"),
        ({"where": "mass <= 1,5"}, "not allowed"),
        ({"where": "mass <="}, "cannot read"),
        ({"where": "mass < nan"}, "'nan'"),
        ({"where": "alloy = ti46"}, "did you mean 'ti64'"),
        ({"where": "alloy < 3"}, "text can only be compared"),
        ({"where": [len]}, "must be text"),
        ({"where": len}, "must be text"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        RESULT.pick(**arguments)
