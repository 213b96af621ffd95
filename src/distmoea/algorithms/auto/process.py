"""A Gaussian process for one output: Matérn 5/2 with a length for each variable, plus trends and noise.

Its settings are tuned a few steps each time that it is fitted, and carried on to the next fit. That
spreads the cost of maximising the likelihood over the run.
"""

import numpy as np
from scipy.linalg import blas, lapack

from distmoea.algorithms.auto.inputs import TRENDS, Inputs, Points, squared_distances
from distmoea.algorithms.auto.warps import Warps
from distmoea.model.arrays import Floats

# The logarithms of the trends' weights and of the noise: where they start, and their bounds.
_START = np.array([0.0, -1.0, -2.0, -6.0])
_LOWEST, _HIGHEST = np.array([-12.0, -12.0, -12.0, -20.0]), np.array([9.0, 9.0, 9.0, 3.0])
_OTHERS = TRENDS + 1


def new_tuning(variables: int) -> Floats:
    """Three rows: the log lengths, weights and noise; their last steps; and the warp, in its first place."""
    tuning = np.zeros((3, variables + _OTHERS))
    tuning[0, variables:], tuning[1] = _START, 0.3
    return tuning


class Process:
    """Fitted to `y`. The first `relevant` designs choose the warp. Updates `tuning` in place."""

    def __init__(self, inputs: Inputs, y: Floats, tuning: Floats, steps: int, relevant: int) -> None:
        self._inputs, self._warps = inputs, Warps(y)
        self._warp = min(int(tuning[2, 0]), len(self._warps.values) - 1)
        for _ in range(steps):
            decay = self._factorise(tuning[0])
            inverse = self._root.T @ self._root
            alphas = self._warps.values @ inverse
            # One factorisation gives the leave-one-out predictions under every warp.
            left_out = self._warps.back((self._warps.values - alphas / inverse.diagonal())[:, :relevant])
            errors = np.sqrt(np.abs(left_out - y[:relevant])).sum(axis=1)
            errors[self._warp] *= 0.97
            tuning[2, 0] = self._warp = int(errors.argmin())
            # The share of the output's variance that the model cannot predict.
            self.unexplained = float(np.mean((alphas[self._warp] / inverse.diagonal()) ** 2))
            whitened = self._root @ self._warps.values[self._warp]
            self._alpha = whitened @ self._root
            self._variance = max(float(whitened @ whitened) / len(y), 1e-20)
            self._tune(tuning, inverse, decay)

    def _distances(self, Z: Floats) -> tuple[Floats, Floats]:
        """The scaled distances r from Z to the training designs, and exp(−r)."""
        r = squared_distances(Z * self._rates, self._scaled)
        np.sqrt(r, out=r)
        fall = np.negative(r)
        return r, np.exp(fall, out=fall)

    def _covariance(self, points: Points, r: Floats, fall: Floats) -> Floats:
        # In place, because these arrays are where the time goes.
        K = r * (1 / 3)
        K += 1
        K *= r
        K += 1
        K *= fall
        K += (self._weights @ points.trends.reshape(TRENDS, -1)).reshape(K.shape)
        return K

    def _factorise(self, settings: Floats) -> Floats:
        inputs = self._inputs
        # A length of 1 makes designs at the training set's usual distance well correlated.
        usual = inputs.spread * np.sqrt(len(inputs.encoding.variable))
        self._rates = np.exp(-settings[inputs.encoding.variable]) / usual
        self._scaled = inputs.training.Z * self._rates
        self._weights = np.exp(settings[-_OTHERS:-1])
        r, fall = self._distances(inputs.training.Z)
        K = self._covariance(inputs.training, r, fall)
        diagonal = K.diagonal().copy()
        self._noise = np.exp(settings[-1]) + 1e-12 * diagonal.max()
        while True:
            np.fill_diagonal(K, diagonal + self._noise)
            factor, singular = lapack.dpotrf(K.T, lower=True)
            if not singular:
                self._root: Floats = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
                return (r + 1) * fall
            self._noise *= 100

    def _tune(self, tuning: Floats, inverse: Floats, decay: Floats) -> None:
        """One step of resilient propagation up the log posterior."""
        settings, last = tuning[:2]
        lengths, Z = settings[:-_OTHERS], self._scaled
        W = np.multiply.outer(self._alpha / self._variance, self._alpha)
        W -= inverse
        by_trend = self._weights * (self._inputs.training.trends.reshape(TRENDS, -1) @ W.ravel()) / 2
        by_noise = self._noise * W.trace() / 2
        W *= decay
        by_column = W.sum(axis=1) @ (Z * Z) - np.vecdot(Z.T, (W @ Z).T)
        by_length = np.bincount(self._inputs.encoding.variable, by_column / 3)
        # The prior keeps the lengths alike until the data tell them apart.
        by_length -= (lengths - lengths.mean()) / 1.5 + lengths.mean() / (2 * len(lengths))
        by_others = np.append(by_trend, by_noise) - (settings[-_OTHERS:] - _START) / 30
        uphill = np.where(np.concatenate([by_length, by_others]) > 0, 1.0, -1.0)
        last[:] = uphill * np.clip(np.abs(last) * np.where(uphill * last > 0, 1.3, 0.5), 0.04, 0.7)
        settings += last
        np.clip(lengths, -5, 7, out=lengths)
        np.clip(settings[-_OTHERS:], _LOWEST, _HIGHEST, out=settings[-_OTHERS:])

    def predict(self, points: Points) -> tuple[Floats, Floats]:
        """The mean and the standard deviation, in warped units."""
        K = self._covariance(points, *self._distances(points.Z))
        mean = K @ self._alpha
        explained = blas.dtrmm(1.0, self._root, K.T, lower=True, overwrite_b=True).T
        prior = 1 + self._noise + self._weights @ points.variances
        left = np.maximum(prior - np.vecdot(explained, explained), self._noise)
        return mean, np.sqrt(self._variance * left)

    def slopes(self, Z: Floats) -> Floats:
        """The gradient of the mean by the coordinates."""
        r, fall = self._distances(Z)
        pull = (r + 1) * fall * (self._alpha / 3)
        towards = pull @ self._scaled - pull.sum(axis=1)[:, None] * Z * self._rates
        return np.asarray(towards * self._rates + self._inputs.trend_slopes(Z, self._weights, self._alpha))

    def warped(self, y: float) -> float:
        return self._warps.forward(y, self._warp)

    def unwarped(self, values: Floats) -> Floats:
        return self._warps.back(values, self._warp)
