"""How far a run has come, at a cost that does not grow with its history."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from distmoea.model.arrays import Floats, Ints
from distmoea.model.designs import Designs, front_of
from distmoea.model.history import History
from distmoea.model.pareto import hypervolume, scaled_hypervolume
from distmoea.model.run import Run

_REFERENCE_DESIGNS = 100


class FrontTracker:
    """The front so far, brought up to date only when someone looks."""

    def __init__(self, run: Run) -> None:
        self._run, self._history = run, run.history
        self._ids: Ints = np.empty(0, dtype=np.int64)
        self._first: Floats = np.empty((0, len(run.history.definition.objectives)))
        self._counted = 0
        self.on_dominated: Callable[[Ints], None] | None = None

    def ids(self) -> Ints:
        history = self._history
        if len(new := history.order[self._counted :]):
            self._counted = history.finished
            if len(self._first) < _REFERENCE_DESIGNS:
                feasible = new[self._run.designs(new).feasible][: _REFERENCE_DESIGNS - len(self._first)]
                self._first = np.vstack([self._first, _minimised(history, feasible)])
            rivals = np.concatenate([self._ids, new])
            self._ids = front_of(history, rivals)
            if self.on_dominated:
                self.on_dominated(np.setdiff1d(rivals, self._ids))
        return self._ids

    def designs(self) -> Designs:
        return self._run.designs(self.ids())

    def hypervolume(self) -> float:
        if not len(ids := self.ids()):
            return 0.0
        best, worst = self._first.min(axis=0), self._first.max(axis=0)
        reference = worst + 0.1 * np.where(worst > best, worst - best, np.maximum(np.abs(worst), 1.0))
        return hypervolume(_minimised(self._history, ids), reference)


@dataclass(frozen=True)
class Progress:
    """What a callback is given. `elapsed` is the run's seconds so far, over all its restarts."""

    evaluations: int
    budget: int
    failed: int
    busy: int
    workers: int
    elapsed: float
    _tracker: FrontTracker = field(repr=False, compare=False)

    @property
    def front(self) -> Designs:
        """The front at the moment of asking."""
        return self._tracker.designs()

    @property
    def hypervolume(self) -> float:
        """The front's, up to a tenth past the worst values of the first 100 feasible designs."""
        return self._tracker.hypervolume()


class Stall:
    """Whether the last whole block of outcomes left the hypervolume nearly as it was.

    It depends only on the sequence of outcomes, so a resumed run stops where an unbroken one would.
    """

    def __init__(
        self, history: History, sequence: Callable[[int, int], Ints], block: int, tolerance: float
    ) -> None:
        self._history, self._sequence, self._block, self._tolerance = history, sequence, block, tolerance
        self._counted = 0
        self._front: Ints = np.empty(0, dtype=np.int64)
        self._start = self._front

    def __call__(self, told: int) -> bool:
        stalled = False
        while (end := (self._counted or self._history.known) + self._block) <= told:
            rivals = np.concatenate([self._front, self._sequence(self._counted, end)])
            before, self._front, self._counted = self._front, front_of(self._history, rivals), end
            if not len(before):
                self._start = self._front
                continue
            old, new, start = (_minimised(self._history, ids) for ids in (before, self._front, self._start))
            # A lone point has no extent, so its progress is measured against the way it has come.
            frame = np.vstack([old, new] if len(new) > 1 and new.shape[1] > 1 else [old, new, start])
            now = scaled_hypervolume(new, frame)
            stalled = now - scaled_hypervolume(old, frame) <= self._tolerance * now
        return stalled


def _minimised(history: History, ids: Ints) -> Floats:
    return history.definition.minimised(history.Y[ids])
