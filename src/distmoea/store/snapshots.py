"""The search's state at a place in the journal. It only makes resuming quick."""

import functools
import io
import json
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from distmoea.model.version import VERSION
from distmoea.store.files import replace
from distmoea.store.journal import JOURNAL, Position, begins_with

SNAPSHOTS = "snapshots"
_ARRAY = "$array"


@functools.cache
def _release() -> str:
    """Names the code that gives a state its meaning. Installs from git differ under one version number."""
    package = Path(__file__).parents[1]
    sources = (path for part in ("algorithms", "driver") for path in sorted((package / part).rglob("*.py")))
    return f"{VERSION}+{zlib.crc32(b''.join(path.read_bytes() for path in sources)):08x}"


def encode(state: Mapping[str, Any], position: Position) -> bytes:
    """An .npz file: the arrays, and JSON for the rest."""
    arrays: dict[str, Any] = {}

    def stand_in(value: object) -> object:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray):
            raise TypeError(f"an algorithm's state may hold arrays and JSON values, not {value!r:.80}")
        arrays[name := str(len(arrays))] = value
        return {_ARRAY: name}

    content = {"version": _release(), "journal": [position.size, position.crc], "state": state}
    arrays["json"] = np.frombuffer(json.dumps(content, default=stand_in).encode(), dtype=np.uint8)
    np.savez(buffer := io.BytesIO(), allow_pickle=False, **arrays)
    return buffer.getvalue()


def save(directory: Path, data: bytes, size: int) -> None:
    """Keeps the one before too, in case this one is damaged."""
    folder = directory / SNAPSHOTS
    folder.mkdir(exist_ok=True)
    replace(path := folder / f"{size:015d}.npz", data)
    earlier = sorted(other for other in folder.glob("*.npz") if other < path)
    for other in {*folder.glob("*.npz"), *folder.glob(".*.part")} - {path, *earlier[-1:]}:
        other.unlink(missing_ok=True)


def usable(directory: Path) -> Iterator[dict[str, Any]]:
    """The states, newest first, that are whole, of this release, and of this journal."""
    for path in sorted((directory / SNAPSHOTS).glob("*.npz"), reverse=True):
        try:
            content = _decode(path)
            if content["version"] != _release() or not begins_with(directory / JOURNAL, *content["journal"]):
                continue
        except Exception:  # A damaged zip file can raise nearly anything.
            continue
        yield content["state"]


def _decode(path: Path) -> Any:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        return json.loads(
            arrays["json"].tobytes(), object_hook=lambda d: arrays[d[_ARRAY]] if _ARRAY in d else d
        )
