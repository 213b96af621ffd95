import gzip
import json

import pytest

from distmoea.model.definition import Definition
from distmoea.model.errors import InputError
from distmoea.model.variables import Choice, Real
from distmoea.study.tables import table
from distmoea.study.warm_start import read_warm_start
from tests.tables.helper import BEAM, CLEAN, HEADER, ROWS, VARIABLES, assert_clean, read, text_of

GERMAN = text_of(separator=";", decimal=",")
BODY = text_of(ROWS)
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
NUMBERED = [[i, "NO_ID", *row] for i, row in enumerate(ROWS, start=1)]

FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{name: CLEAN.encode(name) for name in ("cp1252", "mac_roman", "cp850")},
    "two marks": "\ufeff\ufeff" + CLEAN,
    "decomposed letters": CLEAN.replace("ä", "a\u0308"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "dos end": CLEAN + "\x1a",
    "no last line end": CLEAN.rstrip(),
    "tabs": text_of(separator="\t"),
    "unicode text from excel": text_of(separator="\t", decimal=",").replace("\n", "\r\n").encode("utf-16"),
    "bars": text_of(separator="|"),
    "semicolons": text_of(separator=";"),
    "decimal commas": GERMAN.encode("cp1252"),
    "declared separator": "sep=;\n" + GERMAN,
    "odd declared separator": '"sep=~"\n' + text_of(separator="~"),
    "quoted decimal commas": '"' + text_of(separator='","', decimal=",").replace("\n", '"\n"')[:-1],
    "spaces after commas": text_of(separator=" , "),
    "english thousands": CLEAN.replace("1250000.75", '"1,250,000.75"').replace("2500.0", '"2,500"'),
    "german thousands": GERMAN.replace("1250000,75", "1.250.000,75").replace("2500,0", "2.500"),
    "french thousands": GERMAN.replace("1250000", "1\u202f250\u202f000").replace("2500", "2\xa0500"),
    "swiss thousands": CLEAN.replace("1250000", "1’250’000").replace("2500", "2'500"),
    "indian thousands": CLEAN.replace("1250000.75", '"12,50,000.75"'),
    "currency": CLEAN.replace("12.25", "$12.25").replace("-0.5", "-$0.50").replace("130.5", "130.5 €"),
    "unicode minus": CLEAN.replace("-", "−"),
    "full-width digits": CLEAN.replace("12.25", "１２．２５").replace("-0.5", "－０．５"),
    "padded with NUL": CLEAN.replace("Stähl", "Stähl" + "\0" * 12).replace("mass", "mass\0"),
    "fortran exponent": CLEAN.replace("e-07", "D-07"),
    "invisible characters": CLEAN.replace("12.25", "\xa012.25\u200b").replace("mass", "mass\xa0"),
    "whole numbers with decimals": CLEAN.replace(",4,", ",4.000,").replace(",12,", ",1.2e1,"),
    "letter case": CLEAN.upper(),
    "spaces in the header": " Wall Width , PLIES,Alloy ,Mass, stiffness,stress \n" + BODY,
    "units": 'wall-width [mm],plies,alloy,"mass\n(kg)",stiffness / N/m,"stress, MPa"\n' + BODY,
    "column order": text_of([row[::-1] for row in (HEADER, *ROWS)]),
    "extra columns": text_of([["who", *HEADER, "note"], *(["me", *row, '"a, ""b""\nc"'] for row in ROWS)]),
    "index column": text_of([["", *HEADER], *([i, *row] for i, row in enumerate(ROWS))]),
    "same column twice": text_of([[*row, row[3]] for row in (HEADER, *ROWS)]),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators on rows": text_of([HEADER]) + BODY.replace("\n", ",\n"),
    "short rows": CLEAN.replace(",,,\n", "\n"),
    "missing as NA": CLEAN.replace(",,,\n", ",NA,nan,#N/A\n"),
    "title": "Beam study; March, 2nd try\n\n" + CLEAN,
    "title with a quote": '"Beam study\n' + CLEAN,
    "title with the names": "# wall_width plies alloy against mass\n" + CLEAN,
    "title as excel pads it": "Beam study;;;;;\n;;;;;\n" + GERMAN,
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n\n,,,,,\n  \n"),
    "numpy header": "# " + CLEAN,
    "optuna": "params_wall_width,params_plies,params_alloy,values_mass,values_stiffness,user_attrs_stress\n"
    + BODY,
    "joined files": text_of([HEADER, ROWS[0], HEADER, ROWS[1], *(row[::-1] for row in (HEADER, *ROWS[2:]))]),
    "choice as a number": CLEAN.replace("007", "7"),
    "choice kept as text": CLEAN.replace("007", '="007"').replace("Stähl", "'Stähl"),
    "dakota": text_of([["%eval_id", "interface", *HEADER], *NUMBERED], "     ").replace("\n", " \n"),
    "dakota with tabs": "%eval_id interface\t " + text_of([HEADER, *NUMBERED], "\t"),
    "dakota without ids": "%" + text_of(separator=" "),
    "columns pasted from a page": text_of(separator="\xa0\xa0"),
    "numpy columns": "# " + text_of(separator=" "),
    "json": json.dumps(RECORDS, indent=2),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "json columns": json.dumps({name: [row[name] for row in RECORDS] for name in HEADER}).encode("utf-16"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_gives_the_clean_result(tmp_path, form):
    assert_clean(read(tmp_path, FORMS[form]))


def test_says_what_it_ignored_and_assumed(tmp_path):
    def notes(form):
        return "\n".join(read(tmp_path, FORMS[form]).notes[1:])

    assert notes("clean") == ""
    assert "ignored the columns 'who', 'note'" in notes("extra columns")
    assert "'wall-width [mm]'" in notes("units")
    assert "read as cp850" in notes("cp850")
    assert "row 3, column 'stiffness': read '2.500' as 2500" in notes("german thousands")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("11,2,007,1,1,1", "row 3, column 'wall_width': 11 is outside 1.0 to 10.0"),
        (",2,007,1,1,1", "row 3, column 'wall_width': is empty"),
        ("2,2.5,007,1,1,1", "row 3, column 'plies': 2.5 is not a whole number"),
        (
            "2,2,al_7076,1,1,1",
            "row 3, column 'alloy': al_7076 is not one of the choices; did you mean al_7075",
        ),
        ("2,2,007,12 kg,1,1", "row 3, column 'mass': 12 kg is not a number"),
        ("2,2,007,1,#DIV/0!,1", "row 3, column 'stiffness': #DIV/0! is not a number"),
        ("2,2,007,1,1,inf", "row 3, column 'stress': inf is not finite"),
        ("2,2,007,1,1,25%", "row 3, column 'stress': 25% is a percentage"),
        ("2,2,007,1,10²,1", "10² is not a number"),
        ("2,2,007,1,1_0,1", "1_0 is not a number"),
        ("2,2,007,1,01.02.2024,1", "01.02.2024 is not a number"),
        ("2,2,007,1,12 34,1", "12 34 is not a number"),
        ("2,2,007,1,TRUE,1", "TRUE is not a number"),
        ("2,2,007,1,5,1,1", "row 3 has 7 cells, but the header has 6"),
        ("2,2,007,1,5,1,", "row 3 has 7 cells, but the header has 6"),
    ],
)
def test_names_the_row_and_column_that_it_leaves_out(tmp_path, row, message):
    warm = read(tmp_path, text_of([HEADER, ROWS[0], [row], *ROWS[1:]]))
    assert len(warm.X) == 4
    assert warm.notes[0].endswith("and left out 1")
    assert message.replace("'", "") in warm.notes[-1].replace("'", "")


def test_names_every_row_when_many_are_left_out(tmp_path):
    notes = read(tmp_path, CLEAN + "0,2,007\n" * 1000 + "2,2,007\n2,1,007\n").notes
    assert len(notes) == 23
    assert notes[-2].endswith("980 more left out for column 'wall_width': row 26-1005")
    assert notes[-1].endswith("column 'plies': row 1007")


def test_a_row_with_some_outputs_is_evaluated_again(tmp_path):
    warm = read(tmp_path, CLEAN.replace("1234.5", ""))
    assert warm.statuses == ["pending", "ok", "ok", "pending"]
    assert warm.notes[1].endswith("row 2, column 'stiffness': is empty (to be evaluated again)")


def test_a_misspelt_output_is_pointed_out(tmp_path):
    warm = read(tmp_path, CLEAN.replace("stiffness", "stifness"))
    assert warm.statuses == ["pending"] * 4
    assert "is 'stifness' meant to be 'stiffness'?" in warm.notes[1]


def test_statuses(tmp_path):
    rows = zip(("Status", "OK", "FAILED", "timeout", "approved"), (HEADER, *ROWS), strict=True)
    warm = read(tmp_path, text_of([[status, *row] for status, row in rows]).replace("130.5", "***"))
    assert warm.statuses == ["ok", "failed", "timeout", "pending"]
    assert list(warm.errors) == [1, 2]
    assert "ignored the status 'approved'" in warm.notes[1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "id wall_width plies alloy mass stiffness stress cost\n1 2 2 007 1 1 1 1\n2 2 2 007 1 1 1\n",
            "spaces",
        ),
        (text_of([[*HEADER, "cost"], [*ROWS[0], 1], ROWS[1]])[:-3], "cut short"),
        (text_of([["run", *HEADER], [1, *ROWS[0]], ["Average", *ROWS[1]]]), "'Average' marks a summary"),
    ],
)
def test_rows_that_only_look_like_designs(tmp_path, content, message):
    warm = read(tmp_path, content)
    assert len(warm.X) == 1
    assert message in warm.notes[-1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("\n ,, \n", "is empty"),
        (text_of([HEADER]), "holds no designs"),
        (BODY, "has no header; add a first row that names 'wall_width', 'plies', 'alloy'"),
        (CLEAN.replace("plies", "plys"), "no column for the variable 'plies' .is 'plys' meant to be 'plies'"),
        (text_of([HEADER, ["0,2,007"]]), "none of its designs can be used\n.*row 2, column 'wall_width'"),
        (CLEAN.replace("stress", "mass"), r"columns 4 \('mass'\) and 6 \('mass'\) could both be 'mass'"),
        (CLEAN.replace("mass", "mass (g)").replace("stress", "mass (kg)"), "could both be 'mass'"),
        (CLEAN.replace("Stähl", '"Stähl'), "row 3 opens a quote"),
        (gzip.compress(CLEAN.encode(), mtime=0), "is not text"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "old xls workbook"),
        (b"PK\x03\x04" + bytes(600), "cannot be read as an xlsx workbook"),
        ('[{"plies": 2,\n]', "line 2, column 1: not JSON"),
        ('[{"plies": 2, "plies": 3}]', "the key 'plies' twice"),
        ('[{"a":' * 10_000, "recursion"),
    ],
    ids=range(15),
)
def test_an_unusable_file_is_refused_with_its_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"(?s)old\.csv: .*{message}"):
        read(tmp_path, content)


def test_limits(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="No such file"):
        read_warm_start(tmp_path / "absent.csv", BEAM)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**31)
    with pytest.raises(InputError, match="over the limit of 1,024 MiB"):
        read_warm_start(tmp_path / "huge.csv", BEAM)
    with pytest.raises(InputError, match="at most 2,000,000 rows"):
        read(tmp_path, CLEAN + "1\n" * 2_000_000)
    monkeypatch.setattr(table, "MAX_CELLS", 20)
    with pytest.raises(InputError, match="at most 20 cells"):
        read(tmp_path, CLEAN)


def test_a_fixed_variable_needs_no_column(tmp_path):
    fixed = Definition(VARIABLES | {"length": Real(4, 4)}, BEAM.objectives, BEAM.constraints)
    warm = read(tmp_path, CLEAN, fixed)
    assert warm.X[:, 3].tolist() == [4] * 4
    assert warm.statuses.count("ok") == 3


def test_names_that_differ_only_in_case(tmp_path):
    both = Definition({"T": Real(0, 9), "t": Real(0, 9)}, {"Status": "min"}, {})
    warm = read(tmp_path, "t,T,STATUS\n1,2,3\n", both)
    assert (warm.X.tolist(), warm.Y.tolist()) == ([[2, 1]], [[3]])
    with pytest.raises(InputError, match="could both be"):
        read(tmp_path, "t [s],T [K]\n1,2\n", both)


@pytest.mark.parametrize(
    ("page", "name", "choices"),
    [
        ("cp1251", "Толщина", ["сталь", "медь"]),
        ("cp866", "width", ["сталь", "медь"]),
        ("cp1250", "šířka", ["měď", "ocel"]),
        ("cp1253", "width", ["α", "β"]),
        ("cp932", "幅", ["表鋼", "銅"]),
        ("gbk", "宽度", ["钢", "铜"]),
    ],
)
def test_the_study_shows_the_code_page(tmp_path, page, name, choices):
    definition = Definition({name: Real(0, 9), "metal": Choice(choices)}, {"mass": "min"}, {})
    content = f"{name.upper()};metal\n1,5;{choices[1]}\n2;{choices[0]}\n"
    assert read(tmp_path, content.encode(page), definition).X.tolist() == [[1.5, 1], [2, 0]]


def test_two_code_pages_that_fit_are_ambiguous(tmp_path):
    definition = Definition({"letter": Choice(["á", "α"])}, {"mass": "min"}, {})
    with pytest.raises(InputError, match="could be in cp1252 or cp1253"):
        read(tmp_path, b"letter,mass\n\xe1,1\n", definition)
