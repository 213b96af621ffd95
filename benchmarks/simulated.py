"""Workers on a simulated clock, for the real driver."""

import heapq
import itertools
import math
import time
from pathlib import Path

import numpy as np

from distmoea.model.settings import EvaluateOptions
from distmoea.workers.evaluator import Evaluator
from distmoea.workers.pool import Workload


def lognormal(median, sigma, seed):
    rng = np.random.default_rng(seed)
    return lambda codes: rng.lognormal(math.log(median), sigma)


class SimulatedPool:
    """A design takes `duration(codes)` seconds.

    With `call_seconds`, the driver is not free either. The clock advances by that for each design sent, and
    by the real time that the driver spends between calls to the pool.
    """

    batch = 1

    def __init__(self, problem, workers, duration, call_seconds=None):
        self._evaluator = Evaluator(
            Workload(problem.function, problem.definition, EvaluateOptions(), 0, Path())
        )
        self.size, self._duration, self._call_seconds = workers, duration, call_seconds
        self._idle = [f"simulated/{i}" for i in range(workers)]
        self._events, self._count = [], itertools.count()
        self._clock, self._left, self.driver_seconds = 0.0, None, 0.0

    @property
    def free(self):
        return len(self._idle)

    def now(self):
        return self._clock

    def advance(self, seconds):
        """The driver has been busy for this long."""
        self._clock += seconds
        self.driver_seconds += seconds

    def _charge_driver(self, calls=0):
        if self._call_seconds and self._left:
            self.advance(time.perf_counter() - self._left + calls * self._call_seconds)

    def submit(self, ids, X, attempt):
        self._charge_driver(calls=1)
        outcome = self._evaluator.run(ids, X, attempt)
        outcome.worker, outcome.start = self._idle.pop(), self._clock
        outcome.end = self._clock + self._duration(X[0])
        heapq.heappush(self._events, (outcome.end, next(self._count), outcome))
        self._left = time.perf_counter()

    def wait(self, seconds):
        self._charge_driver()
        if seconds and self._events:
            self._clock = max(self._clock, self._events[0][0])
        ended = []
        while self._events and self._events[0][0] <= self._clock:
            ended.append(heapq.heappop(self._events)[2])
            self._idle.append(ended[-1].worker)
        self._left = time.perf_counter()
        return ended
