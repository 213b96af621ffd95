"""The append-only file of checksummed JSON lines. It knows nothing of what the records mean."""

import contextlib
import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic_core import from_json, to_json

from distmoea.model.errors import InputError

JOURNAL = "journal.jsonl"
Record = dict[str, Any]

_HEAD = b'{"crc":"%08x",'
_BODY = len(_HEAD % 0)
_sync = getattr(os, "fdatasync", os.fsync)


class Position:
    """A place in a journal: the bytes before it, and their checksum."""

    def __init__(self) -> None:
        self.size = self.crc = 0

    def advance(self, data: bytes) -> None:
        self.size += len(data)
        self.crc = zlib.crc32(data, self.crc)


def read(path: Path, position: Position) -> Iterator[tuple[int, Record]]:
    """Each record with its line number, advancing `position`. Stops before a torn last line."""
    try:
        with path.open("rb", buffering=2**20) as file:
            for number, line in enumerate(file, start=1):
                if line[-1] != 10:
                    return
                body = line[_BODY:].rstrip()
                if line[:_BODY] != _HEAD % zlib.crc32(body):
                    # After a power cut, blocks that were never synced read as zeros.
                    if b"\0" * 8 in line and not file.read(1):
                        return
                    raise damaged(path, number, "its checksum is wrong")
                position.advance(line)
                yield number, from_json(line)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def damaged(path: Path, line: int, cause: str) -> InputError:
    return InputError(
        f"{path}: line {line} is damaged: {cause}. The file is left as it is. "
        f"Restore it from a backup, or go on from a copy of the run that keeps only the lines before that one"
    )


def begins_with(path: Path, size: int, crc: int) -> bool:
    """Whether the journal still has the bytes that it had at a position."""
    position = Position()
    with path.open("rb", buffering=0) as file:
        while position.size < size and (block := file.read(min(2**20, size - position.size))):
            position.advance(block)
    return (position.size, position.crc) == (size, crc)


class Journal:
    """Appends at `position`, in place of any torn line there."""

    def __init__(self, path: Path, position: Position) -> None:
        self.position = position
        self._lines: list[bytes] = []
        self.unsynced = False
        self._file = path.open("ab", buffering=0)
        self._file.truncate(position.size)

    def add(self, record: Record) -> None:
        body = to_json(record)[1:]
        self._lines.append(b"%b%b\n" % (_HEAD % zlib.crc32(body), body))

    @property
    def waiting(self) -> bool:
        return bool(self._lines)

    def write(self) -> None:
        """From here on the records survive the process's death. If it fails, it can be called again."""
        data = b"".join(self._lines)
        try:
            rest = memoryview(data)
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError:
            with contextlib.suppress(OSError):
                self._file.truncate(self.position.size)
            raise
        self._lines.clear()
        self.unsynced = True
        self.position.advance(data)

    def sync(self) -> None:
        """From here on they survive the machine's."""
        _sync(self._file.fileno())
        self.unsynced = False

    def close(self) -> None:
        self._file.close()
