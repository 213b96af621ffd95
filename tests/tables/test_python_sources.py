import csv
import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from distmoea.analysis.result import Result
from distmoea.model.constraints import AtMost
from distmoea.model.definition import Definition
from distmoea.model.errors import InputError
from distmoea.model.variables import Choice, Real
from distmoea.study.warm_start import read_warm_start
from tests.tables.helper import BEAM, CLEAN, HEADER, ROWS, assert_clean, run_of

RECORDS = [{name: cell for name, cell in zip(HEADER, row, strict=True) if cell is not None} for row in ROWS]
FRAME = pd.DataFrame(RECORDS)

SOURCES = {
    "dicts": lambda: RECORDS,
    "generator": lambda: iter(RECORDS),
    "text cells": lambda: csv.DictReader(io.StringIO(CLEAN)),
    "other number types": lambda: [
        {**RECORDS[0], "plies": np.int8(2), "mass": Decimal("12.25")},
        *RECORDS[1:],
    ],
    "columns": lambda: {name: FRAME[name].to_numpy() for name in HEADER},
    "frame": lambda: FRAME,
    "nullable frame": FRAME.convert_dtypes,
    "categories": lambda: FRAME.astype({"alloy": "category"}),
    "variables in the index": lambda: FRAME.set_index(["alloy", "plies"]),
    "frame with an empty row": lambda: FRAME.reindex([0, 1, 9, 2, 3]),
    "lists": lambda: ROWS,
    "array": lambda: np.array(ROWS, dtype=object),
    "record array": FRAME.to_records,
}


@pytest.mark.parametrize("source", SOURCES)
def test_rows_from_python_give_the_clean_result(source):
    assert_clean(read_warm_start(SOURCES[source](), BEAM))


def test_sources_are_joined_in_order(tmp_path):
    (tmp_path / "old.csv").write_text(CLEAN, encoding="utf-8")
    failed = {**RECORDS[3], "status": "failed", "failure_reason": "no mesh"}
    warm = read_warm_start([str(tmp_path / "old.csv"), failed, FRAME.iloc[1], [RECORDS[0]]], BEAM)
    assert warm.X[:, 1].tolist() == [2, 4, 12, 3, 3, 4, 2]
    assert warm.errors == {4: "no mesh"}
    assert warm.notes[1] == "warm_start[1]: took 1 design (1 known to fail)"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (7, "expected a path"),
        ([], "is empty"),
        ([[1.5, 2, "007"], [1.5]], "different lengths"),
        (np.zeros((3, 4)), "needs 3 columns"),
        ({"plies": [1, 2], "alloy": ["007"]}, "different lengths"),
        (FRAME.drop(columns="plies"), "no column for the variable 'plies'"),
        (FRAME.assign(plies=1).set_axis(list("abcd")), "index d, column 'plies': 1 is outside 2 to 12"),
        ([RECORDS[0] | {"mass": 1j}], "row 1, column 'mass': 1j is not a number"),
    ],
)
def test_an_unusable_source_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        read_warm_start(source, BEAM)


VARIABLES = {"a": Real(0, 10), "b": Choice(["x", "y"]), "c": Real(5, 5)}
GOALS = {"f": "min", "g": "min"}
OLD = Result(
    run_of(
        Definition(VARIABLES, GOALS, {}),
        [
            ({"a": 1.0, "b": "x", "c": 5}, {"f": 1, "g": 9, "h": 7}),
            ({"a": 2.0, "b": "y", "c": 5}, {"f": 5, "g": 5, "h": 8}),
            ({"a": 3.0, "b": "y", "c": 5}, {"f": 6, "g": 6}),
            ({"a": 4.0, "b": "x", "c": 5}, ("timeout", "too slow")),
        ],
    )
)


def test_an_earlier_run_is_known_in_full():
    warm = read_warm_start(OLD, Definition(VARIABLES, GOALS, {}))
    assert warm.statuses == ["ok", "ok", "ok", "timeout"]
    assert (warm.errors, warm.extras) == ({3: "too slow"}, {0: {"h": 7}, 1: {"h": 8}})
    assert len(warm.notes) == 1
    assert len(read_warm_start(OLD.front, Definition(VARIABLES, GOALS, {})).X) == 2


def test_other_bounds_choices_and_order():
    warm = read_warm_start(OLD, Definition({"b": Choice(["z", "y"]), "a": Real(2.5, 20)}, {"g": "max"}, {}))
    assert (warm.X.tolist(), warm.Y.tolist(), warm.extras) == ([[1, 3]], [[6]], {0: {"f": 6}})
    assert "id 1, column 'a': 2.0 is outside 2.5 to 20.0" in "\n".join(warm.notes)


def test_an_extra_output_can_become_a_constraint():
    warm = read_warm_start(OLD, Definition(VARIABLES, GOALS, {"h": AtMost(7.5)}))
    assert warm.statuses == ["ok", "ok", "pending", "timeout"]
    assert warm.Y[:2].tolist() == [[1, 9, 7], [5, 5, 8]]


@pytest.mark.parametrize(
    ("variables", "goals", "X", "cause"),
    [
        ({"a": Real(0, 10)}, GOALS, [[1], [2]], "it varied 'b', which this study lacks"),
        (VARIABLES | {"d": Real(2, 4)}, GOALS, [[1, 0, 5, 3], [2, 1, 5, 3]], "it lacks 'd'"),
        (VARIABLES | {"c": Real(6, 6)}, GOALS, [[1, 0, 6], [2, 1, 6]], "this study fixes 'c' at a new value"),
        (VARIABLES | {"a": Real(2.5, 9)}, {"new": "min"}, [[3, 1, 5]], "it has no output 'new'"),
    ],
)
def test_outputs_that_no_longer_hold_are_not_taken(variables, goals, X, cause):
    warm = read_warm_start(OLD, Definition(variables, goals, {}))
    assert (warm.X.tolist(), set(warm.statuses)) == (X, {"pending"})
    assert np.isnan(warm.Y).all()
    assert cause in warm.notes[1]


def test_a_run_of_another_problem_is_refused():
    with pytest.raises(InputError, match="has none of this study's variables"):
        read_warm_start(OLD, BEAM)
