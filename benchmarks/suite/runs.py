"""Runs a contender on a problem once, keeps the result, and measures it."""

from functools import cache, partial

import numpy as np

from benchmarks.suite import peers
from benchmarks.suite.problems import SUITE
from distmoea import Optimizer
from distmoea.model.pareto import hypervolume, non_dominated

SEEDS = (1, 2, 3, 4, 5)


def auto(problem, evaluations, seed):
    """Through ask and tell: one design at a time for the first 1,000, then 50 at a time."""
    definition, optimizer, seen, told = problem.definition, Optimizer(problem, "auto", seed=seed), [], 0
    while told < evaluations:
        candidates = optimizer.ask(1 if told < 1000 else min(50, evaluations - told))
        X = np.array([definition.space.codes(candidate.x) for candidate in candidates])
        Y = peers.outputs(problem, X)
        for candidate, y in zip(candidates, Y.tolist(), strict=True):
            optimizer.tell(candidate, dict(zip(definition.outputs, y, strict=True)))
        seen.append((X, Y))
        told += len(X)
    return tuple(np.vstack(column) for column in zip(*seen, strict=True))


# Each contender and its budget. No search depends on its budget, so a shorter run is a longer one's start.
CONTENDERS = {
    "nsga2": (partial(peers.nsga2, population=100), 10_000),
    "nsga2-30": (partial(peers.nsga2, population=30), 1_000),
    "tpe": (peers.tpe, 300),
    "auto": (auto, 10_000),
}


@cache
def case(name):
    return SUITE[name]()


def feasible_objectives(definition, X, Y):
    """The minimised objectives, infinite where a design failed or is infeasible."""
    return np.where((definition.violation(X, Y) == 0)[:, None], definition.minimised(Y), np.inf)


def objectives(folder, contender, name, seed):
    """`feasible_objectives` of a run, in the order evaluated. Runs it unless `folder` has it."""
    path = folder / f"{contender}.{name}.{seed}.npy"
    if not path.exists():
        run, budget = CONTENDERS[contender]
        problem = case(name).problem
        F = feasible_objectives(problem.definition, *run(problem, budget, seed))
        folder.mkdir(parents=True, exist_ok=True)
        np.save(path, F)
    return np.load(path)


@cache
def measure(folder, name):
    """Hypervolume in the box from the ideal point to a tenth past the nadir, as a share of that box.

    Where the true front is unknown, the front of pymoo's five long runs together stands in for it.
    """
    F = np.vstack([objectives(folder, "nsga2", name, seed) for seed in SEEDS])
    F = F[np.isfinite(F[:, 0])]
    front, known = F[non_dominated(F)], case(name)
    ideal = front.min(axis=0) if known.ideal is None else known.ideal
    nadir = front.max(axis=0) if known.nadir is None else known.nadir
    return lambda F: hypervolume((F - ideal) / (1.1 * (nadir - ideal)), np.ones(len(ideal)))
