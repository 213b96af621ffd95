"""Moves one variable into another basin, which a smooth model cannot see and a blind step seldom hits."""

import numpy as np

from distmoea.algorithms.auto.archive import Standing
from distmoea.algorithms.auto.moves import log_uniform
from distmoea.algorithms.base import Task
from distmoea.model.arrays import Floats

HOP = "hop"


def hop(standing: Standing, rays: Floats, U: Floats, count: int, task: Task) -> Floats:
    """Gives a design about the value of the best one that lies some way off in that variable.

    A child that comes nearer to the other basin's floor is the next donor, though it is not on the front.
    """
    rng, solved, rays = task.rng, standing.solved, rays[:200]
    nearness = (standing.frame.reach(solved.F, rays) / (standing.covered(rays) + 1e-20)).max(axis=1)
    donors = solved.U[np.lexsort((-nearness, solved.violation))]
    children, rows = U[rng.integers(len(U), size=count)], np.arange(count)
    variable, side = rng.integers(task.n_variables, size=count), rng.choice([-1, 1], (count, 1))
    gap, own = log_uniform(0.02, 0.4, count, task), children[rows, variable, None]
    # Donors lie in a band, or a far basin would hide a nearer one. An empty band gives its middle.
    values = np.hstack([donors.T[variable], own + side * gap])
    value = values[rows, (np.abs(values - own - side * gap) < 0.3 * gap).argmax(axis=1)]
    children[rows, variable] = value + rng.normal(0, gap * log_uniform(0.013, 0.2, count, task))[:, 0]
    return children
