"""NSGA-III (Deb and Jain 2014), for many objectives: niches around reference directions."""

import numpy as np

from distmoea.algorithms.base import Evaluated, Task
from distmoea.algorithms.crossover import SBX
from distmoea.algorithms.directions import directions
from distmoea.algorithms.evolution import Evolution
from distmoea.algorithms.neighbours import PAIRWISE_POPULATION
from distmoea.algorithms.parts import Survival, Variation
from distmoea.algorithms.ranking import fronts, last_front
from distmoea.model.arrays import Bools, Floats, Ints


class ReferenceDirections(Survival):
    """NSGA-III's: whole fronts, then the emptiest niches fill first. Only violation decides a tournament."""

    kind = "reference-directions"
    max_population = PAIRWISE_POPULATION

    def survive(self, pool: Evaluated, task: Task) -> tuple[Ints, Floats]:
        front = fronts(pool.F, pool.violation)
        last = last_front(front, task.population)
        rows = (front <= last).nonzero()[0]
        if len(rows) > task.population:
            front = front[rows]
            points = _normalised(pool.F[rows], front == 0)
            lines = directions(task.n_objectives, task.population)
            along = np.einsum("im,jm->ij", points, lines / np.linalg.norm(lines, axis=1, keepdims=True))
            niche = along.argmax(axis=1)
            off_line = (points**2).sum(axis=1) - along.max(axis=1) ** 2
            rows = rows[_by_niche(niche, off_line, front == last, task.rng)[: task.population]]
        return rows, -pool.violation[rows]


def _normalised(F: Floats, first: Bools) -> Floats:
    """From the ideal point, in units of the intercepts of the plane through the extreme points."""
    shifted: Floats = F - F[first].min(axis=0)
    # Where the first front is flat, the other designs give the scale.
    worst, reach = shifted[first].max(axis=0), np.abs(shifted).max(axis=0)
    points: Floats = shifted / np.where(worst > 0, worst, reach + (reach == 0))
    best, axes = points[first], np.eye(F.shape[1])
    # Rounding away what is next to an axis lets the better converged of such points be the extreme.
    near = np.where(best < 1e-3, 0, best)
    extremes = best[[(near / (axis + 1e-6)).max(axis=1).argmin() for axis in axes]]
    try:
        plane = np.linalg.solve(extremes, np.ones(len(axes)))
    except np.linalg.LinAlgError:
        return points
    return points * np.maximum(plane, 1) if ((plane > 0) & (plane < 1e6)).all() else points


def _by_niche(niche: Ints, off_line: Floats, undecided: Bools, rng: np.random.Generator) -> Ints:
    """The rows in the order of admission.

    The paper admits one design at a time, to a random emptiest niche: the nearest to its line if the
    niche is empty, else any. That is an order by how many stand before a design in its own niche.
    """
    turn = np.where(undecided, rng.random(len(niche)), -2.0)
    by_distance = np.lexsort((off_line, undecided, niche))
    leaders = by_distance[np.unique(niche[by_distance], return_index=True)[1]]
    turn[leaders] -= 1
    order = np.lexsort((turn, niche))
    before = np.empty(len(niche), dtype=np.int64)
    before[order] = np.arange(len(niche)) - niche[order].searchsorted(niche[order])
    return np.lexsort((rng.random(len(niche)), before, undecided))


class NSGA3(Evolution):
    name = "nsga3"

    variation: Variation = SBX(crossover_probability=1, crossover_eta=30)
    survival: Survival = ReferenceDirections()
