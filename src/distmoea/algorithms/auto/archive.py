"""The evaluated designs that the search remembers: a bounded number, whatever the history's length."""

import numpy as np

from distmoea.algorithms.auto.rays import Frame, draw_rays, leaders
from distmoea.algorithms.base import Evaluated
from distmoea.model.arrays import Bools, Floats, Ints
from distmoea.model.pareto import non_dominated

CAPACITY = 1600
_BEST, _RECENT, _OLD = 700, 400, 200


class Standing:
    """How a set of designs stands: those that were solved, their frame, and their feasible front."""

    def __init__(self, designs: Evaluated, tails: bool = False) -> None:
        """At least one of `designs` did not fail. For `tails`, see Frame."""
        self.designs = designs
        self.solved = solved = designs[np.isfinite(designs.violation)]
        self.frame = Frame(solved.F, solved.violation, tails)
        feasible = np.flatnonzero(solved.violation == 0)
        rows = feasible[non_dominated(solved.F[feasible])]
        self.front, self.front_designs = solved.F[rows], solved.U[rows]

    def best(self, rays: Floats) -> Evaluated:
        """A different design for each ray, as far as there are any."""
        return self.solved[leaders(self.frame.reach(self.solved.F, rays), self.solved.violation)]

    def covered(self, rays: Floats) -> Floats:
        """How far the front reaches along each ray."""
        return np.asarray(self.frame.reach(self.front, rays).max(axis=0, initial=0))


def select(designs: Evaluated, count: int, offset: float = 0.0) -> Ints:
    """The ids of the best `count` designs, spread over the front. Failed ones are left out."""
    if not np.isfinite(designs.violation).any():
        return designs.ids[:0]
    return Standing(designs).best(draw_rays(designs.F.shape[1], min(count, CAPACITY), offset)[:count]).ids


def thin(designs: Evaluated, rng: np.random.Generator) -> Evaluated:
    """Keeps the best designs, the latest, and a few of the others for the models' wider view."""
    keep: Bools = np.isin(designs.ids, select(designs, _BEST, rng.random()))
    keep[-_RECENT:] = True
    keep[rng.permutation(np.flatnonzero(~keep))[:_OLD]] = True
    return designs[keep]
