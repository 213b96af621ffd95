"""Monotone transforms that make a skewed output easy to model."""

import numpy as np

from distmoea.model.arrays import Floats

# asinh(x / width) is a logarithm when the width is tiny, and a straight line when it is huge.
_LOG, _LINE = 1e-20, 1e6


class Warps:
    """Some transforms of one output, side by side: asinh((y − centre) / width), standardised.

    `values` has the transformed `y`, a row for each transform.
    """

    def __init__(self, y: Floats) -> None:
        low, middle, high = y.min(), np.median(y), y.max()
        extent = max(high - low, 1e-14 * abs(high), 1e-100)
        bulk = max(middle - low if middle > low else extent, 1e-9 * extent)
        tiny = _LOG * extent
        shapes = [(middle, _LINE * extent), (middle, bulk), (high + extent / 2, tiny)]
        shapes += [(low - factor * bulk, tiny) for factor in (0.1, 0.5, 3)]
        # Physical quantities often follow power laws. A constraint is such a quantity over its limit, ± 1.
        if zeros := [zero for zero in (0, -1, 1) if not low <= zero <= high]:
            shapes.append((zeros[0], tiny))
        self._centre, self._width = np.array(shapes).T[:, :, None]
        warped = np.arcsinh((y - self._centre) / self._width)
        self._mean = warped.mean(axis=1, keepdims=True)
        self._scale = np.maximum(warped.std(axis=1, keepdims=True), 1e-30)
        self.values: Floats = (warped - self._mean) / self._scale
        self._limits = self.values.min(axis=1, keepdims=True) - 3, self.values.max(axis=1, keepdims=True) + 3

    def forward(self, y: float, which: int) -> float:
        warped = np.arcsinh((y - self._centre[which]) / self._width[which])
        return float(((warped - self._mean[which]) / self._scale[which])[0])

    def back(self, values: Floats, which: int | slice = slice(None)) -> Floats:
        values = np.minimum(np.maximum(values, self._limits[0][which]), self._limits[1][which])
        warped = values * self._scale[which] + self._mean[which]
        return np.asarray(self._centre[which] + self._width[which] * np.sinh(warped))
