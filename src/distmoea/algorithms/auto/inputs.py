"""Designs as the models see them: coordinates, and the additive trends that all outputs share."""

from dataclasses import dataclass

import numpy as np

from distmoea.algorithms.base import Task
from distmoea.model.arrays import Floats

_CHOICE_COLUMNS = 12
# Where a variable's spline may bend, in standard deviations from its mean, and how gently.
_KNOTS = np.linspace(-1.5, 1.5, 5)[:, None, None]
_BEND = 0.25
TRENDS = 3


class Encoding:
    """Coordinates for designs. The values of a choice are the corners of a simplex, all 1 apart."""

    def __init__(self, task: Task) -> None:
        unordered = task.unordered & (task.levels > 2)  # Two values have an order, and so a gradient.
        columns = np.where(unordered, np.minimum(task.levels - 1, _CHOICE_COLUMNS), 1)
        self.variable = np.repeat(np.arange(task.n_variables), columns)
        self.choice = unordered[self.variable]
        # The cosine transform's basis is orthogonal at the centres of the cells.
        number = np.arange(len(self.variable)) - np.repeat(columns.cumsum() - columns, columns) + 1
        self._frequency = np.pi * number[self.choice]
        self._height = (columns[self.variable[self.choice]] + 1) ** -0.5

    def __call__(self, U: Floats) -> Floats:
        Z = U.take(self.variable, axis=1)
        if len(self._height):
            Z[:, self.choice] = np.cos(Z[:, self.choice] * self._frequency) * self._height
        return Z


def squared_distances(A: Floats, B: Floats) -> Floats:
    squares: Floats = (-2 * A) @ B.T
    squares += np.vecdot(A, A)[:, None]
    squares += np.vecdot(B, B)
    return np.abs(squares, out=squares)


@dataclass(frozen=True)
class Points:
    """Centred coordinates, each trend's covariance with the training designs, and its variance."""

    Z: Floats
    trends: Floats
    variances: Floats


class Inputs:
    """The training designs. The trends are linear, quadratic and a spline, each a sum over the variables."""

    def __init__(self, encoding: Encoding, U: Floats) -> None:
        self.encoding = encoding
        Z = encoding(U)
        self._centre, variance = Z.mean(axis=0), Z.var(axis=0)
        self.spread = float(np.sqrt(variance.mean())) + 1e-9
        self._unit = np.sqrt(variance + 0.1 * self.spread**2)
        self._features = self._expand(Z - self._centre)
        self.training = self.at(U)

    def _expand(self, Z: Floats) -> list[Floats]:
        z, norm = Z / self._unit, Z.shape[1] ** -0.5
        spline = np.sqrt((z - _KNOTS) ** 2 + _BEND) - np.sqrt(1 + _KNOTS**2)
        return [
            np.column_stack([norm * z, np.ones(len(z))]),
            norm / 2 * (z * z - 1),
            norm * np.hstack(list(spline)),
        ]

    def coordinates(self, U: Floats) -> Floats:
        return np.asarray(self.encoding(U) - self._centre)

    def at(self, U: Floats) -> Points:
        Z = self.coordinates(U)
        features = self._expand(Z)
        trends = np.empty((TRENDS, len(U), len(self._features[0])))
        for trend, new, old in zip(trends, features, self._features, strict=True):
            np.matmul(new, old.T, out=trend)
        return Points(Z, trends, np.array([np.vecdot(part, part) for part in features]))

    def trend_slopes(self, Z: Floats, weights: Floats, alpha: Floats) -> Floats:
        """The gradient at Z of the weighted trends, for a model with the coefficients `alpha`."""
        z = Z / self._unit
        linear, square, spline = (w * (alpha @ part) for w, part in zip(weights, self._features, strict=True))
        bends = (z - _KNOTS) / np.sqrt((z - _KNOTS) ** 2 + _BEND) * spline.reshape(len(_KNOTS), 1, -1)
        return np.asarray((linear[:-1] + square * z + bends.sum(axis=0)) * Z.shape[1] ** -0.5 / self._unit)
