import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from distmoea.model.errors import EvaluationError
from tests.simulators.helper import read
from tests.simulators.test_patterns import ENCODINGS, numbers

OPENFOAM = """\
# Force coefficients
# dragDir     : (1 0 0)
# Cd is the drag coefficient
#
# Time        \tCm          \tCd          \tCd(f)
1             \t0.1\t0.5\t0.3
2             \t0.1\t0.25\t0.2
"""
XFOIL = """\
       XFOIL         Version 6.99

 Calculated polar for: NACA 0012

 xtrf =   1.000 (top)        1.000 (bottom)
 Mach =   0.000     Re =     1.000 e 6     Ncrit =   9.000

  alpha    CL        CD       CDp       CM
 ------ -------- --------- --------- --------
  0.000   0.0000   0.00540   0.00045   0.0000
  2.000   0.2142   0.25000   0.00064   0.0030
"""
NGSPICE = """\
No. of Data Rows : 3
------------------------------------------
Index   time            v(out)          v(in)
------------------------------------------
0\t0.000000e+00\t5.000000e-01\t1.0\t
1\t1.000000e-03\t4.000000e-01\t1.0\t
\f
Index   time            v(out)          v(in)
------------------------------------------
2\t2.000000e-03\t2.500000e-01\t1.0\t

Total analysis time (seconds) = 0.001
"""
CALCULIX = """\

 displacements (vx,vy,vz) for set TIP and time  0.5000000E+00

         1  1.000000E-03 -9.000000E+00  0.000000E+00

 displacements (vx,vy,vz) for set TIP and time  0.1000000E+01

         1  1.000000E-03 -2.500000E-01  0.000000E+00
         2  1.000000E-03  1.000000E-01  0.000000E+00

 forces (fx,fy,fz) for set ROOT and time  0.1000000E+01

         7  5.000000E+02  8.000000E+02  0.000000E+00
"""


@pytest.mark.parametrize(
    ("content", "column"),
    [
        (OPENFOAM, "Cd"),
        (OPENFOAM, -2),
        (XFOIL, "CD"),
        (XFOIL, 3),
        (NGSPICE, "v(out)"),
        ('"Iter",  "CD"  ,  "CL"\n 0, 0.5, 1\n 1, 0.25, 1\n', "cd"),
        ('TITLE = "Cd"\nVARIABLES = "t", "Cd"\nZONE T="all", I=2\n0 0.5\n1 0.25\n', "Cd"),
        ("# Time forces(x y)\nTime (Fx Fy)\n1 (0.5 0.25)\n", "Fy"),
        ("Time (s)  Drag force (N)  Lift [N]\n1  0.25  3\n", "Drag force"),
        ("Time (s) Drag [k N] Lift [N]\n1 0.25 3\n", "Drag [k N]"),
        ("Cd study\nt,Cd\ns,-\n1,0.25\n,\n\n", "Cd"),
        ("t Cd\n[s] [-]\n1 0.25\n", "Cd"),
        ("sep=;\nt;Cd;\n1,5;0,25;\n", "Cd"),
        ("t Cd\n1,5 0,25\n", 2),
        ("| t | Cd |\n|---|----|\n| 1 | 0.25 |\n+---+----+\n", "Cd"),
        (",t,Cd\n0,1,0.25\n", "Cd"),
        ('case,note,Cd\na,"x, y",0.5\nb,,0.25\n', "Cd"),
        ("part mass Cd\nwing 3 0.5\ntail 1 0.25\nElapsed time 12.5\n", "Cd"),
        ("t x Cd\n1 1 0.25\nTotal 1 9\nFinal Cd = 9\nSolver finished normally\n", "Cd"),
        ("t x Cd\n1 1 0.5\nWARNING: step reduced\n2 1 0.25\n", "Cd"),
        ("t x Cd\n1 1 0.25\n\nmode freq damping\n1 9 9\n", "Cd"),
        ("t x Cd\n1 1 0.25\n\nmode freq\n1 9\n", "Cd"),
        ("t x Cd\n1 1 0.5\n\n# restart 2\n2 1 0.25\n", "Cd"),
        ("t x Cd\n1 1.000E+00-2.000E+00\n2-1.000E+00 2.500E-01\n", "Cd"),
        ("Cd\n0.5\n0.25", "Cd"),
        ("t,Cd,x\n# Cd means drag\n1,0.25,9\n", "Cd"),
        ("t Cd x\n# Cd is drag\n1 0.25 9\n", "Cd"),
        ("t x Cd\n1 1 0.25\n\n# mode freq\n1 9\n", "Cd"),
        ("name Cd\nnorm 9\nerror 0.25\n", "Cd"),
        ("1,0.5\n2,0.25\n", 2),
    ],
)
def test_tables_as_solvers_write_them(content, column):
    assert read(content, column=column).value == 0.25


def test_a_block_below_a_marker():
    assert read(CALCULIX, column=3, after="displacements", reduce="absmax")[:2] == (0.25, "out.txt, line 8")
    with pytest.raises(EvaluationError, match="set `after`"):
        read(CALCULIX, column=3)


def test_rows_under_a_repeated_header_are_one_table():
    assert read(NGSPICE, column="v(out)", reduce="sum").value == 1.15


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("t,Cd,x\n1,0.5,1\n2,0.2", "line 3: the row has 2 fields, not 3"),
        ("t Cd x\n1 0.5 1\n2 0.2E", "line 3: the row has 2 fields, not 3"),
        ("t Cd x\n1 0.5 1\n2", "line 3: the row has 1 fields"),
        ("t,Cd\n1,0.5\n2,\n", "line 3: the value is empty"),
        ("t\tCd\tx\n1\t0.5\t1\n2\t\t1\n", "line 3: the value is empty"),
        ("t Cd\n1 0.5\n2 NaN\n", "line 3: 'NaN' is not a finite"),
        ("t Cd\n1 0.5\n*** *****\n", "overflowed"),
        ("t Cd\n1 *****\n", "overflowed"),
        ("t Cd\n1 0.5\n2 diverged\n", "'diverged' is not a number"),
        ("case,Cd\na,0.5\nb,failed\n", "'failed' is not a number"),
        ("t Cd\n1 0.5\nt Cd\n", "line 3: this header has no rows"),
        ("t Cd\n", "has no rows"),
        ("t Cdd\n1 0.5\n", "did you mean 'Cdd'"),
        ("t Cd(f) Cd(r)\n1 2 3\n", "several columns fit"),
        ("t Cd\n1 2 3\n", "line 2 has 3 fields, but the header"),
        ("t Cd\n1 0.5\nmode freq\n1 9\n", "whether line 3 starts another table"),
        ("t;Cd\n1;1,234\n", "two ways"),
        ("", "no table"),
        ("Results for Cd\nt x y\n1 2 3\n", "no column 'Cd'"),
        ("t x Cd\n1 1 0.5\nUpdating Cd now\n2 9 0.25\n", "line 3 is a header or a message"),
        ("t Cd state\n1 0.5 ok\n2 0.25 not converged\n", "line 3: the row has 4 fields"),
        ("part m Cd\ntail 1 0.5\nmain wing 3 0.25\n", "line 3: the row has 4 fields"),
        ("t x Cd\n1 1 0.5\nwriting fields\n2 1", "line 4: the row has 2 fields"),
    ],
)
def test_a_table_in_doubt_fails(content, cause):
    with pytest.raises(EvaluationError) as error:
        read(content, column="Cd")
    assert cause in str(error.value)


@given(
    rows=st.lists(st.tuples(numbers(), numbers(), numbers()), min_size=1, max_size=5),
    index=st.integers(0, 2),
    separator=st.sampled_from([",", ", ", ";", "\t", " ", "    ", " | "]),
    title=st.sampled_from(["", "Results of run 3, with Cd\n\n", "# Flügel\n# Re = 1e6\n"]),
    mark=st.sampled_from(["", "# ", "%"]),
    unit=st.sampled_from(["", " [m/s]", "(°C)"]),
    footer=st.sampled_from(["", "\n\n", "\nDone\n", "\n\nTotal time: 12.5 s\n"]),
    encoding=st.sampled_from(ENCODINGS),
    end=st.sampled_from(["\n", "\r\n"]),
)
def test_every_layout_gives_the_same_column(rows, index, separator, title, mark, unit, footer, encoding, end):
    names = ["time", "Cd", "Cl"]
    lines = [mark + separator.join(name + unit for name in names)]
    lines += [separator.join(text for text, _ in row) for row in rows]
    content = (title + "\n".join(lines) + footer).replace("\n", end).encode(encoding)
    values = [row[index][1] for row in rows]
    for column in (names[index], index + 1):
        assert read(content, column=column).value == values[-1]
        assert read(content, column=column, reduce="max").value == max(values)


@pytest.mark.parametrize(
    ("content", "key"),
    [
        ('{"a": {"b": 0.25}}', "a.b"),
        ('{"a.b": 0.25, "a": {"b": 9}}', "a.b"),
        ('{"modes": [{"f": 9}, {"f": 0.25}]}', "modes[1].f"),
        ('{"modes": [{"f": 9}, {"f": 0.25}]}', "modes.-1.f"),
        ('[\n{"f": 9},\n{"f": 0.25}\n]', "[1].f"),
        ('{"a": "2.5D-1"}', "a"),
        ('{"a": [0.25]}', "a"),
        ('[info] start\n{"a": 9}\n{"a":\n 0.25}\n{"level": "info"}\ndone\n', "a"),
    ],
)
def test_json_keys(content, key):
    assert read(content.encode("utf-16"), key=key).value == 0.25


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"a": NaN}', "not a finite"),
        ('{"a": 1e999}', "not a finite"),
        ('{"a": null}', "'null' is not a number"),
        ('{"a": true}', "'true' is not a number"),
        ('{"a": [1, 2]}', "is a list"),
        ('{"A": 1}', "did you mean 'A'"),
        ('{"a": 1}\n{"a": 2', "not valid JSON at line 2"),
        ('[\n{"a": 1},\n', "not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("", "empty"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_json_fails(content, cause):
    with pytest.raises(EvaluationError, match=cause):
        read(content, key="a")


@given(
    st.lists(st.floats(-1e300, 1e300), min_size=1), st.text("ab.é ", min_size=1), st.sampled_from([None, 2])
)
def test_json_round_trip_and_truncation(values, name, indent):
    content = json.dumps({"x": {name: values}}, indent=indent)
    assert read(content, key=f"x.{name}", reduce="min").value == min(values)
    with pytest.raises(EvaluationError):
        read(content[: len(content) * 3 // 4], key=f"x.{name}", reduce="last")
