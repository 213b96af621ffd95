"""Evenly spread points on the unit simplex (Das and Dennis 1998)."""

import math
from functools import lru_cache
from itertools import combinations

import numpy as np

from distmoea.model.arrays import Floats


@lru_cache(maxsize=16)
def directions(dimensions: int, most: int) -> Floats:
    """As many as fit in `most`, but at least the axes. Read-only.

    A lattice with fewer divisions than dimensions has no inner point, so it gets a second, shrunken layer.
    """
    divisions = max(_divisions(dimensions, most), 1)
    points = _lattice(dimensions, divisions)
    if divisions < dimensions and (inner := _divisions(dimensions, most - len(points))):
        points = np.vstack([points, (_lattice(dimensions, inner) + 1 / dimensions) / 2])
    points.flags.writeable = False
    return points


def _divisions(dimensions: int, most: int) -> int:
    divisions = 0
    while dimensions > 1 and math.comb(divisions + dimensions, dimensions - 1) <= most:
        divisions += 1
    return divisions


def _lattice(dimensions: int, divisions: int) -> Floats:
    slots = divisions + dimensions - 1
    bars = np.array([(-1, *chosen, slots) for chosen in combinations(range(slots), dimensions - 1)])
    return np.asarray((np.diff(bars) - 1) / divisions)
