"""The design space, and the three forms of a design.

- values: a dict from names to floats, ints and choices. What users see.
- codes (`X`): a row of floats, one a variable; a choice is its index. What is stored and compared.
- unit (`U`): a row in [0, 1], one for each variable that is not fixed. What algorithms search.
  A variable with k levels has k equal cells, and its value stands at the centre of its cell.
"""

import math
from collections.abc import Mapping
from numbers import Real as Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distmoea.model.arrays import Floats
from distmoea.model.errors import InputError, suggest
from distmoea.model.variables import Choice, Integer, Real, Value, Variable


class Space:
    def __init__(self, variables: Mapping[str, Variable]) -> None:
        self.variables = dict(variables)
        self.names = tuple(variables)
        kinds = list(variables.values())
        self.low, self.high = np.array(
            [(0, len(v.choices) - 1) if isinstance(v, Choice) else (v.low, v.high) for v in kinds],
            dtype=float,
        ).T
        self.free = np.flatnonzero(self.low < self.high)
        free = [kinds[i] for i in self.free]
        self._low, self._high = self.low[self.free], self.high[self.free]
        self._log = np.flatnonzero([isinstance(v, Real) and v.log for v in free])
        self._discrete = np.flatnonzero([not isinstance(v, Real) for v in free])
        self._coded = [(name, v) for name, v in variables.items() if not isinstance(v, Real)]

        self.levels = np.zeros(len(free), dtype=np.int64)
        self.levels[self._discrete] = (self._high - self._low + 1)[self._discrete]
        self.unordered = np.array([isinstance(v, Choice) and not v.ordered for v in free], dtype=bool)

        # The unit interval maps linearly onto these ends, before exp or rounding.
        self._ends = np.array([self._low, self._high])
        self._ends[:, self._log] = np.log(self._ends[:, self._log])
        self._ends[:, self._discrete] += [[-0.5], [0.5]]
        self._width = self._ends[1] - self._ends[0]

    @property
    def size(self) -> int | None:
        """How many designs there are, or None if a real variable is free."""
        return math.prod(self.levels.tolist()) if self.levels.all() else None

    def from_unit(self, U: Floats) -> Floats:
        part: Floats = U * self._width
        part += self._ends[0]
        if len(self._log):
            part[:, self._log] = np.exp(part[:, self._log])
        if len(self._discrete):
            part[:, self._discrete] = np.rint(part[:, self._discrete])
        # Adding zero turns -0.0 into 0.0, so that equal designs have equal bits.
        np.minimum(np.maximum(part, self._low, out=part), self._high, out=part)
        part += 0.0
        if len(self.free) == len(self.names):
            return part
        X = np.tile(self.low, (len(U), 1))
        X[:, self.free] = part
        return X

    def to_unit(self, X: Floats) -> Floats:
        part = X.take(self.free, axis=1)
        if len(self._log):
            part[:, self._log] = np.log(part[:, self._log])
        part -= self._ends[0]
        part /= self._width
        U: Floats = np.minimum(np.maximum(part, 0.0, out=part), 1.0, out=part)
        return U

    def values(self, codes: Floats) -> dict[str, Value]:
        x: dict[str, Any] = dict(zip(self.names, codes.tolist(), strict=True))
        for name, variable in self._coded:
            x[name] = variable.choices[int(x[name])] if isinstance(variable, Choice) else int(x[name])
        return x

    def columns(self, X: Floats) -> dict[str, NDArray[Any]]:
        """The values of many designs, an array for each variable. Choices are object arrays."""
        columns: dict[str, NDArray[Any]] = dict(zip(self.names, X.T, strict=True))
        for name, variable in self._coded:
            whole = columns[name].astype(np.int64)
            columns[name] = whole
            if isinstance(variable, Choice):
                columns[name] = np.array(variable.choices, dtype=object)[whole]
        return columns

    def code(self, name: str, value: object) -> float:
        """One value's code. Raises InputError if the variable cannot take it."""
        variable = self.variables[name]
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(variable, Choice):
            for index, choice in enumerate(variable.choices):
                if choice == value and isinstance(choice, bool) == isinstance(value, bool):
                    return float(index)
            hint = suggest(str(value), map(str, variable.choices))
            raise InputError(f"{name}: {value!r} is not one of the choices; {hint}")
        if isinstance(value, bool) or not isinstance(value, Number):
            raise InputError(f"{name}: {value!r} is not a number")
        number = float(value)
        if not variable.low <= number <= variable.high:
            raise InputError(f"{name}: {value} is outside {variable.low} to {variable.high}")
        if isinstance(variable, Integer) and not number.is_integer():
            raise InputError(f"{name}: {value} is not a whole number")
        return number + 0.0

    def codes(self, x: Mapping[str, object]) -> Floats:
        if missing := [name for name in self.names if name not in x]:
            raise InputError(f"no value for {', '.join(missing)}")
        return np.array([self.code(name, x[name]) for name in self.names])
