"""A pool of Ray actors that follows the cluster's size and replaces its dead."""

import contextlib
import itertools
import logging
import math
import queue
import secrets
import time
from collections import deque
from concurrent import futures
from dataclasses import dataclass
from typing import Any

import numpy as np
import ray
from ray.exceptions import OutOfMemoryError, RayError

from distmoea.model.arrays import Floats, Ints
from distmoea.model.errors import InputError, RunError
from distmoea.model.outcome import Outcome, Status
from distmoea.workers.actor import Actor
from distmoea.workers.batching import Batching
from distmoea.workers.calls import LATE, pack_request, unpack_reply
from distmoea.workers.capacity import Capacity, needs_of
from distmoea.workers.evaluator import timeout_reason
from distmoea.workers.pool import NODE_LOST, Workload
from distmoea.workers.runtime import is_private
from distmoea.workers.shipping import Shipment, write_files

log = logging.getLogger("distmoea")

_TEND_SECONDS = 0.1
_TEARDOWN_SECONDS = 30
# An evaluator that keeps its own timeout gets this long to clean up before its actor is killed.
_GRACE_SECONDS = 20
_FAILED_STARTS = 5


@dataclass(slots=True)
class _Job:
    ids: Ints
    X: Floats
    attempt: int


@dataclass(slots=True)
class _Worker:
    handle: Any
    name: str = ""
    """Empty until it is up."""
    job: _Job | None = None
    """None while it starts, is idle, or is asked whether it is alive."""
    since: float = 0.0


class ActorPool:
    def __init__(self, workload: Workload, most: int, wanted: int | None) -> None:
        """It never has over `most` workers. `wanted` is the user's number, or None for all that fit."""
        options = workload.options
        self._workload, self._most, self._wanted = workload, most, wanted
        self._shipment = Shipment(workload)
        self._files: Any = None
        self._class: Any = ray.remote(Actor).options(
            num_cpus=options.cpus,
            num_gpus=options.gpus,
            memory=options.memory,
            resources=options.resources,
            enable_task_events=False,
        )
        own = getattr(workload.function, "enforces_timeout", False)
        self._limit = options.timeout + own * _GRACE_SECONDS if options.timeout else math.inf
        self._idle: deque[_Worker] = deque()
        # Workers that are not idle, by their reply. Unlike ray.wait, the queue costs nothing for each one.
        self._calls: dict[futures.Future[Any], _Worker] = {}
        self._replied: queue.SimpleQueue[futures.Future[Any]] = queue.SimpleQueue()
        self.size = self._named = self._failed_starts = 0
        self._next_tending = self._next_start = self._last_failure = 0.0
        self._next_notice = self.now() + 20
        self._private = is_private()
        self._marker = workload.simulations.parent / f".seen-{secrets.token_hex(4)}"
        self._capacity, self._batching = Capacity(needs_of(options)), Batching()

    def open(self) -> None:
        fit = self._capacity.workers
        if not fit and self._private:
            raise InputError(self._capacity.shortfall())
        if self._wanted and 0 < fit < self._wanted:
            log.warning("only %d of the %d workers fit on the cluster now", fit, self._wanted)
        for stale in self._marker.parent.glob(".seen-*"):
            stale.unlink(missing_ok=True)
        self._marker.touch()

    @property
    def batch(self) -> int:
        # A call that times out would not say which of its designs did.
        return self._batching.size(self.size) if self._limit == math.inf else 1

    @property
    def free(self) -> int:
        return len(self._idle)

    def now(self) -> float:
        return time.monotonic()

    def submit(self, ids: Ints, X: Floats, attempt: int) -> None:
        self._request(self._idle.popleft(), _Job(ids, X, attempt))

    def _request(self, worker: _Worker, job: _Job) -> None:
        worker.job, worker.since = job, self.now()
        request = pack_request(job.ids, job.X, job.attempt, worker.since)
        self._await(worker, worker.handle.evaluate.remote(request))

    def _await(self, worker: _Worker, reference: Any) -> None:
        self._calls[call := reference.future()] = worker
        call.add_done_callback(self._replied.put)

    def wait(self, seconds: float) -> list[Outcome]:
        ready, outcomes = [], []
        with contextlib.suppress(queue.Empty):
            ready.append(self._replied.get(timeout=min(seconds, _TEND_SECONDS)))
            ready += [self._replied.get_nowait() for _ in range(self._replied.qsize())]
        for call in ready:
            if not (worker := self._calls.pop(call, None)):
                continue  # It was overdue.
            reply = call.exception() or call.result()
            if worker.job and reply == LATE:
                self._request(worker, worker.job)
            elif worker.job:
                outcomes += self._finished(worker, worker.job, reply)
            elif worker.name:
                self._answered(worker, reply)
            else:
                self._started(worker, reply)
        # Only between deliveries, so that an error in tending loses no outcome.
        if seconds and self.now() >= self._next_tending:
            try:
                outcomes += self._tend()
            except RunError:
                if not outcomes:
                    raise
        return outcomes

    def close(self) -> None:
        self._capacity.close()
        self._marker.unlink(missing_ok=True)
        with contextlib.suppress(RayError):
            for worker in self._calls.values():
                if worker.name and not worker.job:
                    self._idle.append(worker)
                else:
                    _kill(worker)
            stops = [worker.handle.stop.remote().future() for worker in self._idle]
            futures.wait(stops, _TEARDOWN_SECONDS)
            for worker in self._idle:
                _kill(worker)
            # So that Ray does not call back into Python while that shuts down.
            futures.wait([*self._calls, *stops], 2)

    def _finished(self, worker: _Worker, job: _Job, reply: Any) -> list[Outcome]:
        if isinstance(reply, Exception):
            self._call_the_roll()
            return self._drop(worker, job, "lost", _loss_reason(reply))
        worker.job, outcomes = None, []
        self._idle.append(worker)
        for outcome, files in unpack_reply(reply, job.ids, job.attempt, worker.name, worker.since):
            outcomes.append(outcome)
            self._batching.note(outcome)
            if files is not None:
                try:
                    write_files(files, self._workload.simulations / outcome.directory)
                except OSError as fault:
                    log.warning("cannot keep the directory of evaluation %d: %s", outcome.ids[0], fault)
        if len(rest := job.ids[len(outcomes) :]):
            outcomes.append(Outcome(rest, "unstarted"))
        return outcomes

    def _call_the_roll(self) -> None:
        """Idle workers may have died too. A design must not go from one to the next and be blamed."""
        while self._idle:
            worker = self._idle.popleft()
            self._await(worker, worker.handle.__ray_ready__.remote())

    def _answered(self, worker: _Worker, reply: Any) -> None:
        if isinstance(reply, Exception):
            _kill(worker)
            self.size -= 1
        else:
            self._idle.append(worker)

    def _drop(self, worker: _Worker, job: _Job, status: Status, reason: str) -> list[Outcome]:
        """Designs that shared the call share its end. The driver tries each again alone."""
        _kill(worker)
        self.size -= 1
        edges = np.linspace(worker.since, self.now(), len(job.ids) + 1).tolist()
        return [
            Outcome(id, status, error=reason, attempt=job.attempt, worker=worker.name, start=start, end=end)
            for id, (start, end) in zip(job.ids[:, None], itertools.pairwise(edges), strict=True)
        ]

    def _started(self, worker: _Worker, reply: Any) -> None:
        if isinstance(reply, str):
            self._named += 1
            self.size += 1
            self._failed_starts = 0
            worker.name = f"{reply}/{self._named}"
            self._idle.append(worker)
            return
        if reply is None:
            try:
                self._files = self._files or ray.put(self._shipment.files())
                self._start(worker, self._files)
                return
            except InputError as fault:
                reply = fault  # Nodes that see the files can go on.
        _kill(worker)
        if worker.since < self._last_failure:
            return  # Workers that were started together and fail together count once.
        self._failed_starts, self._last_failure = self._failed_starts + 1, self.now()
        users_own = isinstance(reply, InputError | RunError)
        error = reply if users_own else RunError(f"while starting, {_loss_reason(reply)}")
        # Once some worker has run, the fault may be one node's, or pass.
        lasting = users_own or getattr(reply, "actor_init_failed", False)
        hopeless = self._failed_starts >= _FAILED_STARTS or (lasting and not self._named)
        if hopeless and not self.size and NODE_LOST not in str(error):
            raise error
        log.warning("a worker did not start, and will be tried again: %s", error)
        self._next_start = self.now() + min(2.0 ** min(self._failed_starts - 1, 6), 60.0)

    def _start(self, worker: _Worker, files: Any) -> None:
        self._await(worker, worker.handle.start.remote(self._shipment.parcel(), self._marker, files))

    def _tend(self) -> list[Outcome]:
        """Starts the workers that are missing, and ends attempts that are overdue."""
        now, fit = self.now(), self._capacity.workers
        self._capacity.check()
        self._next_tending = now + _TEND_SECONDS
        # Actors that do not fit yet wait in Ray's queue, which is what makes an autoscaler add nodes.
        target = min(self._wanted or math.inf, fit) if self._private else self._wanted or fit + 1 + fit // 4
        if now >= self._next_start:
            # A few at a time, so that the first get work while the rest are asked for.
            for _ in range(int(min(min(target, self._most) - len(self._calls) - len(self._idle), 64))):
                self._start(_Worker(self._class.remote(), since=now), None)
        if self.size:
            self._next_notice = now + 20
        elif now >= self._next_notice - (0 if fit else 20):
            cause = "they are starting, or other jobs hold the nodes" if fit else self._capacity.shortfall()
            log.warning("waiting for workers: %s", cause)
            self._next_notice = now + 300
        return self._end_overdue(now) if self._limit < math.inf else []

    def _end_overdue(self, now: float) -> list[Outcome]:
        reason, outcomes = timeout_reason(self._workload.options.timeout), []
        for call, worker in list(self._calls.items()):
            # The driver may have been busy while a reply came in time.
            if worker.job and now - worker.since > self._limit and not call.done():
                outcomes += self._drop(self._calls.pop(call), worker.job, "timeout", reason)
        return outcomes


def _kill(worker: _Worker) -> None:
    with contextlib.suppress(RayError, ValueError):
        ray.kill(worker.handle)


def _loss_reason(error: Exception) -> str:
    text = str(error).strip()
    if isinstance(error, OutOfMemoryError):
        return "the worker was killed because its node ran out of memory"
    if any(words in text.lower() for words in ("node has died", "node was terminated", "node died")):
        return NODE_LOST
    if getattr(error, "actor_init_failed", False):
        return f"the worker could not load distmoea, which every node needs: {text.splitlines()[-1]}"
    if isinstance(error, ray.exceptions.ActorDiedError):
        return "the worker died: a crash such as a segmentation fault, an exit, or a kill"
    if isinstance(error, ray.exceptions.ActorUnavailableError):
        return "the worker stopped answering: it died, froze or was cut off"
    return f"the worker was lost: {text:.2000}"
