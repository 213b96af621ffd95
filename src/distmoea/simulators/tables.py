"""Reads a column of a table that may sit among titles, units, comments, messages and other tables."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from distmoea.model.errors import EvaluationError, suggest
from distmoea.simulators.numbers import is_number, is_value
from distmoea.simulators.source import Found, Source

# In the order in which they are tried: a comma may be a decimal mark. "" is white space.
_SEPARATORS = (";", "|", "\t", ",", "")
_COMMENT = re.compile(r"\s*(?:#+|%+|!+|\$|//|(?i:variables\s*=))")
_MESSAGE = re.compile(r"\W*(?:warning|note|info|error)\b", re.IGNORECASE)
_WORD = re.compile(r'"[^"]*"|[^\s()\[\]]+')
_NAME_AND_UNIT = re.compile(r'"[^"]*"|\S+(?:\s+(?:\[[^\]]{0,40}\]|\([^)]{0,40}\)))?')
_UNIT = re.compile(r"\[[^\]]*\]$|\([^)]*\)$| / .*")
# A full fixed-width field leaves no space before the next one's minus sign.
_RUN_TOGETHER = re.compile(r"(?<=[0-9])(?=-[0-9]*\.[0-9])")
_LONGEST_HEADER = 2**18


def _split(line: str, separator: str) -> list[str]:
    if not separator:
        return [word.strip('"') for word in _WORD.findall(_RUN_TOGETHER.sub(" ", line))]
    line = line.strip().strip("|") if separator == "|" else line
    try:
        quoted = '"' in line and next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        quoted = False
    return [cell.strip() for cell in quoted or line.split(separator)]


def _cells(line: str, separator: str, width: int = 0) -> list[str]:
    """Without the empty cells that separators at the end of the line leave beyond `width`."""
    cells = _split(line, separator)
    while len(cells) > width and not cells[-1]:
        cells.pop()
    return cells


def _separators(line: str) -> list[str]:
    return [separator for separator in _SEPARATORS if separator in line]


def _as_headers(line: str) -> list[list[str]]:
    """The ways to cut a line into names. Only the rows below can tell which is right."""
    text = (line[comment.end() :] if (comment := _COMMENT.match(line)) else line)[:_LONGEST_HEADER]
    ways = [_cells(text, separator) for separator in _separators(text)[:-1]]
    ways += [_NAME_AND_UNIT.findall(text), re.split(r"\s{2,}", text.strip()), text.split(), _split(text, "")]
    ways = [[name.strip("\"' ") for name in names] for names in ways]
    return [names for names in ways if 2 * sum(map(is_number, names)) < len(names) and "=" not in names]


def _positions(names: list[str], wanted: str) -> list[int]:
    """Where the name stands: exactly, or else without its unit, or else in another letter case."""
    wanted = " ".join(wanted.split())
    full = [" ".join(name.split()) for name in names]
    bare = [_UNIT.sub("", name[:200]).strip() for name in full]
    for fold in (str, str.casefold):
        for spellings in (full, bare):
            if found := [i for i, name in enumerate(spellings) if fold(name) == fold(wanted)]:
                return found
    return []


@dataclass
class _Table:
    """The shape of a table, from its first row, and what has come between its rows since the last one."""

    separator: str
    values: list[bool]
    index: int
    names: list[str] | None = None
    gap: bool = False
    text: int = 0
    rival: int = 0

    def read(self, number: int, line: str) -> Found | None:
        """The line's value, if it is a row or what is left of one."""
        width = len(self.values)
        cells = _cells(line, self.separator, width)
        if not cells:
            return None
        if len(cells) == width:
            others = (i for i in range(width) if self.values[i] and i != self.index)
            if self.values[0]:
                is_row = is_value(cells[0]) or (not cells[0] and any(map(is_value, cells)))
            elif self.separator and not self.gap:
                is_row = True
            else:
                is_row = any(map(is_value, cells)) and all(is_value(cells[i]) for i in others)
            return Found(cells[self.index], number, line) if is_row else None
        starts_alike = is_value(cells[0]) or not self.values[0]
        cut = all(map(is_value, cells[1:-1])) and (is_value(cells[-1]) or cells[-1][:1] in "0123456789+-.*")
        in_kind = bool(self.separator) and self.separator in line and not self.gap
        if starts_alike and (cut or in_kind) and not self.text:
            return Found("", number, line, f"the row has {len(cells)} fields, not {width}")
        return None

    def note_text(self, number: int, line: str) -> None:
        if _MESSAGE.match(line):
            return
        if not _COMMENT.match(line):
            self.text = self.text or number
        if any(len(names) == len(self.values) for names in _as_headers(line)):
            self.rival = number


def _under_header(headers: deque[list[str]], wanted: str, line: str) -> _Table | None:
    for names in headers:
        for separator in _separators(line):
            cells = _cells(line, separator, len(names))
            if len(cells) != len(names) or any(mark in cells[0] for mark in ";|\t"):
                continue
            values, (index, *twins) = [is_value(cell) for cell in cells], _positions(names, wanted)
            if any(map(is_number, cells)) if separator else values[index] or values[0]:
                if twins:
                    found = ", ".join(repr(names[i]) for i in [index, *twins])
                    raise EvaluationError(
                        f"several columns fit {wanted!r}: {found}; give one's full name or position"
                    )
                return _Table(separator, values, index, names)
            if values[index] and set(cells[index]) != {"-"}:
                return _Table(separator, values, index, names)
    return None


def _numbers(line: str, decimal: str | None) -> tuple[str, list[str]] | None:
    """The separator and cells of a line that is mostly numbers."""
    for separator in _separators(line):
        cells = _cells(line, separator)
        count = sum(map(is_value, cells))
        spaced = any(is_number(word) for cell in cells if not is_value(cell) for word in cell.split())
        if (
            not (separator and spaced)
            and 2 * count + bool(separator) > len(cells) > 0
            and (separator, decimal) != (",", ",")
        ):
            return separator, cells
    return None


def _is_rule(line: str, table: _Table | None) -> bool:
    """A line of dashes or the like. A row in which every field overflowed is not one."""
    if line.strip(" \t-=_~+*|:,;"):
        return False
    return not ("*" in line and table and len(_cells(line, table.separator)) == len(table.values))


def column(source: Source, wanted: str | int, decimal: str | None) -> Iterator[Found]:
    """The column's cell in each row. Tables under a repeated header count as one."""
    table: _Table | None = None
    headers: deque[list[str]] = deque(maxlen=32)
    titles: deque[str] = deque(maxlen=32)
    key = wanted.split()[0].casefold() if isinstance(wanted, str) else None
    repeated, misfit, above, any_rows = None, "", "", False
    for number, line in source.lines():
        if not line.strip(' \t\f\xa0,;"'):
            if table:
                table.gap = True
            continue
        if _is_rule(line, table):
            continue
        if key and key in line.casefold():
            ways = [names for names in _as_headers(line) if _positions(names, str(wanted))]
            headers.extendleft(reversed(ways))
            if table and table.names in ways:
                repeated = Found("", number, line, "this header has no rows")
            if ways:
                continue
        plain = not _COMMENT.match(line) and not _MESSAGE.match(line)
        if plain and headers and (started := _under_header(headers, str(wanted), line)):
            table, repeated = started, None
            headers.clear()
        elif plain and not table and not (any_rows and key) and (row := _numbers(line, decimal)):
            separator, cells = row
            if isinstance(wanted, int) and abs(wanted) <= len(cells):
                table = _Table(
                    separator, [is_value(cell) for cell in cells], (wanted - (wanted > 0)) % len(cells)
                )
            elif headers or not misfit:
                misfit = _misfit(wanted, headers, above, number, len(cells))
                headers.clear()
        if not table:
            above = line
            titles.append(line.strip())
        elif not (found := plain and table.read(number, line)):
            if key or line.strip() not in titles:
                table.note_text(number, line)
        elif table.gap and (table.rival if key else source.skip and table.text):
            if not key:
                return
            table = None
        elif other := table.rival or (table.gap and table.text):
            hint = "read the value with a regex" if key else "set `after` to the text above the one to read"
            raise EvaluationError(f"cannot tell whether line {other} starts another table; {hint}")
        else:
            table.gap, table.text, any_rows = False, 0, True
            headers.clear()
            yield found
    if repeated:
        yield repeated
    if not any_rows:
        raise EvaluationError(
            f"the column {wanted!r} has no rows"
            if headers
            else misfit or f"no table with a column {wanted!r}"
        )


def _misfit(wanted: str | int, headers: deque[list[str]], above: str, number: int, width: int) -> str:
    """Why the first row of numbers is not the wanted table's."""
    if isinstance(wanted, int):
        return f"no column {wanted}: line {number} has {width} fields"
    if headers:
        return (
            f"line {number} has {width} fields, but the header with {wanted!r} has {len(headers[0])}; "
            "give the column's position instead"
        )
    names = next((names for names in _as_headers(above) if len(names) == width), None)
    return f"no column {wanted!r}; {suggest(wanted, names)}" if names else ""
