"""Fronts and crowding under constraint domination (Deb et al. 2002).

A feasible design beats an infeasible one, the smaller violation beats the larger, and among feasible
designs Pareto dominance decides.
"""

import moocore
import numpy as np

from distmoea.model.arrays import Bools, Floats, Ints


def dominates(F: Floats, violation: Floats, other_F: Floats, other_violation: Floats) -> Bools:
    """Whether each design beats its counterpart. Broadcasts; the objectives are the last axis."""
    no_worse = (violation == 0) & (other_violation == 0)
    better = np.zeros_like(no_worse)
    for m in range(F.shape[-1]):
        no_worse &= F[..., m] <= other_F[..., m]
        better |= F[..., m] < other_F[..., m]
    return np.asarray((no_worse & better) | (violation < other_violation))


def dominance(F: Floats, violation: Floats) -> Bools:
    """Entry (i, j) says whether row i beats row j."""
    return dominates(F[:, None], violation[:, None], F, violation)


def fronts(F: Floats, violation: Floats) -> Ints:
    """Each row's front, from 0."""
    if not violation.any():
        return _pareto_fronts(F)
    feasible = violation == 0
    front = np.empty(len(F), dtype=np.int64)
    front[feasible] = ahead = _pareto_fronts(F[feasible])
    front[~feasible] = ahead.max(initial=-1) + 1 + _pareto_fronts(violation[~feasible, None])
    return front


def _pareto_fronts(F: Floats) -> Ints:
    if F.shape[1] == 1 or len(F) < 2:
        return np.unique(F[:, 0], return_inverse=True)[1]
    return np.asarray(moocore.pareto_rank(F), dtype=np.int64)


def last_front(front: Ints, count: int) -> int:
    """The front that fills the last of `count` places."""
    return int(np.bincount(front).cumsum().searchsorted(min(count, len(front))))


def crowding(F: Floats, front: Ints) -> Floats:
    """Each row's crowding distance within its front. An objective that is flat there adds nothing."""
    sizes = np.bincount(front)
    sizes = sizes[sizes > 0]
    stops = sizes.cumsum()
    firsts, lasts = stops - sizes, stops - 1
    distance, gap = np.zeros(len(F)), np.empty(len(F))
    for column in F.T:
        order = np.lexsort((column, front))
        values = column[order]
        span = values[lasts] - values[firsts]
        flat = span == 0
        np.subtract(values[2:], values[:-2], out=gap[1:-1])
        gap[firsts] = gap[lasts] = np.where(flat, 0.0, np.inf)
        distance[order] += gap / (span + flat).repeat(sizes)
    return distance


def crowded_fitness(front: Ints, distance: Floats) -> Floats:
    """The crowded comparison as one number: a lower front wins, then a larger distance."""
    return -0.5 / (1 + distance) - front


def scaled(F: Floats) -> Floats:
    """Each objective mapped onto [0, 1], so that distances do not depend on units."""
    low = F.min(axis=0)
    span = F.max(axis=0) - low
    return np.asarray((F - low) / (span + (span == 0)))
