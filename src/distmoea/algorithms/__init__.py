"""The algorithms, the parts they are made of, and what a new one of either builds on."""

import re
from collections.abc import Mapping
from typing import Any

from distmoea.algorithms.base import Algorithm, Evaluated, Proposals, Search, Task
from distmoea.algorithms.cde import CDE
from distmoea.algorithms.crossover import SBX, Bits
from distmoea.algorithms.differential import DEBest, DERand
from distmoea.algorithms.doe import DOE
from distmoea.algorithms.nrsga import NRSGA, RankFitness
from distmoea.algorithms.nsga2 import NSGA2, NSGA2DE, NSGA2DOE, NSGA2Plus
from distmoea.algorithms.nsga3 import NSGA3, ReferenceDirections
from distmoea.algorithms.parts import Parents, Survival, Variation
from distmoea.algorithms.spea2 import SPEA2, Strength
from distmoea.algorithms.survival import Crowding, Pruning
from distmoea.model.errors import InputError, suggest
from distmoea.model.options import validate

__all__ = [
    "CDE",
    "DOE",
    "NAMES",
    "NRSGA",
    "NSGA2",
    "NSGA2DE",
    "NSGA2DOE",
    "NSGA3",
    "SBX",
    "SPEA2",
    "Algorithm",
    "Bits",
    "Crowding",
    "DEBest",
    "DERand",
    "Evaluated",
    "NSGA2Plus",
    "Parents",
    "Proposals",
    "Pruning",
    "RankFitness",
    "ReferenceDirections",
    "Search",
    "Strength",
    "Survival",
    "Task",
    "Variation",
    "resolve",
]

_PUBLISHED: dict[str, type[Algorithm]] = {
    kind.name: kind for kind in (NSGA2, NSGA2Plus, NSGA2DE, NSGA2DOE, CDE, NRSGA, SPEA2, NSGA3)
}
NAMES = (*_PUBLISHED, "auto")


def resolve(algorithm: str | Algorithm, options: Mapping[str, Any] = {}) -> Algorithm:
    """The algorithm of that name, or that object, with the options of study.toml's [algorithm] table."""
    if isinstance(algorithm, Algorithm):
        return (
            validate(type(algorithm), {**dict(algorithm), **options}, "algorithm") if options else algorithm
        )
    if not isinstance(algorithm, str):
        raise InputError(f"algorithm: expected a name or an object such as NSGA2(), not {algorithm!r:.80}")
    name = algorithm.strip().lower()
    if name not in NAMES:
        raise InputError(f"unknown algorithm {algorithm!r}; {suggest(_respelled(name), NAMES)}")
    if name == "auto":
        from distmoea.algorithms.auto import Auto

        return validate(Auto, options, "algorithm")
    return validate(_PUBLISHED[name], options, "algorithm")


def _respelled(name: str) -> str:
    """The papers' way to write a name (NSGA-II+, SPEA-II) in ours. By letters alone, II is as near 3 as 2."""
    name = re.sub(r"(?<=a)[-_ ]?(iii?|[23])", lambda m: {"ii": "2", "iii": "3"}.get(m[1], m[1]), name)
    return name.replace("+", "-plus")
