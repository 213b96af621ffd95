import csv
import io
import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from distmoea.analysis.export import write_csv, write_json
from distmoea.model.constraints import AtMost
from distmoea.model.definition import RESERVED, Definition
from distmoea.model.variables import Choice, Integer, Real
from tests.tables.helper import read, run_of

AWKWARD = ["=1+1", "+1", "-x", "@a", "'", "'=1", "", " ", " a ", "\t=1", "a,b", 'a"b', "a\nb", "a\r\nb", "\r"]
AWKWARD += [
    "007",
    "7",
    "1e3",
    "1,234",
    "true",
    "NA",
    "nan",
    "[1]",
    "{",
    "<script>",
    "é",
    "a;b",
    '="x"',
    "# a",
]
TEXT = st.sampled_from(AWKWARD) | st.text(max_size=4)
FLOATS = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([1.234, 1234.0, -0.0, 5e-324])
SCALARS = TEXT | FLOATS | st.integers() | st.booleans()


def exported(run, write=write_csv):
    write(run.designs(run.ordered_ids()), stream := io.StringIO())
    return stream.getvalue()


@st.composite
def runs(draw):
    names = st.lists(
        TEXT.filter(lambda n: n.strip() and n not in RESERVED), min_size=5, max_size=5, unique=True
    )
    real, whole, choice, goal, extra = draw(names)
    values = TEXT | st.integers(-9, 9) | st.booleans() | st.floats(-9, 9)
    choices = draw(st.lists(values, min_size=1, max_size=5, unique_by=lambda c: (isinstance(c, bool), c)))
    variables = {real: Real(-1e9, 1e9), whole: Integer(-(2**50), 2**50), choice: Choice(choices)}
    x = {real: st.floats(-1e9, 1e9), whole: st.integers(-(2**50), 2**50), choice: st.sampled_from(choices)}
    extras = SCALARS | st.lists(SCALARS, max_size=2) | st.dictionaries(TEXT, SCALARS, max_size=2)
    outputs = st.fixed_dictionaries({goal: FLOATS}, optional={extra: extras})
    failures = st.tuples(st.sampled_from(["failed", "timeout"]), TEXT.filter(bool))
    evaluations = st.lists(st.tuples(st.fixed_dictionaries(x), outputs | failures), min_size=1, max_size=4)
    return run_of(Definition(variables, {goal: "max"}, {}), draw(evaluations))


@settings(max_examples=200)
@given(runs())
def test_an_export_read_back_is_the_same_data(tmp_path_factory, run):
    history, count = run.history, run.history.issued
    for write in (write_csv, write_json):
        warm = read(tmp_path_factory.getbasetemp(), exported(run, write), history.definition)
        assert warm.X.tobytes() == history.X[:count].tobytes()
        assert warm.Y.tobytes() == history.Y[:count].tobytes()
        assert warm.statuses == [row["status"] for row in run.designs(history.order)]
        assert (warm.errors, repr(warm.extras)) == (history.errors, repr(history.extras))


DEFINITION = Definition(
    {"x": Real(-1, 1), "=kind": Choice(["=1+1", "007", "-5"])}, {"f": "min"}, {"rule": AtMost(0, expr="x")}
)
RUN = run_of(
    DEFINITION,
    [
        ({"x": -0.1, "=kind": "=1+1"}, {"f": 0.1 + 0.2, "gain": -math.inf}),
        ({"x": 0.5, "=kind": "007"}, {"f": -1e-20, "gain": math.nan}),
        ({"x": -1.0, "=kind": "-5"}, ("failed", '@SUM(1), "quoted"')),
    ],
)


def test_text_stays_text_and_numbers_stay_numbers():
    assert list(csv.reader(io.StringIO(exported(RUN)))) == [
        ["id", "status", "feasible", "x", "'=kind", "f", "rule", "gain", "proposed_by", "failure_reason"],
        ["0", "ok", "true", "-0.1", "'=1+1", "0.30000000000000004", "-0.1", "-1e999", "test", ""],
        ["1", "ok", "false", "0.5", "007", "-1e-20", "0.5", "nan", "test", ""],
        ["2", "failed", "false", "-1.0", "'-5", "", "-1.0", "", "test", '\'@SUM(1), "quoted"'],
    ]


def test_pandas_reads_the_types():
    frame = pd.read_csv(io.StringIO(exported(RUN)))
    assert frame["feasible"].tolist() == [True, False, False]
    np.testing.assert_allclose(frame["f"], RUN.history.Y[:3, 0], rtol=1e-15)


def test_extras_that_are_not_finite_come_back_from_csv(tmp_path):
    assert repr(read(tmp_path, exported(RUN), DEFINITION).extras) == "{0: {'gain': -inf}, 1: {'gain': nan}}"


def test_an_export_saved_again_with_decimal_commas(tmp_path):
    warm = read(tmp_path, "id;status;feasible;x;'=kind;f;gain\n0;ok;WAHR;-0,1;7;0,3;1,5\n", DEFINITION)
    assert (warm.X.tolist(), warm.extras) == ([[-0.1, 1]], {0: {"gain": 1.5}})


def test_json_is_strict():
    rows = json.loads(exported(RUN, write_json), parse_constant=pytest.fail)
    assert [(row["=kind"], row["gain"]) for row in rows] == [("=1+1", None), ("007", None), ("-5", None)]
    assert json.loads(exported(run_of(DEFINITION, []), write_json)) == []
