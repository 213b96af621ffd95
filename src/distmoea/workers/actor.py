"""The code that runs in a Ray actor."""

import contextlib
import dataclasses
import math
import os
import re
import signal
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import ray

from distmoea.model.arrays import Floats, Ints
from distmoea.model.errors import InputError, RunError
from distmoea.model.outcome import Outcome
from distmoea.model.reference import user_traceback
from distmoea.model.version import VERSION
from distmoea.workers.batching import CALL_SECONDS
from distmoea.workers.calls import LATE, pack_reply, unpack_request
from distmoea.workers.environment import restore_home
from distmoea.workers.evaluator import Evaluator
from distmoea.workers.pool import host_name
from distmoea.workers.shipping import Files, Parcel, take_directory, unpack_once

# A request is late if it took this much longer on its way than the one before.
_LATE_SECONDS = 2
# A node that is shut down may lose its solvers a moment before its workers. A failure that looks like
# that is held back this long, so that it is lost with the worker and costs no budget.
_STOPPED = re.compile(r"SIGTERM|SIGKILL|(signal|status|code) (15|9|143|137)\b")
_HELD_SECONDS = 2


class Actor:
    def __init__(self) -> None:
        restore_home()
        # Ray's handler raises SystemExit inside the user's code, which would fail the design.
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        self._guard = _guard_children()
        # The last request's time on the way, plus the clocks' difference. The first only measures it.
        self._lag = -math.inf

    def start(self, parcel: Parcel, marker: Path, files: Files | None) -> str | Exception | None:
        """Returns the host's name when ready, None if it needs the files, or what went wrong.

        `marker` is a file beside the simulations' directory, which tells whether this node sees that.
        """
        if parcel.version != VERSION:
            return RunError(f"{host_name()} has distmoea {VERSION}, and the driver has {parcel.version}")
        if files is None and not parcel.is_visible():
            return None
        node: Any = ray._private.worker._global_node
        cache = Path(node.get_session_dir_path()) / "distmoea"
        try:
            workload = parcel.open(None if files is None else unpack_once(files, cache))
            self._shared = self._local = workload.simulations
            if not marker.exists():
                cache.mkdir(parents=True, exist_ok=True)
                self._local = Path(tempfile.mkdtemp(dir=cache))
            self._evaluator = Evaluator(dataclasses.replace(workload, simulations=self._local))
        except (InputError, RunError) as error:
            return type(error)(f"on {host_name()}: {error}")
        except Exception as error:
            return RunError(f"on {host_name()}: cannot load the problem:\n{user_traceback(error)}")
        return host_name()

    def evaluate(self, request: bytes) -> bytes:
        ids, X, attempt, sent = unpack_request(request)
        start = time.monotonic()
        before, self._lag = self._lag, start - sent
        if self._lag - before > _LATE_SECONDS:
            return LATE
        endings = []
        for row in range(len(ids)):
            endings.append(self._attempt(ids[row : row + 1], X[row : row + 1], attempt))
            if time.monotonic() - start > CALL_SECONDS:
                break
        return pack_reply(endings)

    def _attempt(self, id: Ints, X: Floats, attempt: int) -> tuple[Outcome, Files | None]:
        outcome = self._evaluator.run(id, X, attempt)
        if outcome.status == "failed" and _STOPPED.search(outcome.error):
            time.sleep(_HELD_SECONDS)
        if not outcome.directory or self._local == self._shared:
            return outcome, None
        outcome.error = outcome.error.replace(str(self._local), str(self._shared))
        return outcome, take_directory(self._local / outcome.directory)

    def stop(self) -> None:
        self._evaluator.close()


def _guard_children() -> subprocess.Popen[bytes]:
    """Ends the processes that a Python evaluator starts when this one ends, even by SIGKILL.

    They share a new process group with a shell, which waits for the pipe from this process to close.
    """
    if os.getpgrp() != os.getpid():
        os.setpgid(0, 0)
    script = 'trap "" TERM INT HUP; read _; kill -s KILL -- "-$0"'
    guard = subprocess.Popen(["/bin/sh", "-c", script, str(os.getpid())], stdin=subprocess.PIPE, bufsize=0)

    def let_go() -> None:
        with contextlib.suppress(OSError):
            assert guard.stdin
            guard.stdin.close()

    os.register_at_fork(after_in_child=let_go)
    return guard
