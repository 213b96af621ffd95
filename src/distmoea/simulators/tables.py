"""Reads a column of a table that may sit among titles, units, comments, messages and other tables."""

import re
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from distmoea.model.errors import EvaluationError, suggest
from distmoea.simulators.cells import COMMENT, as_headers, as_numbers, cells_of, positions, separators_in
from distmoea.simulators.numbers import is_value
from distmoea.simulators.source import Found, Source

_MESSAGE = re.compile(r"\W*(?:warning|note|info|error)\b", re.IGNORECASE)
_STARTS_AS_NUMBER = re.compile(r"[+-]?\.?[0-9]")


@dataclass
class _Break:
    """What has come since a table's last row. The numbers are those of lines, or 0."""

    blank: bool = False
    comment: int = 0
    text: int = 0
    rival: int = 0
    """A line with as many names as the table has columns: perhaps another table's header."""


@dataclass
class _Table:
    """A table's shape, from its first row. `values` tells which of that row's cells are numbers."""

    separator: str
    values: list[bool]
    index: int
    names: list[str] | None = None

    def read(self, number: int, line: str, since: _Break) -> Found | None:
        """The line's value if it is a row, or a fault if it is a row with the wrong number of fields."""
        width, labelled = len(self.values), not self.values[0]
        if not (cells := cells_of(line, self.separator, width)):
            return None
        in_kind = bool(self.separator) and self.separator in line and not since.blank
        if len(cells) == width:
            if labelled:
                others = (cells[i] for i in range(width) if self.values[i] and i != self.index)
                is_row = in_kind or (any(map(is_value, cells)) and all(map(is_value, others)))
            else:  # Not a row of totals, nor a sentence of as many words.
                is_row = is_value(cells[0]) or (not cells[0] and any(map(is_value, cells)))
            return Found(cells[self.index], number, line) if is_row else None
        if (since.blank and (since.text or since.comment)) or not (labelled or is_value(cells[0])):
            return None
        numeric = [is_value(cell) or bool(_STARTS_AS_NUMBER.match(cell)) for cell in cells[1:]]
        if (
            in_kind
            or (all(numeric) and (numeric or not labelled))
            or sum(numeric) >= (sum(self.values) if labelled else 1)
        ):
            return Found("", number, line, f"the row has {len(cells)} fields, not {width}")
        return None


class _Reader(ABC):
    """Takes a file's lines in order. Subclasses know how a table starts, and when another one does."""

    advice: str

    def __init__(self, decimal: str | None) -> None:
        self.decimal = decimal
        self.table: _Table | None = None
        self.since = _Break()
        self.misfit = ""
        self.finished = False

    def rows(self, source: Source) -> Iterator[Found]:
        for number, line in source.lines():
            if not line.strip(' \t\f\xa0,;"'):
                self.since.blank = True
            elif self._is_rule(line) or self._is_message(line) or self.is_heading(number, line):
                continue
            elif not COMMENT.match(line) and (found := self._row(number, line)):
                self.since = _Break()
                yield found
            elif self.finished:
                return
            else:
                self.note(number, line)

    def _is_rule(self, line: str) -> bool:
        """A line of dashes or the like. A row in which every field overflowed is not one."""
        if line.strip(" \t-=_~+*|:,;"):
            return False
        table = self.table
        return not ("*" in line and table and len(cells_of(line, table.separator)) == len(table.values))

    def _is_message(self, line: str) -> bool:
        """A warning among the rows. In a table whose rows have labels, it may as well be a row."""
        return bool(self.table and self.table.values[0] and _MESSAGE.match(line))

    def _row(self, number: int, line: str) -> Found | None:
        if started := self.start(number, line):
            self.table, self.since = started, _Break()
        if not self.table or not (found := self.table.read(number, line, self.since)):
            return None
        since = self.since
        if since.blank and self.ends_table():
            self.table = None
            return None
        if other := since.rival or (since.blank and since.text):
            raise EvaluationError(f"cannot tell whether line {other} starts another table; {self.advice}")
        return found

    def note(self, number: int, line: str) -> None:
        """A line that is not a row."""
        since = self.since
        if COMMENT.match(line):
            since.comment = number
        else:
            since.text = since.text or number
        if self.table and not since.rival and len(self.table.values) in map(len, as_headers(line)):
            since.rival = number

    @abstractmethod
    def is_heading(self, number: int, line: str) -> bool: ...

    @abstractmethod
    def start(self, number: int, line: str) -> _Table | None:
        """The table whose first row this is, if any."""

    @abstractmethod
    def ends_table(self) -> bool:
        """Whether rows after a blank line, and what followed it, are another table's."""


class _ByName(_Reader):
    """A table starts at the first row that fits a line above with the name in it."""

    advice = "read the value with a regex"

    def __init__(self, name: str, decimal: str | None) -> None:
        super().__init__(decimal)
        self._name, self._word = name, name.split()[0].casefold()
        # Lines since the last row that may be its header, the nearest first: number, text and names.
        self._headers = deque[tuple[int, str, list[str]]](maxlen=32)
        self._above = ""

    def rows(self, source: Source) -> Iterator[Found]:
        names = None
        for found in super().rows(source):
            names = self.table and self.table.names
            self._headers.clear()
            yield found
        if not names:
            empty = f"the column {self._name!r} has no rows" if self._headers else ""
            raise EvaluationError(empty or self.misfit or f"no table with a column {self._name!r}")
        for number, line, header in self._headers:
            if header == names:
                yield Found("", number, line, "this header has no rows")

    def is_heading(self, number: int, line: str) -> bool:
        if self._word not in line.casefold():
            return False
        ways = [names for names in as_headers(line) if positions(names, self._name)]
        self._headers.extendleft((number, line, names) for names in reversed(ways))
        return bool(ways)

    def start(self, number: int, line: str) -> _Table | None:
        for separator in separators_in(line) if self._headers else ():
            for at, _, names in sorted(self._headers, key=lambda header: separator not in header[1]):
                cells = cells_of(line, separator, len(names))
                if len(cells) == len(names) and (table := self._under(at, names, separator, cells)):
                    return table
        if not self.table and (self._headers or not self.misfit) and (row := as_numbers(line, self.decimal)):
            self.misfit = self._misfit(number, len(row[1]))
            self._headers.clear()
        return None

    def _under(self, at: int, names: list[str], separator: str, cells: list[str]) -> _Table | None:
        values, (index, *twins) = [is_value(cell) for cell in cells], positions(names, self._name)
        # In a line of units, a dash stands for none.
        solid = [value and bool(cell.strip("-")) for value, cell in zip(values, cells, strict=True)]
        if not (any(solid) if separator else solid[index] or solid[0]):
            return None
        if twins:
            found = ", ".join(repr(names[i]) for i in [index, *twins])
            raise EvaluationError(
                f"several columns fit {self._name!r}: {found}; give a full name or a position"
            )
        if (
            (old := self.table)
            and len(old.values) == len(names)
            and old.index != index
            and not self.since.blank
        ):
            raise EvaluationError(f"cannot tell whether line {at} is a header or a message; {self.advice}")
        return _Table(separator, values, index, names)

    def _misfit(self, number: int, width: int) -> str:
        """Why a row of numbers does not start the table."""
        if self._headers:
            header = f"the header with {self._name!r} has {len(self._headers[0][2])}"
            return f"line {number} has {width} fields, but {header}; give the column's position instead"
        names = next((names for names in as_headers(self._above) if len(names) == width), None)
        return f"no column {self._name!r}; {suggest(self._name, names)}" if names else ""

    def note(self, number: int, line: str) -> None:
        super().note(number, line)
        self._above = line

    def ends_table(self) -> bool:
        return bool(self.since.rival)


class _ByPosition(_Reader):
    """The table starts at the first line that is mostly numbers, and has enough of them."""

    advice = "set `after` to the text above the one to read"

    def __init__(self, position: int, decimal: str | None) -> None:
        super().__init__(decimal)
        self._position, self._one_block = position, False
        self._titles = deque[str](maxlen=32)

    def rows(self, source: Source) -> Iterator[Found]:
        self._one_block = bool(source.skip)
        yield from super().rows(source)
        if not (self.table or self.finished):
            raise EvaluationError(self.misfit or "no table of numbers")

    def is_heading(self, number: int, line: str) -> bool:
        """Whether it repeats a line from above the first row, as on each page of a listing."""
        return bool(self.table) and line.strip() in self._titles

    def start(self, number: int, line: str) -> _Table | None:
        if self.table or not (row := as_numbers(line, self.decimal)):
            return None
        (separator, cells), position = row, self._position
        if abs(position) <= len(cells):
            return _Table(
                separator, [is_value(cell) for cell in cells], (position - (position > 0)) % len(cells)
            )
        self.misfit = self.misfit or f"no column {position}: line {number} has {len(cells)} fields"
        return None

    def note(self, number: int, line: str) -> None:
        super().note(number, line)
        if not self.table:
            self._titles.append(line.strip())

    def ends_table(self) -> bool:
        self.finished = self._one_block and bool(self.since.text or self.since.rival)
        return self.finished


def column(source: Source, wanted: str | int, decimal: str | None) -> Iterator[Found]:
    """The column's cell in each row. Tables under a repeated header count as one."""
    return (_ByName(wanted, decimal) if isinstance(wanted, str) else _ByPosition(wanted, decimal)).rows(
        source
    )
