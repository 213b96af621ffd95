"""Values against pymoo or worked out by formula, and fronts against what is known of them."""

import numpy as np
import pytest

from distmoea.analysis.indicators import first_front_count, gamma, hypervolume, igd_plus
from distmoea.model.errors import InputError
from distmoea.model.problem import Problem
from distmoea.testproblems import NAMES, front, get

ZDT, DTLZ = ([name for name in NAMES if name.startswith(family)] for family in ("zdt", "dtlz"))


def sample(problem, count=200):
    space = problem.definition.space
    return space.from_unit(np.random.default_rng(0).random((count, len(space.names))))


def peer(name, **size):
    from pymoo.problems import get_problem

    return get_problem({"kur": "kursawe"}.get(name, name), **size)


def assert_same(ours, theirs):
    space, X, m = ours.definition.space, sample(ours), theirs.n_obj
    assert np.array([space.low, space.high]) == pytest.approx(np.array([theirs.xl, theirs.xu]))
    Y, expected = ours.function.outputs(X), Problem.from_pymoo(theirs).function.outputs(X)
    assert Y[:, :m] == pytest.approx(expected[:, :m], rel=1e-10)
    # pymoo scales each constraint by a positive constant.
    scale = Y[0, m:] / expected[0, m:]
    assert (scale > 0).all()
    assert Y[:, m:] == pytest.approx(expected[:, m:] * scale)


@pytest.mark.parametrize("name", [*ZDT, "kur", "osy", "tnk"])
def test_values_are_pymoos(name):
    assert_same(get(name), peer(name))


@pytest.mark.parametrize("name", DTLZ)
@pytest.mark.parametrize(("n", "m"), [(6, 2), (12, 3), (9, 6)])
def test_dtlz_values_are_pymoos(name, n, m):
    assert_same(get(name, n, m), peer(name, n_var=n, n_obj=m))


@pytest.mark.parametrize(
    ("name", "x", "expected"),
    [
        ("sch", [3], [9, 1]),
        ("sch2", [-2], [2, 49]),
        ("sch2", [2.5], [0.5, 6.25]),
        ("sch2", [3.5], [0.5, 2.25]),
        ("sch2", [7], [3, 4]),
        ("fonseca1", [1, 0], [1 - np.exp(-1), 1 - np.exp(-5)]),
        ("fon", [3**-0.5] * 3, [0, 1 - np.exp(-4)]),
        ("lau", [1, 2], [5, 13]),
        ("lis", [0.5, 4.5], [20.5**0.125, 2]),
    ],
)
def test_values_by_formula(name, x, expected):
    outputs = get(name).function({f"x{i}": value for i, value in enumerate(x, start=1)})
    assert list(outputs.values()) == pytest.approx(expected)


@pytest.mark.parametrize("name", NAMES)
def test_a_front_is_non_dominated_and_no_feasible_design_beats_it(name):
    F, problem = front(name), get(name)
    assert 490 <= len(F) == first_front_count(F) <= 500
    Y = problem.function.outputs(sample(problem, 3000))
    feasible = Y[(Y[:, F.shape[1] :] <= 0).all(axis=1), : F.shape[1]]
    assert len(feasible) > 50
    assert not (feasible[:, None] < F - 1e-4).all(axis=2).any()


@pytest.mark.parametrize("name", ZDT)
def test_zdt_fronts_are_pymoos(name):
    theirs = peer(name).pareto_front(n_pareto_points=5000) if name != "zdt3" else peer(name).pareto_front()
    assert gamma(theirs, front(name, points=5000)) < 3e-4
    assert igd_plus(theirs, front(name)) < 4e-3


def test_points_are_evenly_spaced_along_a_front():
    for name in ("zdt1", "zdt6", "sch", "lis"):
        gaps = np.linalg.norm(np.diff(front(name, points=100), axis=0), axis=1)
        assert gaps.max() / gaps.min() < 1.02


@pytest.mark.parametrize(
    ("name", "ends", "reference", "volume"),
    [
        ("kur", [[-20, 0], [-14.437, -11.627]], [-14, 1], 37.276),
        ("osy", [[-274, 76], [-42, 4]], [0, 80], 16714.8),
        ("tnk", [[0.0417, 1.0384], [1.0384, 0.0417]], [1.2, 1.2], 0.65143),
    ],
)
def test_computed_fronts_have_the_ends_and_the_hypervolume_of_jmetals(name, ends, reference, volume):
    F = front(name, points=5000)
    assert F[[0, -1]] == pytest.approx(np.array(ends), abs=2e-3)
    assert volume <= hypervolume(F, reference) < volume * 1.006


@pytest.mark.parametrize("m", [2, 3, 5])
def test_dtlz_fronts(m):
    assert front("dtlz1", n_objectives=m).sum(axis=1) == pytest.approx(0.5)
    assert np.linalg.norm(front("dtlz2", n_objectives=m), axis=1) == pytest.approx(1)
    F = front("dtlz7", n_objectives=m)
    X = np.hstack([F[:, :-1], np.zeros((len(F), 20))])
    assert get("dtlz7", n_objectives=m).function.outputs(X) == pytest.approx(F)
    assert len(np.unique(F[:, :-1] > 0.5, axis=0)) == 2 ** (m - 1)


def test_the_degenerate_front_is_where_the_distance_variables_are_best():
    X = np.column_stack([np.linspace(0, 1, 500), np.full((500, 11), 0.5)])
    assert get("dtlz5").function.outputs(X) == pytest.approx(front("dtlz5"))


def test_usual_sizes_and_any_letter_case():
    sizes = {
        name: len(get(name).definition.variables) for name in ("ZDT1", "Zdt4", "dtlz1", "DTLZ2", "dtlz7")
    }
    assert list(sizes.values()) == [30, 10, 7, 12, 22]
    assert len(get("zdt1", 5).definition.variables) == 5


def test_changing_a_front_does_not_change_the_next():
    front("sch")[:] = -1
    assert front("sch").min() == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: get("zdt5"), "unknown test problem 'zdt5'; did you mean"),
        (lambda: get("kur", 4), "kur takes 3 variables, not 4"),
        (lambda: get("zdt1", n_objectives=3), "zdt1 takes 2 objectives"),
        (lambda: get("zdt1", 2.5), "2 to 10,000 variables, not 2.5"),
        (lambda: get("dtlz2", 3, 5), "5 to 10,000 variables, not 3"),
        (lambda: front("zdt1", points=1), "points"),
        (lambda: front("dtlz5", n_objectives=4), "not known"),
    ],
)
def test_wrong_names_and_sizes(call, message):
    with pytest.raises(InputError, match=message):
        call()
