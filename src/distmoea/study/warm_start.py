"""Warm starts: the designs of earlier runs, files and Python objects, fitted to a study."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from distmoea.model.definition import Definition
from distmoea.model.designs import Designs
from distmoea.model.errors import InputError
from distmoea.model.warm_start import WarmStart
from distmoea.store.reader import read_run
from distmoea.study.tables import records
from distmoea.study.tables.earlier import read_earlier
from distmoea.study.tables.files import read_file
from distmoea.study.tables.header import Names, holds_number, listing
from distmoea.study.tables.rows import Rows
from distmoea.study.tables.table import Table


def read_warm_start(source: object, definition: Definition) -> WarmStart:
    """`source` is a path, rows from Python, or a list of such. Each must give at least one design."""
    names = Names(definition)
    return _join([_read(name, item, names) for name, item in _sources("warm_start", source)])


def _sources(name: str, source: Any) -> Iterator[tuple[str, Any]]:
    """Each source with its name: a Path, Designs, a frame, an array, a mapping, or a list of mappings."""
    # A Result, which this layer cannot import.
    if isinstance(getattr(source, "history", None), Designs):
        source = source.history
    if isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(source))
        yield str(path), path
    elif isinstance(source, Designs | Mapping | np.ndarray) or hasattr(source, "reset_index"):
        yield (
            name,
            source.to_dict() if getattr(source, "ndim", 0) == 1 and hasattr(source, "to_dict") else source,
        )
    elif isinstance(source, Iterable) and not isinstance(source, bytes) and not hasattr(source, "read"):
        items = list(source)
        if not items:
            raise InputError(f"{name}: is empty")
        if all(isinstance(item, Mapping) for item in items):
            yield name, items
        elif all(isinstance(item, list | tuple) and holds_number(item) for item in items):
            if len(set(map(len, items))) > 1:
                raise InputError(f"{name}: its rows have different lengths")
            yield name, np.array(items, dtype=object)
        else:
            for index, item in enumerate(items):
                yield from _sources(f"{name}[{index}]", item)
    else:
        raise InputError(
            f"{name}: expected a path, a Result, a frame, an array or a list of dicts, not {source!r:.80}"
        )


def _read(name: str, source: Any, names: Names) -> WarmStart:
    if isinstance(source, Path) and os.path.isdir(source):
        run = read_run(source)
        source = run.designs(run.ordered_ids())
    notes: list[str] = []
    if isinstance(source, Designs):
        rows, part = read_earlier(name, source, names, notes)
        read, parts = [rows], [part]
    else:
        read = [_rows_of(table, names, notes) for table in _tables(name, source, names, notes)]
        parts = [rows.take(rows.usable) for rows in read]
    taken, refusals = _join(parts), [line for rows in read for line in rows.refusals()]
    if not taken.statuses:
        problem = "none of its designs can be used" if refusals else "holds no designs"
        raise InputError("\n".join([f"{name}: {problem}", *notes, *taken.notes, *refusals]))
    count = Counter(taken.statuses)
    kinds = {
        "known": count["ok"],
        "known to fail": count["failed"] + count["timeout"],
        "to evaluate": count["pending"],
    }
    summary = f"{name}: took {len(taken.statuses):,} design{'s' * (len(taken.statuses) > 1)}"
    summary += f" ({', '.join(f'{number:,} {kind}' for kind, number in kinds.items() if number)})"
    if refused := sum(len(rows.refused) for rows in read):
        summary += f" and left out {refused:,}"
    return replace(taken, notes=[summary, *dict.fromkeys([*notes, *taken.notes]), *refusals])


def _tables(name: str, source: Any, names: Names, notes: list[str]) -> list[Table]:
    if isinstance(source, Path):
        return read_file(source, names, notes)
    if isinstance(source, np.ndarray):
        return [records.from_array(name, source, names.definition)]
    if isinstance(source, Mapping):
        return [records.from_mapping(name, source)]
    return [(records.from_rows if isinstance(source, list) else records.from_frame)(name, source)]


def _rows_of(table: Table, names: Names, notes: list[str]) -> Rows:
    if not names.score(table.header)[0]:
        raise names.no_header(table.name, table.header)
    found = names.columns(table)
    if fixed := [name for name in names.definition.variables if name not in found]:
        notes.append(f"{table.name}: no column for {listing(fixed)}; took the value that the study fixes")
    return Rows(table, found, names.definition)


def _join(parts: list[WarmStart]) -> WarmStart:
    starts = np.cumsum([0, *(len(part.X) for part in parts[:-1])]).tolist()
    placed = list(zip(starts, parts, strict=True))
    return WarmStart(
        np.vstack([part.X for part in parts]),
        np.vstack([part.Y for part in parts]),
        [status for part in parts for status in part.statuses],
        {start + row: error for start, part in placed for row, error in part.errors.items()},
        {start + row: values for start, part in placed for row, values in part.extras.items()},
        [note for part in parts for note in part.notes],
    )
