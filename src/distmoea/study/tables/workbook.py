"""Tables in an Excel workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from distmoea.model.errors import InputError, suggest
from distmoea.model.limits import MAX_FILE_BYTES
from distmoea.study.tables.header import Names, NoHeader, Row, listing, tabulate
from distmoea.study.tables.table import Table, Unreadable, check_size

# Sheets of numbers pack about tenfold.
_MAX_PACKING, _SMALL = 200, 2**25
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
# A formula of the type "str" with an empty value has a result: empty text.
_NO_RESULT = re.compile(rb'<c (?![^<>]*t="str")[^<>]*><f[^<>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>')
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_NO_VALUE = Unreadable("is a formula with no saved value; open the workbook in a spreadsheet and save it")


def read_workbook(name: str, data: bytes, names: Names, sheet: str | None) -> list[Table]:
    """The tables of the sheet asked for, or else of the only one that names the variables."""
    try:
        with warnings.catch_warnings(action="ignore"), zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_archive(name, archive, len(data))
            with closing(_load(data, values=True)) as book:
                chosen, (first, header) = _choose_sheet(name, book, names, sheet)
                where = f"{name}, sheet {chosen.title!r}"
                rows = list(_rows(where, chosen, first + 1))
            if unknown := _uncalculated(archive):
                with closing(_load(data, values=False)) as book:
                    _mark_formulas(rows, _rows(where, book[chosen.title], first + 1), unknown)
    except InputError:
        raise
    except Exception as error:
        # Damage surfaces as almost any error, from zipfile, zlib, the XML parser or openpyxl.
        raise InputError(f"{name}: cannot be read as an xlsx workbook: {error}") from None
    return [tabulate(where, header, body) for header, body in names.sections(header, rows)]


def _check_archive(name: str, archive: zipfile.ZipFile, packed: int) -> None:
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(f"{name}: is not an xlsx workbook; save it as xlsx or CSV")
    # zipfile never unpacks more than the size that a part declares.
    size = sum(part.file_size for part in archive.infolist())
    if size > (most := min(MAX_FILE_BYTES, max(_SMALL, _MAX_PACKING * packed))):
        raise InputError(
            f"{name}: unpacks to {size / 2**20:,.0f} MiB, over the limit of {most / 2**20:,.0f} MiB "
            "for a workbook of its size; save the sheet as CSV"
        )


def _load(data: bytes, values: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)


def _choose_sheet(name: str, book: Any, names: Names, wanted: str | None) -> tuple[Any, Row]:
    sheets = [s for s in book.worksheets if wanted is None or s.title.casefold() == wanted.casefold()]
    if not sheets:
        raise InputError(f"{name}: has no sheet {wanted!r}; {suggest(wanted or '', book.sheetnames)}")
    fitting, errors = [], []
    for sheet in sheets:
        where = f"{name}, sheet {sheet.title!r}"
        try:
            fitting.append((sheet, names.first_header(where, _rows(where, sheet, 1))))
        except NoHeader as error:
            errors.append(error)
    fitting = [pair for pair in fitting if pair[0].sheet_state == "visible"] or fitting
    if not fitting:
        raise max(errors, key=lambda error: error.found)
    if len(fitting) > 1:
        titles = [sheet.title for sheet, _ in fitting]
        raise InputError(
            f"{name}: sheets {listing(titles)} all hold designs; name one, as {name}#{titles[0]}"
        )
    return fitting[0]


def _rows(where: str, sheet: Any, first: int) -> Iterator[Row]:
    # Some programs declare a sheet smaller than it is.
    sheet.reset_dimensions()
    cells = 0
    for number, row in enumerate(sheet.iter_rows(min_row=first, values_only=True), start=first):
        check_size(where, number, cells := cells + len(row))
        if row:
            yield number, list(row)


def _uncalculated(archive: zipfile.ZipFile) -> tuple[int | None, ...]:
    """What formulas without a result read as, if there are any: most workbooks need no second reading.

    Libraries that write formulas cannot calculate them. They save no value, or a zero and a flag.
    """
    flagged = _NEVER_CALCULATED.search(archive.read("xl/workbook.xml"))
    sheets = (archive.read(part) for part in archive.namelist() if "sheets/" in part)
    if not any(_FORMULA.search(sheet) and (flagged or _NO_RESULT.search(sheet)) for sheet in sheets):
        return ()
    return (None, 0) if flagged else (None,)


def _mark_formulas(rows: list[Any], sources: Iterator[Row], unknown: tuple[int | None, ...]) -> None:
    for (_, cells), (_, written) in zip(rows, sources, strict=True):
        for i, source in enumerate(written):
            if cells[i] in unknown and source != cells[i]:
                cells[i] = _NO_VALUE
