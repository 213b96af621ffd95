"""Deb, Thiele, Laumanns and Zitzler's problems, for any number of objectives M.

The first M - 1 variables place a design along the front, and the other k set its distance from it.
"""

from functools import partial

import numpy as np

from distmoea.algorithms.directions import directions
from distmoea.model.arrays import Floats
from distmoea.model.errors import InputError
from distmoea.model.pareto import non_dominated
from distmoea.testproblems.instance import Instance, line

USUAL_K = {"dtlz1": 5, "dtlz2": 10, "dtlz3": 10, "dtlz4": 10, "dtlz5": 10, "dtlz6": 10, "dtlz7": 20}


def evaluate(name: str, objectives: int, X: Floats) -> Floats:
    place, rest = X[:, : objectives - 1], X[:, objectives - 1 :]
    if name == "dtlz7":
        return _disconnected(place, 1 + 9 * rest.mean(axis=1, keepdims=True))
    if name in ("dtlz1", "dtlz3"):
        terms = 100 * (1 + (rest - 0.5) ** 2 - np.cos(20 * np.pi * (rest - 0.5)))
    else:
        terms = rest**0.1 if name == "dtlz6" else (rest - 0.5) ** 2
    g: Floats = terms.sum(axis=1, keepdims=True)
    if name == "dtlz1":
        return (1 + g) / 2 * _nested(place, 1 - place)
    if name == "dtlz4":
        place = place**100
    elif name in ("dtlz5", "dtlz6"):
        place = np.hstack([place[:, :1], (1 + 2 * g * place[:, 1:]) / (2 + 2 * g)])
    return (1 + g) * _sphere(place)


def _nested(kept: Floats, turned: Floats) -> Floats:
    """Objective m is the product of the first M - m of `kept`, and the next of `turned`."""
    ones = np.ones((len(kept), 1))
    products: Floats = np.hstack([ones, kept.cumprod(axis=1)]) * np.hstack([turned, ones])
    return products[:, ::-1]


def _sphere(place: Floats) -> Floats:
    return _nested(np.cos(place * np.pi / 2), np.sin(place * np.pi / 2))


def _disconnected(place: Floats, g: Floats | float) -> Floats:
    gain = (place * (1 + np.sin(3 * np.pi * place))).sum(axis=1, keepdims=True)
    return np.hstack([place, (1 + g) * (place.shape[1] + 1) - gain])


def _front(name: str, objectives: int, points: int) -> Floats:
    if name in ("dtlz5", "dtlz6"):
        if objectives > 3:
            raise InputError(f"the front of {name} is not known for more than 3 objectives")
        return _sphere(np.column_stack([np.linspace(0, 1, points), np.full((points, objectives - 2), 0.5)]))
    if name == "dtlz7":
        from scipy.stats import qmc

        # The last objective is a sum over the others, so the front is a product of one variable's optima.
        optima = line(0, 1)[non_dominated(_disconnected(line(0, 1), 1.0)), 0]
        spread = qmc.Halton(objectives - 1, scramble=False).random(points)
        spread[-1] = 1
        return _disconnected(optima[np.rint(spread * (len(optima) - 1)).astype(int)], 1.0)
    simplex = directions(objectives, points)
    return np.asarray(simplex / (2 if name == "dtlz1" else np.linalg.norm(simplex, axis=1, keepdims=True)))


def instance(name: str, n: int, objectives: int) -> Instance:
    function, front = partial(evaluate, name, objectives), partial(_front, name, objectives)
    return Instance(function, [0.0] * n, [1.0] * n, front, objectives)
