import datetime
import io
import re
import zipfile

import openpyxl
import pytest

from distmoea.model.errors import InputError
from distmoea.study.warm_start import read_warm_start
from tests.tables.helper import BEAM, HEADER, ROWS, assert_clean, read

TABLE = [HEADER, *ROWS]
SHEET = "xl/worksheets/sheet1.xml"


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def edited(data, part, pattern, replacement):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new:
        assert re.search(pattern, old.read(part))
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, re.sub(pattern, lambda _: replacement, content) if name == part else content)
    return stream.getvalue()


def with_mass(cell):
    return workbook(data=[HEADER, [*ROWS[0][:3], cell, *ROWS[0][4:]], *ROWS[1:]])


def calculated(value):
    return edited(with_mass("=49/4"), SHEET, rb"<v ?/>|<v></v>", b"<v>%a</v>" % value)


def unflagged(data):
    return edited(data, "xl/workbook.xml", rb'fullCalcOnLoad="1"', b"")


def blank_by_formula():
    data = workbook(data=[*TABLE[:4], [*ROWS[3][:3], '=""']])
    return unflagged(edited(data, SHEET, b'<c r="D5"', b'<c r="D5" t="str"'))


FORMS = {
    "clean": lambda: workbook(data=TABLE),
    "title and margins": lambda: workbook(
        data=[["Beams", 2024], [], *([None, *row] for row in TABLE), [], [" "]]
    ),
    "other sheets": lambda: workbook(notes=[["mass", 1]], empty=[], data=TABLE, hidden=TABLE[:2]),
    "numbers as text": lambda: workbook(
        data=[[c and str(c).replace(".", ",") for c in row] for row in TABLE]
    ),
    "choice as a number": lambda: workbook(data=[[7 if c == "007" else c for c in row] for row in TABLE]),
    "calculated formula": lambda: calculated(12.25),
    "formula that shows nothing": blank_by_formula,
    "wrong size declared": lambda: edited(workbook(data=TABLE), SHEET, rb'"A1:F5"', b'"A1:B2"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_workbook_gives_the_clean_result(tmp_path, form):
    assert_clean(read(tmp_path, FORMS[form](), name="old.xlsx"))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: with_mass("=49/4"), "is a formula with no saved value"),
        (lambda: unflagged(with_mass("=49/4")), "is a formula with no saved value"),
        (lambda: calculated(0), "is a formula with no saved value"),
        (lambda: with_mass(datetime.date(2024, 12, 25)), "is a date"),
        (lambda: with_mass("#DIV/0!"), "'#DIV/0!' is not a number"),
        (lambda: with_mass(True), "True is not a number"),
    ],
)
def test_a_cell_without_a_number_is_named(tmp_path, make, message):
    warm = read(tmp_path, make(), name="old.xlsx")
    assert len(warm.X) == 3
    assert "sheet 'data': row 2, column 'mass': " in warm.notes[-1]
    assert message in warm.notes[-1]


def test_a_zero_that_a_spreadsheet_calculated_is_a_zero(tmp_path):
    assert read(tmp_path, unflagged(calculated(0)), name="old.xlsx").Y[0, 0] == 0


def test_several_sheets_of_designs_need_a_name(tmp_path):
    with pytest.raises(InputError, match=r"sheets 'first', 'second' all hold designs.*old\.xlsx#first"):
        read(tmp_path, workbook(first=TABLE[:2], second=TABLE), name="old.xlsx")
    assert_clean(read_warm_start(f"{tmp_path}/old.xlsx#Second", BEAM))
    with pytest.raises(InputError, match="has no sheet 'secnod'; did you mean 'second'"):
        read_warm_start(f"{tmp_path}/old.xlsx#secnod", BEAM)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: workbook(a=[["notes"]], b=[row[1:] for row in TABLE]),
            "sheet 'b': no column for .*'wall_width'",
        ),
        (lambda: edited(workbook(a=TABLE), SHEET, b"</sheetData>", b" " * 2**26), "unpacks to 64 MiB"),
        (lambda: edited(workbook(a=TABLE), SHEET, b"</sheetData>", b"<"), "cannot be read"),
        (lambda: edited(workbook(a=TABLE), SHEET, b'<row r="5"', b'<row r="9999999999"'), "at most"),
        (lambda: workbook(a=TABLE)[:-100], "cannot be read"),
    ],
)
def test_an_unusable_workbook_is_refused(tmp_path, make, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, make(), name="old.xlsx")
