"""The one loop: give free workers designs, record what comes back, decide when to stop."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from distmoea.driver.progress import FrontTracker, Progress, Stall
from distmoea.driver.proposer import Proposer
from distmoea.driver.reserve import Reserve
from distmoea.driver.retries import Retries
from distmoea.driver.schedule import Schedule
from distmoea.driver.signals import Signals
from distmoea.model.outcome import Outcome
from distmoea.model.run import Run
from distmoea.model.settings import EvaluateOptions, RunOptions
from distmoea.store import records
from distmoea.store.writer import Store
from distmoea.workers.pool import Pool

# With no success yet, this many failures end the run.
HOPELESS = 20
_WAIT_SECONDS = 0.25
# A pool that is given no time at all does not tend its workers.
_MOMENT = 1e-6
_TICK_SECONDS = 0.5
# A snapshot follows this much work in the algorithm, which a resume would repeat, or this much time.
_SNAPSHOT_WORK = 1.0
_SNAPSHOT_SECONDS = 30.0


@dataclass(frozen=True)
class Observers:
    """`callback` hears of each new evaluation and may stop the run. `watch` hears about twice a second."""

    callback: Callable[[Progress], object] | None = None
    watch: Callable[[Progress], None] | None = None


class Loop:
    def __init__(
        self,
        run: Run,
        proposer: Proposer,
        store: Store,
        options: RunOptions,
        evaluate: EvaluateOptions,
        observers: Observers,
    ) -> None:
        self._run, self._proposer, self._store, self._observers = run, proposer, store, observers
        self._history = history = run.history
        self._budget = run.budget or 0
        self._time_limit = options.time_limit or math.inf
        self._schedule = Schedule(history, run.settings["schedule"], run.settings["window"])
        self._retries = Retries(history, evaluate.retries)
        self._stall = None
        if options.stall:
            self._stall = Stall(history, proposer.sequence, options.stall, options.stall_tolerance)
        self.tracker = FrontTracker(run)
        self._queue: list[int] = history.pending().tolist()
        self._flying, self._drawing = 0, False
        # An inline run stays reproducible, so the clock must not steer it.
        self._paced, self._reserve = options.backend == "ray", Reserve()
        # When each worker's attempt began, by its first id.
        self._since: dict[int, float] = {}
        self._ending = "exhausted" if proposer.exhausted else ""
        self._workers = 0
        self._hopeless_at = history.evaluations + HOPELESS
        self._work, self._snapshot_draws = 0.0, proposer.draws
        self._next_tick, self._next_snapshot = 0.0, time.monotonic() + 2

    def finished(self) -> str:
        """Why there is nothing left to do, if so."""
        history = self._history
        if history.evaluations >= self._budget:
            return "evaluations"
        if history.failed == history.evaluations >= self._hopeless_at:
            return "failures"
        if self._flying or (self._queue and self._ending != "callback"):
            return ""
        return self._ending

    def run(self, pool: Pool, signals: Signals) -> str:
        """Returns why it ended. What is then still in flight is issued again by a resume."""
        run, self._pool, self._signals = self._run, pool, signals
        self._offset, self._heard = run.elapsed - pool.now(), self._history.finished
        deadline, self._proposer.on_pause = run.elapsed + self._time_limit, self._serve
        try:
            while True:
                self._resize(pool.size)
                self._call_back()
                behind = self._dispatch()
                # After dispatch, so that workers compute while the disk syncs.
                unsynced = self._store.sync_soon()
                if reason := self.finished():
                    return reason
                if time.monotonic() >= self._next_tick:
                    self._tick()
                last = signals.received or run.elapsed >= deadline
                self._collect(0 if last else _MOMENT if behind else unsynced or _WAIT_SECONDS)
                if last:
                    signals.check()
                    return self.finished() or "time_limit"
        finally:
            self._since.clear()
            self._resize(0)

    def _serve(self) -> None:
        """All that cannot wait for the end of a slow draw."""
        if self._flying and not self._signals.received:
            self._collect(0)
            self._call_back()
            self._hand_out()
            self._store.sync_soon()

    def _collect(self, seconds: float) -> None:
        outcomes = self._pool.wait(seconds)
        self._run.elapsed = round(self._pool.now() + self._offset, 6)
        for outcome in outcomes:
            # The signal that stops the driver often kills simulations too: no fault of theirs.
            if outcome.status == "ok" or not self._signals.received:
                self._record(outcome)
        self._store.write()

    def _call_back(self) -> None:
        if self._observers.callback and self._history.finished > self._heard:
            self._heard = self._history.finished
            self._store.sync()
            if self._observers.callback(self._progress()):
                self._ending = "callback"

    def _resize(self, workers: int) -> None:
        if workers != self._workers or not self._history.pool_sizes:
            self._workers = workers
            self._history.pool_sizes.append((self._run.elapsed, workers))
            self._store.add(records.pool, self._run.elapsed, workers)

    def _dispatch(self) -> bool:
        """Gives every free worker designs, and fills the reserve.

        It leaves off, and says so, if outcomes came meanwhile: they could keep it drawing for ever.
        """
        finished = self._history.finished
        self._hand_out()
        while (wanted := self._wanted()) > 0 and self._draw(wanted):
            self._hand_out()
            if self._history.finished > finished:
                return True
        return False

    def _room(self) -> int:
        """How many more designs may be started."""
        if self._ending == "callback" or self._signals.received:
            return 0
        return self._budget - self._history.evaluations - self._flying

    def _wanted(self) -> int:
        pool = self._pool
        wanted = pool.free * pool.batch + self._reserve.size(pool.size) if self._paced else pool.free
        return min(wanted, self._room()) - len(self._queue)

    def _hand_out(self) -> None:
        pool, queue = self._pool, self._queue
        while queue and pool.free and (room := self._room()) > 0:
            count = 1 if self._retries.earlier else min(room, pool.batch, len(queue))
            first, ids = queue[0], np.array(queue[:count])
            del queue[:count]
            pool.submit(ids, self._history.X.take(ids, axis=0), self._retries.attempt(first))
            self._flying += count
            self._since[first] = self._run.elapsed

    def _draw(self, wanted: int) -> bool:
        if self._ending or not (plan := self._schedule.next_draw(wanted)):
            return False
        (told, count), proposer, history = plan, self._proposer, self._history
        if self._stall and self._stall(told):
            self._ending = "stall"
            return False
        start, clock, self._drawing = time.monotonic(), self._pool.now(), True
        proposer.tell(told)
        count = count or proposer.generation_size()
        X, operators = proposer.draw(count)
        self._work += time.monotonic() - start
        self._reserve.drew(self._pool.now() - clock)
        self._store.add(records.issue, history.issued, X, operators, count, told)
        self._store.write()
        self._queue.extend(history.issue(X, operators).tolist())
        self._drawing = False
        if proposer.exhausted and not self._ending:
            self._ending = "exhausted"
        return bool(operators)

    def _record(self, outcome: Outcome) -> None:
        self._flying -= len(outcome.ids)
        if outcome.status == "unstarted":
            self._queue[:0] = outcome.ids.tolist()
            return
        outcome.start = round(outcome.start + self._offset, 6)
        outcome.end = round(outcome.end + self._offset, 6)
        self._since.pop(first := int(outcome.ids[0]), None)
        self._reserve.evaluated(outcome.end - outcome.start)
        again = self._retries.again(outcome)
        self._store.add(records.outcome, outcome, final=not again)
        if again:
            self._history.set_back(outcome)
            self._queue.insert(0, first)
        else:
            self._history.finish(outcome)

    def _progress(self) -> Progress:
        history, busy, elapsed = self._history, len(self._since), self._run.elapsed
        return Progress(
            history.evaluations, self._budget, history.failed, busy, self._workers, elapsed, self.tracker
        )

    def _tick(self) -> None:
        start = time.monotonic()
        self.publish()
        if self._work > _SNAPSHOT_WORK or start > self._next_snapshot:
            self.snapshot()
        # Whatever the front's size, looking at it takes at most a fiftieth of the driver's time.
        end = time.monotonic()
        self._next_tick = end + max(_TICK_SECONDS, 50 * min(end - start, 1.0))

    def publish(self) -> None:
        """Syncs first, so that no count is shown that a power cut could take back."""
        self._store.sync()
        if self._store.directory:
            running = [self._run.elapsed - since for since in self._since.values()]
            self._store.summarise(self._run.summary(len(self.tracker.ids()), running))
        if self._observers.watch:
            self._observers.watch(self._progress())

    def snapshot(self) -> None:
        # An error may have cut a draw short, and left the search in no state to keep.
        if self._store.directory and self._proposer.draws > self._snapshot_draws and not self._drawing:
            self._store.add(records.population, self._proposer.population())
            self._store.snapshot(self._proposer.state)
            self._work, self._snapshot_draws = 0.0, self._proposer.draws
            self._next_snapshot = time.monotonic() + _SNAPSHOT_SECONDS
