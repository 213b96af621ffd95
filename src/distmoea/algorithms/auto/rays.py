"""Hypervolume measured along rays, which is as cheap for ten objectives as for two.

Rays leave the reference point towards the ideal. A design's reach along a ray is how far its box covers
it, and a front's hypervolume is the mean of its longest reaches, to the power of the objectives
(Deng and Zhang 2019). So a design gains what it adds to the rays on which it reaches furthest.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv

from distmoea.algorithms.ranking import fronts
from distmoea.model.arrays import Floats, Ints
from distmoea.model.pareto import non_dominated

Reach = NDArray[np.float32]

MOST_RAYS = 4096
# How far the reference point lies past the nadir, as a share of the front's extent.
_MARGIN = 0.3
# A tail begins where one objective gains less than this for a unit of the others.
_TRADE_OFF = 0.003
_LEAST_SPAN = 1e-150


@cache
def _sequence(objectives: int) -> Floats:
    """Unit vectors of which any run covers the positive orthant evenly: a Kronecker sequence, bent to it."""
    golden = 2.0
    for _ in range(40):
        golden = (1 + golden) ** (1 / max(objectives, 2))
    left, squares = np.ones(MOST_RAYS), []
    for j in range(1, objectives):
        share = betaincinv(0.5, (objectives - j) / 2, (0.5 + np.arange(MOST_RAYS) / golden**j) % 1)
        squares.append(left * share)
        left = left * (1 - share)
    return np.sqrt(np.column_stack([*squares, left]))


def draw_rays(objectives: int, count: int, offset: float = 0.0) -> Floats:
    """The axes, which find the front's ends, then `count` even rays. `offset`, from 0 to 1, varies them."""
    first = int(offset * (MOST_RAYS - count))
    return np.vstack([np.eye(objectives), _sequence(objectives)[first : first + count]])


class Frame:
    """The ideal point and extent of a set's front, which make the objectives comparable.

    A front may have tails, where a hair of one objective costs very much of another. They can be real or
    an accident of the search. They count towards the extent only with `tails`, so rounds do it both ways.
    """

    def __init__(self, F: Floats, violation: Floats, tails: bool) -> None:
        rank = fronts(F, violation)
        best = F[rank == 0]
        self.ideal = best.min(axis=0)
        if not tails:
            bulk = np.quantile(best, 0.75, axis=0) - self.ideal
            tilted = (best - self.ideal) / np.where(bulk > _LEAST_SPAN, bulk, np.inf)
            best = best[non_dominated(tilted + _TRADE_OFF * tilted.sum(axis=1, keepdims=True))]
        span = best.max(axis=0) - self.ideal
        # A front of few designs says little of its extent, so the next best have a say.
        if len(best) < 4 or not span.all():
            next_best = np.ptp(F[np.argsort(rank, kind="stable")[:10]], axis=0)
            span = np.maximum(span, next_best) if len(best) < 4 else np.where(span > 0, span, next_best)
        self.span = np.where(span > _LEAST_SPAN, span, np.maximum(np.abs(self.ideal), 1.0))

    def reach(self, F: Floats, rays: Floats) -> Reach:
        """A row for each design and a column for each ray. Always positive."""
        scaled = np.clip((F - self.ideal) / self.span, -100, 1e6)
        # Past the nadir the margin shrinks but never ends, so that any new end of the front has a gain.
        room = np.where(scaled < 1, 1 + _MARGIN - scaled, _MARGIN**2 / (_MARGIN + np.abs(scaled - 1)))
        sides, slopes = room.T.astype(np.float32), (1 / np.maximum(rays.T, 1e-20)).astype(np.float32)
        reach: Reach = np.multiply.outer(sides[0], slopes[0])
        for side, slope in zip(sides[1:], slopes[1:], strict=True):
            np.minimum(reach, np.multiply.outer(side, slope), out=reach)
        # With many objectives the true power would leave all but the front's centre without weight.
        if len(sides) > 1:
            reach *= reach if len(sides) == 2 else reach * reach
        return reach


def leaders(reach: Reach, violation: Floats) -> Ints:
    """For each ray in turn, the best row not yet taken. Infeasible rows follow, least violating first."""
    feasible = np.flatnonzero(violation == 0)
    count = min(reach.shape)
    scores, taken = reach[feasible].T.copy(), []
    for ray in scores[: len(feasible)]:
        taken.append(row := ray.argmax())
        scores[:, row] = -1
    rest = np.argsort(violation, kind="stable")[len(feasible) : count]
    return np.concatenate([feasible[taken], rest])
