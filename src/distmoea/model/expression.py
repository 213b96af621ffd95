"""Arithmetic written by users, evaluated on whole arrays and without `eval`."""

import ast
import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from distmoea.model.arrays import Floats
from distmoea.model.errors import InputError, suggest

_MAX_LENGTH = 100_000
_CONSTANTS = {"pi": np.pi, "e": np.e}
_UNARY: dict[str, Callable[..., Any]] = {
    name: getattr(np, name)
    for name in (
        *("abs", "sqrt", "exp", "log", "log2", "log10", "floor", "ceil", "round", "radians", "degrees"),
        *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
    )
}
_FOLDED: dict[str, Callable[..., Any]] = {"min": np.minimum, "max": np.maximum, "hypot": np.hypot}
_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Not: np.logical_not,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}

_Step = Callable[[Mapping[str, Any]], Any]


def _number(value: Any) -> Floats:
    if isinstance(value, str) or (np.asarray(value).dtype == object and str in map(type, value.flat)):
        raise TypeError("text can only be compared, with == or !=")
    return np.asarray(value, dtype=float)


class Expression:
    """Numbers, names, + - * / // % **, comparisons, and/or/not, `a if c else b` and maths functions."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._used: dict[str, None] = {}
        if len(text) > _MAX_LENGTH:
            raise InputError(f"an expression may have {_MAX_LENGTH:,} characters, not {len(text):,}")
        try:
            self._run = self._compile(ast.parse(" ".join(text.splitlines()).strip(), mode="eval").body)
        except InputError:
            raise
        except (SyntaxError, ValueError, OverflowError) as error:
            raise InputError(f"cannot read {text!r}: {getattr(error, 'msg', error)}") from None
        except (RecursionError, MemoryError):
            raise InputError(f"{text:.40}… is nested too deeply") from None

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Expression, (self.text,)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._used)

    def require(self, known: Mapping[str, object] | tuple[str, ...] | list[str], what: str) -> None:
        """Raises InputError if it uses a name that is not among `known`, which are `what`."""
        for name in self._used:
            if name not in known and name not in _CONSTANTS:
                raise InputError(f"{name!r} in {self.text!r} is not {what}; {suggest(name, known)}")

    def __call__(self, values: Mapping[str, Any]) -> Floats:
        """Takes scalars or arrays. What is undefined, such as sqrt(-1), is NaN."""
        try:
            with np.errstate(all="ignore"):
                return _number(self._run(values))
        except (TypeError, ValueError) as error:
            raise InputError(f"cannot evaluate {self.text!r}: {error}") from None

    def _compile(self, node: ast.expr) -> _Step:
        match node:
            case ast.Constant(value=str() as text):
                return lambda _: np.array(text, dtype=object)
            case ast.Constant(value=int() | float() as number):
                constant = float(number)
                return lambda _: constant
            case ast.Name(id=name):
                self._used[name] = None
                return lambda values: values[name] if name in values else _CONSTANTS[name]
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                return self._apply(_OPERATORS[type(op)], operand)
            case ast.BinOp(op=op) if type(op) in _OPERATORS:
                return self._chain(node)
            case ast.BinOp(op=ast.BitXor()):
                raise InputError(f"in {self.text!r}: write a power as **, not ^")
            case ast.BoolOp(op=op, values=operands):
                return self._fold(_OPERATORS[type(op)], operands)
            case ast.Compare(left=left, ops=ops, comparators=rest) if all(type(o) in _OPERATORS for o in ops):
                tests = [self._compare(*sides) for sides in zip(ops, [left, *rest], rest, strict=False)]
                return lambda values: functools.reduce(np.logical_and, [test(values) for test in tests])
            case ast.IfExp(test=test, body=body, orelse=orelse):
                return self._apply(np.where, test, body, orelse)
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _UNARY:
                return self._apply(_UNARY[name], argument)
            case ast.Call(func=ast.Name(id=name), args=[_, _, *_] as args, keywords=[]) if name in _FOLDED:
                return self._fold(_FOLDED[name], args)
            case ast.Call(func=ast.Name(id=name)) if name not in _UNARY | _FOLDED:
                hint = suggest(name, _UNARY | _FOLDED)
                raise InputError(f"in {self.text!r}: unknown function {name!r}; {hint}")
        raise InputError(f"in {self.text!r}: {ast.unparse(node)!r} is not allowed in an expression")

    def _apply(self, function: Callable[..., Any], *nodes: ast.expr) -> _Step:
        steps = [self._compile(node) for node in nodes]
        return lambda values: function(*(_number(step(values)) for step in steps))

    def _fold(self, function: Callable[..., Any], nodes: list[ast.expr]) -> _Step:
        return self._apply(lambda *operands: functools.reduce(function, operands), *nodes)

    def _chain(self, node: ast.expr) -> _Step:
        """a + b + c + … as a loop, since a sum of hundreds of variables would pass the recursion limit."""
        functions, operands = [], []
        while isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
            functions.append(_OPERATORS[type(node.op)])
            operands.append(node.right)
            node = node.left

        def run(total: Floats, *rest: Floats) -> Floats:
            for function, operand in zip(reversed(functions), rest, strict=True):
                total = function(total, operand)
            return total

        return self._apply(run, node, *reversed(operands))

    def _compare(self, op: ast.cmpop, left: ast.expr, right: ast.expr) -> _Step:
        function = _OPERATORS[type(op)]
        if not isinstance(op, ast.Eq | ast.NotEq):
            return self._apply(function, left, right)
        a, b = self._compile(left), self._compile(right)
        return lambda values: function(np.asarray(a(values), object), np.asarray(b(values), object))
