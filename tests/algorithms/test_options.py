"""Choosing algorithms and parts, from Python and from study.toml's [algorithm] table."""

import numpy as np
import pytest

from distmoea.algorithms import CDE, DOE, NRSGA, NSGA2, SBX, DEBest, Proposals, Survival, Variation, resolve
from distmoea.model.errors import InputError
from tests.algorithms.harness import Bench, make_task


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("nsga2", {"crossover_probability": 0.9, "crossover_eta": 20, "mutation_eta": 20}),
        ("nsga2-plus", {"crossover_probability": 1, "crossover_eta": 15, "overlaps_first": True}),
        ("nsga2-de", {"F": 0.8, "CR": 0.8, "best_weight": 1, "best_share": 0.3}),
        ("nsga2-doe", {"crossover_probability": 0.3, "mutation_probability": 0.5, "share": 0.5}),
        ("cde", {"F": 0.4, "CR": 0.95, "bounds": "clip"}),
        ("nrsga", {"crossover_probability": 0.8, "epsilon": 0.5}),
    ],
)
def test_defaults_are_the_papers(name, expected):
    described = resolve(name).describe()
    assert (
        expected.items()
        <= (described["variation"] | described["survival"] | (described["doe"] or {})).items()
    )


def test_an_option_stands_alone_or_in_its_part_and_the_papers_other_values_stay():
    expected = SBX(crossover_probability=1, crossover_eta=15, mutation_eta=5)
    for options in ({"mutation_eta": 5}, {"variation": {"mutation_eta": 5}}, {"variation": expected}):
        assert resolve(" NSGA2-Plus", options).variation == expected


def test_parts_combine():
    chosen = resolve("nsga2", {"variation": {"kind": "de-best", "F": 0.5}, "doe": "quadratic", "share": 1})
    assert chosen == NSGA2(variation=DEBest(F=0.5), doe=DOE(model="quadratic", share=1))
    assert resolve("nsga2-doe", {"doe": False}).doe is None


def test_keys_and_kinds_in_any_letter_case():
    chosen = resolve("CDE", {"cr": 0.5, "Variation": {"Kind": "DE-Rand", "f": 0.7}, "SPACE": "Decision"})
    assert chosen == CDE(CR=0.5, F=0.7, space="decision")


def test_an_object_takes_further_options():
    algorithm = CDE(F=0.7)
    assert resolve(algorithm) is algorithm
    assert resolve(algorithm, {"CR": 0.1}) == CDE(F=0.7, CR=0.1)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("nsga-2", {}, "did you mean 'nsga2'"),
        ("NSGA-II", {}, "unknown algorithm 'NSGA-II'; did you mean 'nsga2'"),
        ("nsgaii", {}, "did you mean 'nsga2'"),
        ("NSGA II+", {}, "did you mean 'nsga2-plus'"),
        ("NSGAII-DE", {}, "did you mean 'nsga2-de'"),
        ("nsga2_de", {}, "did you mean 'nsga2-de'"),
        ("NSGA-II DOE", {}, "did you mean 'nsga2-doe'"),
        ("nsga-iii", {}, "did you mean 'nsga3'"),
        ("SPEA-II", {}, "did you mean 'spea2'"),
        (NSGA2, {}, r"a name or an object such as NSGA2\(\)"),
        ("nsga2", {"crosover_eta": 5}, "did you mean 'crossover_eta'"),
        ("nsga2", {"F": 0.5}, "nsga2 has no option 'F'"),
        ("nsga2", {"population": 50}, r"population belongs in \[run\]"),
        ("cde", {"cr": 0.5, "CR": 0.6}, "'CR' is given twice"),
        ("cde", {"CR": 1.5}, "CR: input should be less than or equal to 1, not 1.5"),
        ("nsga2", {"mutation_eta": float("nan")}, "mutation_eta"),
        ("nsga2", {"survival": "prunning"}, "survival: unknown kind 'prunning'; did you mean 'pruning'"),
        ("nsga2", {"survival": SBX()}, "survival: expected a kind, a table or a Survival, not SBX"),
        ("nsga2", {"variation": {"kind": "bits", "bit": 8}}, "variation: unknown key 'bit'"),
        ("nsga2", {"doe": {"model": "cubic"}}, "doe: model: .*'quadratic'"),
        ("nsga2", {"batch": 0}, "batch"),
        ("nsga2", {"mutation_probability": True}, "expected a number, not true"),
    ],
)
def test_wrong_options_name_the_key(name, options, message):
    with pytest.raises(InputError, match=message):
        resolve(name, options)


def test_a_population_too_large_for_pairwise_survival_is_refused():
    with pytest.raises(InputError, match="population: rank-fitness survival takes at most 5,000"):
        NRSGA().start(make_task(population=5001))


class Jitter(Variation):
    step: float = 0.1

    def breed(self, parents, count, task):
        return parents.U[parents.select(count)] + task.rng.normal(0, self.step, (count, task.n_variables))


class LeastSum(Survival):
    def survive(self, pool, task):
        rows = pool.F.sum(axis=1).argsort()[: task.population]
        return rows, -pool.F[rows].sum(axis=1)


@pytest.mark.parametrize("generational", [True, False])
def test_a_users_own_parts(generational):
    algorithm = NSGA2(variation=Jitter(step=0.05), survival=LeastSum())
    run = Bench(algorithm, lambda U: (U[:, :2] - 0.5) ** 2, generational=generational).run(240)
    assert run.members().F.max() < 1e-3
    assert set(run.told.operators) == {"sampling", "Jitter"}
    described = algorithm.describe()
    assert resolve(described.pop("name"), described) == algorithm


def test_a_variation_that_returns_the_wrong_thing_is_named():
    class Broken(Variation):
        def breed(self, parents, count, task):
            return np.zeros(count)

    with pytest.raises(InputError, match=r"Broken.breed must return finite numbers of shape \(12, 3\)"):
        Bench(NSGA2(variation=Broken()), lambda U: U[:, :2]).run(24)


class CopyBest(Variation):
    def breed(self, parents, count, task):
        return parents.U[[parents.fitness.argmax()] * count]


@pytest.mark.parametrize(("batch", "stale"), [(1, 0), (5, 4), (None, 2)])
def test_a_steady_state_breeds_from_an_outcome_within_one_batch(batch, stale):
    algorithm = NSGA2(variation=CopyBest(), batch=batch)
    run = Bench(algorithm, lambda U: U[:, :2], population=30, generational=False).run(31, workers=1)
    run.issue(Proposals(np.zeros((1, 3)), ["best"]))
    run.tell()
    assert [run.search.ask(1).U.any() for _ in range(6)] == [True] * stale + [False] * (6 - stale)
