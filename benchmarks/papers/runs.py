"""Seeded runs through the real driver, each made once and then read from a cache."""

import hashlib
import json
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from benchmarks.simulated import SimulatedPool, lognormal
from distmoea import testproblems
from distmoea.algorithms import Algorithm, resolve
from distmoea.driver.session import drive
from distmoea.model.designs import front_of
from distmoea.model.pareto import non_dominated
from distmoea.model.settings import EvaluateOptions, RunOptions

PYMOO = "pymoo"


@dataclass(frozen=True)
class Setup:
    """A paper's loop: generations from a random start, with repeated designs evaluated like any other.

    `generations` are those after which the population's front is kept; the start is the first.
    With `defaults`, the start and the handling of repeats are distmoea's own.
    With `workers`, the run is asynchronous on a simulated clock.
    """

    algorithm: Algorithm | str
    problem: str
    generations: tuple[int, ...] = (250,)
    population: int = 100
    traced: bool = False
    defaults: bool = False
    workers: int = 0


def algorithm(name, **options):
    return resolve(name, options)


class Watched(Algorithm):
    """Notes the population after each generation."""

    name = "watched"
    inner: Algorithm
    populations: list

    def start(self, task):
        search = self.inner.start(task)
        tell = search.tell

        def tell_and_note(evaluated):
            tell(evaluated)
            self.populations.append(search.population())

        search.tell = tell_and_note
        return search

    def describe(self):
        return self.inner.describe()


def run(setup, seed):
    """The front of the population after each of the generations, by its number, and `all`: the whole run's.

    A traced run also has the size of the population's front, and its DOE points, in every generation.
    """
    if setup.algorithm == PYMOO:
        return _run_pymoo(setup, seed)
    problem, last = testproblems.get(setup.problem), max(setup.generations)
    # The papers count generations. With distmoea's defaults the budget is evaluations, as it is for users.
    injected = len(problem.definition.objectives) if setup.algorithm.doe and not setup.defaults else 0
    watched = Watched(inner=setup.algorithm, populations=[])
    options = RunOptions(
        algorithm=setup.algorithm if setup.workers else watched,
        evaluations=setup.population * last + injected * (last - 1),
        population=setup.population,
        schedule="async" if setup.workers else "generational",
        backend="inline",
        seed=seed,
        **{} if setup.defaults else {"sampling": "random", "duplicates": True},
    )
    pool = SimulatedPool(problem, setup.workers, lognormal(60, 0.8, seed)) if setup.workers else None
    done = drive(problem, options, EvaluateOptions(), pool=pool)
    history, populations = done.history, dict(enumerate(watched.populations, start=1))
    populations[last] = done.population_ids
    result = {str(g): done.designs(front_of(history, populations[g])).F for g in setup.generations}
    if setup.defaults:
        result["all"] = done.designs(done.front_ids()).F
    if setup.traced:
        firsts = [front_of(history, ids) for ids in populations.values()]
        result["first"] = np.array([len(ids) for ids in firsts])
        doe = history.operators.get("doe", -1)
        result["doe"] = np.array([(history.operator[ids] == doe).sum() for ids in firsts])
    return result


def _run_pymoo(setup, seed):
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    (last,) = setup.generations
    F = minimize(get_problem(setup.problem), NSGA2(setup.population), ("n_gen", last), seed=seed).F
    return {str(last): np.empty((0, 2)) if F is None else F[non_dominated(F)]}


@cache
def _key(setup):
    """Includes the outcome of a small run, so that a change in behaviour makes the cache's entries unused."""
    if setup.algorithm == PYMOO:
        what = version(PYMOO)
    else:
        small = run(replace(setup, generations=(30,), population=20), 0)
        what = [setup.algorithm.describe(), {name: values.tolist() for name, values in small.items()}]
    text = json.dumps([what, repr(replace(setup, algorithm=""))])
    return f"{setup.problem}-{hashlib.sha256(text.encode()).hexdigest()[:16]}"


def _store(setup, seed, path):
    part = path.with_suffix(".part.npz")
    np.savez(part, **run(setup, seed))
    part.replace(path)


class Runs:
    """`most_seeds` caps every experiment, for a quick look."""

    def __init__(self, folder: Path, executor: ProcessPoolExecutor, most_seeds: int | None) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._executor, self.most_seeds = folder, executor, most_seeds

    def __call__(self, setup, seeds):
        """The results for seeds from 1."""
        numbers = range(1, min(seeds, self.most_seeds or seeds) + 1)
        paths = {seed: self._folder / f"{_key(setup)}-{seed}.npz" for seed in numbers}
        if missing := [seed for seed, path in paths.items() if not path.exists()]:
            name = getattr(setup.algorithm, "name", PYMOO)
            print(f"{name} on {setup.problem}: {len(missing)} runs", file=sys.stderr, flush=True)
            for future in [self._executor.submit(_store, setup, seed, paths[seed]) for seed in missing]:
                future.result()
        return [_load(path) for path in paths.values()]

    def fronts(self, setup, seeds, generation=None):
        return [result[str(generation or max(setup.generations))] for result in self(setup, seeds)]


def _load(path):
    with np.load(path) as arrays:
        return dict(arrays)
