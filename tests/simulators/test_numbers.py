import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from distmoea.model.errors import EvaluationError
from distmoea.simulators.numbers import fixed, full_precision, parse_number

finite = st.floats(allow_nan=False, allow_infinity=False)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("1.57D+03", 1570), ("1.+7", 1e7), ("0.1234-101", 0.1234e-101), ("1200.", 1200), ("-.5-3", -5e-4)],
        *[("+2q0", 2), ("0.15E 03", 150), ("1e+005", 1e5), ("007", 7), ("12,5", 12.5), ("0,125", 0.125)],
        *[("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1,234,567", 1234567), ("1,5E-03", 0.0015)],
    ],
)
def test_spellings(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *[("*****", "overflowed"), ("1e999", "too large"), ("", "empty"), ("1,234", "two ways")],
        *[(text, "not a finite") for text in ("NaN", "-nan(ind)", "+Infinity", "1.#QNAN0", "-1.#IND")],
        *[(text, "not a number") for text in ("1.5e", "10-20", "1.2.3", "1_000", "0x1p3", "1.5k", "٣", ".")],
    ],
)
def test_what_is_not_a_number_names_its_cause(text, cause):
    with pytest.raises(EvaluationError, match=cause):
        parse_number(text)


def test_a_space_that_does_not_break_groups_thousands():
    assert parse_number("1\xa0234,5") == 1234.5


def test_the_decimal_mark_settles_what_is_ambiguous():
    assert [parse_number("1,234", ","), parse_number("1,234", "."), parse_number("1.234", ",")] == [
        1.234,
        1234,
        1234,
    ]
    with pytest.raises(EvaluationError):
        parse_number("1.5", ",")


@given(finite)
def test_full_precision_reads_back_and_has_a_point(value):
    assert float(text := full_precision(value)) == value
    assert "." in text


@given(finite, st.integers(8, 26), st.sampled_from(["fortran", "nastran"]))
def test_a_fixed_field_is_full_and_as_close_as_printf_can_get(value, width, style):
    assume(abs(value) < 1e308)
    text = fixed(value, width, style)
    assert len(text) == width
    assert "." in text
    rivals = [f"{value:#.{digits}{kind}}" for digits in range(18) for kind in "ef"]
    best = min(abs(float(rival) - value) for rival in rivals if len(rival) <= width)
    assert abs(parse_number(text.strip()) - value) <= best


def test_fixed_fields():
    assert fixed(1 / 3, 8) == ".3333333"
    assert fixed(-1.23456789e-5, 8, "nastran") == "-1.235-5"
    assert fixed(2.1e11, 8) == "  2.1E11"
    assert [fixed(12, 4), fixed("GRID", 8), fixed(2.5, 6)] == ["  12", "GRID    ", "   2.5"]
    with pytest.raises(ValueError, match="does not fit"):
        fixed(123456, 4)
