"""NRSGA: one fitness from a design's front, its rank and the distance to its nearest neighbour."""

from typing import Annotated

import numpy as np
from pydantic import Field

from distmoea.algorithms.base import Evaluated, Task
from distmoea.algorithms.crossover import SBX
from distmoea.algorithms.evolution import Evolution
from distmoea.algorithms.neighbours import PAIRWISE_POPULATION, Where, coordinates, nearest
from distmoea.algorithms.parts import Survival, Variation
from distmoea.algorithms.ranking import dominance, fronts
from distmoea.model.arrays import Floats, Ints
from distmoea.model.settings import Number

# Stands for the zero distance between duplicates.
_TOUCHING = 1e-9


class RankFitness(Survival):
    """NRSGA's: the fittest stay, and mate in proportion to their fitness."""

    kind = "rank-fitness"
    max_population = PAIRWISE_POPULATION

    epsilon: Annotated[Number, Field(gt=0)] = 0.5
    """How far a front's base lies under the least fitness of the front before."""
    space: Where = "objective"
    """Where the distance to the nearest neighbour is measured."""

    def survive(self, pool: Evaluated, task: Task) -> tuple[Ints, Floats]:
        size, front = len(pool), fronts(pool.F, pool.violation)
        rank = 1 + np.count_nonzero(dominance(pool.F, pool.violation), axis=0)
        # The paper's g: the members of a design's front whose rank is at most its own.
        keys = front * (size + 1) + rank
        order = np.sort(keys)
        g = order.searchsorted(keys, side="right") - order.searchsorted(keys - rank)
        points = coordinates(pool, self.space, task)
        loss = g + 1 / np.maximum(nearest(points, points, 2)[0], _TOUCHING)
        # The first front's base is the size of the pool, and each next lies ε under all before it.
        drop = np.zeros(front.max() + 1)
        np.maximum.at(drop, front, loss + self.epsilon)
        fitness = size - (drop.cumsum() - drop)[front] - loss
        fitness -= min(fitness.min(), 0)
        best = (-fitness).argsort(kind="stable")[: task.population]
        return best, fitness[best]

    def mate(self, fitness: Floats, count: int, rng: np.random.Generator) -> Ints:
        """Stochastic universal sampling."""
        edges = fitness.cumsum() if fitness.any() else np.arange(1.0, len(fitness) + 1)
        pointers = (rng.random() + np.arange(count)) / count * edges[-1]
        return rng.permutation(edges[:-1].searchsorted(pointers, side="right"))


class NRSGA(Evolution):
    """The non-dominated rank based sorting genetic algorithm. `variation="bits"` is its paper's coding."""

    name = "nrsga"

    variation: Variation = SBX(crossover_probability=0.8)
    survival: Survival = RankFitness()
