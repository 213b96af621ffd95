"""Runs whose history is known exactly, so that tests can say what a report must find."""

import numpy as np

from distmoea.model.constraints import AtLeast, AtMost
from distmoea.model.definition import Definition
from distmoea.model.history import History
from distmoea.model.outcome import Outcome, read_outputs
from distmoea.model.run import Run
from distmoea.model.variables import Choice, Integer, Real

WORKERS = 4


def run_of(function, variables, objectives, constraints=None, *, count=400, known=0, seed=1, U=None):
    """Random designs, or the rows of U, on a simulated clock. The first `known` are a warm start."""
    definition = Definition(variables, objectives, constraints or {})
    history, rng, space = History(definition), np.random.default_rng(seed), definition.space
    X = space.from_unit(rng.random((count, len(space.free))) if U is None else np.array(U, dtype=float))
    history.issue(X, ["warm_start" if i < known else ("sbx", "de")[i % 2] for i in range(len(X))])
    free, outcomes = np.zeros(WORKERS), []
    for i, codes in enumerate(X):
        outcome = Outcome(np.array([i]), "ok", attempt=0)
        try:
            outcome.Y, outcome.extras = read_outputs(definition, function(space.values(codes)))
        except (RuntimeError, TimeoutError) as error:
            outcome.status, outcome.error = "timeout" if type(error) is TimeoutError else "failed", str(error)
        if i >= known:
            worker = free.argmin()
            outcome.attempt, outcome.worker, outcome.start = 1, f"node/{worker}", free[worker]
            outcome.end = free[worker] = outcome.start + rng.lognormal(4, 0.5)
        outcomes.append(outcome)
    for outcome in sorted(outcomes, key=lambda outcome: outcome.end):
        history.finish(outcome)
    history.pool_sizes.append((0.0, WORKERS))
    settings = {"algorithm": {"name": "nsga2"}, "population": 20, "schedule": "async", "seed": seed}
    return Run(history, settings, history.order[:0], len(X) - known, "finished", "evaluations", free.max())


def reals(count):
    return {f"x{i + 1}": Real(0, 1) for i in range(count)}


def sphere(objectives, variables=None, **options):
    """A front that is part of a sphere. Variables past the first `objectives` push designs off it."""

    def function(x):
        values = np.array(list(x.values()))
        direction = values[:objectives] + 1e-9
        return direction / np.linalg.norm(direction) * (1 + np.mean(values[objectives:] ** 2))

    names = {f"f{i + 1}": "min" for i in range(objectives)}
    return run_of(function, reals(variables or objectives + 2), names, **options)


def _beam(x):
    if x["width"] < 2:
        raise RuntimeError(f"mesh failed at element {int(1000 * x['width'])}\nTraceback: line 3")
    if x["alloy"] == "ti64" and x["plies"] > 10:
        raise TimeoutError("timed out after 600 s")
    section = x["width"] * x["plies"]
    return {
        "mass": section * {"al_7075": 2.8, "ti64": 4.4, "steel": 7.8}[x["alloy"]],
        "stiffness": section**0.5 * {"al_7075": 70, "ti64": 110, "steel": 200}[x["alloy"]],
        "stress": 4000 / section,
        "frequency": 40 + x["plies"],
        "note": f"{x['plies']} plies",
    }


def beam(stress=250, objectives=None, **options):
    """Every kind of variable, a maximised objective, constraints, an extra and two kinds of failure."""
    variables = {
        "width": Real(1, 10),
        "plies": Integer(2, 12),
        "alloy": Choice(["al_7075", "ti64", "steel"]),
        "mesh": Real(1e-4, 1, log=True),
        "span": Real(3, 3),
    }
    constraints = {"stress": AtMost(stress), "frequency": AtLeast(10)}
    return run_of(_beam, variables, objectives or {"mass": "min", "stiffness": "max"}, constraints, **options)
