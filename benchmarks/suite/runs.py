"""Runs a contender on a problem once, keeps the result, and measures it."""

import hashlib
import os
from functools import cache, partial
from pathlib import Path

import numpy as np

from benchmarks.suite import peers
from benchmarks.suite.problems import SUITE
from distmoea import Optimizer, algorithms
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
    "nsga2-30": (partial(peers.nsga2, population=30), 300),
    "tpe": (peers.tpe, 300),
    "auto": (auto, 10_000),
}


@cache
def case(name):
    return SUITE[name]()


def feasible_objectives(definition, X, Y):
    """The minimised objectives, infinite where a design failed or is infeasible."""
    return np.where((definition.violation(X, Y) == 0)[:, None], definition.minimised(Y), np.inf)


@cache
def _label(contender):
    """The runs of `auto` are filed under its source, so that those of an older version are never shown."""
    if contender != "auto":
        return contender
    sources = sorted(Path(algorithms.__file__).parent.rglob("*.py"))
    return "auto-" + hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def objectives(folder, contender, name, seed):
    """`feasible_objectives` of a run, in the order evaluated. Runs it unless `folder` has it."""
    path = folder / f"{_label(contender)}.{name}.{seed}.npy"
    if not path.exists():
        run, budget = CONTENDERS[contender]
        problem = case(name).problem
        F = feasible_objectives(problem.definition, *run(problem, budget, seed))
        folder.mkdir(parents=True, exist_ok=True)
        # A run that is interrupted must leave no half file.
        np.save(unfinished := path.with_name(f"unfinished-{os.getpid()}.npy"), F)
        unfinished.replace(path)
    return np.load(path)


def box(name, found):
    """Measures hypervolume in the box from the ideal point to a tenth past the nadir, as a share of it.

    Where the true front is unknown, the front of the objectives `found` stands in for it.
    """
    found = found[np.isfinite(found[:, 0])]
    front, known = found[non_dominated(found)], case(name)
    ideal = front.min(axis=0) if known.ideal is None else known.ideal
    nadir = front.max(axis=0) if known.nadir is None else known.nadir
    return lambda F: hypervolume((F - ideal) / (1.1 * (nadir - ideal)), np.ones(len(ideal)))


@cache
def measure(folder, name):
    """The box of pymoo's five long runs together, so that `auto` has no say in how it is measured."""
    return box(name, np.vstack([objectives(folder, "nsga2", name, seed) for seed in SEEDS]))


@cache
def scores(folder, contender, name, evaluations):
    """Each seed's hypervolume of all the designs among the first `evaluations`."""
    runs = (objectives(folder, contender, name, seed) for seed in SEEDS)
    return np.array([measure(folder, name)(F[:evaluations]) for F in runs])
