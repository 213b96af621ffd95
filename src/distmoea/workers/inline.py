"""One worker: the driver's own process."""

import contextlib
import signal
import threading
import time
from collections import deque
from collections.abc import Iterator

from distmoea.model.arrays import Floats, Ints
from distmoea.model.context import CURRENT
from distmoea.model.errors import InputError
from distmoea.model.limits import MAX_POPULATION
from distmoea.model.outcome import Outcome
from distmoea.model.problem import ArrayFunction
from distmoea.workers.evaluator import Evaluator, Overdue, timeout_reason
from distmoea.workers.pool import Workload


@contextlib.contextmanager
def inline_pool(workload: Workload) -> Iterator["InlinePool"]:
    moved = contextlib.chdir(workload.folder) if workload.folder else contextlib.nullcontext()
    with moved, contextlib.closing(Evaluator(workload)) as evaluator:
        yield InlinePool(workload, evaluator)


class InlinePool:
    size = 1

    def __init__(self, workload: Workload, evaluator: Evaluator) -> None:
        function = workload.function
        self._evaluator = evaluator
        self._timeout = None if getattr(function, "enforces_timeout", False) else workload.options.timeout
        if self._timeout and threading.current_thread() is not threading.main_thread():
            raise InputError('timeout: the inline backend can keep it only in the main thread; use "ray"')
        vectorized = isinstance(function, ArrayFunction) and function.vectorized
        self.batch = MAX_POPULATION if vectorized and not self._timeout else 1
        self._work: deque[tuple[Ints, Floats, int]] = deque()

    @property
    def free(self) -> int:
        return 0 if self._work else 1

    def now(self) -> float:
        return time.monotonic()

    def submit(self, ids: Ints, X: Floats, attempt: int) -> None:
        self._work.append((ids, X, attempt))

    def wait(self, seconds: float) -> list[Outcome]:
        if not self._work or not seconds:
            return []
        ids, X, attempt = self._work.popleft()
        outcome = self._run_timed(ids, X, attempt) if self._timeout else self._evaluator.run(ids, X, attempt)
        if outcome.status != "ok" and len(ids) > 1:
            # One bad design must not fail the others of its call.
            self._work.extend((ids[i : i + 1], X[i : i + 1], attempt) for i in range(len(ids)))
            return []
        outcome.worker = "inline"
        return [outcome]

    def _run_timed(self, ids: Ints, X: Floats, attempt: int) -> Outcome:
        def ring(*_: object) -> None:
            if CURRENT.get(None):
                raise Overdue

        assert self._timeout
        start, handler = self.now(), signal.signal(signal.SIGALRM, ring)
        # It rings again and again, in case a bare `except:` swallows it.
        earlier, _ = signal.setitimer(signal.ITIMER_REAL, self._timeout, 0.1)
        try:
            return self._evaluator.run(ids, X, attempt)
        except Overdue:
            reason = timeout_reason(self._timeout)
            return Outcome(ids, "timeout", error=reason, attempt=attempt, start=start, end=self.now())
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, handler)
            if earlier:
                signal.setitimer(signal.ITIMER_REAL, max(earlier - (self.now() - start), 1e-3))
