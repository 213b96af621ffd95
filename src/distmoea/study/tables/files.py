"""From a file to its tables. Its content says what it is, as its ending often does not."""

import re
from pathlib import Path

from distmoea.model.definition import Definition
from distmoea.model.errors import InputError
from distmoea.model.text import LEGACY, decode, encoding_of, read_bytes
from distmoea.study.tables.delimited import read_delimited
from distmoea.study.tables.header import Names
from distmoea.study.tables.records import read_json
from distmoea.study.tables.table import Table
from distmoea.study.tables.workbook import read_workbook

_CODE_PAGES = (
    *(LEGACY, "utf-8", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gbk", "cp949", "cp950", "euc_jp", "mac_roman", "cp850", "cp437", "cp852", "cp866"),
    *("iso8859-2", "iso8859-15", "koi8-r"),
)
_JSON = re.compile(r'\s*(?:\[\s*[{\]]|\{\s*")')
# Control characters in a row, which the odd one in a cell is not.
_BINARY = re.compile("[\x01-\x08]\0|\0[\x01-\x08]")
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_file(path: Path, names: Names, notes: list[str]) -> list[Table]:
    """A workbook's path may end in #sheet."""
    sheet = None
    if match := re.fullmatch(r"(?i)(.*\.xls[xm])#(.+)", path.name):
        path, sheet = path.with_name(match[1]), match[2]
    name, data = str(path), read_bytes(path)
    if data.startswith(_ZIP):
        return read_workbook(name, data, names, sheet)
    if data.startswith(_OLD_OFFICE):
        raise InputError(f"{name}: is an old xls workbook, or has a password; save it as plain xlsx or CSV")
    if (encoding := encoding_of(data)) == LEGACY:
        encoding = _code_page(name, data, names.definition)
        notes.append(f"{name}: is not valid UTF-8, and was read as {encoding}")
    text = data.decode(encoding, errors="replace")
    # An export ends its lines with \n alone, so any \r in it belongs to a cell.
    if not text.endswith("\n") or text.endswith("\r\n"):
        text = decode(data, encoding)
    text = text.lstrip("\ufeff").rstrip("\0")
    if _BINARY.search(text, 0, 4096):
        raise InputError(
            f"{name}: is not text; give a run directory, or a CSV, TSV, xlsx, JSON or Dakota table"
        )
    if _JSON.match(text) or path.suffix.lower() == ".json":
        return [read_json(name, text)]
    return read_delimited(name, text, names)


def _code_page(name: str, data: bytes, definition: Definition) -> str:
    """The one in which the study's own names and choices appear most often."""
    choices = (c for v in definition.variables.values() for c in getattr(v, "choices", ()))
    texts = (*definition.variables, *definition.outputs, *choices)
    words = [word for word in texts if isinstance(word, str) and not word.isascii()]
    sample = data[: 2**18]
    counts: dict[str, dict[tuple[bytes, str], int]] = {page: {} for page in _CODE_PAGES}
    for page, seen in counts.items():
        for word in words[:200]:
            for form in {word, word.lower(), word.upper(), word.title()}:
                spelt = form.encode(page, errors="ignore")
                if not form.isascii() and spelt.decode(page) == form and spelt in sample:
                    seen[spelt, word] = sample.count(spelt)
    best = max(counts, key=lambda page: sum(counts[page].values()))
    for page, seen in counts.items():
        rival = sum(seen.values()) == sum(counts[best].values())
        if rival and seen != counts[best] and dict(seen.keys()).keys() == dict(counts[best].keys()).keys():
            raise InputError(
                f"{name}: could be in {best} or {page}, which read differently; save it as UTF-8"
            )
    return best
