"""Outputs and spaces that break a naive model. Any numerical warning fails a test."""

import numpy as np
import pytest

from distmoea.algorithms import Proposals
from distmoea.algorithms.auto.archive import CAPACITY
from distmoea.algorithms.auto.planner import MODELLED
from tests.algorithms.harness import Bench

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def bowls(U, objectives=2):
    return ((U[:, None] - np.linspace(0.3, 0.7, objectives)[:, None]) ** 2).sum(axis=2)


def noise(U, columns=2):
    return np.array([np.random.default_rng(u.view(np.uint64)).random(columns) for u in U])


def searched(function, evaluations=60, **task):
    """Bench checks that every proposal is in the cube. The models must have had their turn."""
    run = Bench("auto", function, **{"generational": False} | task).run(evaluations)
    assert set(run.told.operators) & set(MODELLED)
    return run


OBJECTIVES = {
    "constant": lambda U: np.zeros((len(U), 2)),
    "one constant": lambda U: bowls(U) * [1, 0] + 7,
    "equal": lambda U: bowls(U)[:, [0, 0]],
    "two values": lambda U: 1.0 * (U[:, :2] > 0.5),
    "stairs": lambda U: np.floor(4 * bowls(U)),
    "noise": noise,
    "the largest floats": lambda U: (2 * U[:, :2] - 1) * [1.7e308, -1.7e308],
    "the smallest floats": lambda U: bowls(U) * 1e-320,
    "unlike scales": lambda U: bowls(U) * [1e-90, 1e90],
    "rounding of a large offset": lambda U: 1e16 + 4 * bowls(U),
    "hundreds of decades": lambda U: 10 ** (600 * U[:, :2] - 300) * [1, -1],
    "a pole": lambda U: 1 / (bowls(U) + 1e-300) * [1, -1],
    "mostly penalties": lambda U: np.where(U[:, :1] > 0.15, 1e300, bowls(U)),
    "mostly failures": lambda U: np.where(noise(U, 1) < 0.7, np.nan, bowls(U)),
}
CONSTRAINTS = {
    "never met, and constant": lambda U: np.ones((len(U), 1)),
    "always on the limit": lambda U: np.zeros((len(U), 1)),
    "yes or no": lambda U: 1.0 * (U[:, :1] > 0.1),
    "contradictory": lambda U: np.column_stack([U[:, 0] - 0.4, 0.6 - U[:, 0]]),
    "an exact equality": lambda U: (U[:, :1] - U[:, 1:2]) * [1, -1],
    "the same three times": lambda U: (U[:, :1] - 0.2) * [1, 1, 1],
    "huge": lambda U: (U[:, :2] - 0.2) * 1e307,
    "tiny": lambda U: (U[:, :2] - 0.2) * 1e-310,
    "tiny and never met": lambda U: np.full((len(U), 1), 1e-310),
}


@pytest.mark.parametrize("name", OBJECTIVES)
def test_degenerate_objectives(name):
    run = searched(OBJECTIVES[name])
    assert len(np.unique(run.told.U, axis=0)) > 45
    assert np.isfinite(run.members().F).all()


@pytest.mark.parametrize("name", CONSTRAINTS)
def test_degenerate_constraints(name):
    constraint = CONSTRAINTS[name]
    run = searched(lambda U: (bowls(U), constraint(U)), constraints=constraint(np.zeros((1, 3))).shape[1])
    assert run.members().violation.min() == run.told.violation.min()


@pytest.mark.parametrize(
    "task",
    [
        {"levels": (0,)},
        {"levels": (2,) * 12},
        {"levels": (2,)},
        {"levels": (500, 3), "unordered": (0, 1)},
        {"levels": (2**50, 0)},
    ],
    ids=["one real", "switches", "one switch", "a long list of choices", "a vast integer"],
)
def test_odd_spaces(task):
    run = searched(bowls, **task)
    start = run.told.F[run.told.operators == "sampling"]
    assert (run.members().F.min(axis=0) <= start.min(axis=0)).all()


def test_hundreds_of_variables():
    run = searched(bowls, 260, levels=(0,) * 300)
    assert run.told.F[-50:].sum(axis=1).min() < 0.9 * run.told.F[:100].sum(axis=1).min()


def test_far_more_constraints_than_models():
    normals = np.random.default_rng(0).normal(size=(5, 200))
    run = searched(lambda U: (bowls(U), (U - 0.4) @ normals - 0.3), 100, levels=(0,) * 5, constraints=200)
    assert (run.members().violation == 0).all()


@pytest.mark.parametrize("spread", [0, 1e-13], ids=["one design", "within rounding"])
def test_a_warm_start_of_repeats_with_different_outputs(spread):
    rng = np.random.default_rng(0)
    run = Bench("auto", lambda U: bowls(U) + 0.01 * rng.random((len(U), 2)), generational=False, seeded=40)
    run.issue(Proposals(0.9 + spread * rng.random((40, 3)), ["warm_start"] * 40))
    run.tell()
    assert run.run(140).told.F.sum(axis=1).min() < 0.3


def test_the_state_is_bounded_after_a_long_history():
    run = Bench("auto", bowls, generational=False, seeded=5 * CAPACITY)
    run.issue(Proposals(np.random.default_rng(0).random((5 * CAPACITY, 3)), ["warm_start"] * 5 * CAPACITY))
    run.tell()
    run.ask(1)
    state = run.search.state()
    assert len(state["main"]["archive"]["ids"]) + len(state["news"]["ids"]) <= CAPACITY
    assert np.array_equal(state["main"]["archive"]["F"].min(axis=0), run.told.F.min(axis=0))
