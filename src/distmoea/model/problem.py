"""A problem: its definition, and the code that evaluates a design."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from distmoea.model.arrays import Floats
from distmoea.model.constraints import AtMost, Constraint
from distmoea.model.definition import Definition
from distmoea.model.errors import EvaluationError, InputError
from distmoea.model.variables import Integer, Real, Variable

Repair = Callable[[dict[str, Any]], Mapping[str, Any]]


class Problem:
    """`function` takes a dict of variables and returns a dict of outputs.

    It may also be a class, or an object, with `__call__`. Each worker makes one instance, calls its
    `setup()` before the first design and its `teardown()` after the last, where it has them.
    `repair` takes a design and returns the one to evaluate instead.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        variables: Mapping[str, Variable],
        objectives: Mapping[str, str],
        constraints: Mapping[str, Constraint] | None = None,
        *,
        repair: Repair | None = None,
    ) -> None:
        if not callable(function):
            raise InputError(f"a problem's function must be callable, not {function!r:.80}")
        if repair is not None and not callable(repair):
            raise InputError(f"repair must be callable, not {repair!r:.80}")
        self.function = function
        self.repair = repair
        self.definition = Definition(variables, objectives, constraints or {})
        # Lets a Simulator check its templates and outputs before anything runs.
        if bind := getattr(function, "bind_definition", None):
            bind(self.definition)

    @classmethod
    def from_arrays(
        cls,
        f: Callable[[Floats], Any],
        lower: ArrayLike,
        upper: ArrayLike,
        n_objectives: int = 2,
        n_constraints: int = 0,
        vectorized: bool = False,
    ) -> "Problem":
        """f(x) returns F, to minimise, or (F, G) with G ≤ 0. The names are x1…, f1… and g1….

        With `vectorized`, f takes and returns a row for each design.
        """
        variables = _numbered(Real, lower, upper)
        return cls._numbered(ArrayFunction(f, n_objectives, n_constraints, vectorized), variables)

    @classmethod
    def from_pymoo(cls, problem: Any) -> "Problem":
        """Takes a pymoo problem with real or integer bounds. Equalities get pymoo's tolerance, 1e-4."""
        if problem.xl is None or problem.xu is None or isinstance(problem.xl, Mapping):
            raise InputError("from_pymoo needs arrays xl and xu; for mixed variables, write a Problem")
        whole = problem.vtype is int

        def f(X: Floats) -> tuple[Floats, Floats]:
            F, G, H = problem.evaluate(X.astype(int) if whole else X, return_values_of=["F", "G", "H"])
            return F, np.hstack([G, np.abs(H) - 1e-4])

        function = ArrayFunction(f, problem.n_obj, problem.n_ieq_constr + problem.n_eq_constr, True)
        return cls._numbered(function, _numbered(Integer if whole else Real, problem.xl, problem.xu))

    @classmethod
    def _numbered(cls, function: "ArrayFunction", variables: Mapping[str, Variable]) -> "Problem":
        objectives = dict.fromkeys(function.objectives, "min")
        return cls(function, variables, objectives, dict.fromkeys(function.constraints, AtMost(0)))


def _numbered(
    kind: Callable[[Any, Any], Variable], lower: ArrayLike, upper: ArrayLike
) -> dict[str, Variable]:
    try:
        lows, highs = np.broadcast_arrays(np.atleast_1d(lower), np.atleast_1d(upper))
    except ValueError:
        raise InputError(f"lower has shape {np.shape(lower)}, but upper {np.shape(upper)}") from None
    variables = {}
    for i, bounds in enumerate(zip(lows.tolist(), highs.tolist(), strict=True), start=1):
        try:
            variables[f"x{i}"] = kind(*bounds)
        except InputError as error:
            raise InputError(f"variables.x{i}: {error}") from None
    return variables


class ArrayFunction:
    """A function of arrays. Workers call `outputs`, which makes no dict for each design."""

    def __init__(
        self, f: Callable[[Floats], Any], n_objectives: int, n_constraints: int, vectorized: bool
    ) -> None:
        self.f = f
        self.vectorized = vectorized
        self.objectives = [f"f{i + 1}" for i in range(n_objectives)]
        self.constraints = [f"g{i + 1}" for i in range(n_constraints)]

    def __call__(self, x: Mapping[str, float]) -> dict[str, float]:
        Y = self.outputs(np.array([[x[f"x{i + 1}"] for i in range(len(x))]], dtype=float))
        return dict(zip(self.objectives + self.constraints, Y[0].tolist(), strict=True))

    def outputs(self, X: Floats) -> Floats:
        """Y for the rows of X: one row, unless vectorised."""
        returned = self.f(X.copy() if self.vectorized else X[0].copy())
        pair = isinstance(returned, tuple | list) and len(returned) == 2
        if self.constraints and not pair:
            raise EvaluationError("with n_constraints above 0, the function must return (F, G)")
        if self.constraints or (pair and np.ndim(returned[0]) and not np.size(returned[1])):
            F, G = returned
            return np.hstack(
                [_table("F", F, len(X), self.objectives), _table("G", G, len(X), self.constraints)]
            )
        return _table("F", returned, len(X), self.objectives)


def _table(what: str, returned: ArrayLike, rows: int, names: list[str]) -> Floats:
    values = np.asarray(returned, dtype=float)
    shape = (rows, len(names))
    if values.shape != shape and (values.size != rows * len(names) or min(shape) > 1):
        raise EvaluationError(f"{what} has shape {values.shape}, not {shape if rows > 1 else shape[1:]}")
    return values.reshape(shape)
