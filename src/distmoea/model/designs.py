"""A set of evaluated designs, as users see it."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distmoea.model.arrays import Bools, Floats, Ints
from distmoea.model.history import OK, STATUSES, History
from distmoea.model.pareto import non_dominated
from distmoea.model.variables import Choice


class Designs:
    """Rows of a run's history, in the user's units and signs. A failed design's objectives are NaN."""

    def __init__(self, history: History, ids: Ints, simulations: Path | None = None) -> None:
        self._history = history
        self._simulations = simulations
        self.ids = ids

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self.rows())

    def __repr__(self) -> str:
        return f"<{len(self)} designs>"

    @property
    def X(self) -> NDArray[Any]:
        """Floats, or objects if a choice is not a number."""
        space = self._history.definition.space
        text = any(isinstance(v, Choice) and not v.numeric for v in space.variables.values())
        X = np.empty((len(self), len(space.names)), dtype=object if text else float)
        for i, column in enumerate(space.columns(self._history.X[self.ids]).values()):
            X[:, i] = column
        return X

    @property
    def F(self) -> Floats:
        return self._history.Y[self.ids, : len(self._history.definition.objectives)]

    @cached_property
    def violation(self) -> Floats:
        """The sum of the amounts by which constraints are broken, each divided by its limit."""
        history = self._history
        return history.definition.violation(history.X[self.ids], history.Y[self.ids])

    @property
    def feasible(self) -> Bools:
        return np.asarray(self.violation == 0)

    def rows(self) -> list[dict[str, Any]]:
        """A dict for each design, with the columns of `distmoea export`. What is missing is None."""
        columns = columns_of(self)
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def to_pandas(self) -> Any:
        try:
            import pandas
        except ImportError:
            raise ImportError("to_pandas needs pandas: pip install pandas") from None
        return pandas.DataFrame(columns_of(self))

    def directories(self) -> list[Path | None]:
        """Each design's simulation directory, if it was kept."""
        root, names = self._simulations, map(self._history.directories.get, self.ids.tolist())
        return [root / name if root and name and (root / name).is_dir() else None for name in names]


def columns_of(designs: Designs) -> dict[str, list[Any]]:
    """id, status, feasible, variables, outputs, rules, extra outputs, proposed_by and failure_reason."""
    history, ids = designs._history, designs.ids
    definition, id_list, status = history.definition, ids.tolist(), history.ending["status"][ids]
    X, Y = history.X[ids], history.Y[ids].astype(object)
    Y[status != OK] = None
    extras = [history.extras.get(i, {}) for i in id_list]
    operators = list(history.operators)
    return {
        "id": id_list,
        "status": [STATUSES[code] for code in status.tolist()],
        "feasible": designs.feasible.tolist(),
        **{name: column.tolist() for name, column in definition.space.columns(X).items()},
        **dict(zip(definition.outputs, Y.T.tolist(), strict=True)),
        **dict(zip(definition.rules, definition.rule_values(X).T.tolist(), strict=True)),
        **{name: [row.get(name) for row in extras] for name in {key: 0 for row in extras for key in row}},
        "proposed_by": [operators[code] for code in history.operator[ids].tolist()],
        "failure_reason": [history.errors.get(i) for i in id_list],
    }


def front_of(history: History, ids: Ints) -> Ints:
    """The feasible non-dominated designs among `ids`, best in the first objective first."""
    definition = history.definition
    X = history.X[ids] if definition.rules else np.empty((len(ids), 0))
    ids = ids[definition.violation(X, history.Y[ids]) == 0]
    ids = ids[non_dominated(definition.minimised(history.Y[ids]))]
    front: Ints = ids[np.lexsort((ids, *definition.minimised(history.Y[ids]).T[::-1]))]
    return front
