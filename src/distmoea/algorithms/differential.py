"""Differential evolution: a base plus a scaled difference of two members, crossed with a target."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from distmoea.algorithms.base import Task
from distmoea.algorithms.mutation import mutate, some_entries
from distmoea.algorithms.parts import Parents, Probability, Share, Variation, in_turn
from distmoea.model.arrays import Floats, Ints
from distmoea.model.settings import AnyCase, Number

Factor = Annotated[Number, Field(gt=0, le=2)]


class _Differential(Variation):
    F: Factor
    """Scales the difference."""
    CR: Probability
    """The chance that a variable comes from the mutant. One always does."""
    bounds: Annotated[Literal["clip", "midpoint", "wrap"], AnyCase] = "clip"
    """What passes a bound goes to it, halfway from the target to it, or in from the opposite bound."""

    def _trials(self, target: Floats, base: Floats, plus: Floats, minus: Floats, task: Task) -> Floats:
        rng, (count, n) = task.rng, target.shape
        mutant = base + self.F * (plus - minus)
        if task.unordered.any():
            # Choices have no difference. Where the two disagree, the first's value may replace the base's.
            adopted = (plus != minus) & (rng.random((count, n)) < self.F / 2)
            mutant = np.where(task.unordered, np.where(adopted, plus, base), mutant)
        crossed = rng.random((count, n)) < self.CR
        forced = np.arange(count) * n + rng.integers(n, size=count)
        crossed.put(forced, True)
        trials = self._within_bounds(np.where(crossed, mutant, target), target)
        # Differences cannot bring back a level that the population has lost, and a population that is
        # tiny or all alike has too few of them.
        if task.levels.any():
            mutate(trials, some_entries(trials, (task.levels > 0) / (2 * n), rng), task)
        if (stuck := (plus == minus).all(axis=1) | (task.population < 4)).any():
            mutate(trials, forced[stuck], task)
        return trials

    def _within_bounds(self, U: Floats, target: Floats) -> Floats:
        if self.bounds == "midpoint":
            U = np.where(U < 0, target / 2, np.where(U > 1, (target + 1) / 2, U))
        elif self.bounds == "wrap":
            U = np.where(U < 0, 1 + U / 2, np.where(U > 1, (U - 1) / 2, U))  # CDE's (7), as printed
        return np.minimum(np.maximum(U, 0.0), 1.0)


def _others(rows: Ints, size: int, count: int, rng: np.random.Generator) -> list[Ints]:
    """`count` more rows for each of `rows`, all different as far as `size` allows."""
    taken = [rows]
    while len(taken) < min(count + 1, size):
        drawn = rng.integers(size - len(taken), size=len(rows))
        for skipped in np.sort(taken, axis=0):
            drawn += drawn >= skipped
        taken.append(drawn)
    return [taken[i % len(taken)] for i in range(1, count + 1)]


class DEBest(_Differential):
    """NSGAII-DE's variant: the base is one of the best members."""

    kind = "de-best"

    F: Factor = 0.8
    CR: Probability = 0.8
    best_share: Share = 0.3
    """The share of the population, by fitness, that a base is drawn from."""
    best_weight: Factor = 1.0
    """The paper's λ. It scales the base's distance from the lower bounds."""

    def breed(self, parents: Parents, count: int, task: Task) -> Floats:
        rng, U, size = task.rng, parents.U, len(parents.U)
        best = (-parents.fitness).argsort(kind="stable")[: math.ceil(round(self.best_share * size, 9))]
        base = U[rng.choice(best, count)] * np.where(task.unordered, 1.0, self.best_weight)
        r2 = rng.integers(size, size=count)
        (r3,) = _others(r2, size, 1, rng)
        return self._trials(U[in_turn(size, count, rng)], base, U[r2], U[r3], task)  # (2) and (3)


class DERand(_Differential):
    """CDE's variant: DE/rand/1/bin, then some variables are drawn anew."""

    kind = "de-rand"

    F: Factor = 0.4
    CR: Probability = 0.95
    mutation_probability: Probability | None = None
    """For each variable. By default 1 / population."""

    def breed(self, parents: Parents, count: int, task: Task) -> Floats:
        rng, U = task.rng, parents.U
        targets = in_turn(len(U), count, rng)
        r1, r2, r3 = _others(targets, len(U), 3, rng)
        trials = self._trials(U[targets], U[r1], U[r2], U[r3], task)  # (5)
        rate = 1 / task.population if self.mutation_probability is None else self.mutation_probability
        entries = some_entries(trials, rate, rng)
        trials.put(entries, rng.random(len(entries)))  # (6)
        return trials
