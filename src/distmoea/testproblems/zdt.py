"""Zitzler, Deb and Thiele's problems: f2 = g·h, and the front is where g = 1."""

from functools import partial

import numpy as np

from distmoea.model.arrays import Floats
from distmoea.testproblems.instance import Instance, evenly, line

VARIABLES = {"zdt1": 30, "zdt2": 30, "zdt3": 30, "zdt4": 10, "zdt6": 10}


def evaluate(name: str, X: Floats) -> Floats:
    F, f1, rest = np.empty((len(X), 2)), X[:, 0], X[:, 1:]
    if name == "zdt4":
        g = 1 + (10 + rest**2 - 10 * np.cos(4 * np.pi * rest)).sum(axis=1)
    elif name == "zdt6":
        f1 = 1 - np.exp(-4 * f1) * np.sin(6 * np.pi * f1) ** 6
        g = 1 + 9 * (rest.sum(axis=1) / rest.shape[1]) ** 0.25
    else:
        g = 1 + 9 / rest.shape[1] * rest.sum(axis=1)
    ratio = f1 / g
    h = 1 - ratio**2 if name in ("zdt2", "zdt6") else 1 - np.sqrt(ratio)
    if name == "zdt3":
        h -= ratio * np.sin(10 * np.pi * f1)
    F[:, 0], F[:, 1] = f1, g * h
    return F


def instance(name: str, n: int) -> Instance:
    low, high = (-5.0, 5.0) if name == "zdt4" else (0.0, 1.0)

    def front(points: int) -> Floats:
        # Squaring puts more designs where the root makes the front steep.
        return evenly(evaluate(name, line([0, 0], [1, 0]) ** 2), points)

    return Instance(partial(evaluate, name), [0.0] + [low] * (n - 1), [1.0] + [high] * (n - 1), front)
