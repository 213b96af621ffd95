"""CDE (Li, Zheng, Zhou and Lv): differential evolution in which a trial meets its nearest neighbour."""

import numpy as np

from distmoea.algorithms.base import Evaluated, Task
from distmoea.algorithms.differential import DERand
from distmoea.algorithms.evolution import Evolution
from distmoea.algorithms.neighbours import Where, coordinates, nearest
from distmoea.algorithms.parts import Survival, Variation
from distmoea.algorithms.ranking import dominates
from distmoea.algorithms.survival import Pruning


class CDE(Evolution):
    name = "cde"

    variation: Variation = DERand()
    survival: Survival = Pruning(overlaps_first=False)
    space: Where = "objective"
    """Where a trial's nearest neighbour is sought."""

    def pool(self, members: Evaluated, children: Evaluated, task: Task) -> Evaluated:
        """A trial replaces a neighbour that it dominates, is dropped if dominated, and otherwise joins."""
        both, size = members.join(children), len(members)
        points = coordinates(both, self.space, task)
        met = nearest(points[size:], points[:size])[1]
        trial, neighbour = (children.F, children.violation), (members.F[met], members.violation[met])
        stays = np.concatenate([np.ones(size, dtype=bool), ~dominates(*neighbour, *trial)])
        stays[met[dominates(*trial, *neighbour)]] = False
        return both[stays.nonzero()[0]]
