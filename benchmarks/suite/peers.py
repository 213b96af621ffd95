"""The peers, with their default settings. Each returns the codes and outputs of all that it evaluated."""

from functools import cache
from pathlib import Path

import numpy as np

from distmoea.model.problem import ArrayFunction
from distmoea.model.settings import EvaluateOptions
from distmoea.model.variables import Choice, Real
from distmoea.workers.evaluator import Evaluator
from distmoea.workers.pool import Workload

# What a peer is told of a failed design.
WORST = 1e12


@cache
def _evaluator(problem):
    return Evaluator(Workload(problem.function, problem.definition, EvaluateOptions(), 0, Path()))


def outputs(problem, X):
    """Y for the codes X, with NaN in the rows that fail."""
    if isinstance(problem.function, ArrayFunction):
        Y = problem.function.outputs(X)
    else:
        Y = np.full((len(X), len(problem.definition.outputs)), np.nan)
        for row in np.arange(len(X))[:, None]:
            if (outcome := _evaluator(problem).run(row, X[row], 1)).status == "ok":
                Y[row] = outcome.Y
    Y[~np.isfinite(Y).all(axis=1)] = np.nan
    return Y


def _told(definition, X, Y):
    F, violation = definition.minimised(Y), definition.violation(X, Y)
    return np.nan_to_num(F, nan=WORST), np.minimum(violation, WORST)


def nsga2(problem, evaluations, seed, population, evaluate=outputs):
    """pymoo's NSGA-II. Discrete variables are rounded before it looks for duplicates."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.core.repair import Repair
    from pymoo.optimize import minimize

    definition, space, seen = problem.definition, problem.definition.space, []

    class Unit(Problem):
        def _evaluate(self, U, out):
            X = space.from_unit(U)
            seen.append((X, evaluate(problem, X)))
            out["F"], out["G"] = _told(definition, *seen[-1])

    class Round(Repair):
        def _do(self, problem, U, **_):
            return np.where(space.levels > 0, space.to_unit(space.from_unit(U)), U)

    unit = Unit(n_var=len(space.free), n_obj=len(definition.objectives), n_ieq_constr=1, xl=0.0, xu=1.0)
    minimize(unit, NSGA2(population, repair=Round()), ("n_eval", evaluations), seed=seed)
    return tuple(np.vstack(column)[:evaluations] for column in zip(*seen, strict=True))


def tpe(problem, evaluations, seed):
    """Optuna's TPE, one trial at a time, told of the violation where there are constraints."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    definition, seen = problem.definition, []

    def suggest(trial, name, variable):
        if isinstance(variable, Real):
            return trial.suggest_float(name, variable.low, variable.high, log=variable.log)
        if not isinstance(variable, Choice):
            return trial.suggest_int(name, variable.low, variable.high)
        if variable.ordered:
            return trial.suggest_int(name, 0, len(variable.choices) - 1)
        return trial.suggest_categorical(name, range(len(variable.choices)))

    def objective(trial):
        X = np.array([[suggest(trial, *item) for item in definition.variables.items()]], dtype=float)
        seen.append((X, outputs(problem, X)))
        F, violation = _told(definition, *seen[-1])
        if definition.constraints:
            trial.set_constraint("violation", float(violation[0]))
        return F[0].tolist()

    directions = ["minimize"] * len(definition.objectives)
    study = optuna.create_study(directions=directions, sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(objective, evaluations)
    return tuple(np.vstack(column) for column in zip(*seen, strict=True))
