"""The three kinds of design variable."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real as Number

import numpy as np

from distmoea.model.errors import InputError

Value = float | int | str | bool


def finite(what: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Number) or value <= -1e300 or not value < 1e300:
        raise InputError(f"{what} must be a finite number, not {value!r}")
    return float(value)


def _bounds(low: object, high: object) -> tuple[float, float]:
    lower, upper = finite("low", low), finite("high", high)
    if lower > upper:
        raise InputError(f"low ({low}) is above high ({high})")
    return lower, upper


@dataclass(frozen=True)
class Real:
    """A number from `low` to `high`. Equal bounds fix it; `log` searches it on a log scale."""

    low: float
    high: float
    log: bool = False

    def __post_init__(self) -> None:
        for name, bound in zip(("low", "high"), _bounds(self.low, self.high), strict=True):
            object.__setattr__(self, name, bound)
        if self.log and self.low <= 0:
            raise InputError(f"a log scale needs low above 0, not {self.low}")


@dataclass(frozen=True)
class Integer:
    """A whole number from `low` to `high`, both included."""

    low: int
    high: int

    def __post_init__(self) -> None:
        for name, bound in zip(("low", "high"), _bounds(self.low, self.high), strict=True):
            if not bound.is_integer() or abs(bound) > 2**50:
                raise InputError(f"{name} must be a whole number within ±2^50, not {bound}")
            object.__setattr__(self, name, int(bound))


@dataclass(frozen=True, init=False)
class Choice:
    """One of some strings, numbers or booleans. Numbers listed in order are searched as a scale."""

    choices: Sequence[Value]

    def __init__(self, choices: Iterable[Value]) -> None:
        if isinstance(choices, str | set | frozenset) or not isinstance(choices, Iterable):
            raise InputError(f"choices must be a list, not {choices!r}")
        values = tuple(value.item() if isinstance(value, np.generic) else value for value in choices)
        if not values:
            raise InputError("choices is empty")
        seen = set()
        for value in values:
            if not isinstance(value, Value) or (isinstance(value, float) and not math.isfinite(value)):
                raise InputError(f"a choice must be a string, a finite number or a boolean, not {value!r}")
            if (key := (isinstance(value, bool), value)) in seen:
                raise InputError(f"the choice {value!r} is listed twice")
            seen.add(key)
        object.__setattr__(self, "choices", values)

    @property
    def numeric(self) -> bool:
        return not any(isinstance(value, str | bool) for value in self.choices)

    @property
    def ordered(self) -> bool:
        return self.numeric and len(set(np.sign(np.diff(np.array(self.choices, dtype=float))))) <= 1


Variable = Real | Integer | Choice
