"""The designs, in columns, for the parallel coordinates and the table."""

from typing import Any

import numpy as np

from distmoea.analysis.report.view import MOST_EXTRAS, View
from distmoea.analysis.report.wording import short
from distmoea.model.designs import columns_of
from distmoea.model.variables import Choice, Real

_AXES = 11
_SETS = ("front", "dominated", "infeasible", "failed")


def _column(name: str, group: str, values: list[Any], shown: bool = False) -> dict[str, Any]:
    """Numbers stay as they are, and anything else becomes indices into its distinct texts."""
    column = {"name": short(name), "group": group, "shown": shown}
    present = [value for value in values if value is not None]
    if all(type(value) is float or (type(value) is int and abs(value) <= 2**53) for value in present):
        whole = all(type(value) is int for value in present)
        return column | {"values": np.array(values, dtype=float), "whole": whole}
    texts = [None if value is None else short(value) for value in values]
    labels = {text: i for i, text in enumerate(sorted({text for text in texts if text is not None}))}
    return column | {"values": [None if t is None else labels[t] for t in texts], "labels": list(labels)}


def explorer(view: View, strongest: list[str]) -> dict[str, Any]:
    """`strongest` ranks the variables, for when not all of them fit on the page."""
    definition, ids = view.definition, view.held
    designs = view.run.designs(ids)
    table = columns_of(designs)
    space = definition.space
    limited = [name for name in definition.constraints if name not in view.objectives]
    free = strongest or [space.names[i] for i in space.free]
    # Variables come before constraints, but leave them a few places.
    room = max(_AXES - len(view.objectives), 2)
    variables = free[: room - min(len(limited), room // 3)]
    shown = {*view.objectives, *variables, *limited[: room - len(variables)]}

    def column(name: str, group: str, **more: Any) -> dict[str, Any]:
        return _column(name, group, table[name], name in shown) | more

    limits = {name: np.array([c.low, c.high]) for name, c in definition.constraints.items()}
    columns = [
        column(name, "Objectives", sense=definition.objectives[name], limits=limits.get(name))
        for name in view.objectives
    ]
    for (name, variable), codes in zip(space.variables.items(), view.history.X[ids].T, strict=True):
        if isinstance(variable, Choice) and not variable.numeric:
            scale = {"values": codes, "labels": [short(choice) for choice in variable.choices]}
        else:
            ends = variable.choices if isinstance(variable, Choice) else (variable.low, variable.high)
            scale = {"range": [min(ends), max(ends)], "log": isinstance(variable, Real) and variable.log}
        columns.append(column(name, "Variables", **scale))
    columns += [column(name, "Constraints", limits=limits[name]) for name in limited]
    columns += [column(name, "Other outputs") for name in view.extras[:MOST_EXTRAS] if name in table]
    # With no feasible design, the violation is what there is to sort by.
    nearest_first = len(view.infeasible) > 0 and not len(view.front)
    sort = len(columns) if nearest_first else 0
    columns += [
        _column("violation", "Record", [v or None for v in view.violation[ids].tolist()], nearest_first),
        _column("proposed_by", "Record", table["proposed_by"]),
        _column("directory", "Record", [path and str(path) for path in designs.directories()]),
        _column(
            "failure_reason", "Record", [text and text.partition("\n")[0] for text in table["failure_reason"]]
        ),
    ]

    sets = np.full(view.history.issued, _SETS.index("failed"))
    for name, members in (("infeasible", view.ok), ("dominated", view.feasible), ("front", view.front)):
        sets[members] = _SETS.index(name)
    return {
        "ids": ids,
        "sets": sets[ids],
        "totals": np.bincount(sets[view.ids], minlength=len(_SETS)),
        "columns": columns,
        "sort": sort,
        "picks": [[design, short(reason)] for design, reason in view.picks.items()],
    }
