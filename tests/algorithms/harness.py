"""Runs a search without the driver, so that tests control every call."""

from collections.abc import Callable

import numpy as np

from distmoea.algorithms import Algorithm, Evaluated, Proposals, Task, resolve


def make_task(
    levels=(0, 0, 0),
    unordered=(),
    objectives=2,
    constraints=0,
    population=12,
    generational=True,
    seeded=0,
    seed=1,
    pending=None,
) -> Task:
    """`unordered` lists the columns that are choices."""
    rng, n = np.random.default_rng(seed), len(levels)
    return Task(
        levels=np.array(levels, dtype=np.int64),
        unordered=np.isin(np.arange(n), unordered),
        n_objectives=objectives,
        n_constraints=constraints,
        population=population,
        generational=generational,
        seeded=seeded,
        rng=rng,
        sample=lambda count: rng.random((count, n)),
        allowed=lambda U: np.ones(len(U), dtype=bool),
        pending=pending or (lambda: np.empty((0, n))),
    )


def evaluated(F, U=None, G=None, first_id=0, operators=None) -> Evaluated:
    """A row of F that is NaN stands for a failure."""
    F = np.array(F, dtype=float)
    U = np.zeros((len(F), 1)) if U is None else np.array(U, dtype=float)
    G = np.empty((len(F), 0)) if G is None else np.array(G, dtype=float)
    failed = np.isnan(F).any(axis=1)
    F[failed], G[failed] = np.nan, np.nan
    violation = np.where(failed, np.inf, np.maximum(G, 0).sum(axis=1))
    names = np.array(operators or ["test"] * len(F))
    return Evaluated(first_id + np.arange(len(F)), U, F, G, violation, names)


class Bench:
    """A search, and the designs that it has in flight. `function` maps U to F, or to (F, G)."""

    def __init__(self, algorithm: str | Algorithm, function: Callable, **task):
        self.function = function
        self.task = make_task(**task, pending=lambda: self.flying.U)
        self.search = resolve(algorithm).start(self.task)
        self.flying = self.told = Evaluated.empty(self.task)
        self.issued = 0

    def issue(self, proposals: Proposals) -> None:
        U = self.task.snap(proposals.U)
        returned = self.function(U)
        F, G = returned if isinstance(returned, tuple) else (returned, None)
        self.flying = self.flying.join(evaluated(F, U, G, self.issued, proposals.operators))
        self.issued += len(U)

    def ask(self, count: int) -> None:
        proposals = self.search.ask(count)
        assert proposals.U.shape == (count, self.task.n_variables)
        assert len(proposals.operators) == count
        assert ((proposals.U >= 0) & (proposals.U <= 1)).all()
        self.issue(proposals)

    def tell(self, rows=slice(None)) -> None:
        landing = np.zeros(len(self.flying), dtype=bool)
        landing[rows] = True
        landed, self.flying = self.flying[landing], self.flying[~landing]
        self.told = self.told.join(landed)
        self.search.tell(landed)

    def run(self, evaluations: int, workers: int = 3) -> "Bench":
        """Goes on until that many are told. In a steady state they overtake each other."""
        while len(self.told) < evaluations:
            if self.task.generational:
                self.ask(self.search.generation_size())
                self.tell()
            else:
                self.ask(max(workers - len(self.flying), 1))
                self.tell(len(self.told) * 7 % len(self.flying))
        return self

    def members(self) -> Evaluated:
        return self.told[np.isin(self.told.ids, self.search.population())]
