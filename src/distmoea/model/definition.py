"""What a problem asks, without the code that evaluates it."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from distmoea.model.arrays import Floats
from distmoea.model.constraints import Constraint
from distmoea.model.errors import InputError
from distmoea.model.expression import Expression
from distmoea.model.limits import MAX_OBJECTIVES, MAX_VARIABLES
from distmoea.model.space import Space
from distmoea.model.variables import Choice, Integer, Real, Variable

# The columns that exports add around the user's own.
RESERVED = ("id", "status", "feasible", "proposed_by", "failure_reason")
_KINDS: dict[str, type[Variable]] = {"real": Real, "integer": Integer, "choice": Choice}


class _Sides:
    """The closed sides of some constraints, as G ≤ 0. Each is divided by its limit, so units cancel."""

    def __init__(self, constraints: Mapping[int, Constraint]) -> None:
        sides = [
            (column, limit, sign / (abs(limit) or 1.0))
            for column, constraint in constraints.items()
            for limit, sign in ((constraint.low, -1), (constraint.high, 1))
            if math.isfinite(limit)
        ]
        columns, self._limits, self._factors = np.array(sides).reshape(-1, 3).T
        self._columns = columns.astype(int)

    def __len__(self) -> int:
        return len(self._columns)

    def __call__(self, values: Floats) -> Floats:
        G: Floats = (values.take(self._columns, axis=1) - self._limits) * self._factors
        return G


class Definition:
    """Variables, objectives and constraints.

    `outputs` names what an evaluation must return: the objectives, then the other constrained outputs.
    `Y` holds those, a row a design, in the user's signs. `rules` are the constraints on variables alone.
    """

    def __init__(
        self,
        variables: Mapping[str, Variable],
        objectives: Mapping[str, str],
        constraints: Mapping[str, Constraint],
    ) -> None:
        _check(variables, objectives, constraints)
        self.space = Space(variables)
        self.variables = self.space.variables
        self.objectives = dict(objectives)
        self.constraints = dict(constraints)
        self.signs = np.array([1.0 if sense == "min" else -1.0 for sense in objectives.values()])
        limited = {name: c for name, c in constraints.items() if c.expr is None}
        self.outputs = tuple(dict.fromkeys([*objectives, *limited]))
        self.output_sides = _Sides({self.outputs.index(name): c for name, c in limited.items()})
        self.rules = {name: self._rule(name, c.expr) for name, c in constraints.items() if c.expr is not None}
        self._rule_sides = _Sides({i: constraints[name] for i, name in enumerate(self.rules)})

    def _rule(self, name: str, text: str) -> Expression:
        try:
            rule = Expression(text)
            rule.require(self.variables, "a variable")
            rule(self.space.columns(np.array([self.space.low, self.space.high])))
        except InputError as error:
            raise InputError(f"constraints.{name}: {error}") from None
        return rule

    def minimised(self, Y: Floats) -> Floats:
        F: Floats = Y[:, : len(self.signs)] * self.signs
        return F

    def rule_values(self, X: Floats) -> Floats:
        columns = self.space.columns(X)
        values = np.empty((len(X), len(self.rules)))
        for i, rule in enumerate(self.rules.values()):
            values[:, i] = rule(columns)
        return values

    def rule_sides(self, X: Floats) -> Floats:
        """A column for each closed side of each rule, which is met where it is at most 0."""
        return self._rule_sides(self.rule_values(X))

    def rule_violation(self, X: Floats) -> Floats:
        return _total(self.rule_sides(X)) if self.rules else np.zeros(len(X))

    def violation(self, X: Floats, Y: Floats) -> Floats:
        """0 for a feasible design, infinite for a failed one."""
        total = self.rule_violation(X)
        if len(self.output_sides):
            total += _total(self.output_sides(Y))
        total[np.isnan(Y[:, 0])] = np.inf
        return total

    def to_json(self) -> dict[str, Any]:
        return {
            "variables": {
                name: {"type": type(v).__name__.lower(), **asdict(v)} for name, v in self.variables.items()
            },
            "objectives": self.objectives,
            "constraints": {
                name: {
                    key: value
                    for key, value in (("min", c.low), ("max", c.high), ("expr", c.expr))
                    if value not in (None, math.inf, -math.inf)
                }
                for name, c in self.constraints.items()
            },
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Definition":
        return cls(
            {
                name: _KINDS[v["type"]](**{key: v[key] for key in v if key != "type"})
                for name, v in data["variables"].items()
            },
            data["objectives"],
            {
                name: Constraint(c.get("min", -math.inf), c.get("max", math.inf), c.get("expr"))
                for name, c in data["constraints"].items()
            },
        )


def _total(G: Floats) -> Floats:
    total: Floats = np.maximum(G, 0.0).sum(axis=1)
    total[np.isnan(total)] = np.inf
    return total


def _check(
    variables: Mapping[str, Any], objectives: Mapping[str, Any], constraints: Mapping[str, Any]
) -> None:
    sections = {"variables": variables, "objectives": objectives, "constraints": constraints}
    for section, entries in sections.items():
        if not isinstance(entries, Mapping):
            raise InputError(f"{section} must be a dict keyed by name, not {entries!r:.80}")
        for name in entries:
            if not isinstance(name, str) or not name.strip():
                raise InputError(f"{section}: {name!r} is not a name")
            if name in RESERVED:
                raise InputError(f"{section}.{name}: results have a column {name!r} already; rename it")
            if section != "variables" and name in variables:
                raise InputError(f"{section}.{name}: a variable has this name already; rename one of them")
    for section, most in (("variables", MAX_VARIABLES), ("objectives", MAX_OBJECTIVES)):
        if not 1 <= len(sections[section]) <= most:
            raise InputError(f"{section}: there must be 1 to {most:,}, not {len(sections[section]):,}")
    for name, variable in variables.items():
        if not isinstance(variable, Variable):
            raise InputError(f"variables.{name}: expected Real, Integer or Choice, not {variable!r}")
    for name, sense in objectives.items():
        if sense not in ("min", "max"):
            raise InputError(f'objectives.{name}: expected "min" or "max", not {sense!r}')
    for name, constraint in constraints.items():
        if not isinstance(constraint, Constraint):
            expected = "AtMost, AtLeast, Between or EqualTo"
            raise InputError(f"constraints.{name}: expected {expected}, not {constraint!r}")
        if constraint.expr is not None and name in objectives:
            raise InputError(f"constraints.{name}: an objective has this name already; rename one of them")
