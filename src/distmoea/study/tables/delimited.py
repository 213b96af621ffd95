"""Tables in text: CSV in any dialect, TSV, and columns of words such as Dakota's tabular files."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING

from distmoea.model.errors import InputError
from distmoea.model.limits import MAX_FILE_BYTES
from distmoea.study.tables.header import TITLE_ROWS, Names, Row, holds_number, tabulate
from distmoea.study.tables.table import Table, check_size, is_blank

if TYPE_CHECKING:
    from _csv import Reader

_SEPARATORS = (",", ";", "\t", "|", " ")
_HEAD_CHARACTERS = 4_000_000


def read_delimited(name: str, text: str, names: Names) -> list[Table]:
    check_size(name, max(text.count("\n"), text.count("\r")), 0)
    lines = io.StringIO(text, newline="").readlines()
    # An export's cell may hold a long list, and the limit is the whole process's.
    usual = csv.field_size_limit(MAX_FILE_BYTES)
    try:
        start, separator = _find_header(name, lines, names)
        rows = _rows(name, lines, start, separator)
        _, header = next(rows)
        check_size(name, 0, max(len(lines) * len(header), text.count(separator) if separator != " " else 0))
        sections = names.sections(header, rows)
    except csv.Error as error:
        raise InputError(f"{name}: {error}") from None
    finally:
        csv.field_size_limit(usual)
    tables = []
    for header, body in sections:
        table = tabulate(name, header, body, separator if len(header) > 1 else "")
        cut = body is sections[-1][1] and not text.endswith(("\n", "\r"))
        table.faults.update(_ragged(header, [cells for _, cells in body], separator, names, cut))
        tables.append(table)
    return tables


def _records(lines: Iterable[str], separator: str, strict: bool = False) -> "Reader":
    if separator == " ":
        lines = (line.replace("\t", " ").replace("\xa0", " ").strip() for line in lines)
        lines = (line.removeprefix("# ").removeprefix("% ") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _find_header(name: str, lines: list[str], names: Names) -> tuple[int, str]:
    """The line and separator that name most of the study, and give the rows below as many cells.

    Each line is tried afresh, so a stray quote in a title does no harm.
    """
    head, size = [], 0
    for line in islice(lines, 5 * TITLE_ROWS):
        if (size := size + len(line)) > _HEAD_CHARACTERS:
            break
        head.append(line)
    if lines and not head:
        raise InputError(f"{name}: its first line has {len(lines[0]):,} characters; this is not a table")
    # Excel takes a first line such as sep=; for the separator.
    hint = head[0].strip('"\r\n') if head else ""
    declared = len(hint) > 4 and hint[:4].lower() == "sep=" and hint[4] not in '"\r\n'
    separators = dict.fromkeys((hint[4], *_SEPARATORS) if declared else _SEPARATORS)
    best: tuple[float, ...] = ()
    header: list[str] = []
    start, chosen = 0, ","
    for number in [i for i in range(declared, len(head)) if head[i].strip()][:TITLE_ROWS]:
        if best and best[0] and holds_number(next(_records(head[number:], chosen))):
            break
        for separator in separators:
            records = (cells for cells in _records(head[number:], separator) if cells)
            cells = next(records, [])
            complete, variables, outputs = names.score(cells)
            below = [len(row) == len(cells) for row in islice(records, 20 if complete else 0)]
            even = sum(below) / max(len(below), 1)
            if (score := (complete, variables, even > 0.5, outputs, even)) > best:
                best, start, chosen, header = score, number, separator, cells
    if not best or not best[0]:
        if not any(best) and header:
            header = next(_records(head[start:], max(separators, key=head[start].count)))
        raise names.no_header(name, header)
    return start, chosen


def _rows(name: str, lines: list[str], start: int, separator: str) -> Iterator[Row]:
    """Numbered as a spreadsheet shows them, where a cell with line breaks is still one row."""
    reader, done = _records(islice(lines, start, None), separator), 0
    for number, cells in enumerate(reader, start=start + 1):
        if reader.line_num > done + 1:
            # A quote left open would swallow the rows after it, unseen.
            try:
                next(_records(lines[start + done : start + reader.line_num], separator, strict=True))
            except csv.Error:
                raise InputError(f'{name}: row {number} opens a quote (") and does not close it') from None
        done = reader.line_num
        yield number, cells


def _ragged(
    header: Sequence[str], rows: list[Sequence[str]], separator: str, names: Names, cut: bool
) -> Iterator[tuple[int, str]]:
    """The rows whose cells may have slipped into other columns. With `cut`, the last has no line end."""
    width, lengths = len(header), Counter(map(len, rows))
    if set(lengths) <= {width}:
        return
    usual = lengths.most_common(1)[0][0]
    found = names.match(header)
    variables_end = 1 + max(found[name][0] for name in names.definition.variables if name in found)
    # Where the last cell may be empty, one more empty cell can be a decimal comma that split a number.
    may_slip = separator == "," and any(len(cells) == width and is_blank(cells[-1]) for cells in rows)
    for row, cells in enumerate(rows):
        count = f"has {len(cells)} cell{'s' * (len(cells) > 1)}, but the header has {width}"
        if len(cells) > width:
            if not all(map(is_blank, cells[width:])) or (may_slip and len(cells) != usual):
                yield row, count + ("; a number or text with a comma needs quotes" * (separator == ","))
        elif len(cells) not in (width, variables_end):
            if separator == " ":
                yield row, f"{count}, and spaces do not show which is missing"
            elif cut and row == len(rows) - 1 and usual == width:
                yield row, f"{count}; the file seems cut short"
