import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from distmoea.model.errors import EvaluationError
from distmoea.simulators import patterns, source
from distmoea.simulators.options import OutputOptions
from distmoea.simulators.outputs import read_file
from tests.simulators.helper import read

WHOLE, NARROW = r"mass\s*=\s*(\S+)", r"mass\s*=\s*([\d.]+)"
ENCODINGS = ["utf-8", "utf-8-sig", "latin-1", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@st.composite
def numbers(draw):
    """A number as some solver prints it, and its value."""
    value = draw(st.floats(-1e6, 1e6) | st.floats(-1e300, 1e300))
    text = format(value, draw(st.sampled_from([".6e", ".3f", "#.0f", ".17g", "+.4E", "#.0e"])))
    letter = draw(st.sampled_from(["e", "E", "D", ""] if "." in text else ["e"]))
    return text.lower().replace("e", letter), float(text)


@given(
    st.lists(numbers(), min_size=1, max_size=6),
    st.sampled_from(ENCODINGS),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_every_spelling_encoding_and_line_end_gives_the_same_values(pairs, encoding, end):
    lines = ["Träger, 20 °C", *(f" step {i}  mass = {text} kg" for i, (text, _) in enumerate(pairs))]
    content, values = (end.join(lines) + end).encode(encoding), [value for _, value in pairs]
    assert read(content, regex=WHOLE)[:2] == (values[-1], f"out.txt, line {len(lines)}")
    for reduce, expected in (("first", values[0]), ("min", min(values)), ("absmax", max(map(abs, values)))):
        assert read(content, regex=WHOLE, reduce=reduce).value == expected


@given(
    st.lists(numbers(), min_size=1, max_size=3),
    st.sampled_from(
        [r"\d+", r"[\d.]+", r"-?\d+\.\d+", r"[-+\d.eE]+", r"\d\.\d\d", r"\w+", r"\S{1,4}", r".+?"]
    ),
    st.sampled_from([r"mass = ", r"mass\D*", r"mass.*?", r"mass.*", r"mass\W+"]),
    st.sampled_from(["", " kg", r"\b"]),
)
def test_a_careless_pattern_gives_the_last_value_or_fails(pairs, group, before, after):
    content = "".join(f"mass = {text} kg\n" for text, _ in pairs)
    try:
        value = read(content, regex=f"{before}({group}){after}").value
    except EvaluationError:
        return
    assert value == pairs[-1][1]


@pytest.mark.parametrize(
    ("content", "regex", "value"),
    [
        ("mass = 1.57D+03\n", NARROW, 1570),
        ("mass = 0.1234-101\n", r"mass = ([-\d.eE+]+?)", 0.1234e-101),
        ("mass = 1.+7\n", r"mass = (\d+)", 1e7),
        ("weighs -1.5E+03 kg\n", r"([\d.]+) kg", -1500),
        ("mass = 12.5kg\n", NARROW, 12.5),
        ("The mass = 12.5.\n", WHOLE, 12.5),
        ("mass = (12.5), ok\n", WHOLE, 12.5),
        ("mass.........12.5\n", r"mass\.+(\S+)", 12.5),
        ("mass ------12.5\n", r"mass -+(\S+)", 12.5),
        ("mass = −2.5\n", WHOLE, -2.5),
        ("mass = 12,5\n", WHOLE, 12.5),
        ("mass = \x1b[32m12.5\x1b[0m\n", r"mass\D*([\d.]+)", 12.5),
        ("step-12\n", r"step-(\d+)", 12),
        ("iteration 5/100\n", r"iteration (\d+)", 5),
        ("mass,12,5\n", r"mass,(\d+),", 12),
        ("at 1.5,2.5\n", r"at ([\d.]+)", 1.5),
        ("F 1.234E+00-5.678E-01\n", r"F \S{9}(\S{10})", -0.5678),
        (" total mass\n\n   1.2E+01\n", r"total mass\s+(\S+)", 12),
        ("mass 2.5\nmass conservation holds\nmass 3 elements\n", r"mass (\d+\.\d+)", 2.5),
        ("T = 300.5 K\nT = 27.3 C\n", r"T = ([\d.]+) K", 300.5),
        ("Total 2.5\n*** Total ***\n", r"Total\s+([\d.]+)", 2.5),
        ("CL = 0.5 CD = 0.02\n", r"(CL|Cl) = \S+ CD = (?P<value>\S+)", 0.02),
        ("mass = 2.5", WHOLE, 2.5),
    ],
)
def test_lines_that_are_read(content, regex, value):
    assert read(content, regex=regex).value == value


@pytest.mark.parametrize(
    ("last", "regex", "cause"),
    [
        ("mass = *****\n", WHOLE, "overflowed"),
        ("mass = *****\n", NARROW, "overflowed"),
        ("mass = NaN\n", NARROW, "not a finite number"),
        ("mass = -2.5\n", NARROW, "cannot match '-2.5'"),
        ("mass = 0\n", r"mass = (\d+\.\d+)", "cannot match '0'"),
        ("mass = ", WHOLE, "ends before the value"),
        ("mass = 1.5E+", NARROW, "only part"),
        ("mass = -2.5\n", r"mass\D*([\d.]+)", "only part of '-2.5'"),
        ("mass = 123.5\n", r"mass.*(\d\.\d)", "only part of '123.5'"),
        ("mass = 1,234.5\n", NARROW, "only part of '1,234.5'"),
        ("mass = 12,5\n", NARROW, "only part of '12,5'"),
        ("mass = 1'234.5\n", NARROW, "only part"),
        ("mass = 1.#INF\n", NARROW, "only part"),
        ("mass = 1.5×10^3\n", NARROW, "only part"),
        ("mass = 01:30\n", NARROW, "only part"),
        ("mass = 1.5k\n", WHOLE, "not a number"),
    ],
)
def test_a_bad_last_line_is_never_replaced_by_an_earlier_one(last, regex, cause):
    with pytest.raises(EvaluationError, match=r"out\.txt, line 2: ") as error:
        read(f"mass = 7.5\n{last}", regex=regex)
    assert cause in str(error.value)


def test_an_early_overflow_spoils_only_what_uses_it():
    content = "mass = *****\nmass = 2.5\n"
    assert read(content, regex=WHOLE).value == 2.5
    with pytest.raises(EvaluationError, match="line 1"):
        read(content, regex=WHOLE, reduce="max")


def test_a_number_that_the_end_of_the_file_cuts_short():
    for earlier in ("1.251E+03", "1250.500"):
        with pytest.raises(EvaluationError, match="middle of this number"):
            read(f"mass = {earlier}\nmass = 1.25", regex=WHOLE)
        assert read(f"mass = {earlier}\nmass = 1.25\n", regex=WHOLE).value == 1.25
    assert read("mass = 1.2345\nmass = 1.25", regex=WHOLE).value == 1.25


def test_parts_of_one_number_count_once():
    assert read("1.5D+03 2.5\n", regex=r"([\d.]+)", reduce="sum").value == 1502.5


def test_after_and_a_file_of_one_number():
    assert read("step\nu 9\nstep\nu 1\nu 3\n", regex=r"u (\S+)", after="step", reduce="mean").value == 2
    assert read("\ufeff 1.5D0 \r\n\r\n").value == 1.5
    with pytest.raises(EvaluationError, match="no match for after"):
        read("u 1\n", regex=r"u (\S+)", after="step")


def test_a_latin_1_label_is_matched_in_a_log_that_is_otherwise_utf_8():
    assert read("μ ok\n".encode() + "Höhe = 3 m\n".encode("latin-1"), regex=r"Höhe = (\S+)").value == 3


@given(
    st.lists(st.tuples(st.integers(0, 900), st.integers(-999, 999)), min_size=1, max_size=30), st.booleans()
)
def test_windows_lose_and_double_nothing(entries, breaks):
    content = "".join(f"{'x' * pad}{chr(10) if breaks else ' '}mass =\n {n}.5 " for pad, n in entries)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(source, "_PIECE", 64)
        patch.setattr(patterns, "_WINDOW", 1024)
        patch.setattr(patterns, "_OVERLAP", 300)
        assert read(content, regex=WHOLE, reduce="sum").value == sum(float(f"{n}.5") for _, n in entries)
        assert read(content, regex=WHOLE).place == f"out.txt, line {content.count(chr(10)) + 1}"


def test_a_huge_log_is_not_held_in_memory(tmp_path):
    with (tmp_path / "stdout.log").open("w") as log:
        log.write("mass = 2.5\n")
        log.writelines("x" * 2**20 for _ in range(80))
    tracemalloc.start()
    try:
        assert read_file(tmp_path, OutputOptions(regex=WHOLE)).value == 2.5
        assert tracemalloc.get_traced_memory()[1] < 40 * 2**20
    finally:
        tracemalloc.stop()
        (tmp_path / "stdout.log").unlink()
