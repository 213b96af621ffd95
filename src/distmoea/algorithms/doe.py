"""DOE injection (Amirian, Bashiri and Sahraeian 2014): the optima of regressions on the population."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from distmoea.algorithms.base import Evaluated, Task
from distmoea.algorithms.parts import Part, Share
from distmoea.algorithms.ranking import scaled
from distmoea.model.arrays import Floats, Ints
from distmoea.model.settings import AnyCase

# The cost of breaking a modelled constraint by its whole range, in ranges of the objective.
_PENALTY = 1e3


class DOE(Part):
    """Once a generation, proposes each objective's modelled optimum within a sample's ranges."""

    kind = "doe"

    share: Share = 0.5
    """The share of the population that the models are fitted to."""
    model: Annotated[Literal["linear", "quadratic"], AnyCase] = "linear"
    """A quadratic model has interactions too where the sample is large enough to fit them."""

    def propose(self, members: Evaluated, task: Task) -> Floats:
        """At most one design for each objective."""
        size = min(len(members), max(2, math.ceil(self.share * len(members))))
        sample = members[task.rng.permutation(len(members))[:size]]
        low, high = sample.U.min(axis=0), sample.U.max(axis=0)
        factors = ((low < high) & ~task.unordered).nonzero()[0]
        if not len(factors):
            return sample.U[:0]
        # Coded units: each factor runs from -1 to 1 over the sample.
        middle, half = (low + high)[factors] / 2, (high - low)[factors] / 2
        Z = (sample.U[:, factors] - middle) / half
        spread = np.abs(sample.G).max(axis=0)
        responses = np.hstack([scaled(sample.F), sample.G / (spread + (spread == 0))])
        # Choices are blocks: their effects are fitted, and they stay as in the objective's best design.
        blocks = [column[:, None] == np.unique(column) for column in sample.U.T[task.unordered]]
        surface, offsets = _fit(Z, np.hstack([np.empty((size, 0)), *blocks]), responses, self.model)

        best = [np.lexsort((column, sample.violation))[0] for column in sample.F.T]
        designs = sample.U[best]
        for m, row in enumerate(best):
            z = _minimise(surface, offsets[row], m, task.n_objectives, Z[row])
            designs[m, factors] = middle + half * np.clip(z, -1, 1)
        return np.clip(designs, 0, 1)


@dataclass(frozen=True)
class _Surface:
    """Polynomials with no constant, a column of coefficients each. Term k is z[left[k]] · z[right[k]]."""

    linear: Floats
    left: Ints
    right: Ints
    products: Floats

    def values(self, z: Floats) -> Floats:
        return z @ self.linear + (z[self.left] * z[self.right]) @ self.products

    def slopes(self, z: Floats) -> Floats:
        slopes = self.linear.copy()
        np.add.at(slopes, self.left, z[self.right, None] * self.products)
        np.add.at(slopes, self.right, z[self.left, None] * self.products)
        return slopes


def _fit(Z: Floats, blocks: Floats, responses: Floats, model: str) -> tuple[_Surface, Floats]:
    """The surface, and its constants for each row's choices. A sample too small gives the flattest fit."""
    size, n = Z.shape
    left = right = np.arange(n if model == "quadratic" else 0)
    if model == "quadratic" and size >= (n + 1) * (n + 2) // 2 + blocks.shape[1]:
        left, right = np.triu_indices(n)
    terms = np.hstack([Z, Z[:, left] * Z[:, right], blocks])
    centre, mean = terms.mean(axis=0), responses.mean(axis=0)
    coefficients = np.linalg.lstsq(terms - centre, responses - mean, rcond=1e-10)[0]
    linear, products, effects = np.split(coefficients, [n, n + len(left)])
    return _Surface(linear, left, right, products), mean - centre @ coefficients + blocks @ effects


def _minimise(surface: _Surface, offsets: Floats, objective: int, first_limit: int, start: Floats) -> Floats:
    """The coded design that is best in one response, with those from `first_limit` on at most 0."""
    n, limits, curved = len(start), len(offsets) - first_limit, len(surface.left) > 0
    slope = surface.linear[:, objective]
    if not limits and not curved:
        return np.where(np.abs(slope) < 1e-9, start, -np.sign(slope))

    from scipy.optimize import linprog, minimize

    # The last unknown is a costly slack, so models that no design meets give the nearest miss.
    bounds, slack = [(-1, 1)] * n + [(0, None)], np.ones((limits, 1))
    if not curved:
        rows = np.hstack([surface.linear[:, first_limit:].T, -slack])
        found = linprog(np.append(slope, _PENALTY), rows, -offsets[first_limit:], bounds=bounds).x
    else:
        margins = {
            "type": "ineq",
            "fun": lambda z: z[n] - (offsets + surface.values(z[:n]))[first_limit:],
            "jac": lambda z: np.hstack([-surface.slopes(z[:n])[:, first_limit:].T, slack]),
        }
        found = minimize(
            lambda z: surface.values(z[:n])[objective] + _PENALTY * z[n],
            np.append(start, 0.0),
            jac=lambda z: np.append(surface.slopes(z[:n])[:, objective], _PENALTY),
            bounds=bounds,
            constraints=[margins] if limits else [],
        ).x
    return start if found is None or not np.isfinite(found).all() else np.asarray(found[:n])
