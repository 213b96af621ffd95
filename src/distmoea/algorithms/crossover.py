"""Genetic variation: pairs of selected parents cross, and their children mutate."""

from typing import Annotated

import numpy as np
from pydantic import Field

from distmoea.algorithms.base import Task
from distmoea.algorithms.mutation import mutate, some_entries
from distmoea.algorithms.parts import Parents, Probability, Variation
from distmoea.model.arrays import Floats
from distmoea.model.settings import Number, Whole

Eta = Annotated[Number, Field(ge=0, le=1000)]


def _pairs(parents: Parents, count: int) -> Floats:
    """Copies of enough selected parents, with shape (2, pairs, variables)."""
    pairs = (count + 1) // 2
    return parents.U.take(parents.select(2 * pairs), axis=0).reshape(2, pairs, -1)


class SBX(Variation):
    """Simulated binary crossover within bounds, then polynomial mutation. Choices cross uniformly."""

    kind = "sbx"

    crossover_probability: Probability = 0.9
    """For each pair. A pair that crosses does so in half of its variables."""
    crossover_eta: Eta = 20
    """A larger index keeps children nearer to their parents."""
    mutation_probability: Probability | None = None
    """For each variable. By default 1 / variables."""
    mutation_eta: Eta = 20

    def breed(self, parents: Parents, count: int, task: Task) -> Floats:
        rng, pairs = task.rng, _pairs(parents, count)
        first, second = pairs.reshape(2, -1)
        crossing = rng.random((pairs.shape[1], 1)) < self.crossover_probability
        entries = ((rng.random(pairs.shape[1:]) < 0.5) & crossing).ravel().nonzero()[0]
        a, b = first[entries], second[entries]
        middle, half = (a + b) / 2, np.abs(a - b) / 2
        # One child lies below the middle and one above, each with the room that its bound leaves.
        # Next to a bound, rounding can make that less than the parent's own distance, or 0.
        room = np.maximum([middle, 1 - middle], half + 1e-300)
        draw, coin = rng.random((2, len(entries)))
        power = self.crossover_eta + 1
        # The floor spares pow its slow path for results that underflow, and changes no digit of alpha.
        alpha = 2 - np.maximum(half / room, 1e-20 ** (1 / power)) ** power
        mass = draw * alpha
        below, above = half * np.where(mass <= 1, mass, 1 / (2 - mass)) ** (1 / power)
        below, above, swap = middle - below, middle + above, coin < 0.5
        first[entries], second[entries] = np.where(swap, above, below), np.where(swap, below, above)
        if task.unordered.any():
            choice = task.unordered[entries % task.n_variables]
            first[entries[choice]], second[entries[choice]] = b[choice], a[choice]

        children = pairs.reshape(-1, task.n_variables)[:count]
        np.minimum(np.maximum(children, 0.0, out=children), 1.0, out=children)
        rate = 1 / task.n_variables if self.mutation_probability is None else self.mutation_probability
        mutate(children, some_entries(children, rate, rng), task, self.mutation_eta)
        return children


class Bits(Variation):
    """A design as a string of bits, with single-point crossover and bit flips.

    An integer or a choice is one gene: it is never cut, and mutates as often as the bits it would need.
    """

    kind = "bits"

    bits: Annotated[Whole, Field(ge=2, le=50)] = 30
    """For each real variable."""
    crossover_probability: Probability = 0.8
    mutation_probability: Probability = 0.01
    """For each bit."""

    def breed(self, parents: Parents, count: int, task: Task) -> Floats:
        rng, pairs, n = task.rng, _pairs(parents, count), task.n_variables
        top, real = 2**self.bits - 1, task.levels == 0
        codes = np.rint(pairs * top).astype(np.int64)
        cut = rng.integers(1, n * self.bits, (pairs.shape[1], 1))
        cut[rng.random(len(cut)) >= self.crossover_probability] = n * self.bits
        # How many of each variable's bits lie behind the cut, and change places.
        tail = np.minimum(np.maximum(np.arange(1, n + 1) * self.bits - cut, 0), self.bits)
        codes ^= (codes[0] ^ codes[1]) & ((1 << tail) - 1)
        length = codes.size * self.bits
        flips = rng.choice(length, rng.binomial(length, self.mutation_probability), replace=False)
        np.bitwise_xor.at(codes.reshape(-1), flips // self.bits, 1 << flips % self.bits)
        if real.all():
            return np.asarray(codes / top).reshape(-1, n)[:count]
        genes = np.where(tail == self.bits, pairs[::-1], pairs)
        children = np.where(real, codes / top, genes).reshape(-1, n)[:count]
        rate = self.mutation_probability * np.ceil(np.log2(np.maximum(task.levels, 1)))
        mutate(children, some_entries(children, rate, rng), task)
        return children
