"""SPEA2 (Zitzler, Laumanns and Thiele 2001). The population is the paper's archive."""

import math

import numpy as np

from distmoea.algorithms.base import Evaluated, Task
from distmoea.algorithms.crossover import SBX
from distmoea.algorithms.evolution import Evolution
from distmoea.algorithms.neighbours import PAIRWISE_POPULATION, nearest
from distmoea.algorithms.parts import Survival, Variation
from distmoea.algorithms.pruning import prune_by_neighbours
from distmoea.algorithms.ranking import dominance, scaled
from distmoea.model.arrays import Floats, Ints


class Strength(Survival):
    """SPEA2's: a design suffers by the strength of those that dominate it, and by its density."""

    kind = "strength"
    max_population = PAIRWISE_POPULATION

    def survive(self, pool: Evaluated, task: Task) -> tuple[Ints, Floats]:
        from scipy.spatial.distance import cdist

        beats = dominance(pool.F, pool.violation)
        raw = np.einsum("i,ij->j", np.count_nonzero(beats, axis=1), beats)
        rows = (raw == 0).nonzero()[0]
        if len(rows) > task.population:
            best = scaled(pool.F[rows])
            distances = cdist(best, best)
            np.fill_diagonal(distances, np.inf)
            rows = rows[prune_by_neighbours(distances, task.population)]
        else:
            rows = np.arange(len(pool))
        points = scaled(pool.F)
        # A design is its own nearest, so its k-th neighbour is the next.
        density = 1 / (nearest(points[rows], points, math.isqrt(len(pool)) + 1)[0] + 2)
        fitness = -(raw[rows] + density)
        fittest = (-fitness).argsort(kind="stable")[: task.population]
        return rows[fittest], fitness[fittest]


class SPEA2(Evolution):
    name = "spea2"

    variation: Variation = SBX()
    survival: Survival = Strength()
