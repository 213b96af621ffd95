"""Analytic problems with known fronts. All objectives are minimised."""

from functools import lru_cache
from numbers import Integral

from distmoea.model.arrays import Floats
from distmoea.model.errors import InputError, suggest
from distmoea.model.limits import MAX_OBJECTIVES, MAX_VARIABLES
from distmoea.model.problem import Problem
from distmoea.testproblems import dtlz, zdt
from distmoea.testproblems.classic import CLASSIC
from distmoea.testproblems.instance import Instance

__all__ = ["NAMES", "front", "get"]

NAMES = (*CLASSIC, *zdt.VARIABLES, *dtlz.USUAL_K)


def get(name: str, n_variables: int | None = None, n_objectives: int | None = None) -> Problem:
    """A vectorised problem. ZDT takes any number of variables, and DTLZ of objectives too."""
    it = _instance(name, n_variables, n_objectives)
    return Problem.from_arrays(it.function, it.lower, it.upper, it.n_objectives, it.n_constraints, True)


def front(
    name: str, n_variables: int | None = None, n_objectives: int | None = None, *, points: int = 500
) -> Floats:
    """Up to `points` points of the Pareto front, spread evenly over it, a row each."""
    return _front(name, n_variables, n_objectives, _size(name, "points", points, 0, 2, 100_000)).copy()


@lru_cache(maxsize=32)
def _front(name: str, n_variables: int | None, n_objectives: int | None, points: int) -> Floats:
    return _instance(name, n_variables, n_objectives).front(points)


def _instance(name: str, variables: int | None, objectives: int | None) -> Instance:
    key = str(name).strip().lower()
    if key not in NAMES:
        raise InputError(f"unknown test problem {name!r}; {suggest(key, NAMES)}")
    if key in dtlz.USUAL_K:
        m = _size(key, "objectives", objectives, 3, 2, MAX_OBJECTIVES)
        n = _size(key, "variables", variables, m - 1 + dtlz.USUAL_K[key], m, MAX_VARIABLES)
        return dtlz.instance(key, n, m)
    _size(key, "objectives", objectives, 2, 2, 2)
    if key in zdt.VARIABLES:
        return zdt.instance(key, _size(key, "variables", variables, zdt.VARIABLES[key], 2, MAX_VARIABLES))
    n = len(CLASSIC[key].lower)
    _size(key, "variables", variables, n, n, n)
    return CLASSIC[key]


def _size(name: str, what: str, given: int | None, usual: int, least: int, most: int) -> int:
    if given is not None and not (isinstance(given, Integral) and least <= given <= most):
        allowed = f"{least} to {most:,}" if least < most else least
        raise InputError(f"{name} takes {allowed} {what}, not {given!r}")
    return usual if given is None else int(given)
