"""Stands between an algorithm and the history: new, lawful designs out, outcomes in."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from distmoea.algorithms.base import Algorithm, Evaluated, Search, Task
from distmoea.driver.rules import Rules
from distmoea.driver.sampling import sample
from distmoea.driver.seen import Seen
from distmoea.model.arrays import Bools, Floats, Ints
from distmoea.model.errors import InputError, RunError
from distmoea.model.history import OK, WARM_START, History
from distmoea.model.problem import Problem

_ASKS = 12
_RANDOM_DRAWS = 4
# Floats in the list of every design of a discrete space.
_MOST_LISTED = 2**23


class Proposer:
    """Its state follows from the seed and its draws alone, so a resume can repeat the journal's draws.

    Outcomes are told in one fixed sequence, of which `told` have been: the order of arrival under async,
    else that of the ids. They are told just before the draw that needs them.
    """

    def __init__(
        self, problem: Problem, history: History, algorithm: Algorithm, settings: Mapping[str, Any]
    ) -> None:
        self.history, self._definition = history, problem.definition
        self._space = space = problem.definition.space
        self._by_arrival = settings["schedule"] == "async"
        self._rng = np.random.default_rng(settings["seed"])
        self._rules = Rules(problem, self._rng)
        self._seen = None if settings["duplicates"] else Seen(len(space.names))
        self._size = space.size
        warm = history.operators.get(WARM_START, -1)
        seeded = int((history.operator[: history.issued] == warm).sum())
        self._task = Task(
            levels=space.levels,
            unordered=space.unordered,
            n_objectives=len(self._definition.objectives),
            n_constraints=len(self._definition.output_sides),
            population=settings["population"],
            generational=settings["schedule"] == "generational",
            seeded=seeded,
            rng=self._rng,
            sample=functools.partial(sample, settings["sampling"], self._rng, len(space.free)),
            allowed=self._allowed,
            pending=lambda: space.to_unit(history.X[self._untold()]),
            pause=lambda: self.on_pause(),
        )
        self.on_pause: Callable[[], None] = lambda: None
        self._algorithm = algorithm
        self._search = self._start()
        self.draws = self.told = 0
        self.exhausted = False
        self._issued = seeded
        # Under async, the ids below `_listed` that are not told.
        self._waiting, self._listed, self._listed_told = set[int](), 0, 0

    def _start(self) -> Search | None:
        """With every variable fixed there is nothing to search."""
        return self._algorithm.start(self._task) if self._task.n_variables else None

    def sequence(self, first: int, last: int) -> Ints:
        return self.history.order[first:last] if self._by_arrival else np.arange(first, last)

    def tell(self, upto: int) -> None:
        if upto > self.told:
            ids, self.told = self.sequence(self.told, upto), upto
            self._tell(ids)

    def _tell(self, ids: Ints) -> None:
        history, definition = self.history, self._definition
        X, Y = history.X.take(ids, axis=0), history.Y.take(ids, axis=0)
        if self._search:
            U, F, G = self._space.to_unit(X), definition.minimised(Y), definition.output_sides(Y)
            operators = _names(tuple(history.operators)).take(history.operator.take(ids))
            self._search.tell(Evaluated(ids.copy(), U, F, G, definition.violation(X, Y), operators))

    def generation_size(self) -> int:
        return max(1, self._search.generation_size()) if self._search else 1

    def draw(self, count: int) -> tuple[Floats, list[str]]:
        """`count` designs, which the caller must issue; fewer only when no more can be found."""
        parts: list[Floats] = []
        operators: list[str] = []
        for U, names, search in self._sources(lambda: count - len(operators)):
            X, rows = self._rules.meet(U, search=search)
            need = count - len(operators)
            taken = slice(need) if self._seen is None else self._seen.admit(X, need)
            parts.append(X[taken])
            operators.extend([names[row] for row in rows[taken].tolist()])
            if len(operators) == count or (self._seen and len(self._seen) == self._size):
                break
        if not operators and not self._issued:
            raise InputError(self._rules.complaint())
        self.draws += 1
        self._issued += len(operators)
        self.exhausted = len(operators) < count
        return np.concatenate(parts) if len(parts) > 1 else parts[0], operators

    def _sources(self, need: Callable[[], int]) -> Iterable[tuple[Floats, Sequence[str], bool]]:
        """Proposals from the algorithm, then at random, then from the list of all designs."""
        variables = self._task.n_variables
        for attempt in range(_ASKS if self._search else 0):
            assert self._search
            proposals = self._search.ask(count := need() if attempt < 3 else max(need(), 2 * attempt))
            if proposals.U.shape != (count, variables) or not np.isfinite(proposals.U).all():
                raise RunError(f"{self._algorithm.name} did not propose {count} finite rows of {variables}")
            yield proposals.U, proposals.operators, True
        for _ in range(_RANDOM_DRAWS):
            U = self._rng.random((max(32, 2 * need()), variables))
            yield U, ["random"] * len(U), True
        if variables and self._size and self._size * variables <= _MOST_LISTED:
            levels = self._task.levels
            cells = np.unravel_index(self._rng.permutation(self._size), tuple(levels.tolist()))
            U = (np.column_stack(cells) + 0.5) / levels
            for part in np.array_split(U, -(-len(U) // 4096)):
                yield part, ["random"] * len(part), False

    def _allowed(self, U: Floats) -> Bools:
        X = self._space.from_unit(U)
        allowed: Bools = self._definition.rule_violation(X) == 0
        return allowed if self._seen is None else allowed & self._seen.is_new(X)

    def _untold(self) -> Ints:
        if not self._by_arrival:
            return np.arange(self.told, self._issued)
        self._waiting.update(range(self._listed, self._issued))
        self._waiting.difference_update(self.sequence(self._listed_told, self.told).tolist())
        self._listed, self._listed_told = self._issued, self.told
        return np.array(sorted(self._waiting), dtype=np.int64)

    def population(self) -> Ints:
        if self._search:
            return np.array(self._search.population(), dtype=np.int64)
        return np.flatnonzero(self.history.status == OK)

    def final_population(self) -> Ints:
        """Tells whatever has finished, even half a generation. Only under async may draws follow."""
        if self._by_arrival:
            self.tell(self.history.finished)
        elif len(ids := self.told + np.flatnonzero(self.history.status[self.told : self._issued])):
            self._tell(ids)
        return self.population()

    def state(self) -> dict[str, Any]:
        return {
            "draws": self.draws,
            "told": self.told,
            "issued": self._issued,
            "rng": self._rng.bit_generator.state,
            "search": self._search and self._search.state(),
        }

    def resume(self, states: Iterable[Mapping[str, Any]], draws: Sequence[int]) -> None:
        """Takes the first of `states` that works, and repeats the draws since: asked, told and count each."""
        for state in states:
            try:
                if search := self._start():
                    search.restore(state["search"])
            except (LookupError, TypeError, ValueError):
                continue
            self._search, self._rng.bit_generator.state = search, state["rng"]
            self.draws, self.told, self._issued = state["draws"], state["told"], state["issued"]
            break
        X = self.history.X
        if self._seen is not None:
            self._seen.add(X[: self._issued])
        for at in range(3 * self.draws, len(draws), 3):
            (asked, told, count), first = draws[at : at + 3], self._issued
            self.tell(told)
            if self._task.generational:
                self.generation_size()
            drawn, _ = self.draw(asked)
            self._issued = first + count
            # Another release or processor may draw other designs. The journal's are the ones evaluated.
            if self._seen is not None and not np.array_equal(drawn, X[first : self._issued]):
                self._seen.add(X[first : self._issued])
                self._size = None
        self.exhausted = bool(draws) and draws[-1] < draws[-3]


@functools.lru_cache(maxsize=1)
def _names(operators: tuple[str, ...]) -> np.ndarray:
    return np.array(operators)
