"""An earlier run's designs, when the study may have changed since."""

from dataclasses import replace

import numpy as np

from distmoea.model.designs import Designs, columns_of, front_of
from distmoea.model.errors import InputError
from distmoea.model.warm_start import WarmStart
from distmoea.study.tables.header import Names, listing
from distmoea.study.tables.records import from_columns
from distmoea.study.tables.rows import Rows

_NEAREST = 10


def read_earlier(name: str, designs: Designs, names: Names, notes: list[str]) -> tuple[Rows, WarmStart]:
    """Its outputs hold if this study has the same variables, whatever their bounds, and no new output.

    Otherwise only its front is taken, to be evaluated again: the rest would spend the budget on poor designs.
    """
    history, definition, columns = designs._history, names.definition, columns_of(designs)
    space, old = definition.space, history.definition.variables
    if not any(variable in columns for variable in space.names):
        raise InputError(f"{name}: has none of this study's variables, but {listing(old)}")
    wanted, free = {*space.names, *definition.outputs}, set(names.needed)
    dropped = [variable for variable in old if variable not in wanted]
    fixed = {key: value for key, value in space.values(space.low).items() if key not in free}
    moved = [variable for variable, value in fixed.items() if value not in columns.get(variable, [value])]
    changes = {
        "it varied {}, which this study lacks": [v for v in dropped if len(set(columns[v])) > 1],
        "it lacks {}, here set to the middle or first choice": [v for v in names.needed if v not in columns],
        "this study fixes {} at a new value": moved,
        "it has no output {}": [output for output in definition.outputs if output not in columns],
    }
    if reasons := [text.format(listing(changed)) for text, changed in changes.items() if changed]:
        notes.append(f"{name}: {'; '.join(reasons)}. So its best designs are evaluated again")
        columns = {key: cells for key, cells in columns.items() if key in space.variables}
    elif unshared := [*dropped, *(variable for variable in fixed if variable not in columns)]:
        notes.append(f"{name}: only one of the studies has {listing(unshared)}; took it to be unchanged")
    for variable in (*dropped, *moved):
        columns.pop(variable, None)
    table = replace(from_columns(name, columns), labels=designs.ids.tolist(), label_kind="id")
    rows = Rows(table, names.columns(table, exact=True), definition)
    keep = rows.usable
    if reasons:
        best = front_of(history, designs.ids[keep])
        # With no feasible design, the nearest to feasible are the best there are.
        nearest = designs.ids[keep][np.argsort(designs.violation[keep], kind="stable")[:_NEAREST]]
        keep = np.isin(designs.ids, best if len(best) else nearest)
    return rows, rows.take(keep)
