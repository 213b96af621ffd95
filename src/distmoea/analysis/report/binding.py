"""Which constraints, and which bounds of the variables, hold the front back."""

from dataclasses import dataclass

import numpy as np

from distmoea.analysis.report.view import View
from distmoea.analysis.report.wording import number
from distmoea.model.constraints import Constraint
from distmoea.model.variables import Choice

# Within this share of a limit, a design is at the limit.
_NEAR = 0.01


@dataclass(frozen=True)
class Limit:
    """`broken` is a share of the designs with results, and `reached` of the front."""

    name: str
    text: str
    broken: float
    reached: float
    nearest: float

    @property
    def verdict(self) -> str:
        if self.broken == 1:
            return "never met"
        return "binds" if self.reached else "rules out some" if self.broken else "never broken"


def _text(constraint: Constraint) -> str:
    low, high = number(constraint.low, 8), number(constraint.high, 8)
    if constraint.low == -np.inf:
        limit = f"≤ {high}"
    else:
        limit = f"≥ {low}" if constraint.high == np.inf else f"from {low} to {high}"
    return f"{constraint.expr or ''} {limit}".strip()


def constraints(view: View) -> list[Limit]:
    """Those that matter most come first."""
    if not len(view.ok):
        return []
    definition, history = view.definition, view.history
    columns = dict(zip(definition.outputs, history.Y[view.ok].T, strict=True))
    columns.update(zip(definition.rules, definition.rule_values(history.X[view.ok]).T, strict=True))
    on_front, limits = np.isin(view.ok, view.front), []
    for name, constraint in definition.constraints.items():
        values = columns[name]
        with np.errstate(invalid="ignore"):
            margin = np.nan_to_num(np.fmin(values - constraint.low, constraint.high - values), nan=-np.inf)
        reached, nearest = 0.0, values[margin.argmax()]
        if on_front.any():
            best = values[on_front]
            limit = np.where(best - constraint.low < constraint.high - best, constraint.low, constraint.high)
            # A limit of zero has no size, so the usual spread of the values stands in.
            spread = (
                np.ptp(np.percentile(values[np.isfinite(values)], [5, 95])) if np.isfinite(best).any() else 0
            )
            reached = np.mean(margin[on_front] <= _NEAR * np.where(limit, np.abs(limit), spread))
            nearest = best[margin[on_front].argmin()]
        limits.append(Limit(name, _text(constraint), np.mean(margin < 0), reached, nearest))
    return sorted(limits, key=lambda limit: (-limit.reached, -limit.broken))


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
                found.append((name, f"{side} bound, {number(bound, 8)}", share))
    return sorted(found, key=lambda bound: -bound[2])
