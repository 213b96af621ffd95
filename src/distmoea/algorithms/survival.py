"""Survival by fronts, then crowding distance."""

import numpy as np

from distmoea.algorithms.base import Evaluated, Task
from distmoea.algorithms.parts import Survival
from distmoea.algorithms.pruning import prune_by_crowding
from distmoea.algorithms.ranking import crowded_fitness, crowding, fronts, last_front
from distmoea.model.arrays import Floats, Ints


class Crowding(Survival):
    """NSGA-II's: whole fronts, then the least crowded of the front that does not fit."""

    kind = "crowding"

    def survive(self, pool: Evaluated, task: Task) -> tuple[Ints, Floats]:
        if not task.generational:
            # Outcomes that arrive singly push members out singly, however many are taken in together.
            return _one_by_one(pool, task.population, overlaps_first=False)
        front = fronts(pool.F, pool.violation)
        rows = (front <= last_front(front, task.population)).nonzero()[0]
        front = front[rows]
        fitness = crowded_fitness(front, crowding(pool.F.take(rows, axis=0), front))
        best = (-fitness).argsort(kind="stable")[: task.population]
        return rows[best], fitness[best]


class Pruning(Survival):
    """NSGA-II+'s: the front that does not fit loses its most crowded member, again and again."""

    kind = "pruning"

    overlaps_first: bool = True
    """Whether designs with equal objectives go before any other."""

    def survive(self, pool: Evaluated, task: Task) -> tuple[Ints, Floats]:
        return _one_by_one(pool, task.population, self.overlaps_first)


def _one_by_one(pool: Evaluated, count: int, overlaps_first: bool) -> tuple[Ints, Floats]:
    front = fronts(pool.F, pool.violation)
    last = last_front(front, count)
    keep = front <= last
    if (excess := int(np.count_nonzero(keep)) - count) > 0:
        split = (front == last).nonzero()[0]
        keep[split] = prune_by_crowding(pool.F.take(split, axis=0), len(split) - excess, overlaps_first)
    rows = keep.nonzero()[0]
    front = front[rows]
    return rows, crowded_fitness(front, crowding(pool.F.take(rows, axis=0), front))
