"""Every design of a run and what became of it, in columns indexed by id."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from distmoea.model.arrays import Floats, Ints
from distmoea.model.definition import Definition
from distmoea.model.outcome import Outcome, Status
from distmoea.model.warm_start import WarmStart

STATUSES = ("pending", "ok", "failed", "timeout")
PENDING, OK = 0, 1
WARM_START = "warm_start"

# Attempt 0 marks a known design: one whose outputs came with a warm start.
_ENDING = np.dtype([("status", "i1"), ("attempt", "i2"), ("worker", "i4"), ("start", "f8"), ("end", "f8")])


class _Names(dict[str, int]):
    """Numbers names as they first appear."""

    def __missing__(self, name: str) -> int:
        return self.setdefault(name, len(self))


class History:
    """Ids count from 0 in the order issued. The arrays are longer than `issued`: always index by id."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.issued = self.finished = self.failed = self.known = 0
        self.X: Floats = np.zeros((0, len(definition.variables)))
        self.Y: Floats = np.zeros((0, len(definition.outputs)))
        self.operator = np.zeros(0, dtype=np.int16)
        self.ending = np.zeros(0, dtype=_ENDING)
        self.status = self.ending["status"]
        self._order: Ints = np.zeros(0, dtype=np.int64)
        self.operators, self.workers = _Names(), _Names()
        self.errors: dict[int, str] = {}
        self.extras: dict[int, dict[str, Any]] = {}
        self.directories: dict[int, str] = {}
        # Attempts that were tried again, and (time, workers up) at each change of the pool.
        self.setbacks: list[Outcome] = []
        self.pool_sizes: list[tuple[float, int]] = []
        self.busy_seconds = 0.0

    @property
    def evaluations(self) -> int:
        """What counts against the budget."""
        return self.finished - self.known

    @property
    def order(self) -> Ints:
        """The finished ids, in the order recorded."""
        return self._order[: self.finished]

    def pending(self) -> Ints:
        return np.flatnonzero(self.status[: self.issued] == PENDING)

    def issue(self, X: Floats, operators: Sequence[str]) -> Ints:
        first, self.issued = self.issued, self.issued + len(X)
        if self.issued > len(self.X):
            self.reserve(max(2 * self.issued, 1024))
        self.X[first : self.issued] = X
        self.operator[first : self.issued] = list(map(self.operators.__getitem__, operators))
        return np.arange(first, self.issued)

    def reserve(self, rows: int) -> None:
        for name in ("X", "Y", "operator", "ending", "_order"):
            old = getattr(self, name)
            if rows > len(old):
                # Zeros cost no memory until they are written.
                new = np.zeros((rows, *old.shape[1:]), dtype=old.dtype)
                new[: len(old)] = old
                setattr(self, name, new)
        self.status = self.ending["status"]

    def take(self, warm: WarmStart) -> None:
        ids = self.issue(warm.X, [WARM_START] * len(warm.X))
        for row, status in enumerate(warm.statuses):
            if status != "pending":
                Y = warm.Y[row] if status == "ok" else None
                error, extras = warm.errors.get(row, ""), warm.extras.get(row, {})
                self.finish(Outcome(ids[row : row + 1], cast(Status, status), Y, error, extras, attempt=0))

    def finish(self, outcome: Outcome) -> None:
        ids, count = outcome.ids, len(outcome.ids)
        # A slice is several times as quick as an array of one index.
        rows = slice(int(ids[0]), int(ids[0]) + 1) if count == 1 else ids
        status = STATUSES.index(outcome.status)
        self.Y[rows] = np.nan if outcome.Y is None else outcome.Y
        self.ending[rows] = (
            status,
            outcome.attempt,
            self.workers[outcome.worker],
            outcome.start,
            outcome.end,
        )
        self._order[self.finished : self.finished + count] = ids
        self.finished += count
        self.busy_seconds += outcome.end - outcome.start
        if outcome.attempt == 0:
            self.known += count
        elif status != OK:
            self.failed += count
        if outcome.error:
            self.errors[int(ids[0])] = outcome.error
        if outcome.extras:
            self.extras[int(ids[0])] = outcome.extras
        if outcome.directory:
            self.directories[int(ids[0])] = outcome.directory

    def set_back(self, outcome: Outcome) -> None:
        self.setbacks.append(outcome)
        self.busy_seconds += outcome.end - outcome.start

    def utilisation(self, now: float, running: float = 0.0) -> float:
        """The share of the workers' time up to `now` that went into attempts. `running` is of open ones."""
        times, sizes = np.array([*self.pool_sizes, (now, 0)]).T
        available = float(np.diff(times) @ sizes[:-1])
        return min((self.busy_seconds + running) / available, 1.0) if available > 0 else 0.0
