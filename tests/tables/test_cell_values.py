import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from distmoea.model.definition import Definition
from distmoea.model.errors import InputError
from distmoea.model.variables import Choice, Integer, Real
from distmoea.study.warm_start import read_warm_start
from tests.tables.helper import read


def study(variable):
    return Definition({"x": variable}, {"f": "min"}, {})


WIDE = study(Real(0, 1e6))


@pytest.mark.parametrize(
    ("content", "f"),
    [
        ("x,f\n1,1.234\n", 1.234),
        ("x f\n1 1.234\n", 1.234),
        ("x\tf\n1\t1.234\n", 1.234),
        ("x;f\n1,5;1,234\n", 1.234),
        ("x;f\n1,5;1.234\n", 1234),
        ("x;f\n1.5;1.234\n", 1.234),
        ("x;f\n1.5;1,234\n", 1234),
        ("x;f\n1;1,234\n2;0,125\n", 1.234),
        ("x;f\n1;1.234\n2;1.234.567\n", 1234),
        ("x;f\n1,5;1.234\n2,5;7.5\n", 1.234),
        ('x,f\n1.5,"−1,234"\n', -1234),
        ('x,f\n"1,5","1,234"\n', 1.234),
        ("x\tf\n1,5\t1.234\n", 1234),
    ],
)
def test_other_numbers_show_which_mark_is_decimal(tmp_path, content, f):
    assert read(tmp_path, content, WIDE).Y[0, 0] == f


@pytest.mark.parametrize(
    "content",
    [
        "x;f\n1;1,234\n",
        "x;f\n1;1.234\n",
        'x,f\n1,"1,234"\n',
        "x\tf\n1\t1,234\n",
        "x;f\n1;1,234\n2;1.5\n3;1,5\n",
    ],
)
def test_a_mark_that_nothing_decides_is_an_error(tmp_path, content):
    with pytest.raises(InputError, match=r"row 2, column 'f': '1.234' could be 1\.234 or 1234"):
        read(tmp_path, content, WIDE)


def test_bounds_can_decide_the_mark(tmp_path):
    assert read(tmp_path, "x;f\n1,500;2,250\n", study(Real(1, 10))).Y.tolist() == [[2.25]]
    assert read(tmp_path, "x;f\n1,500;2,250\n", study(Integer(1000, 2000))).Y.tolist() == [[2250]]


@given(
    st.lists(st.integers(-(10**10), 10**10) | st.integers(-(10**6), 10**6), min_size=1, max_size=4),
    st.integers(0, 4),
    st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'")]),
)
def test_a_number_is_read_right_or_not_at_all(tmp_path_factory, thousandths, decimals, style):
    plain = [f"{number / 1000:,.{decimals}f}" for number in thousandths]
    rows = "".join(f"1;{text.translate({ord('.'): style[0], ord(','): style[1]})}\n" for text in plain)
    try:
        warm = read(tmp_path_factory.getbasetemp(), "x;f\n" + rows, WIDE)
    except InputError as error:
        assert "could be" in str(error)
        assert decimals in (0, 3)
    else:
        assert warm.Y[:, 0].tolist() == [float(text.replace(",", "")) for text in plain]


def test_a_bound_saved_with_ten_digits_is_the_bound(tmp_path):
    warm = read(tmp_path, "x\n3.141592654\n3.1416\n-0.0\n", study(Real(0, math.pi)))
    assert list(map(repr, warm.X[:, 0].tolist())) == [repr(math.pi), "0.0"]


@pytest.mark.parametrize(
    ("choices", "cell", "index"),
    [
        ([1, 2], "2.0", 1),
        ([1.0, 2.5], "1", 0),
        ([1.0, 2.5], "2,5", 1),
        ([0.5, 1 / 3], "0.3333333333", 1),
        (["007", "7"], "7", 1),
        (["007", "7"], "007", 0),
        (["1.1", "1.10"], "1.10", 1),
        (["1", 1], "1", 1),
        (["1", 1], "'1", 0),
        ([True, False], "FALSE", 1),
        ([True, False], "WAHR", 0),
        ([True, False], "0", 1),
        ([True, 1], "1.0", 1),
        (["true", "maybe"], "TRUE", 0),
        (["a", "A"], "A", 1),
        (["x", "NA", "None"], "NA", 1),
        (["b", "=1+1"], "=1+1", 1),
        (["b", "'tis"], "'tis", 1),
        (["cast iron", "b"], " Cast\xa0 Iron ", 0),
    ],
)
def test_choices(tmp_path, choices, cell, index):
    assert read(tmp_path, f"x;f\n{cell};1\n", study(Choice(choices))).X.tolist() == [[index]]


@pytest.mark.parametrize(
    ("choices", "cell", "message"),
    [
        (["007", "7"], 7, "could be any of '007', '7'"),
        (["1.1", "1.10"], 1.1, "could be any of"),
        (["ab", "AB"], "Ab", "could be any of"),
        ([10**10, 5], 10**10 + 1, "is not one of the choices"),
        ([0, 1], True, "is not one of the choices"),
        (["a"], ["a"], "is not one of the choices"),
    ],
)
def test_a_doubtful_choice_is_not_guessed(choices, cell, message):
    with pytest.raises(InputError, match=message):
        read_warm_start([{"x": cell}], study(Choice(choices)))
