"""One small study, its clean table, and runs made without a driver."""

import numpy as np

from distmoea.model.constraints import AtMost
from distmoea.model.definition import Definition
from distmoea.model.history import History
from distmoea.model.outcome import Outcome, read_outputs
from distmoea.model.run import Run
from distmoea.model.variables import Choice, Integer, Real
from distmoea.study.warm_start import read_warm_start

VARIABLES = {"wall_width": Real(1, 10), "plies": Integer(2, 12), "alloy": Choice(["al_7075", "Stähl", "007"])}
BEAM = Definition(VARIABLES, {"mass": "min", "stiffness": "max"}, {"stress": AtMost(250)})

HEADER = ["wall_width", "plies", "alloy", "mass", "stiffness", "stress"]
ROWS = [
    [1.5, 2, "al_7075", 12.25, 1234.5, 200.0],
    [2.125, 4, "Stähl", 1.234, 2500.0, -0.5],
    [9.75, 12, "007", 130.5, 1250000.75, 2.5e-07],
    [3.0, 3, "al_7075", None, None, None],
]
X = [[1.5, 2, 0], [2.125, 4, 1], [9.75, 12, 2], [3, 3, 0]]


def text_of(rows=(HEADER, *ROWS), separator=",", decimal="."):
    def spell(cell):
        return "" if cell is None else cell if isinstance(cell, str) else str(cell).replace(".", decimal)

    return "".join(separator.join(map(spell, row)) + "\n" for row in rows)


CLEAN = text_of()


def read(folder, content, definition=BEAM, name="old.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_warm_start(folder / name, definition)


def assert_clean(warm):
    """The designs of ROWS, and no row refused."""
    assert warm.X.tolist() == X
    np.testing.assert_array_equal(warm.Y, np.array([row[3:] for row in ROWS], dtype=float))
    assert (warm.statuses, warm.errors, warm.extras) == (["ok", "ok", "ok", "pending"], {}, {})
    assert warm.notes[0].endswith("took 4 designs (3 known, 1 to evaluate)")


def run_of(definition, evaluations):
    """A finished run from pairs of variables and either outputs or (status, reason)."""
    history = History(definition)
    for x, result in evaluations:
        ids = history.issue(definition.space.codes(x)[None], ["test"])
        if isinstance(result, tuple):
            history.finish(Outcome(ids, result[0], error=result[1]))
        else:
            Y, extras = read_outputs(definition, result)
            history.finish(Outcome(ids, "ok", Y, extras=extras))
    return Run(history, {"schedule": "async", "seed": 1}, history.order, state="finished")
