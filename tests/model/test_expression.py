import math

import numpy as np
import pytest

from distmoea import InputError
from distmoea.model.expression import Expression


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a - 2 * b + 1", -3),
        ("-a ** 2 / 4", -1),
        ("max(a, b, 1) + sqrt(a * 8)", 7),
        ("a < b <= 3 and not a == b", 1),
        ("10 if alloy == 'ti' else 20", 10),
        ("2 * pi", math.tau),
        ("+".join(["a"] * 800), 1600),
        ("9 ** 9 ** 9", math.inf),
    ],
)
def test_values(text, value):
    assert Expression(text)({"a": 2.0, "b": 3, "alloy": "ti"}) == value


def test_works_on_columns_and_gives_nan_where_undefined():
    assert np.array_equal(Expression("sqrt(a)")({"a": np.array([4, -1])}), [2, np.nan], equal_nan=True)


@pytest.mark.parametrize(
    "text",
    ["__import__('os')", "a.real", "a[0]", "lambda: 1", "[a for a in b]", "a ^ 2", "a +", "(" * 500, ""],
)
def test_anything_but_arithmetic_is_refused(text):
    with pytest.raises(InputError):
        Expression(text)
