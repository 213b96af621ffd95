"""Cells as choices, after a spreadsheet has made 7 of "007" or TRUE of true."""

import contextlib
import json
import math
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from distmoea.model.arrays import Floats
from distmoea.model.errors import suggest
from distmoea.model.variables import Choice, Value
from distmoea.study.tables.header import listing
from distmoea.study.tables.numbers import ROUNDING, Numbers, shown
from distmoea.study.tables.table import INVISIBLE, Table, Unreadable, is_blank, unmarked

# Excel writes booleans in its own language.
_TRUE = "true yes y t 1 1.0 wahr vrai verdadero vero verdadeiro waar sant sand tosi prawda pravda истина"
_FALSE = "false no n f 0 0.0 falsch faux falso onwaar falskt usann falsk epätosi fałsz nepravda ложь"


def _loose(value: Any) -> str:
    return " ".join(unicodedata.normalize("NFC", str(value).translate(INVISIBLE)).casefold().split())


def _exact(choices: Sequence[Value], verbatim: bool) -> dict[tuple[type, Any], int]:
    """Each choice as it is, and as an export writes it."""
    own = {(type(choice), choice): i for i, choice in enumerate(choices)}
    exported: dict[tuple[type, Any], int] = {
        (str, f"'{choice}" if isinstance(choice, str) else json.dumps(choice)): i
        for i, choice in enumerate(choices)
    }
    return exported | own if verbatim else own | exported


def read_choices(
    table: Table, column: int, variable: Choice, numbers: Numbers
) -> tuple[Floats, dict[int, str]]:
    """Each cell's index among the choices, and what is wrong with the cells that have none."""
    choices, cells = variable.choices, table.columns[column]
    exact = _exact(choices, table.verbatim)
    texts: dict[str, list[int]] = defaultdict(list)
    truths: dict[str, list[int]] = {}
    values = np.full(len(choices), np.nan)
    for i, choice in enumerate(choices):
        if isinstance(choice, bool):
            truths |= {word: [i] for word in (_TRUE if choice else _FALSE).split()}
            continue
        if isinstance(choice, str):
            texts[_loose(choice)].append(i)
        with contextlib.suppress(ValueError, OverflowError):
            values[i] = float(choice) if "_" not in str(choice) else math.nan

    @cache
    def as_numbers() -> list[float]:
        return numbers.read(column)[0].tolist() if np.isfinite(values).any() else [math.nan] * len(cells)

    def identify(row: int) -> int | str:
        """The choice's index, or what is wrong."""
        cell = cells[row].item() if isinstance(cells[row], np.generic) else cells[row]
        if isinstance(cell, Unreadable):
            return cell.reason
        if isinstance(cell, Value) and (type(cell), cell) in exact:
            return exact[type(cell), cell]
        if is_blank(cell) or (isinstance(cell, float) and math.isnan(cell)):
            return exact.get((str, ""), "is empty")
        word = _loose(unmarked(cell.strip()) if isinstance(cell, str) else cell)
        fits = None if type(cell) in (int, float) else texts.get(word) or texts.get(_loose(cell))
        if not fits and math.isfinite(number := as_numbers()[row]):
            gap = np.abs(values - number)
            # Ten digits of a fraction are enough, but a part number must be exact.
            near = (gap <= ROUNDING * abs(number)) & (values != np.rint(values))
            fits = np.flatnonzero(gap == 0).tolist() or np.flatnonzero(near).tolist()
        fits = fits or truths.get(word, [])
        if len(fits) > 1:
            return f"{shown(cell)} could be any of {listing(choices[i] for i in fits)}"
        hint = "" if fits else suggest(str(cell)[:200], map(str, choices))
        return fits[0] if fits else f"{shown(cell)} is not one of the choices; {hint}"

    codes, faults = np.full(len(cells), np.nan), {}
    seen: dict[tuple[type, str], int | str] = {}
    for row, cell in enumerate(cells):
        if (key := (type(cell), str(cell))) not in seen:
            seen[key] = identify(row)
        if isinstance(found := seen[key], str):
            faults[row] = found
        else:
            codes[row] = found
    return codes, faults
