"""Reads a run directory, without the user's code and without disturbing a live driver."""

import contextlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from distmoea.model.history import History
from distmoea.model.run import Run
from distmoea.store import journal
from distmoea.store.journal import JOURNAL, Position
from distmoea.store.lock import is_held
from distmoea.store.manifest import read_manifest
from distmoea.store.records import Replay

SUMMARY = "summary.json"


def replay(directory: Path, position: Position) -> Replay:
    definition, settings = read_manifest(directory)
    run = Run(History(definition), settings, np.empty(0, dtype=np.int64), directory=directory)
    reading, path = Replay(run), directory / JOURNAL
    for line, record in journal.read(path, position):
        try:
            reading.apply(record)
        except (LookupError, ValueError, TypeError) as error:
            raise journal.damaged(path, line, f"{error}, so lines are missing, repeated or foreign") from None
    return reading


def read_run(directory: str | Path) -> Run:
    directory = Path(directory).absolute()
    # Before and after, so that a driver that ends or starts during the reading is not taken for dead.
    held = is_held(directory)
    run = replay(directory, Position()).run
    if run.state == "running" and not held and not is_held(directory):
        run.state = "crashed"
    return run


def read_summary(directory: str | Path) -> dict[str, Any]:
    """The driver's own last summary if the journal bears it out, which is quick. Else from the journal."""
    directory = Path(directory)
    read_manifest(directory)
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        saved, path = json.loads((directory / SUMMARY).read_bytes()), directory / JOURNAL
        (size, crc), summary = saved["journal"], dict(saved["summary"])
        current = is_held(directory) if summary["state"] == "running" else path.stat().st_size == size
        if current and journal.begins_with(path, size, crc):
            return summary
    run = read_run(directory)
    return run.summary(len(run.front_ids()))
