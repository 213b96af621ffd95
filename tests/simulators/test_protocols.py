import sys

import pytest

import distmoea as dm
from distmoea.model.errors import EvaluationError, InputError
from tests.simulators.helper import evaluate

VARIABLES = {
    "t": dm.Choice([0.5, 1.0]),
    "alloy": dm.Choice(["al 7075"]),
    "n": dm.Integer(1, 9),
    "w": dm.Real(-1, 1),
}
X = {"t": 0.5, "alloy": "al 7075", "n": 3, "w": -(0.1 + 0.2)}
STANDARD = """\
                                          4 variables
                    -3.0000000000000004e-01 w
                                          3 n
                                    al 7075 alloy
                      5.000000000000000e-01 t
                                          3 functions
                                          1 ASV_1:f
                                          1 ASV_2:g
                                          1 ASV_3:h
                                          1 derivative_variables
                                          1 DVV_1:w
                                          0 analysis_components
                                          8 eval_id
                                          0 metadata
"""


def bound(command, protocol, **keys):
    simulator = dm.Simulator(command, protocol=protocol, **keys)
    constraints = {"h": dm.EqualTo(0, 1), "g": dm.AtMost(1), "rule": dm.AtMost(9, expr="n")}
    dm.Problem(simulator, VARIABLES, {"f": "min"}, constraints)
    return simulator


def answering(text, protocol, script='printf %s "$TEXT" > results.out; exit 1', **keys):
    return bound(["sh", "-c", script], protocol, env={"TEXT": text}, **keys)


def test_both_parameter_layouts(tmp_path):
    evaluate(answering("1 2 3", "dakota", keep="all"), tmp_path, X)
    assert (tmp_path / "000007/params.in").read_text() == STANDARD
    evaluate(answering("1 2 3", "dakota-aprepro", keep="all"), tmp_path, X)
    lines = (tmp_path / "000007/params.in").read_text().splitlines()
    assert lines[0] == " " * 20 + "{ DAKOTA_VARS     =                      4 }"
    assert lines[3] == " " * 20 + '{ alloy           =              "al 7075" }'
    tags = [line.split()[1].removeprefix("DAKOTA_") for line in lines if "DAKOTA" in line]
    assert tags == ["VARS", "FNS", "DER_VARS", "AN_COMPS", "EVAL_ID", "METADATA"]


def test_a_driver_finds_its_files_and_helpers_as_under_dakota(tmp_path):
    driver = '[ "$1 $2 $3 $#" = "-v $DAKOTA_PARAMETERS_FILE $DAKOTA_RESULTS_FILE 3" ] && helper "$2" > "$3"'
    (tmp_path / "driver").write_text(f"#!/bin/sh\n{driver}\n")
    (tmp_path / "helper").write_text("#!/bin/sh\nawk '$2 ~ /^[wnt]$/ { print $1 }' \"$1\"\n")
    (tmp_path / "helper").chmod(0o755)
    for command in (["driver", "-v"], ["driver", "-v", "{PARAMETERS}", "{RESULTS}"]):
        assert evaluate(bound(command, "dakota", folder=tmp_path), tmp_path, X) == {
            "f": X["w"],
            "g": 3,
            "h": 0.5,
        }


@pytest.mark.parametrize("text", ["1 2 3", "1.0D0 obj\r\n2. c1\r\n3e0 c2\r\n", "3 h\n1 f\n2 g\n", "1 a 2\n3"])
def test_results_are_objectives_then_inequalities_then_equalities(tmp_path, text):
    assert evaluate(answering(text, "dakota"), tmp_path, X) == {"f": 1, "g": 2, "h": 3}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("  FAILED", "reports a failure"),
        ("1 2", r"expected 3 values \(f, g, h\), not 2"),
        ("1 2 3 4", "not 4"),
        ("1 f\nnan g\n3 h", "output 'g': results.out, line 2: 'nan'"),
        ("1 f\n g\n3 h", "'g' is not a number"),
        ("1 2 3 [ 1 ]", "derivatives"),
    ],
)
def test_bad_results(tmp_path, text, cause):
    with pytest.raises(EvaluationError, match=cause):
        evaluate(answering(text, "dakota"), tmp_path, X)


def test_a_name_that_dakota_cannot_hold():
    with pytest.raises(InputError, match="a space"):
        dm.Problem(dm.Simulator(["true"], protocol="dakota"), {"a b": dm.Real(0, 1)}, {"f": "min"})


def test_json_with_outputs_beside_it(tmp_path):
    script = "import json; x = json.load(open('params.json')); json.dump(dict(f=x['w'], g='2', x=x, k=4), open('results.json', 'w'))"  # noqa: E501
    simulator = bound([sys.executable, "-S", "-c", script], "json", outputs={"h": {"expr": "k + g"}})
    assert evaluate(simulator, tmp_path, X) == {"f": X["w"], "g": 2, "h": 6, "x": X, "k": 4}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"f": 1, "g": 2, "H": 3}', "output 'h': results.json: no such key; did you mean 'H'"),
        ('{"f": NaN, "g": 2, "h": 3}', "output 'f': results.json: 'NaN' is not a finite"),
        ('{"f": 1, "g"', "results.json: not valid JSON"),
        ("[1, 2, 3]", "expected an object"),
    ],
)
def test_bad_json_results(tmp_path, text, cause):
    with pytest.raises(EvaluationError, match=cause):
        evaluate(answering(text, "json", 'printf %s "$TEXT" > results.json'), tmp_path, X)
