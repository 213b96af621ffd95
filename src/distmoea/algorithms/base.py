"""The contract between the driver and an algorithm.

An algorithm searches the unit cube and minimises. It knows nothing of workers, files or clocks, and
all its randomness comes from `Task.rng`. The same calls in the same order must give the same bits:
a resume restores `state()` and repeats the `tell` and `ask` calls made since.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

from distmoea.model.arrays import Bools, Floats, Ints
from distmoea.model.options import Options

# Arrays (of numbers or strings, never objects) and JSON values, nested in dicts.
State = dict[str, Any]


@dataclass(frozen=True)
class Task:
    """What an algorithm knows of the run."""

    levels: Ints
    """For each variable: 0 if it is real, else its number of values, which have equal cells in [0, 1]."""
    unordered: Bools
    """For each variable: whether it is a choice whose neighbouring values are unrelated."""
    n_objectives: int
    n_constraints: int
    population: int
    generational: bool
    """Whether each `tell` is one whole generation. If not, outcomes come a few at a time."""
    seeded: int
    """How many designs a warm start brings. They are told like any other, and shorten the start."""
    rng: np.random.Generator
    sample: Callable[[int], Floats]
    """Draws a space-filling set of that size, of the kind that the user chose."""
    allowed: Callable[[Floats], Bools]
    """Which designs are new and meet the constraints on variables alone. Costs no evaluation."""
    pending: Callable[[], Floats]
    """The designs that are issued and not yet told."""
    pause: Callable[[], None] = lambda: None
    """Lets the driver serve its workers. A slow `ask` should call it every few milliseconds.

    Nothing that the search can see changes by it.
    """

    @property
    def n_variables(self) -> int:
        return len(self.levels)

    def snap(self, U: Floats) -> Floats:
        """Clips to the cube, and moves discrete variables to the centres of their cells."""
        U = np.clip(U, 0.0, 1.0)
        if len(discrete := np.flatnonzero(self.levels)):
            levels = self.levels[discrete]
            U[:, discrete] = (np.minimum(np.floor(U[:, discrete] * levels), levels - 1) + 0.5) / levels
        return U


@dataclass(frozen=True)
class Proposals:
    """Designs to evaluate, and the name of the operator that made each."""

    U: Floats
    operators: list[str]


@dataclass(frozen=True)
class Evaluated:
    """Evaluated designs, a row each. A failed one has NaN in F and G, and an infinite violation."""

    ids: Ints
    U: Floats
    F: Floats
    G: Floats
    """Constraints on outputs, met where G ≤ 0."""
    violation: Floats
    operators: np.ndarray[Any, np.dtype[np.str_]]

    @classmethod
    def empty(cls, task: Task) -> "Evaluated":
        U, F, G = (np.empty((0, n)) for n in (task.n_variables, task.n_objectives, task.n_constraints))
        return cls(np.empty(0, dtype=np.int64), U, F, G, np.empty(0), np.empty(0, dtype=np.str_))

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, rows: Ints | Bools | slice) -> "Evaluated":
        return Evaluated(*(getattr(self, name)[rows] for name in _COLUMNS))

    def join(self, *others: "Evaluated") -> "Evaluated":
        parts = (self, *others)
        return Evaluated(*(np.concatenate([getattr(part, name) for part in parts]) for name in _COLUMNS))

    def state(self) -> State:
        """`Evaluated(**state)` restores it."""
        return {name: getattr(self, name) for name in _COLUMNS}


_COLUMNS = tuple(field.name for field in fields(Evaluated))


class Search(ABC):
    """One run of an algorithm."""

    @abstractmethod
    def ask(self, count: int) -> Proposals:
        """Exactly `count` designs, at any time: also before anything is told, or after only failures.

        The driver snaps and repairs them, drops those already known, and asks again for the rest.
        So a proposal may never be told, or be told somewhat changed.
        """

    @abstractmethod
    def tell(self, evaluated: Evaluated) -> None:
        """Takes one or more outcomes, in any order."""

    @abstractmethod
    def generation_size(self) -> int:
        """How many designs the next generation has, under the generational schedule."""

    @abstractmethod
    def population(self) -> Ints:
        """The ids of the current population, with no failed design. Must not change the search."""

    @abstractmethod
    def state(self) -> State:
        """All but the generator, which the driver saves. Its size must not grow with the history."""

    @abstractmethod
    def restore(self, state: Mapping[str, Any]) -> None:
        """Continues a newly started search from `state()`."""


class Algorithm(Options, ABC):
    """An algorithm's name and parameters. Holds no state, so one object can serve many runs."""

    name: ClassVar[str]

    @abstractmethod
    def start(self, task: Task) -> Search:
        """A new search. Draws no random number: that begins with `ask`."""

    def describe(self) -> dict[str, Any]:
        """The name and parameters as JSON values, for the manifest."""
        options = self.model_dump(mode="json", serialize_as_any=True, fallback=lambda o: type(o).__name__)
        return {"name": self.name, **options}
