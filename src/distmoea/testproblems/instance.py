"""What defines a test problem, and the even sampling of a front that is a curve."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from distmoea.model.arrays import Floats, Ints
from distmoea.model.pareto import non_dominated

# How many designs along a Pareto set its front is picked from.
DENSE = 200_001


@dataclass(frozen=True)
class Instance:
    """A test problem of one size."""

    function: Callable[[Floats], Any]
    """Takes a row for each design, and returns F, or (F, G) with G ≤ 0."""
    lower: list[float]
    upper: list[float]
    front: Callable[[int], Floats]
    """About that many points of the Pareto front."""
    n_objectives: int = 2
    n_constraints: int = 0


def line(start: ArrayLike, end: ArrayLike) -> Floats:
    """Designs, close together, from `start` to `end`."""
    return np.asarray(np.linspace(np.asarray(start), np.asarray(end), DENSE)).reshape(DENSE, -1)


def evenly(F: Floats, points: int) -> Floats:
    return F[even_rows(F, points)]


def even_rows(F: Floats, points: int) -> Ints:
    """Non-dominated rows of a densely sampled curve, equally far apart along it. A gap counts as one step."""
    rows = np.flatnonzero(non_dominated(F))
    rows = rows[np.lexsort(F[rows].T[::-1])]
    steps = np.linalg.norm(np.diff(F[rows], axis=0), axis=1)
    gaps = steps > steps.sum() / 200
    steps[gaps] = steps[~gaps].sum() / max(points - 1 - gaps.sum(), 1)
    along = np.concatenate([[0], steps.cumsum()])
    places = np.interp(np.linspace(0, along[-1], points), along, np.arange(len(rows)))
    return np.asarray(rows[np.unique(np.rint(places).astype(int))])
