"""Moves one variable into another basin, which a smooth model cannot see and a blind step seldom hits."""

import numpy as np

from distmoea.algorithms.auto.archive import Standing
from distmoea.algorithms.auto.focus import Focus
from distmoea.algorithms.base import Task
from distmoea.model.arrays import Floats

HOP = "hop"
_LOW, _HIGH, _N0, _N1 = 0.015, 0.3, 0.02, 0.3


def hop(focus: Focus, standing: Standing, count: int, task: Task) -> Floats:
    """Gives a parent about the value of the best design that lies some way off in that variable.

    A child that comes nearer to the other basin's floor is the next donor, though it is not on the front.
    """
    rng, solved, rays = task.rng, standing.solved, focus.rays[:200]
    nearness = (standing.frame.reach(solved.F, rays) / (standing.covered(rays) + 1e-30)).max(axis=1)
    donors = solved.U[np.lexsort((-nearness, solved.violation))]
    children, rows = focus.parents[rng.integers(len(focus.parents), size=count)], np.arange(count)
    variable, side = rng.integers(task.n_variables, size=count), rng.choice([-1, 1], count)
    gap = np.exp(rng.uniform(np.log(_LOW), np.log(_HIGH), count))
    values, own = donors.T[variable], children[rows, variable]
    beyond = (values - own[:, None]) * side[:, None] > gap[:, None]
    value = np.where(beyond.any(axis=1), values[rows, beyond.argmax(axis=1)], own + side * gap)
    blur = gap * np.exp(rng.uniform(np.log(_N0), np.log(_N1), count))
    children[rows, variable] = value + blur * rng.standard_normal(count)
    return children
