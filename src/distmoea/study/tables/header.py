"""Finding the header among a file's rows, and the study's names in the header."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from distmoea.model.definition import RESERVED, Definition
from distmoea.model.errors import InputError
from distmoea.study.tables.table import INVISIBLE, Table, is_blank, unmarked

# A numbered row of cells.
Row = tuple[int, Sequence[Any]]

# How many rows of titles and comments may stand above the header.
TITLE_ROWS = 200

_NUMBER = re.compile(r"\s*[+-]?[\d.,]+(?:[eE][+-]?\d+)?\s*")
_JOINTS = re.compile(r"[\s_]+|(?<=\w)-(?=\w)")
_UNIT = re.compile(r"(?:\[[^\[\]]*\]|\([^()]*\)|\s/\s\S+|,\s\S+|\sin\s\S+)\Z")
# Comment signs as numpy and Dakota write them, and the prefixes of Optuna's trials_dataframe().
_PREFIX = re.compile(r"\A(?:[#%]+|params_|values_|user_attrs_)")


class NoHeader(InputError):
    """No row names every variable. The best one names `found` of them."""

    def __init__(self, message: str, found: int = 0) -> None:
        super().__init__(message)
        self.found = found


def _key(text: str) -> str:
    return _JOINTS.sub("", unicodedata.normalize("NFKC", text.translate(INVISIBLE)).casefold())


def _bare(cell: str) -> str:
    return _PREFIX.sub("", unmarked(cell.strip()))


def has_unit(name: str, cell: str) -> bool:
    """Whether the header cell that stands for `name` does so only without its unit."""
    return _key(name) not in (_key(cell), _key(unmarked(cell.strip())), _key(_bare(cell)))


def holds_number(cells: Sequence[Any]) -> bool:
    return any(_NUMBER.fullmatch(c) if isinstance(c, str) else isinstance(c, int | float) for c in cells)


def listing(names: Iterable[object], most: int = 12) -> str:
    shown = [f"{name!r:.60}" for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if len(shown) > most else "")


def near_misses(missing: Sequence[str], unused: Sequence[str]) -> str:
    """The end of a message about names that have no column."""
    by_key = {_key(cell): cell for cell in unused}
    for name in missing[:12]:
        for near in difflib.get_close_matches(_key(name), by_key, n=1):
            return f" (is {by_key[near]!r:.60} meant to be {name!r}?)"
    return ""


class Names:
    """The study's names, and the cells of a header that stand for them."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        space = definition.space
        # A fixed variable has only one value, so it needs no column.
        self.needed = [space.names[i] for i in space.free]
        names = [*space.names, *definition.outputs, *definition.rules, *RESERVED]
        self._exact = {name: [name] for name in names}
        self._loose: dict[str, list[str]] = defaultdict(list)
        for name in names:
            self._loose[_key(name)].append(name)

    def match(self, header: Sequence[Any], exact: bool = False) -> dict[str, list[int]]:
        """For each name, the columns that spell it most closely. There are several if that is ambiguous."""
        spellings: list[tuple[dict[str, list[str]], Callable[[str], str]]] = [
            (self._exact, str if exact else unmarked),
            (self._exact, lambda cell: cell.translate(INVISIBLE).strip()),
            (self._loose, lambda cell: _key(unmarked(cell.strip()))),
            (self._loose, lambda cell: _key(_bare(cell))),
            (self._loose, lambda cell: _key(_UNIT.sub("", _bare(cell)))),
        ]
        found: dict[str, list[int]] = {}
        left = {i: str(cell) for i, cell in enumerate(header) if cell is not None}
        for names, spell in spellings[: 1 if exact else None]:
            new: dict[str, list[int]] = defaultdict(list)
            for i, cell in left.items():
                fits = [name for name in names.get(spell(cell), ()) if name not in found]
                # A column "Status" is the user's variable of that name before it is an export's.
                for name in [name for name in fits if name not in RESERVED] or fits:
                    new[name].append(i)
            found |= new
            taken = {i for columns in new.values() for i in columns}
            left = {i: cell for i, cell in left.items() if i not in taken and len(cell) < 300}
        return found

    def score(self, cells: Sequence[Any]) -> tuple[bool, int, int]:
        """Whether the row is a header, and how many variables and outputs it names."""
        found = self.match(cells)
        variables = sum(name in found for name in self.definition.variables)
        complete = variables > 0 and all(name in found for name in self.needed)
        return complete, variables, sum(name in found for name in self.definition.outputs)

    def columns(self, table: Table, exact: bool = False) -> dict[str, int]:
        """The one column of each name that has any."""
        owners: dict[int, str] = {}
        for name, (first, *others) in self.match(table.header, exact).items():
            for other in others:
                matters = name in self.definition.variables or name in (*self.definition.outputs, "status")
                if matters and list(table.columns[other]) != list(table.columns[first]):
                    both = " and ".join(f"{i + 1} ({table.header[i]!r})" for i in (first, other))
                    raise InputError(f"{table.name}: columns {both} could both be {name!r}; rename one")
            if owners.setdefault(first, name) != name:
                raise InputError(
                    f"{table.name}: column {table.header[first]!r} could be {owners[first]!r} or {name!r}; "
                    "spell it as the study does"
                )
        return {name: column for column, name in owners.items()}

    def no_header(self, where: str, cells: Sequence[Any]) -> NoHeader:
        """The error for a table whose nearest thing to a header is `cells`."""
        found = self.match(cells)
        missing = [name for name in self.needed or self.definition.variables if name not in found]
        used = {i for columns in found.values() for i in columns}
        unused = [str(cell) for i, cell in enumerate(cells) if i not in used and not is_blank(cell)]
        count = sum(name in found for name in self.definition.variables)
        if not used and not unused:
            return NoHeader(f"{where}: is empty")
        if not used and holds_number(cells):
            return NoHeader(f"{where}: has no header; add a first row that names {listing(missing)}")
        return NoHeader(
            f"{where}: no column for the variable{'s' * (len(missing) > 1)} {listing(missing)}"
            f"{near_misses(missing, unused)}; the columns are "
            f"{listing(str(cell) for cell in cells if not is_blank(cell))}",
            count,
        )

    def first_header(self, where: str, rows: Iterator[Row]) -> Row:
        """Takes rows up to the first that names the variables."""
        best: Sequence[Any] = ()
        best_score = (False, -1, -1)
        filled = (row for row in rows if not all(map(is_blank, row[1])))
        for _, (number, cells) in zip(range(TITLE_ROWS), filled, strict=False):
            if (score := self.score(cells))[0]:
                return number, cells
            if score > best_score:
                best, best_score = cells, score
        raise self.no_header(where, best)

    def sections(self, header: Sequence[Any], rows: Iterable[Row]) -> list[tuple[Sequence[Any], list[Row]]]:
        """Each header with its rows: files that were joined have several, and their columns may differ."""
        sections: list[tuple[Sequence[Any], list[Row]]] = [(header, [])]
        choices = {c for v in self.definition.variables.values() for c in getattr(v, "choices", ())}
        for row in rows:
            cells = row[1]
            if holds_number(cells) or not choices.isdisjoint(cells):
                sections[-1][1].append(row)
            elif not all(map(is_blank, cells)):
                if not self.score(cells)[0]:
                    sections[-1][1].append(row)
                elif cells != sections[-1][0]:
                    sections.append((cells, []))
        return sections


def tabulate(name: str, header: Sequence[Any], rows: Sequence[Row], separator: str = "") -> Table:
    """The rows as columns. Short rows are filled with empty cells, and long ones cut."""
    width = len(header)
    even = (c if len(c) == width else [*c[:width], *[""] * (width - len(c))] for _, c in rows)
    columns: list[Sequence[Any]] = list(zip(*even, strict=True)) or [()] * width
    titles = ["" if cell is None else str(cell) for cell in header]
    return Table(name, titles, columns, [number for number, _ in rows], separator=separator)
