"""Which constraints, and which bounds of the variables, hold the front back."""

from dataclasses import dataclass

import numpy as np

from distmoea.analysis.report.view import View
from distmoea.analysis.report.wording import number
from distmoea.model.arrays import Bools, Floats, Ints
from distmoea.model.constraints import Constraint
from distmoea.model.pareto import non_dominated
from distmoea.model.variables import Choice

# Within this share of a limit, a design is at the limit.
_NEAR = 0.01


@dataclass(frozen=True)
class Limit:
    """`broken` is a share of the designs with results, and `reached` of the front.

    `kept_off` counts the points that this constraint alone keeps off the front.
    """

    name: str
    text: str
    broken: float
    reached: float
    kept_off: int
    nearest: float

    @property
    def verdict(self) -> str:
        if self.broken == 1:
            return "never met"
        if self.reached or self.kept_off:
            return "binds"
        return "rules out some" if self.broken else "never broken"


def _text(constraint: Constraint) -> str:
    low, high = number(constraint.low, 8), number(constraint.high, 8)
    if constraint.low == -np.inf:
        limit = f"≤ {high}"
    else:
        limit = f"≥ {low}" if constraint.high == np.inf else f"from {low} to {high}"
    return f"{constraint.expr or ''} {limit}".strip()


def _margin(values: Floats, constraint: Constraint) -> Floats:
    """How far inside its limits each value is."""
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(np.fmin(values - constraint.low, constraint.high - values), nan=-np.inf)


def _at_limit(values: Floats, on_front: Bools, constraint: Constraint) -> float:
    best, finite = values[on_front], values[np.isfinite(values)]
    if not len(best) or not len(finite):
        return 0.0
    ends = np.array([end for end in (constraint.low, constraint.high) if np.isfinite(end)])
    limit = ends[np.abs(best[:, None] - ends).argmin(axis=1)]
    # A limit of zero has no size, so the usual spread of the values stands in.
    size = np.where(limit, np.abs(limit), np.ptp(np.percentile(finite, [5, 95])))
    return float(np.mean(_margin(best, constraint) <= _NEAR * size))


def _joining(view: View, ids: Ints) -> int:
    """How many points the designs would add to the front, if they were feasible."""
    if not len(ids):
        return 0
    front = np.unique(view.minimised(view.front), axis=0)
    F = np.vstack([front, view.minimised(ids)])
    return len(np.unique(np.vstack([front, F[non_dominated(F)]]), axis=0)) - len(front)


def constraints(view: View) -> list[Limit]:
    """Those that matter most come first."""
    if not len(view.ok):
        return []
    definition, history = view.definition, view.history
    columns = dict(zip(definition.outputs, history.Y[view.ok].T, strict=True))
    columns.update(zip(definition.rules, definition.rule_values(history.X[view.ok]).T, strict=True))
    margins = {name: _margin(columns[name], c) for name, c in definition.constraints.items()}
    breaks_one = sum(margin < 0 for margin in margins.values()) == 1
    on_front, limits = np.isin(view.ok, view.front), []
    for name, constraint in definition.constraints.items():
        values, margin = columns[name], margins[name]
        limits.append(
            Limit(
                name,
                _text(constraint),
                broken=float(np.mean(margin < 0)),
                reached=_at_limit(values, on_front, constraint),
                kept_off=_joining(view, view.ok[breaks_one & (margin < 0)]),
                nearest=values[on_front][margin[on_front].argmin()]
                if on_front.any()
                else values[margin.argmax()],
            )
        )
    if not on_front.any():
        return sorted(limits, key=lambda limit: -limit.broken)
    return sorted(limits, key=lambda limit: (-limit.reached, -limit.kept_off, -limit.broken))


def bounds(view: View) -> list[tuple[str, str, float]]:
    """Each variable that most of the front has at one bound: its name, the bound, and that share."""
    space, found = view.definition.space, []
    if not len(view.front):
        return []
    X = view.history.X[view.front]
    for index, unit, levels in zip(space.free, space.to_unit(X).T, space.levels, strict=True):
        name = space.names[index]
        # A variable with two values is always at a bound.
        if isinstance(space.variables[name], Choice) or levels == 2:
            continue
        for side, end, bound in (("lower", 0, space.low[index]), ("upper", 1, space.high[index])):
            share = float(np.mean((X[:, index] == bound) | (np.abs(unit - end) <= _NEAR)))
            if share > 0.5:
                found.append((name, f"{side} bound of {number(bound, 8)}", share))
    return sorted(found, key=lambda bound: -bound[2])
