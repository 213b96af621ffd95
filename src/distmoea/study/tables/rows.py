"""From a table's cells to designs: which rows are known, which are to be evaluated, and which are refused."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from distmoea.model.arrays import Bools, Floats
from distmoea.model.definition import RESERVED, Definition
from distmoea.model.outcome import plain, storable
from distmoea.model.variables import Choice, Integer
from distmoea.model.warm_start import WarmStart
from distmoea.study.tables.choices import read_choices
from distmoea.study.tables.header import has_unit, listing, near_misses
from distmoea.study.tables.numbers import ROUNDING, Numbers, shown
from distmoea.study.tables.table import Table, Unreadable, is_blank, unmarked

_STATUSES = {
    **dict.fromkeys(("", "ok", "pending", "done", "complete", "completed", "success", "converged"), "ok"),
    **dict.fromkeys(("failed", "fail", "failure", "error", "crashed", "aborted", "diverged"), "failed"),
    **dict.fromkeys(("timeout", "timed out", "time-out"), "timeout"),
}
_SUMMARIES = re.compile(r"(?i)\s*(?:(?:grand )?total|sum|mean|average|avg|median|std|min|max)(?:imum)?:?\s*")
_WHOLE = re.compile(r"-?(?:0|[1-9]\d{0,300})")
_IN_FULL, _MOST_RANGES = 20, 500


class Rows:
    """One table, read against a study. `found` gives the column of each name that has one."""

    def __init__(self, table: Table, found: Mapping[str, int], definition: Definition) -> None:
        self.table, self._found, self._definition = table, found, definition
        self.notes: list[str] = []
        # By row: the column at fault, if one is, and why.
        self._refused: dict[int, tuple[int | None, str]] = {r: (None, why) for r, why in table.faults.items()}
        self._incomplete: dict[int, tuple[int | None, str]] = {}
        used = set(found.values())
        self._unused = [i for i, title in enumerate(table.header) if i not in used and title.strip()]
        self._numbers = Numbers(table, dict(self._ranges()), self.notes)
        self._refuse_summaries()
        self._statuses = self._read_statuses()
        self._X = np.column_stack([self._read_variable(name) for name in definition.variables])
        self._Y = self._read_outputs()
        self._note_columns()

    @property
    def usable(self) -> Bools:
        usable = np.ones(len(self._X), dtype=bool)
        usable[list(self._refused)] = False
        return usable

    @cached_property
    def refused(self) -> dict[int, tuple[int | None, str]]:
        """Without the empty rows, which a frame may have and nobody misses."""
        columns = self.table.columns
        return {row: why for row, why in self._refused.items() if not all(is_blank(c[row]) for c in columns)}

    def refusals(self) -> list[str]:
        return self._lines(self.refused, "left out")

    def take(self, keep: Bools) -> WarmStart:
        rows = np.flatnonzero(keep).tolist()
        statuses = [self._statuses[row] for row in rows]
        errors = {i: self._reason(row) for i, row in enumerate(rows) if statuses[i] in ("failed", "timeout")}
        known = {i: row for i, row in enumerate(rows) if statuses[i] != "pending"}
        extras = {i: values for i, row in known.items() if self._is_export and (values := self._extras(row))}
        again = self._lines(
            {r: why for r, why in self._incomplete.items() if keep[r]}, "to be evaluated again"
        )
        return WarmStart(self._X[rows], self._Y[rows], statuses, errors, extras, self.notes + again)

    @property
    def _is_export(self) -> bool:
        """Only then are the other columns known to be outputs of the evaluation."""
        return "status" in self._found and "feasible" in self._found

    def _ranges(self) -> Iterable[tuple[int, tuple[float, float]]]:
        for name, column in self._found.items():
            variable = self._definition.variables.get(name)
            if isinstance(variable, Choice):
                if variable.numeric:
                    yield column, (float(min(variable.choices)), float(max(variable.choices)))
            elif variable:
                yield column, (variable.low, variable.high)
            elif name in self._definition.outputs:
                yield column, (-math.inf, math.inf)

    def _refuse(self, column: int, faults: Mapping[int, str]) -> None:
        for row, why in faults.items():
            self._refused.setdefault(row, (column, why))

    def _refuse_summaries(self) -> None:
        """A row of averages at the foot of a sheet would pass for a design that was evaluated."""
        if not self.table.columns or 0 in {c for name, c in self._found.items() if name != "id"}:
            return
        cells = self.table.columns[0]
        foot: dict[int, str] = {}
        for row in reversed(range(len(cells))):
            if not (isinstance(cells[row], str) and _SUMMARIES.fullmatch(cells[row])):
                self._refuse(0, foot)
                return
            foot[row] = f"{shown(cells[row])} marks a summary, not a design"

    def _read_statuses(self) -> list[str]:
        if "status" not in self._found:
            return ["ok"] * len(self.table.labels)
        cells = self.table.columns[self._found["status"]]
        words = ["" if is_blank(cell) else str(cell).strip().lower() for cell in cells]
        if unknown := {
            w: 0 for row, w in enumerate(words) if w not in _STATUSES and row not in self._refused
        }:
            self._note(f"ignored the status {listing(unknown)}; only 'failed' and 'timeout' mark a failure")
        return [_STATUSES.get(word, "ok") for word in words]

    def _read_variable(self, name: str) -> Floats:
        variable, column = self._definition.variables[name], self._found.get(name)
        if column is None:
            middle = 0.0 if isinstance(variable, Choice) else self._middle[name]
            return np.full(len(self.table.labels), middle)
        if isinstance(variable, Choice):
            codes, faults = read_choices(self.table, column, variable, self._numbers)
            self._refuse(column, faults)
            return codes
        values, faults = self._numbers.read(column)
        self._refuse(column, faults)
        whole, low, high = isinstance(variable, Integer), variable.low, variable.high
        codes = np.clip(np.rint(values) if whole else values, low, high) + 0.0
        slack = 1e-9 if whole else np.minimum(ROUNDING * np.abs(codes), 1e-3 * (high - low) or np.inf)
        for row in np.flatnonzero(~(np.abs(values - codes) <= slack)).tolist():
            cell, outside = self.table.columns[column][row], not low <= values[row] <= high
            why = f"is outside {low} to {high}" if outside else "is not a whole number"
            self._refuse(column, {row: _absent(cell) if np.isnan(values[row]) else f"{shown(cell)} {why}"})
        return codes

    @cached_property
    def _middle(self) -> dict[str, float]:
        space = self._definition.space
        return dict(zip(space.names, space.from_unit(np.full((1, len(space.free)), 0.5))[0], strict=True))

    def _read_outputs(self) -> Floats:
        """Also settles the statuses: a row that has not failed is known only with all its outputs."""
        columns = [self._found.get(name) for name in self._definition.outputs]
        Y = np.full((len(self._X), len(columns)), np.nan)
        ok = np.array([status == "ok" for status in self._statuses], dtype=bool)
        if None not in columns:
            for i, column in enumerate(c for c in columns if c is not None):
                Y[:, i], faults = self._numbers.read(column)
                self._refuse(column, {row: why for row, why in faults.items() if ok[row]})
                for row in np.flatnonzero(ok & np.isnan(Y[:, i])).tolist():
                    self._incomplete.setdefault(row, (column, _absent(self.table.columns[column][row])))
            outputs = [self.table.columns[c] for c in columns if c is not None]
            for row in [r for r in self._incomplete if all(is_blank(cells[r]) for cells in outputs)]:
                del self._incomplete[row]
        pending = ok & np.isnan(Y).any(axis=1)
        for row in np.flatnonzero(pending).tolist():
            self._statuses[row] = "pending"
        Y[pending | ~ok] = np.nan
        return Y

    def _reason(self, row: int) -> str:
        cell = (
            self.table.columns[self._found["failure_reason"]][row]
            if "failure_reason" in self._found
            else None
        )
        if is_blank(cell) and not (cell and self.table.verbatim):
            return f"{self._statuses[row]} before this run"
        return storable(str(cell) if self.table.verbatim else unmarked(str(cell)))

    def _extras(self, row: int) -> dict[str, Any]:
        table, extras = self.table, {}
        for column in self._unused:
            name, cell = table.header[column], table.columns[column][row]
            if not table.verbatim:
                name, cell = unmarked(name), self._typed(cell) if isinstance(cell, str) else cell
            if cell is not None and not isinstance(cell, Unreadable):
                extras[storable(name)] = plain(cell)
        return extras

    def _typed(self, text: str) -> Any:
        """The value that an export writes as `text`."""
        if not text or text.startswith("'"):
            return text[1:] if text else None
        if text.lower() in ("true", "false"):
            return text.lower() == "true"
        if (
            "," in text
            and self.table.separator != ","
            and self._numbers.marks == {","}
            and text[0] not in "[{"
        ):
            text = text.replace(",", ".") if re.fullmatch(r"-?\d+,\d+(?:[eE][+-]?\d+)?", text) else text
        try:
            return (
                json.loads(text) if text[0] in "[{" else int(text) if _WHOLE.fullmatch(text) else float(text)
            )
        except (ValueError, RecursionError):
            return text

    def _note(self, text: str) -> None:
        self.notes.append(f"{self.table.name}: {text}")

    def _note_columns(self) -> None:
        header, definition = self.table.header, self._definition
        unused = [header[i] for i in self._unused]
        missing = [name for name in definition.outputs if name not in self._found]
        if missing and (unused or len(missing) < len(definition.outputs)):
            hint = near_misses(missing, unused)
            self._note(f"no column for {listing(missing)}{hint}, so its designs are evaluated again")
        elif unused and not self._is_export:
            self._note(f"ignored the column{'s' * (len(unused) > 1)} {listing(unused)}")
        elif unused and not self.table.verbatim:
            self._note(f"kept {listing(unused)} as extra outputs")
        if units := [
            header[i] for name, i in self._found.items() if name not in RESERVED and has_unit(name, header[i])
        ]:
            self._note(f"took {listing(units)} to be in the study's units; nothing is converted")

    def _lines(self, faults: Mapping[int, tuple[int | None, str]], fate: str) -> list[str]:
        """The first few in full, and the rest by column."""
        table, rows, lines = self.table, sorted(faults), []
        for row in rows[:_IN_FULL]:
            column, why = faults[row]
            place = (
                f"{table.label_kind} {table.labels[row]}"
                if column is None
                else f"{table.place(row, column)}:"
            )
            lines.append(f"{table.name}: {place} {why} ({fate})")
        rest: dict[int | None, list[Any]] = defaultdict(list)
        for row in rows[_IN_FULL:]:
            rest[faults[row][0]].append(table.labels[row])
        for column, labels in rest.items():
            cause = "their number of cells" if column is None else f"column {table.header[column].strip()!r}"
            lines.append(
                f"{table.name}: {len(labels):,} more {fate} for {cause}: {table.label_kind} {_ranges(labels)}"
            )
        return lines


def _absent(cell: Any) -> str:
    return "is empty" if is_blank(cell) else f"{shown(cell)} is not a number"


def _ranges(labels: list[Any]) -> str:
    """3-5, 9 for 3, 4, 5, 9."""
    stretches = groupby(enumerate(labels), lambda pair: pair[1] - pair[0] if type(pair[1]) is int else pair)
    runs = [[label for _, label in stretch] for _, stretch in stretches]
    text = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:_MOST_RANGES])
    return text + ", …" * (len(runs) > _MOST_RANGES)
