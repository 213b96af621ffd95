"""The operators do what their papers say, and do no arithmetic on choices."""

import numpy as np
import pytest
from scipy import stats

from distmoea.algorithms import SBX, Bits, DEBest, DERand, Parents
from distmoea.algorithms.differential import _others
from distmoea.algorithms.mutation import mutate
from tests.algorithms.harness import make_task


def breed(variation, U, count=4000, fitness=None, **task):
    """Mates are the first two rows."""
    U = np.array(U, dtype=float)
    fitness = np.zeros(len(U)) if fitness is None else fitness
    parents = Parents(U, fitness, lambda n: (np.arange(n) >= n // 2).astype(int))
    before = U.copy()
    children = variation.breed(parents, count, make_task(**{"levels": [0] * U.shape[1], **task}))
    assert np.array_equal(U, before)
    return children


def mutated(value, levels=0, unordered=(), eta=20):
    U = np.full((4000, 1), value)
    mutate(U, np.arange(len(U)), make_task([levels], unordered), eta)
    return U[:, 0]


@pytest.mark.parametrize(("a", "b", "eta"), [(0.4, 0.6, 20), (0.02, 0.5, 2), (0.9, 1.0, 5)])
def test_sbx_is_distributed_as_pymoos(a, b, eta):
    from pymoo.operators.crossover.sbx import cross_sbx

    ours = breed(SBX(crossover_probability=1, crossover_eta=eta, mutation_probability=0), [[a], [b]])
    X, every = np.tile([[[a]], [[b]]], (1, 2000, 1)), np.ones((2000, 1))
    theirs = cross_sbx(
        X, np.zeros(1), np.ones(1), eta * every, every / 2, every / 2, random_state=np.random.default_rng(0)
    )
    assert stats.ks_2samp(ours.ravel(), theirs.ravel()).pvalue > 0.01


@pytest.mark.parametrize(("value", "eta"), [(0.5, 20), (0.03, 20), (0.8, 2)])
def test_mutation_is_distributed_as_pymoos(value, eta):
    from pymoo.operators.mutation.pm import mut_pm

    X, every = np.full((4000, 1), value), np.ones(4000)
    theirs = mut_pm(
        X, np.zeros(1), np.ones(1), eta * every, every, False, random_state=np.random.default_rng(0)
    )
    assert stats.ks_2samp(mutated(value, eta=eta), theirs.ravel()).pvalue > 0.01


EDGES = [0, 5e-324, 1e-300, 1e-17, 0.5, np.nextafter(0.5, 1), 1 - 1e-15, np.nextafter(1, 0), 1]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "variation",
    [
        *(SBX(crossover_eta=eta, mutation_eta=eta, mutation_probability=0.5) for eta in (0, 20.5, 1000)),
        Bits(bits=50),
        DEBest(F=2),
        DERand(bounds="wrap"),
    ],
)
def test_parents_within_rounding_of_a_bound_or_of_each_other(variation):
    children = breed(variation, np.reshape(np.meshgrid(EDGES, EDGES), (2, -1)), count=200)
    assert ((children >= 0) & (children <= 1)).all()


def test_sbx_probabilities():
    crossed = breed(SBX(crossover_probability=0.3, mutation_probability=0), [[0.2] * 20, [0.7] * 20])
    assert (~np.isin(crossed, [0.2, 0.7])).any(axis=1).mean() == pytest.approx(0.3, abs=0.03)
    assert (breed(SBX(crossover_probability=0), [[0.2] * 20] * 2) != 0.2).mean() == pytest.approx(
        0.05, rel=0.1
    )


@pytest.mark.parametrize(("cell", "levels"), [(0, 2), (1, 2), (0, 5), (2, 5), (4, 5), (500, 1000)])
def test_an_integer_that_mutates_moves_and_mostly_not_far(cell, levels):
    cells = mutated((cell + 0.5) / levels, levels) * levels - 0.5
    assert cells == pytest.approx(np.rint(cells))
    assert cell not in np.rint(cells)
    assert 0 <= np.rint(cells).min() <= np.rint(cells).max() < levels
    assert np.median(np.abs(cells - cell)) <= 1.001 + levels / 20


def test_a_choice_that_mutates_becomes_any_other_alike():
    counts = np.bincount((mutated(1.5 / 5, 5, (0,)) * 5).astype(int))
    assert counts == pytest.approx([1000, 0, 1000, 1000, 1000], rel=0.1)


@pytest.mark.parametrize(
    "variation", [SBX(), Bits(), DEBest(best_weight=0.5), DERand()], ids=lambda v: v.kind
)
def test_a_choice_between_two_others_is_no_likelier_than_one_outside(variation):
    U = np.tile([[3.5 / 9], [5.5 / 9]], (2, 4))
    children = breed(variation, U, levels=[9] * 4, unordered=range(4))
    counts = np.bincount((children * 9).astype(int).ravel(), minlength=9)
    assert counts[[3, 5]].sum() > 0.6 * counts.sum()
    assert stats.chisquare(np.delete(counts, [3, 5])).pvalue > 0.01


def test_bits_cross_at_one_point_and_flip_at_their_rate():
    def strings(variation, U):
        codes = np.rint(breed(variation, U) * 15).astype(int)
        return ["".join(f"{code:04b}" for code in row) for row in codes]

    crossed = set(strings(Bits(bits=4, crossover_probability=1, mutation_probability=0), [[0, 0], [1, 1]]))
    assert crossed == {a * cut + b * (8 - cut) for cut in range(1, 8) for a, b in ("01", "10")}
    flipped = "".join(strings(Bits(bits=4, mutation_probability=0.1), [[0, 0], [0, 0]]))
    assert flipped.count("1") / len(flipped) == pytest.approx(0.1, rel=0.1)


def test_de_best_adds_a_difference_to_one_of_the_best_three_in_ten():
    x = np.random.default_rng(0).uniform(0.4, 0.6, 10)
    children = breed(DEBest(), x[:, None], fitness=-np.arange(10.0))
    expected = {round(best + 0.8 * (a - b), 9) for best in x[:3] for a in x for b in x if a != b}
    assert set(children.ravel().round(9)) == expected


def test_de_rand_uses_three_different_members():
    x = np.random.default_rng(0).uniform(0.4, 0.6, 5)
    children = breed(DERand(mutation_probability=0), x[:, None])
    expected = {round(a + 0.4 * (b - c), 9) for a in x for b in x for c in x if len({a, b, c}) == 3}
    assert set(children.ravel().round(9)) == expected
    rows = np.arange(400) % 4
    assert (np.arange(4) == np.sort([rows, *_others(rows, 4, 3, np.random.default_rng(0))], axis=0).T).all()


def test_with_no_crossover_each_member_is_the_target_once_and_changes_in_one_variable():
    U = np.random.default_rng(0).uniform(0.4, 0.6, (8, 5))
    shared = (breed(DEBest(CR=0), U, count=8)[:, None] == U).sum(axis=2)
    assert shared.max(axis=0).tolist() == shared.max(axis=1).tolist() == [4] * 8


@pytest.mark.parametrize(
    ("rule", "expected"), [("clip", [0, 1]), ("midpoint", [0.2, 0.7]), ("wrap", [0.9, 0.2])]
)
def test_rules_for_bounds(rule, expected):
    repaired = DERand(bounds=rule)._within_bounds(np.array([[-0.2, 1.4, 0.6]]), np.full((1, 3), 0.4))
    assert repaired[0] == pytest.approx([*expected, 0.6])
