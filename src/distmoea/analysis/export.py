"""Designs as CSV or JSON. Floats are exact, and a warm start reads either back as the same data."""

import io
import json
import math
import re
from collections.abc import Callable
from typing import Any, TextIO

from distmoea.model.designs import Designs, columns_of
from distmoea.model.run import Run
from distmoea.store.files import replace

FRONT = "front.csv"

# Text that a spreadsheet would run as a formula (full-width signs too), or that a reader would trim.
_UNSAFE = re.compile(r"\A(?:[=+\-@＝＋－＠'\s]|\Z)|\s\Z")
_NEEDS_QUOTES = re.compile('[",;\t\r\n]')


def write_csv(designs: Designs, stream: TextIO) -> None:
    """A leading apostrophe marks a cell as text, as it does in a spreadsheet."""
    columns, variables = columns_of(designs), designs._history.definition.variables
    cells = []
    for name, values in columns.items():
        # A choice such as "007" needs no mark, unless a number is among the choices too.
        choices = getattr(variables.get(name), "choices", [None])
        known_text = all(isinstance(choice, str) for choice in choices)
        cells.append(map(_speller(known_text), values))
    stream.write(",".join(map(_speller(known_text=True), columns)) + "\n")
    stream.writelines(",".join(row) + "\n" for row in zip(*cells, strict=True))


def write_json(designs: Designs, stream: TextIO) -> None:
    """A list of objects, one a line."""
    stream.write("[")
    stream.writelines(f"{',' if index else ''}\n{json_line(row)}" for index, row in enumerate(designs))
    stream.write("\n]\n")


def json_line(value: Any) -> str:
    """JSON has no NaN or infinity, so an extra output with such a value becomes null."""
    try:
        return json.dumps(value, allow_nan=False)
    except ValueError:
        return json.dumps(json.loads(json.dumps(value), parse_constant=lambda _: None))


def save_front(run: Run) -> None:
    """Replaces the run directory's front.csv in one step, so that a reader never sees half of it."""
    if run.directory is not None:
        write_csv(run.designs(run.front_ids()), text := io.StringIO())
        replace(run.directory / FRONT, text.getvalue().encode(errors="backslashreplace"))


def _speller(known_text: bool) -> Callable[[Any], str]:
    def spell(value: Any) -> str:
        if isinstance(value, float):
            # A spreadsheet would take -inf for a formula, but shows this as a number that overflowed.
            return "-1e999" if value == -math.inf else repr(value)
        if value is None:
            return ""
        if not isinstance(value, str):
            text = json.dumps(value, ensure_ascii=False) if type(value) is not int else str(value)
        elif _UNSAFE.search(value) or (not known_text and _looks_typed(value)):
            text = f"'{value}"
        else:
            text = value
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text

    return spell


def _looks_typed(text: str) -> bool:
    """Whether the text is also how a number, a boolean, a list or a dict is written."""
    try:
        json.loads(text) if text[0] in "[{" else float(text)
    except (ValueError, RecursionError):
        return text.lower() in ("true", "false")
    return True
