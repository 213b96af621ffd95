"""Users' text, in from files however they were saved, and out to a terminal."""

import codecs
import re
from pathlib import Path

from distmoea.model.errors import InputError
from distmoea.model.limits import MAX_FILE_BYTES

LEGACY = "cp1252"

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_STRAY = re.compile("[\udc80-\udcff]+")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def encoding_of(data: bytes) -> str:
    """The encoding that a file's bytes, or its first bytes, show. LEGACY when they are not Unicode."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark: mostly ASCII, so every other byte is zero.
    head = data[:2048]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 and min(even, odd) <= len(head) // 32:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return LEGACY
    return "utf-8"


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with "\\n" line ends, and without the Ctrl-Z that ends a DOS file."""
    if encoding or (found := encoding_of(data)) != LEGACY:
        text = data.decode(encoding or found, errors="replace")
    else:
        # Legacy text is hardly ever valid UTF-8, so what is valid was: a file that two editors saved.
        text = _STRAY.sub(_legacy, data.decode(errors="surrogateescape"))
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _legacy(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode(LEGACY, errors="replace")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: not a file")
        if (size := path.stat().st_size) > limit:
            raise InputError(f"{path}: {size / 2**20:,.0f} MiB is over the limit of {limit // 2**20:,} MiB")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    return decode(read_bytes(path, limit))


def printable(text: str) -> str:
    """Spells out control characters, so that text cannot drive the terminal that shows it."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)
