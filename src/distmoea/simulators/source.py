"""A file that a solver wrote, read as text in bounded memory whatever its size and encoding."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from distmoea.model.text import LEGACY, decode, encoding_of

_PIECE = 2**20
# Logs mix encodings, so each byte that is not UTF-8 is read as the legacy code page has it.
_CHARACTERS = {0xDC00 + byte: bytes([byte]).decode(LEGACY, "replace") for byte in range(128, 256)}
_CHARACTERS |= {ord("−"): "-", ord("–"): "-", ord("\ufeff"): "", ord("\u200b"): ""}
_ODD = re.compile(f"[{''.join(map(chr, _CHARACTERS))}]")
_COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")


class Found(NamedTuple):
    """A value's text and the line that holds it. With a `fault`, the value must not be used."""

    text: str
    line: int
    quote: str
    fault: str = ""


def _clean(text: str) -> str:
    if not text.isascii() and _ODD.search(text):
        text = text.translate(_CHARACTERS)
    return (_COLOUR.sub("", text) if "\x1b" in text else text).replace("\x1a", "")


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        encoding = encoding_of(file.read(2048))
    return encoding if encoding.startswith(("utf-16", "utf-32")) else "utf-8"


@dataclass(frozen=True)
class Source:
    """The lines of `path` below the first `skip`, with "\\n" line ends and no terminal colours."""

    path: Path
    skip: int = 0

    def pieces(self) -> Iterator[str]:
        """About a megabyte at a time. A piece ends with a line, unless the line is longer than that."""
        encoding, skip = _encoding(self.path), self.skip
        errors = "surrogateescape" if encoding == "utf-8" else "replace"
        with self.path.open(encoding=encoding, errors=errors) as file:
            while skip and (line := file.readline(_PIECE)):
                skip -= line.endswith("\n")
            while piece := file.read(_PIECE):
                yield _clean(piece if piece.endswith("\n") else piece + file.readline(_PIECE))

    def lines(self) -> Iterator[tuple[int, str]]:
        """Numbered lines. Of a line of megabytes, only the start."""
        number, cut = self.skip, False
        for piece in self.pieces():
            lines = piece.removesuffix("\n").split("\n")
            for line in lines[cut:]:
                number += 1
                yield number, line
            cut = not piece.endswith("\n")


def _end(path: Path) -> str:
    with path.open("rb") as file:
        file.seek(max(0, (file.seek(0, os.SEEK_END) - 8192) // 4 * 4))
        return _clean(decode(file.read(8192))).replace("\0", "")


def ends_with(path: Path, text: str) -> bool:
    return _end(path).endswith(text)


def tail(path: Path, lines: int = 12, width: int = 200) -> str:
    """The last lines of a log that are not blank. Empty if there is no such log."""
    text = _end(path) if path.is_file() else ""
    kept = [line.rstrip() for line in text.split("\n") if line.strip()][-lines:]
    return "\n".join(line if len(line) <= width else f"…{line[-width:]}" for line in kept)
