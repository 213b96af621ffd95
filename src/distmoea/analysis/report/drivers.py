"""Which variables drive each objective.

An optimiser's designs are correlated, so a variable may follow an objective that it has no effect on.
Fitting all the variables at once, a curve for each, tells the two apart where a correlation would not.
"""

from dataclasses import dataclass

import numpy as np

from distmoea.analysis.report.view import View, sample
from distmoea.model.arrays import Floats
from distmoea.model.space import Space
from distmoea.model.variables import Choice

_MOST_DESIGNS, _MOST_TERMS, _DESIGNS_PER_TERM = 5000, 1200, 3


@dataclass(frozen=True)
class Drivers:
    """`shares` and `trends` have a row a variable, the strongest first, and a column an objective.

    A share is of the objective's variance. A column sums to `explained`, which is judged on designs left out.
    """

    names: list[str]
    shares: Floats
    trends: list[list[str]]
    explained: Floats
    designs: int


def _terms(unit: Floats, levels: int, unordered: bool, degree: int) -> Floats:
    if unordered:
        values, counts = np.unique(unit, return_counts=True)
        terms = (unit[:, None] == values[np.argsort(-counts)[1:20]]).astype(float)
    else:
        degree = min(degree, levels - 1) if levels else degree
        terms = np.polynomial.legendre.legvander(2 * unit - 1, degree)[:, 1:]
    return _standardised(terms)


def _standardised(columns: Floats) -> Floats:
    """Constant columns become zero. Scaling comes first, so that no square overflows."""
    span = np.ptp(columns, axis=0)
    scaled = (columns - columns[:1]) / np.where(span > 0, span, 1)
    standard: Floats = (scaled - scaled.mean(axis=0)) / np.where(span > 0, scaled.std(axis=0), 1)
    return standard


def _trends(space: Space, index: int, unit: Floats, effects: Floats) -> list[str]:
    if space.unordered[index]:
        return [""] * effects.shape[1]
    # Choices may be listed from high to low.
    variable = space.variables[space.names[space.free[index]]]
    falling = isinstance(variable, Choice) and float(variable.choices[0]) > float(variable.choices[-1])
    correlations = _standardised(-unit if falling else unit) @ _standardised(effects) / len(unit)
    return ["↗" if r > 0.7 else "↘" if r < -0.7 else "" for r in correlations]


def drivers(view: View) -> Drivers | None:
    """None if the designs are too few for so many variables."""
    space, ids = view.definition.space, sample(view.ok, _MOST_DESIGNS)
    room, count = min(len(ids) // _DESIGNS_PER_TERM, _MOST_TERMS), len(space.free)
    if not 0 < count <= room or len(ids) < 10:
        return None
    U = space.to_unit(view.history.X[ids]).T
    degree = min(room // count, 4)
    blocks = [_terms(U[i], space.levels[i], space.unordered[i], degree) for i in range(count)]
    A, Y = np.hstack(blocks), view.values(ids)
    if A.shape[1] > 2 * room:
        return None
    # A few wild results would otherwise be all that there is to explain.
    low, high = np.percentile(Y, [1, 99], axis=0)
    Y = _standardised(np.where(high > low, np.clip(Y, low, high), Y))

    # A light ridge keeps variables that moved together from getting huge effects that cancel.
    solver = np.linalg.solve(A.T @ A + 1e-3 * len(ids) * np.eye(A.shape[1]), A.T)
    weights = solver @ Y
    leverage = np.minimum(np.einsum("ij,ji->i", A, solver) + 1 / len(ids), 0.999)
    left_out = (Y - A @ weights) / (1 - leverage[:, None])
    explained = np.maximum(Y.var(axis=0) - (left_out**2).mean(axis=0), 0)

    parts = np.split(weights, np.cumsum([block.shape[1] for block in blocks])[:-1])
    effects = [block @ part for block, part in zip(blocks, parts, strict=True)]
    variances = np.array([effect.var(axis=0) for effect in effects])
    shares = variances / np.maximum(variances.sum(axis=0), 1e-12) * explained
    order = np.argsort(-shares.max(axis=1), kind="stable")
    trends = [_trends(space, i, U[i], effects[i]) for i in order]
    return Drivers([space.names[space.free[i]] for i in order], shares[order], trends, explained, len(ids))
