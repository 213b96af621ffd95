"""Numbers as people write them, in any country. 1,234 and 1.234 are read only on evidence."""

import datetime
import math
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from distmoea.model.arrays import Floats
from distmoea.model.errors import InputError
from distmoea.study.tables.table import INVISIBLE, Table, Unreadable, unmarked

# Spreadsheets and Dakota save ten digits, which can carry a value on its bound just past it.
ROUNDING = 1e-9

_MISSING = frozenset(("", "-", "--", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "none", "null"))
_SIGNS = {
    **INVISIBLE,
    **dict.fromkeys(map(ord, "−‐‑‒–—"), "-"),
    **dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f"), " "),
    ord("’"): "'",
    # Full-width digits and signs. NFKC would also make 102 of 10².
    **{code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)},
}
_UNUSUAL = re.compile(r"[^0-9.,eE+-]")
_CURRENCY = re.compile(r"\A(-?)[$€£¥] *| *[$€£¥]\Z")
_FORTRAN = re.compile(r"(?<=[\d.])[dD](?=[+-]?\d+\Z)")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def _style(decimal: str, other: str) -> re.Pattern[str]:
    in_threes = rf"[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*"
    indian = rf"[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    return re.compile(rf"[+-]?(?:\d*|{in_threes}|{indian})(?:[{decimal}]\d*)?(?:[eE][+-]?\d+)?")


# By decimal mark.
_STYLES = {".": _style(".", ","), ",": _style(",", ".")}


def _tidied(cells: Sequence[Any]) -> Sequence[Any]:
    if set(map(type, cells)) == {str} and not _UNUSUAL.search("".join(cells)):
        return cells
    return [_tidy(cell) if isinstance(cell, str) and _UNUSUAL.search(cell) else cell for cell in cells]


def _tidy(text: str) -> str:
    text = unmarked(text.strip()).translate(_SIGNS).strip()
    return _FORTRAN.sub("e", _CURRENCY.sub(r"\1", text))


def _with_mark(text: str, mark: str) -> float:
    return float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))


def _marks_shown(cells: Sequence[Any]) -> set[str]:
    """The decimal marks that some cell can be read with, and not with the other."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    shown = set()
    for mark, other in (".,", ",."):
        if any(_STYLES[mark].fullmatch(text) and not _STYLES[other].fullmatch(text) for text in texts):
            shown.add(mark)
    return shown


def _number(cell: Any) -> float:
    """NaN for a missing value. Raises ValueError with the reason, to follow the value."""
    if type(cell) is float:
        return cell
    if cell is None or (isinstance(cell, str) and cell.lower() in _MISSING):
        return math.nan
    if isinstance(cell, str):
        for mark, style in _STYLES.items():
            if style.fullmatch(cell) and any(map(str.isdigit, cell.lower().partition("e")[0])):
                return _with_mark(cell, mark)
        if cell.endswith("%"):
            raise ValueError("is a percentage; write it as the number that the study uses")
    elif isinstance(cell, datetime.date | datetime.time):
        raise ValueError("is a date or time; a spreadsheet may have made it from a number")
    elif not isinstance(cell, bool | np.bool_ | bytes) and not isinstance(cell, np.complexfloating):
        try:
            return float(cell)
        except (TypeError, ValueError, OverflowError):
            pass
    raise ValueError("is not a number")


def shown(cell: Any) -> str:
    text = repr(cell) if isinstance(cell, str) else str(cell)
    return text if len(text) <= 60 else f"{text[:60]}…"


class Numbers:
    """Reads a table's columns. `ranges` has the columns that hold numbers, each with its bounds."""

    def __init__(self, table: Table, ranges: Mapping[int, tuple[float, float]], notes: list[str]) -> None:
        self._table, self._ranges, self._notes = table, ranges, notes

    def read(self, column: int) -> tuple[Floats, dict[int, str]]:
        """The values, NaN where there is none, and what is wrong with each cell that is not a number."""
        written = self._table.columns[column]
        cells = _tidied(written)
        values, faults = [], {}
        for row, cell in enumerate(cells):
            try:
                quick = type(cell) is str and "_" not in cell
                values.append(float(cell.replace(",", ".")) if quick else _number(cell))
            except ValueError:
                try:
                    values.append(_number(cell))
                except ValueError as error:
                    values.append(math.nan)
                    faults[row] = (
                        cell.reason if isinstance(cell, Unreadable) else f"{shown(written[row])} {error}"
                    )
        result = np.array(values, dtype=float)
        for mark, rows in self._doubtful(cells).items():
            if not self._is_decimal(mark, column, rows[0], cells):
                result[rows] = [float(cells[row].replace(mark, "")) for row in rows]
        faults.update(
            {row: f"{shown(written[row])} is not finite" for row in np.flatnonzero(np.isinf(result)).tolist()}
        )
        return result, faults

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that the table's numbers show."""
        return set().union(*(self._evidence(i, _tidied(self._table.columns[i])) for i in self._ranges))

    @cached_property
    def _has_commas(self) -> bool:
        return any("," in cell for i in self._ranges for cell in self._table.columns[i] if type(cell) is str)

    @staticmethod
    def _doubtful(cells: Sequence[Any]) -> dict[str, list[int]]:
        """The rows such as 1,234 and 1.234, by their mark."""
        rows: dict[str, list[int]] = {}
        for row, cell in enumerate(cells):
            if type(cell) is str and len(cell) < 9 and _EITHER.fullmatch(cell):
                rows.setdefault(cell[-4], []).append(row)
        return rows

    def _evidence(self, column: int, cells: Sequence[Any]) -> set[str]:
        """What the column's plain cases show or, failing that, the only reading that is within its bounds."""
        if (marks := _marks_shown(cells)) or column not in self._ranges:
            return marks
        low, high = self._ranges[column]
        texts = {cells[row] for rows in self._doubtful(cells).values() for row in rows}
        fitting = {mark for mark in _STYLES if any(low <= _with_mark(text, mark) <= high for text in texts)}
        return fitting if len(fitting) == 1 else set()

    def _is_decimal(self, mark: str, column: int, row: int, cells: Sequence[Any]) -> bool:
        table, text = self._table, cells[row]
        # Programs write points. Only semicolons, tabs or a decimal comma somewhere suggest another country.
        if mark == "." and table.separator not in (";", "\t") and not self._has_commas:
            return True
        marks = self._evidence(column, cells) or self.marks
        if marks == {mark}:
            return True
        place, grouped = f"{table.name}: {table.place(row, column)}", text.replace(mark, "")
        if len(marks) == 1:
            self._notes.append(f"{place}: read {text!r} as {grouped}, to match the table's other numbers")
            return False
        if mark == "." and not marks and table.separator != ";":
            self._notes.append(f"{place}: read {text!r} as a decimal, not as {grouped}")
            return True
        cause = "the table mixes decimal points and commas" if marks else "no other number shows which"
        other_way = ", or save the table as xlsx" if table.separator else ""
        raise InputError(
            f"{place}: {text!r} could be {text.replace(',', '.')} or {grouped}, and {cause}; "
            f"write such numbers as {text}0 or {grouped}{other_way}"
        )
