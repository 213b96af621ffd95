"""NSGA-II, and the three variants that change only its parts."""

from distmoea.algorithms.crossover import SBX
from distmoea.algorithms.differential import DEBest
from distmoea.algorithms.doe import DOE
from distmoea.algorithms.evolution import Evolution
from distmoea.algorithms.parts import Survival, Variation
from distmoea.algorithms.survival import Crowding, Pruning


class NSGA2(Evolution):
    """Deb, Pratap, Agarwal and Meyarivan 2002."""

    name = "nsga2"

    variation: Variation = SBX()
    survival: Survival = Crowding()


class NSGA2Plus(Evolution):
    """Zhong, Zhao and Han: overlapping designs go first, then the most crowded, one at a time."""

    name = "nsga2-plus"

    variation: Variation = SBX(crossover_probability=1, crossover_eta=15)
    survival: Survival = Pruning()


class NSGA2DE(Evolution):
    """Kwan, Yang and Chang: differential evolution around the best. A trial replaces no parent directly."""

    name = "nsga2-de"

    variation: Variation = DEBest()
    survival: Survival = Crowding()


class NSGA2DOE(Evolution):
    """Amirian, Bashiri and Sahraeian: the optima of regression models join each generation's children."""

    name = "nsga2-doe"

    variation: Variation = SBX(crossover_probability=0.3, mutation_probability=0.5)
    survival: Survival = Crowding()
    doe: DOE | None = DOE()
