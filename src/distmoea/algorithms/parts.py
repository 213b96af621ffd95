"""The kinds of part that an algorithm is made of. A part is parameters and pure methods, with no state."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from distmoea.algorithms.base import Evaluated, Task
from distmoea.model.arrays import Floats, Ints
from distmoea.model.limits import MAX_POPULATION
from distmoea.model.options import Options
from distmoea.model.settings import Number

Probability = Annotated[Number, Field(ge=0, le=1)]
Share = Annotated[Number, Field(gt=0, le=1)]


class Part(Options):
    kind: ClassVar[str]
    """Names the part in study.toml and in `proposed_by`. By default, the name of its class."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "kind" not in vars(cls):
            cls.kind = cls.__name__


@dataclass(frozen=True)
class Parents:
    """The population that children are bred from: one member or more."""

    U: Floats
    fitness: Floats
    """Higher is better."""
    select: Callable[[int], Ints]
    """That many rows, by the survival's mating selection."""


class Variation(Part, ABC):
    """How children are made."""

    @abstractmethod
    def breed(self, parents: Parents, count: int, task: Task) -> Floats:
        """`count` designs, a row each. What lies outside the unit cube is clipped."""


class Survival(Part, ABC):
    """Who stays in the population, and who mates."""

    max_population: ClassVar[int] = MAX_POPULATION

    @abstractmethod
    def survive(self, pool: Evaluated, task: Task) -> tuple[Ints, Floats]:
        """The rows that stay, at most `task.population`, and their fitness. No design in `pool` failed."""

    def mate(self, fitness: Floats, count: int, rng: np.random.Generator) -> Ints:
        """The winners of `count` binary tournaments."""
        first, second = in_turn(len(fitness), 2 * count, rng).reshape(count, 2).T
        return np.where(fitness[first] >= fitness[second], first, second)


def in_turn(size: int, count: int, rng: np.random.Generator) -> Ints:
    """`count` random rows, in which none comes again until all have come."""
    return np.concatenate([rng.permutation(size) for _ in range(-(-count // size))])[:count]
