"""Cuts one line of a table into cells or names, with no knowledge of the lines around it."""

import csv
import re

from distmoea.simulators.numbers import is_number, is_value

# In the order in which they are tried: a comma may be a decimal mark. "" is white space.
_SEPARATORS = (";", "|", "\t", ",", "")
COMMENT = re.compile(r"\s*(?:#+|%+|!+|\$|//|(?i:variables\s*=))")
_WORD = re.compile(r'"[^"]*"|[^\s()\[\]]+')
_NAME_AND_UNIT = re.compile(r'"[^"]*"|\S+(?:\s+(?:\[[^\]]{0,40}\]|\([^)]{0,40}\)))?')
_UNIT = re.compile(r"\[[^\]]*\]$|\([^)]*\)$| / .*")
# A full fixed-width field leaves no space before the next one's minus sign.
_RUN_TOGETHER = re.compile(r"(?<=[0-9])(?=-[0-9]*\.[0-9])")
_LONGEST_HEADER = 2**18
# A line that is cut into such words is a title or a sentence, not a header.
_PROSE = {"=", "is", "are", "the", "of", "for", "with", "and", "versus", "vs", "vs.", "from"}


def _split(line: str, separator: str) -> list[str]:
    if not separator:
        return [word.strip('"') for word in _WORD.findall(_RUN_TOGETHER.sub(" ", line))]
    line = line.strip().strip("|") if separator == "|" else line
    try:
        quoted = '"' in line and next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        quoted = False
    return [cell.strip() for cell in quoted or line.split(separator)]


def cells_of(line: str, separator: str, width: int = 0) -> list[str]:
    """Without the empty cells that separators at the end of the line leave beyond `width`."""
    cells = _split(line, separator)
    while len(cells) > width and not cells[-1]:
        cells.pop()
    return cells


def separators_in(line: str) -> list[str]:
    return [separator for separator in _SEPARATORS if separator in line]


def as_headers(line: str) -> list[list[str]]:
    """The ways to cut a line into names. Only the rows below can tell which is right."""
    text = (line[comment.end() :] if (comment := COMMENT.match(line)) else line)[:_LONGEST_HEADER]
    ways = [cells_of(text, separator) for separator in separators_in(text)[:-1]]
    ways += [_NAME_AND_UNIT.findall(text), re.split(r"\s{2,}", text.strip()), text.split(), _split(text, "")]
    ways = [[name.strip("\"' ") for name in names] for names in ways]
    return [
        names for names in ways if 2 * sum(map(is_number, names)) < len(names) and _PROSE.isdisjoint(names)
    ]


def positions(names: list[str], wanted: str) -> list[int]:
    """Where the name stands: exactly, or else without its unit, or else in another letter case."""
    wanted = " ".join(wanted.split())
    full = [" ".join(name.split()) for name in names]
    bare = [_UNIT.sub("", name[:200]).strip() for name in full]
    for fold in (str, str.casefold):
        for spellings in (full, bare):
            if found := [i for i, name in enumerate(spellings) if fold(name) == fold(wanted)]:
                return found
    return []


def as_numbers(line: str, decimal: str | None) -> tuple[str, list[str]] | None:
    """The separator and cells of a line that is mostly numbers."""
    for separator in separators_in(line):
        cells = cells_of(line, separator)
        words = (word for cell in cells if not is_value(cell) for word in cell.split())
        if separator and (separator == decimal or any(map(is_number, words))):
            continue
        # "wing,1.5" is a row, but "Step 1" is not.
        if 2 * sum(map(is_value, cells)) + bool(separator) > len(cells) and any(map(is_number, cells)):
            return separator, cells
    return None
