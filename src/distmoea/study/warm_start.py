"""Warm starts: the designs of earlier runs, files and Python objects, fitted to a study."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from distmoea.model.definition import Definition
from distmoea.model.designs import Designs, columns_of, front_of
from distmoea.model.errors import InputError
from distmoea.model.warm_start import WarmStart
from distmoea.study.tables import records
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
        from distmoea.store.reader import read_run

        run = read_run(source)
        source = run.designs(run.ordered_ids())
    notes: list[str] = []
    if isinstance(source, Designs):
        rows, part = _from_run(name, source, names, notes)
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


def _from_run(name: str, designs: Designs, names: Names, notes: list[str]) -> tuple[Rows, WarmStart]:
    """Its outputs hold only if this study has the same variables, whatever their bounds, and no new output.

    Otherwise its front is evaluated again: all its designs would use up the budget on known poor ones.
    """
    history, definition = designs._history, names.definition
    table = replace(
        records.from_columns(name, columns_of(designs)), labels=designs.ids.tolist(), label_kind="id"
    )
    found, old = names.columns(table, exact=True), history.definition.space
    if not any(variable in found for variable in definition.variables):
        raise InputError(f"{name}: has none of this study's variables, but {listing(old.names)}")
    varies = dict(
        zip(old.names, np.any(history.X[designs.ids] != history.X[designs.ids[:1]], axis=0), strict=True)
    )
    dropped = [
        variable for variable in old.names if variable not in (*definition.variables, *definition.outputs)
    ]
    changes = {
        "it varied {}, which this study lacks": [variable for variable in dropped if varies[variable]],
        "it lacks {}, here set to the middle value or first choice": [
            v for v in names.needed if v not in found
        ],
        "it has no output {}": [output for output in definition.outputs if output not in found],
    }
    reasons = [text.format(listing(changed)) for text, changed in changes.items() if changed]
    kept = [i for i, title in enumerate(table.header) if title in definition.variables] if reasons else []
    if reasons:
        notes.append(f"{name}: {'; '.join(reasons)}. So its best designs are evaluated again")
    else:
        kept = [i for i, title in enumerate(table.header) if title not in dropped]
        if unshared := [*dropped, *(v for v in definition.variables if v not in found)]:
            notes.append(f"{name}: only one of the studies has {listing(unshared)}; took it to be unchanged")
    table = replace(table, header=[table.header[i] for i in kept], columns=[table.columns[i] for i in kept])
    rows = Rows(table, names.columns(table, exact=True), definition)
    keep = rows.usable
    if reasons:
        best = front_of(history, designs.ids[keep])
        # With no feasible design, the nearest to feasible are the best there are.
        nearest = designs.ids[keep][np.argsort(designs.violation[keep], kind="stable")[:10]]
        keep = np.isin(designs.ids, best if len(best) else nearest)
    return rows, rows.take(keep)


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
