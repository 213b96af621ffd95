"""The small problems with two objectives and a fixed size."""

from collections.abc import Callable

import numpy as np

from distmoea.model.arrays import Floats
from distmoea.testproblems.instance import Instance, even_rows, evenly, line


def sch(X: Floats) -> Floats:
    return np.hstack([X**2, (X - 2) ** 2])


def sch2(X: Floats) -> Floats:
    return np.hstack([np.select([X <= 1, X <= 3, X <= 4], [-X, X - 2, 4 - X], X - 4), (X - 5) ** 2])


def _squared_distances(X: Floats, first: list[float], second: list[float]) -> Floats:
    return np.column_stack([((X - first) ** 2).sum(axis=1), ((X - second) ** 2).sum(axis=1)])


def fonseca1(X: Floats) -> Floats:
    return 1 - np.exp(-_squared_distances(X, [1, -1], [-1, 1]))


_FON_OPTIMA = [3**-0.5] * 3, [-(3**-0.5)] * 3


def fon(X: Floats) -> Floats:
    return 1 - np.exp(-_squared_distances(X, *_FON_OPTIMA))


def lau(X: Floats) -> Floats:
    return _squared_distances(X, [0, 0], [-2, 0])


def lis(X: Floats) -> Floats:
    return np.asarray(_squared_distances(X, [0, 0], [0.5, 0.5]) ** [1 / 8, 1 / 4])


def _lis_set() -> Floats:
    # The roots stretch both ends of the set, so the designs crowd there.
    t = line(0, 1) ** 4 / 4
    return np.vstack([t, 0.5 - t]).repeat(2, axis=1)


def kur(X: Floats) -> Floats:
    f1 = -10 * np.exp(-0.2 * np.hypot(X[:, :-1], X[:, 1:])).sum(axis=1)
    return np.column_stack([f1, (np.abs(X) ** 0.8 + 5 * np.sin(X * X * X)).sum(axis=1)])


def _kur_set() -> Floats:
    """It has no closed form, so a grid is refined around its best designs. No optimal variable is above 0."""
    rng, axis = np.random.default_rng(0), np.linspace(-2, 0, 41)
    X = np.stack(np.meshgrid(axis, axis, axis), axis=-1).reshape(-1, 3)
    for step in np.geomspace(0.05, 5e-4, 10):
        X = X[even_rows(kur(X), 4000)]
        near = X[rng.integers(len(X), size=30_000)]
        # The cusp of |x|^0.8 holds many optima at exactly 0.
        X = np.vstack([X, np.minimum(near + rng.normal(0, step, near.shape) * (near != 0), 0)])
    return X


def osy(X: Floats) -> tuple[Floats, Floats]:
    x1, x2, x3, x4, x5, x6 = X.T
    f1 = -(25 * (x1 - 2) ** 2 + (x2 - 2) ** 2 + (x3 - 1) ** 2 + (x4 - 4) ** 2 + (x5 - 1) ** 2)
    G = [
        2 - x1 - x2,
        x1 + x2 - 6,
        x2 - x1 - 2,
        x1 - 3 * x2 - 2,
        (x3 - 3) ** 2 + x4 - 4,
        4 - (x5 - 3) ** 2 - x6,
    ]
    return np.column_stack([f1, (X**2).sum(axis=1)]), np.column_stack(G)


def _osy_front(points: int) -> Floats:
    """Five segments, each along active constraints. Where two overlap, dominance decides."""
    segments = [
        line([5, 1, 1, 0, 5, 0], [5, 1, 5, 0, 5, 0]),
        line([5, 1, 1, 0, 1, 0], [5, 1, 5, 0, 1, 0]),
        line([2, 0, 1, 0, 1, 0], [5, 1, 1, 0, 1, 0]),
        line([0, 2, 1, 0, 1, 0], [0, 2, 5, 0, 1, 0]),
        line([0, 2, 1, 0, 1, 0], [1, 1, 1, 0, 1, 0]),
    ]
    return evenly(np.vstack([osy(X[::4])[0] for X in segments]), points)


def tnk(X: Floats) -> tuple[Floats, Floats]:
    x, y = X.T
    outside_wave = 1 + 0.1 * np.cos(16 * np.arctan2(x, y)) - x**2 - y**2
    return X, np.column_stack([outside_wave, (x - 0.5) ** 2 + (y - 0.5) ** 2 - 0.5])


def _tnk_front(points: int) -> Floats:
    """The part of the first constraint's wave that meets the second."""
    angle = line(0, np.pi / 2)
    F, G = tnk(np.sqrt(1 + 0.1 * np.cos(16 * angle)) * np.hstack([np.sin(angle), np.cos(angle)]))
    return evenly(F[G[:, 1] <= 0], points)


def _boxed(
    f: Callable[[Floats], Floats], n: int, low: float, high: float, optima: Callable[[], Floats]
) -> Instance:
    return Instance(f, [low] * n, [high] * n, lambda points: evenly(f(optima()), points))


CLASSIC = {
    "sch": _boxed(sch, 1, -1000, 1000, lambda: line(0, 2)),
    "sch2": _boxed(sch2, 1, -5, 10, lambda: line(1, 5)),
    "fonseca1": _boxed(fonseca1, 2, -4, 4, lambda: line([1, -1], [-1, 1])),
    "fon": _boxed(fon, 3, -4, 4, lambda: line(*_FON_OPTIMA)),
    "kur": _boxed(kur, 3, -5, 5, _kur_set),
    "lau": _boxed(lau, 2, -50, 50, lambda: line([0, 0], [-2, 0])),
    "lis": _boxed(lis, 2, -5, 10, _lis_set),
    "osy": Instance(osy, [0, 0, 1, 0, 1, 0], [10, 10, 5, 6, 5, 10], _osy_front, n_constraints=6),
    "tnk": Instance(tnk, [0, 0], [np.pi, np.pi], _tnk_front, n_constraints=2),
}
