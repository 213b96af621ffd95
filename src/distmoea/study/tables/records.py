"""Tables from Python objects and JSON, whose cells have types already."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distmoea.model.definition import Definition
from distmoea.model.errors import InputError
from distmoea.study.tables.table import Table, check_size


def from_columns(name: str, columns: Mapping[Any, Sequence[Any]]) -> Table:
    if len(lengths := {len(cells) for cells in columns.values()}) > 1:
        raise InputError(f"{name}: the columns have different lengths, from {min(lengths)} to {max(lengths)}")
    labels = range(1, max(lengths, default=0) + 1)
    return Table(name, list(map(str, columns)), list(columns.values()), labels, verbatim=True)


def from_rows(name: str, rows: Sequence[Any]) -> Table:
    for number, row in enumerate(rows, start=1):
        if not isinstance(row, Mapping):
            raise InputError(f"{name}: row {number} must map names to values, not be {row!r:.80}")
    keys = {key: None for row in rows for key in row}
    check_size(name, len(rows), len(rows) * len(keys))
    return from_columns(name, {key: [row.get(key) for row in rows] for key in keys})


def from_mapping(name: str, data: Mapping[Any, Any]) -> Table:
    """A list for each name, or else one row."""
    if all(isinstance(v, list | tuple) or getattr(v, "ndim", 0) == 1 for v in data.values()):
        return from_columns(name, {key: list(values) for key, values in data.items()})
    return from_rows(name, [data])


def from_frame(name: str, frame: Any) -> Table:
    check_size(name, len(frame), frame.size)
    labels = frame.index.tolist()
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [cells.astype(object).where(cells.notna(), None).tolist() for _, cells in frame.items()]
    return Table(name, list(map(str, frame.columns)), columns, labels, "index", verbatim=True)


def from_array(name: str, array: NDArray[Any], definition: Definition) -> Table:
    """A row a design: the variables in the study's order, and perhaps the outputs after them."""
    check_size(name, len(np.atleast_1d(array)), array.size)
    if array.dtype.names:
        return from_columns(name, {key: np.atleast_1d(array[key]).tolist() for key in array.dtype.names})
    array, header = np.atleast_2d(array), [*definition.variables, *definition.outputs]
    if array.ndim != 2 or array.shape[1] not in (len(definition.variables), len(header)):
        raise InputError(
            f"{name}: an array needs {len(definition.variables)} columns (the variables) or {len(header)} "
            f"(the outputs too), not the shape {array.shape}"
        )
    return from_columns(name, dict(zip(header, array.T.tolist(), strict=False)))


def read_json(name: str, text: str) -> Table:
    """A list of objects as `distmoea export --json` writes it, an object a line, or an object of lists."""

    def checked(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(row := dict(pairs)) < len(pairs):
            twice = next(key for key, _ in pairs if row.pop(key, row) is row)
            raise InputError(f"an object has the key {twice!r} twice")
        return row

    check_size(name, text.count("\n"), text.count(","))
    decoder, values, end = json.JSONDecoder(object_pairs_hook=checked), [], 0
    try:
        while end < len(text):
            if text[end].isspace():
                end += 1
            else:
                value, end = decoder.raw_decode(text, end)
                values.append(value)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}: line {error.lineno}, column {error.colno}: not JSON: {error.msg}"
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: {error}") from None
    data = values[0] if len(values) == 1 else values
    if isinstance(data, dict):
        return from_mapping(name, data)
    return from_rows(name, data if isinstance(data, list) else [data])
