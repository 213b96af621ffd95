"""Distances between designs."""

from typing import Annotated, Literal

import numpy as np

from distmoea.algorithms.base import Evaluated, Task
from distmoea.algorithms.ranking import scaled
from distmoea.model.arrays import Floats, Ints
from distmoea.model.settings import AnyCase

Where = Annotated[Literal["objective", "decision"], AnyCase]

# The limit for a survival that compares every pair of designs: some 1 GB at this size.
PAIRWISE_POPULATION = 5_000


def coordinates(designs: Evaluated, space: Where, task: Task) -> Floats:
    """Points in that space, free of units. Any two values of a choice are 1 apart."""
    if space == "objective":
        return scaled(designs.F)
    choices = [(column[:, None] == np.unique(column)) / np.sqrt(2) for column in designs.U.T[task.unordered]]
    return np.hstack([designs.U[:, ~task.unordered], *choices])


def nearest(points: Floats, among: Floats, k: int = 1, norm: int = 2) -> tuple[Floats, Ints]:
    """For each point, the distance to its k-th nearest in `among`, and that one's row."""
    from scipy.spatial import KDTree

    distance, row = KDTree(among).query(points, [k], p=norm)
    return distance[:, 0], row[:, 0]
