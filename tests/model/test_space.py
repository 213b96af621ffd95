import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import distmoea as dm
from distmoea.model.space import Space

SPACE = Space(
    {
        "real": dm.Real(-2, 3),
        "log": dm.Real(1e-6, 1e3, log=True),
        "whole": dm.Integer(-3, 4),
        "choice": dm.Choice(["a", 1, True, 2.5]),
        "fixed": dm.Real(7, 7),
    }
)


@given(st.lists(st.floats(-0.5, 1.5), min_size=4, max_size=4))
def test_any_point_gives_lawful_values_that_give_back_its_codes(point):
    codes = SPACE.from_unit(np.array([point]))[0]
    x = SPACE.values(codes)
    assert -2 <= x["real"] <= 3 and 1e-6 <= x["log"] <= 1e3 and x["fixed"] == 7
    assert type(x["whole"]) is int and -3 <= x["whole"] <= 4
    assert SPACE.codes(x).tolist() == codes.tolist()
    assert SPACE.from_unit(SPACE.to_unit(codes[None]))[0] == pytest.approx(codes, abs=1e-12, rel=1e-12)


def test_levels_are_equally_likely_and_a_log_scale_is_even_in_decades():
    X = SPACE.from_unit(np.tile((np.arange(7200)[:, None] + 0.5) / 7200, 4))
    assert np.unique(X[:, 2], return_counts=True)[1].tolist() == [900] * 8
    assert np.unique(np.floor(np.log10(X[:, 1])), return_counts=True)[1].tolist() == [800] * 9


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dm.Real(2, 1), "above high"),
        (lambda: dm.Real(0, float("inf")), "finite"),
        (lambda: dm.Real(0, 10**400), "finite"),
        (lambda: dm.Real(0, 1, log=True), "log scale"),
        (lambda: dm.Integer(0.5, 3), "whole number"),
        (lambda: dm.Choice([]), "empty"),
        (lambda: dm.Choice("abc"), "list"),
        (lambda: dm.Choice(["a", "a"]), "twice"),
        (lambda: dm.Between(2, 1), "above max"),
        (lambda: dm.Problem(len, {}, {"f": "min"}), "variables"),
        (lambda: dm.Problem(len, {"a": (0, 1)}, {"f": "min"}), "variables.a"),
        (lambda: dm.Problem(len, {"a": dm.Real(0, 1)}, {"f": "low"}), "objectives.f"),
        (lambda: dm.Problem(len, {"a": dm.Real(0, 1)}, {"a": "min"}), "has this name"),
        (lambda: dm.Problem.from_arrays(len, [0, 0], [1, 1, 1]), "shape"),
        (lambda: dm.Problem.from_arrays(len, [0] * 10_001, 1), "10,000"),
    ],
)
def test_a_wrong_definition_is_named(make, message):
    with pytest.raises(dm.InputError, match=message):
        make()
