"""Limits on designs, such as "mass <= 120" and "alloy = ti64"."""

import ast
import operator
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from distmoea.model.arrays import Bools
from distmoea.model.designs import Designs, columns_of
from distmoea.model.errors import InputError, suggest
from distmoea.model.expression import Expression
from distmoea.model.variables import finite

_Columns = Mapping[str, list[Any]]

_ORDERS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_SIMPLE = re.compile(r"\s*(.+?)\s*(<=|>=|==|!=|<|>|=)\s*(.*?)\s*", re.DOTALL)
_QUOTED = re.compile(r"""'[^']*'|"[^"]*\"""")
_COMPOUND = re.compile(r"\s(?:and|or)\s")
_EXAMPLE = 'such as "mass <= 120"'


def meets(designs: Designs, limits: Sequence[object]) -> Bools:
    """Which designs meet every limit. One that lacks an output meets no limit on it."""
    columns, met = columns_of(designs), np.ones(len(designs), dtype=bool)
    variables = designs._history.definition.variables
    choices = {name: list(getattr(variable, "choices", ())) for name, variable in variables.items()}
    for limit in limits:
        if not isinstance(limit, str):
            raise InputError(f"a limit must be text {_EXAMPLE}, not {limit!r:.80}")
        simple = _simple(limit.replace("≤", "<=").replace("≥", ">="), columns, choices)
        met &= _general(limit, columns) if simple is None else np.array(simple, dtype=bool)
    return met


def _simple(limit: str, columns: _Columns, choices: _Columns) -> list[bool] | None:
    """For a name, a sign and a value. Neither needs quotes, so a name such as "mass [kg]" works."""
    if not (match := _SIMPLE.fullmatch(limit)) or match[1] not in columns:
        return None
    name, sign, text = match.groups()
    cells, options = columns[name], choices.get(name, [])
    try:
        number = finite("a limit", float(text.replace("−", "-")))
    except ValueError:
        number = None
    if sign in _ORDERS:
        if number is None or any(not isinstance(cell, int | float | None) for cell in cells):
            return None
        return [cell is not None and _ORDERS[sign](cell, number) for cell in cells]
    word = text[1:-1] if _QUOTED.fullmatch(text) else text

    def is_named(value: Any) -> bool:
        if isinstance(value, bool):
            return text.lower() in (str(value).lower(), str(int(value)))
        return bool(value == word if isinstance(value, str) else value is not None and value == number)

    if not any(map(is_named, options or cells)):
        if text in columns or _COMPOUND.search(text) or (not options and number is None and word == text):
            return None
        if options:
            hint = suggest(word, map(str, options))
            raise InputError(f"in {limit!r}: {word!r} is not one of the choices of {name}; {hint}")
    return [cell is not None and is_named(cell) != (sign == "!=") for cell in cells]


def _general(limit: str, columns: _Columns) -> Bools:
    """For any comparison in the language of a study's expressions."""
    test = Expression(limit)
    test.require(columns, "a variable or an output")
    names = [name for name in test.names if name in columns]
    node = ast.parse(" ".join(limit.split()), mode="eval").body
    compares = isinstance(node, ast.Compare | ast.BoolOp) or isinstance(getattr(node, "op", None), ast.Not)
    if not names or not compares:
        raise InputError(f"{limit!r} is not a limit {_EXAMPLE}")
    met = np.array(
        [None not in row for row in zip(*map(columns.__getitem__, names), strict=True)], dtype=bool
    )
    met[met] = test({name: np.fromiter(columns[name], dtype=object)[met] for name in names}) == 1
    return met
