"""Limits on an output or, with `expr`, on an expression of the variables."""

import math
from dataclasses import dataclass

from distmoea.model.errors import InputError
from distmoea.model.variables import finite


@dataclass(frozen=True)
class Constraint:
    """low ≤ value ≤ high. An open side is infinite."""

    low: float
    high: float
    expr: str | None = None


class AtMost(Constraint):
    def __init__(self, limit: float, *, expr: str | None = None) -> None:
        super().__init__(-math.inf, finite("max", limit), expr)


class AtLeast(Constraint):
    def __init__(self, limit: float, *, expr: str | None = None) -> None:
        super().__init__(finite("min", limit), math.inf, expr)


class Between(Constraint):
    def __init__(self, low: float, high: float, *, expr: str | None = None) -> None:
        super().__init__(finite("min", low), finite("max", high), expr)
        if self.low > self.high:
            raise InputError(f"min ({low}) is above max ({high})")


class EqualTo(Constraint):
    def __init__(self, value: float, tolerance: float, *, expr: str | None = None) -> None:
        centre, margin = finite("equals", value), finite("tolerance", tolerance)
        if margin < 0:
            raise InputError(f"tolerance must not be negative, not {tolerance}")
        super().__init__(centre - margin, centre + margin, expr)
