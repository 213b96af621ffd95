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

    With `costs`, the driver is not free either. The clock also advances by the real time that it spends
    between calls to the pool, by costs[0] for each design sent, and by costs[1] a busy worker in each wait.
    """

    batch = 1

    def __init__(self, problem, workers, duration, costs=None):
        self._evaluator = Evaluator(
            Workload(problem.function, problem.definition, EvaluateOptions(), 0, Path())
        )
        self.size, self._duration, self._costs = workers, duration, costs
        self._idle = [f"simulated/{i}" for i in range(workers)]
        self._events, self._count = [], itertools.count()
        self._clock, self._left, self.driver_seconds = 0.0, None, 0.0

    @property
    def free(self):
        return len(self._idle)

    def now(self):
        return self._clock

    def _charge_driver(self, calls=0, references=0):
        if self._costs and self._left:
            seconds = time.perf_counter() - self._left + calls * self._costs[0] + references * self._costs[1]
            self._clock += seconds
            self.driver_seconds += seconds

    def submit(self, ids, X, attempt):
        self._charge_driver(calls=1)
        outcome = self._evaluator.run(ids, X, attempt)
        outcome.worker, outcome.start = self._idle.pop(), self._clock
        outcome.end = self._clock + self._duration(X[0])
        heapq.heappush(self._events, (outcome.end, next(self._count), outcome))
        self._left = time.perf_counter()

    def wait(self, seconds):
        self._charge_driver(references=len(self._events))
        if seconds and self._events:
            self._clock = max(self._clock, self._events[0][0])
        ended = []
        while self._events and self._events[0][0] <= self._clock:
            ended.append(heapq.heappop(self._events)[2])
            self._idle.append(ended[-1].worker)
        self._left = time.perf_counter()
        return ended
