"""Quality indicators of a set of points F, a row each, with every objective minimised.

`front` is a sample of the true Pareto front, or the best one known. Rows that are not finite (failed
evaluations) are left out. Dominated rows are not: pass a front, or filter first. An empty set gets the
worst score: infinity where less is better, else 0.
"""

import math

import moocore
import numpy as np
from numpy.typing import ArrayLike

from distmoea.algorithms.neighbours import nearest
from distmoea.model import pareto
from distmoea.model.arrays import Floats
from distmoea.model.errors import InputError

__all__ = ["coverage", "first_front_count", "gamma", "gd", "hypervolume", "igd_plus", "spacing", "spread"]


def gamma(F: ArrayLike, front: ArrayLike, *, normalised: bool = False) -> float:
    """γ: the mean distance to the front. `normalised` divides each objective by the front's range."""
    points, target = _with_front(F, front)
    if not len(points):
        return math.inf
    if normalised:
        span = np.ptp(target, axis=0)
        points, target = points / (span + (span == 0)), target / (span + (span == 0))
    return float(nearest(points, target)[0].mean())


def gd(F: ArrayLike, front: ArrayLike) -> float:
    """Van Veldhuizen's generational distance: √(Σ d²) / n, of the n distances to the front."""
    points, target = _with_front(F, front)
    return float(np.linalg.norm(nearest(points, target)[0]) / len(points)) if len(points) else math.inf


def igd_plus(F: ArrayLike, front: ArrayLike) -> float:
    """IGD+: the mean distance from the front to F, counting only the objectives in which F is worse."""
    points, target = _with_front(F, front)
    if not len(points):
        return math.inf
    return float(moocore.igd_plus(points, ref=target))


def spread(F: ArrayLike, front: ArrayLike) -> float:
    """Deb's Δ: 0 for even gaps from one end of the front to the other, 1 for a single point.

    With two objectives the gaps are between consecutive points. With more, they are to nearest neighbours.
    """
    points, target = _with_front(F, front)
    if not len(points):
        return math.inf
    if points.shape[1] == 2:
        points, target = (rows[np.lexsort(rows.T[::-1])] for rows in (points, target))
        gaps = np.linalg.norm(np.diff(points, axis=0), axis=1)
        ends = np.linalg.norm(points[[0, -1]] - target[[0, -1]], axis=1).sum()
    else:
        gaps = nearest(points, points, 2)[0] if len(points) > 1 else np.empty(0)
        ends = nearest(target[target.argmax(axis=0)], points)[0].sum()
    uneven = np.abs(gaps - gaps.mean()).sum() if len(gaps) else 0.0
    return float((ends + uneven) / whole) if (whole := ends + gaps.sum()) else 0.0


def spacing(F: ArrayLike, *, ddof: int = 1) -> float:
    """Schott's: the deviation of the city-block distances to nearest neighbours, dividing by n - ddof."""
    points = _points("F", F)
    if len(points) <= max(ddof, 1):
        return 0.0 if len(points) else math.inf
    return float(nearest(points, points, 2, norm=1)[0].std(ddof=ddof))


def coverage(A: ArrayLike, B: ArrayLike) -> float:
    """C(A, B): the share of B that a point of A dominates or equals. Any point covers an empty B."""
    first, second = _alike("A", A, "B", B)
    if not len(first) or not len(second):
        return float(len(first) > 0)
    return float(np.mean([(first <= point).all(axis=1).any() for point in second]))


def first_front_count(F: ArrayLike) -> int:
    """How many rows no other row dominates. Equal rows all count."""
    return int(pareto.non_dominated(_points("F", F)).sum())


def hypervolume(F: ArrayLike, reference: ArrayLike) -> float:
    """The volume that F dominates up to the point `reference`.

    It is exact up to three objectives, and for sets small enough above that; else a repeatable estimate.
    """
    points, corner = _alike("F", F, "reference", reference)
    if len(corner) != 1:
        raise InputError(f"reference must be one finite point, not {reference!r:.80}")
    return pareto.hypervolume(points, corner[0]) if len(points) else 0.0


def _points(name: str, given: ArrayLike) -> Floats:
    try:
        points = np.atleast_2d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers, a row for each point, not {given!r:.80}") from None
    if points.ndim > 2:
        raise InputError(f"{name} must have a row for each point, not the shape {points.shape}")
    return points.compress(np.isfinite(points).all(axis=1) & (points.size > 0), axis=0)


def _alike(name: str, given: ArrayLike, other_name: str, other: ArrayLike) -> tuple[Floats, Floats]:
    first, second = _points(name, given), _points(other_name, other)
    if len(first) and len(second) and first.shape[1] != second.shape[1]:
        raise InputError(f"{name} has {first.shape[1]} objectives, but {other_name} has {second.shape[1]}")
    return first, second


def _with_front(F: ArrayLike, front: ArrayLike) -> tuple[Floats, Floats]:
    points, target = _alike("F", F, "front", front)
    if len(points) and not len(target):
        raise InputError("front is empty: there is nothing to measure a distance to")
    return points, target
