"""What every reader gives: a header, and the cells under it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from distmoea.model.errors import InputError

MAX_ROWS = 2_000_000
MAX_CELLS = 50_000_000

# Byte-order marks, zero-width spaces and direction marks come with pasted text, and NULs with padded.
INVISIBLE = dict.fromkeys(map(ord, "\0\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad\u202a\u202b\u202c"))

_FORMULA_TEXT = re.compile(r'="(.*)"', re.DOTALL)


@dataclass
class Table:
    """`labels` name the rows as their author sees them. `faults` are rows, by position, that cannot be read.

    `separator` is empty unless the cells were cut from text. With `verbatim`, text carries no marks.
    """

    name: str
    header: list[str]
    columns: list[Sequence[Any]]
    labels: Sequence[Any]
    label_kind: str = "row"
    separator: str = ""
    verbatim: bool = False
    faults: dict[int, str] = field(default_factory=dict)

    def place(self, row: int, column: int) -> str:
        return f"{self.label_kind} {self.labels[row]}, column {self.header[column].strip()!r}"


@dataclass(frozen=True)
class Unreadable:
    """Stands in a cell whose value the file does not hold."""

    reason: str


def unmarked(text: str) -> str:
    """Without what keeps a cell text in a spreadsheet: a leading apostrophe, or ="…"."""
    if text.startswith("'"):
        return text[1:]
    return match[1] if (match := _FORMULA_TEXT.fullmatch(text)) else text


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.translate(INVISIBLE).strip())


def check_size(name: str, rows: int, cells: int) -> None:
    for count, most, what in ((rows, MAX_ROWS, "rows"), (cells, MAX_CELLS, "cells")):
        if count > most:
            raise InputError(f"{name}: a table may have at most {most:,} {what}")
