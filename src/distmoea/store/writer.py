"""Where the driver records a run: a run directory, or nowhere."""

import contextlib
import json
import logging
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from distmoea.model.errors import InputError, RunError
from distmoea.model.run import SIMULATIONS, Run
from distmoea.store import snapshots
from distmoea.store.files import replace
from distmoea.store.journal import JOURNAL, Journal, Position, Record
from distmoea.store.lock import Lock
from distmoea.store.manifest import MANIFEST, write_manifest
from distmoea.store.reader import SUMMARY, replay

log = logging.getLogger("distmoea")

_MOST_UNSYNCED_SECONDS = 0.05


class Store:
    """Keeps nothing, for a run in memory. Attempts' directories last as long as the run."""

    directory: Path | None = None
    stored: Run | None = None
    draws: Sequence[int] = ()

    def __init__(self) -> None:
        self._temporary = tempfile.TemporaryDirectory(prefix="distmoea-", ignore_cleanup_errors=True)
        self.simulations = Path(self._temporary.name) / SIMULATIONS

    def begin(self, run: Run) -> None:
        """Starts appending to `stored`, or else starts a new run."""

    def states(self) -> Iterator[dict[str, Any]]:
        return iter(())

    def add(self, make: Callable[..., Record], *arguments: Any, **keywords: Any) -> None:
        """Queues a record. It is made only if it is kept."""

    def write(self) -> None:
        """Makes the queued records survive a kill."""

    def sync(self) -> None:
        """Makes them survive a power cut."""

    def sync_soon(self) -> float:
        """Syncs, unless the last sync was a moment ago. Then it returns the seconds until the next is due."""
        return 0.0

    def snapshot(self, state: Callable[[], Mapping[str, Any]]) -> None:
        pass

    def summarise(self, summary: Mapping[str, Any]) -> None:
        pass

    def discard(self, name: str) -> None:
        """Removes an attempt's directory."""
        shutil.rmtree(self.simulations / name, ignore_errors=True)

    def close(self) -> None:
        self._temporary.cleanup()


class DirectoryStore(Store):
    """Holds the lock. All but the journal is written by a background thread, so that no worker waits."""

    directory: Path

    def __init__(self, directory: Path) -> None:
        self.directory = directory = directory.absolute()
        self.simulations = directory / SIMULATIONS
        self._position = Position()
        self._latest: dict[str, Future[None]] = {}
        self._warned, self._next_sync = False, 0.0
        with contextlib.ExitStack() as stack:
            try:
                directory.mkdir(parents=True, exist_ok=True)
                self._lock = Lock(directory)
            except OSError as error:
                cause = "it is a file" if directory.is_file() else error.strerror
                raise InputError(f"{directory}: cannot be the run directory: {cause}") from None
            stack.callback(self._lock.release)
            journal = directory / JOURNAL
            if (directory / MANIFEST).exists() or (journal.exists() and journal.stat().st_size):
                reading = replay(directory, self._position)
                self.stored, self.draws = reading.run, reading.draws
            self._background = stack.enter_context(ThreadPoolExecutor(1, "distmoea-store"))
            self._stack = stack.pop_all()

    def begin(self, run: Run) -> None:
        if run is not self.stored:
            self._position, self.draws = Position(), ()
        try:
            self._journal = Journal(self.directory / JOURNAL, self._position)
            self._stack.callback(self._journal.close)
            (self.directory / SUMMARY).unlink(missing_ok=True)
            if run is not self.stored:
                write_manifest(self.directory, run.history.definition, run.settings)
        except OSError as error:
            raise self._cannot_write(error) from None

    def states(self) -> Iterator[dict[str, Any]]:
        return snapshots.usable(self.directory)

    def add(self, make: Callable[..., Record], *arguments: Any, **keywords: Any) -> None:
        self._journal.add(make(*arguments, **keywords))

    def write(self) -> None:
        if self._journal.waiting:
            self._lock.check()
            self._guarded(self._journal.write)

    def sync(self) -> None:
        self.write()
        if self._journal.unsynced:
            start = time.monotonic()
            self._guarded(self._journal.sync)
            # Outcomes that come faster than the disk share a sync, so that it takes little of the driver.
            end = time.monotonic()
            self._next_sync = end + min(20 * (end - start), _MOST_UNSYNCED_SECONDS)

    def sync_soon(self) -> float:
        if self._journal.unsynced and (early := self._next_sync - time.monotonic()) > 0:
            return early
        self.sync()
        return 0.0

    def _guarded(self, step: Callable[[], None]) -> None:
        try:
            step()
        except OSError as error:
            raise self._cannot_write(error) from None
        # A driver that hung in the step may have been replaced, and must start no more attempts.
        self._lock.check()

    def _cannot_write(self, error: OSError) -> RunError:
        return RunError(f"{self.directory / JOURNAL}: cannot write: {error.strerror}")

    def snapshot(self, state: Callable[[], Mapping[str, Any]]) -> None:
        self.write()
        data, size = snapshots.encode(state(), self._position), self._position.size
        self._later("a snapshot", lambda: snapshots.save(self.directory, data, size))

    def summarise(self, summary: Mapping[str, Any]) -> None:
        self.write()
        text = json.dumps({"journal": [self._position.size, self._position.crc], "summary": summary})
        self._later(SUMMARY, lambda: replace(self.directory / SUMMARY, text.encode(), durable=False))

    def discard(self, name: str) -> None:
        self._background.submit(super().discard, name)

    def _later(self, what: str, write: Callable[[], None]) -> None:
        """Replaces an earlier write of the same kind that a slow disk has not begun."""

        def attempt() -> None:
            try:
                self._lock.check()
                write()
            except OSError as error:
                if not self._warned:
                    log.warning("cannot write %s, which loses nothing: %s", what, error.strerror)
                self._warned = True

        if earlier := self._latest.get(what):
            earlier.cancel()
        self._latest[what] = self._background.submit(attempt)

    def close(self) -> None:
        self._stack.close()
