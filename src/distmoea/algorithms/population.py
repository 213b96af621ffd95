"""The search that every algorithm made of parts runs, by generations or in a steady state.

A steady state never waits for an outcome. It breeds a small batch from all that has been told, and hands
it out as asked. Nothing reads the population between two batches, so survival runs just before each:
that spreads the fixed cost of the array operations over the batch.
"""

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from distmoea.algorithms.base import Evaluated, Proposals, Search, State, Task
from distmoea.algorithms.doe import DOE
from distmoea.algorithms.parts import Parents, Survival, Variation
from distmoea.model.arrays import Floats, Ints
from distmoea.model.errors import InputError

SAMPLING = "sampling"


class PopulationSearch(Search):
    def __init__(
        self,
        task: Task,
        variation: Variation,
        survival: Survival,
        doe: DOE | None,
        pool: Callable[[Evaluated, Evaluated, Task], Evaluated],
        batch: int,
    ) -> None:
        self._task, self._batch = task, batch
        self._variation, self._survival, self._doe, self._pool = variation, survival, doe, pool
        self._members, self._fitness = Evaluated.empty(task), np.empty(0)
        # Told, and not yet through survival.
        self._arrivals: list[Evaluated] = []
        # Made, and not yet asked for.
        self._ready = Proposals(self._members.U, [])
        self._unsampled = max(task.population - task.seeded, 0)
        # How many were told: in all, at the last survival, and at the last injection with its own points.
        self._told = self._settled = self._injected = 0

    def ask(self, count: int) -> Proposals:
        if self._unsampled:
            self._add(self._task.sample(self._unsampled), SAMPLING)
            self._unsampled = 0
        if len(self._ready.U) < count:
            self._make(count)
        U, operators = self._ready.U, self._ready.operators
        self._ready = Proposals(U[count:], operators[count:])
        return Proposals(U[:count], operators[:count])

    def tell(self, evaluated: Evaluated) -> None:
        self._arrivals.append(evaluated)
        self._told += len(evaluated)
        if self._task.generational:
            self._ready = Proposals(self._ready.U[:0], [])
        if self._task.generational or self._told - self._settled >= self._task.population:
            self._settle()

    def generation_size(self) -> int:
        injected = self._task.n_objectives if self._doe and len(self._members) else 0
        return self._unsampled or self._task.population + injected

    def population(self) -> Ints:
        if not self._arrivals:
            return self._members.ids
        return self._survivors(replace(self._task, rng=copy.deepcopy(self._task.rng)))[0].ids

    def _make(self, count: int) -> None:
        """Makes `count` designs ready, and the rest of a batch: for later, or to replace duplicates."""
        task, wanted = self._task, count + self._batch - 1
        self._settle()
        # With many workers the first few outcomes would parent everything, so sampling goes on a while.
        if not len(self._members) or self._told < max(task.population // 4, 2):
            self._add(task.sample(wanted - len(self._ready.U)), SAMPLING)
            return
        if self._doe and self._told - self._injected >= task.population:
            optima = self._doe.propose(self._members, task)
            self._add(optima, self._doe.kind)
            self._injected = self._told + len(optima)
        if (missing := wanted - len(self._ready.U)) > 0:
            fitness = self._fitness
            parents = Parents(self._members.U, fitness, lambda n: self._survival.mate(fitness, n, task.rng))
            children, shape = self._variation.breed(parents, missing, task), (missing, task.n_variables)
            if np.shape(children) != shape or not np.isfinite(children).all():
                raise InputError(f"{self._variation.kind}.breed must return finite numbers of shape {shape}")
            self._add(np.minimum(np.maximum(children, 0.0), 1.0), self._variation.kind)

    def _add(self, U: Floats, operator: str) -> None:
        ready = self._ready
        self._ready = Proposals(np.concatenate([ready.U, U]), ready.operators + [operator] * len(U))

    def _settle(self) -> None:
        if self._arrivals:
            self._members, self._fitness = self._survivors(self._task)
            self._arrivals, self._settled = [], self._told

    def _survivors(self, task: Task) -> tuple[Evaluated, Floats]:
        first, *others = self._arrivals
        arrivals = first.join(*others) if others else first
        if not (succeeded := np.isfinite(arrivals.violation)).all():
            arrivals = arrivals[succeeded]
        if not len(arrivals):
            return self._members, self._fitness
        full = len(self._members) == task.population
        pool = self._pool(self._members, arrivals, task) if full else self._members.join(arrivals)
        rows, fitness = self._survival.survive(pool, task)
        return pool[rows], fitness

    def state(self) -> State:
        return {
            "members": self._members.state(),
            "fitness": self._fitness,
            "arrivals": Evaluated.empty(self._task).join(*self._arrivals).state(),
            "ready": self._ready.U,
            "operators": self._ready.operators,
            "counts": [self._unsampled, self._told, self._settled, self._injected],
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self._members, self._fitness = Evaluated(**state["members"]), state["fitness"]
        self._arrivals = [arrivals] if len(arrivals := Evaluated(**state["arrivals"])) else []
        self._ready = Proposals(state["ready"], list(state["operators"]))
        self._unsampled, self._told, self._settled, self._injected = state["counts"]
