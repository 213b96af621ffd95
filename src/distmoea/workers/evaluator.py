"""Calls the user's code, and turns whatever it does into an outcome."""

import contextlib
import functools
import logging
import time
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from distmoea.model.arrays import Floats, Ints
from distmoea.model.context import CURRENT, Context
from distmoea.model.errors import EvaluationError, EvaluationTimeout, InputError, RunError
from distmoea.model.outcome import Outcome, read_number, read_outputs, storable
from distmoea.model.problem import ArrayFunction
from distmoea.model.reference import Reference, user_traceback
from distmoea.workers.pool import Workload

_MAX_REASON = 8000


class Overdue(BaseException):
    """Raised inside code that has run out of time. `except Exception` there must not catch it."""


def timeout_reason(seconds: float | None) -> str:
    return f"timed out after {seconds:g} s" if seconds else "timed out"


class Evaluator:
    """One worker's copy of the user's function, set up and ready."""

    def __init__(self, workload: Workload) -> None:
        self._workload = workload
        function: Any = workload.function
        if isinstance(function, Reference):
            function = function.load()
        try:
            if isinstance(function.func if isinstance(function, functools.partial) else function, type):
                function = function()
            if not callable(function):
                raise InputError(f"the class {type(function).__name__} needs a __call__(self, x) method")
            if setup := getattr(function, "setup", None):
                setup()
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise RunError(f"the evaluator's set-up failed:\n{user_traceback(error)}") from None
        self._function: Callable[..., Any] = function

    def close(self) -> None:
        try:
            getattr(self._function, "teardown", lambda: None)()
        except Exception as error:
            logging.getLogger("distmoea").warning("teardown failed:\n%s", user_traceback(error))

    def run(self, ids: Ints, X: Floats, attempt: int) -> Outcome:
        """Several designs need a vectorised function, and succeed or fail together."""
        workload, options = self._workload, self._workload.options
        context = Context(
            int(ids[0]), attempt, workload.seed, workload.simulations, options.cpus, options.timeout
        )
        outcome = Outcome(ids, "failed", attempt=attempt, start=time.monotonic())
        token = CURRENT.set(context)
        try:
            outcome.Y, outcome.extras = self._call(X)
            outcome.status = "ok"
        except Overdue:
            outcome.status, outcome.error = "timeout", timeout_reason(options.timeout)
        except EvaluationError as error:
            outcome.status = "timeout" if isinstance(error, EvaluationTimeout) else "failed"
            outcome.error = _shortened(str(error) or "failed")
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            summary = traceback.TracebackException.from_exception(error, limit=0).format_exception_only()
            outcome.error = _shortened(f"{''.join(summary).strip()}\n{user_traceback(error)}")
        finally:
            CURRENT.reset(token)
        outcome.end = time.monotonic()
        if directory := vars(context).get("directory"):
            with contextlib.suppress(OSError):
                directory.rmdir()  # Only if it is empty.
            outcome.directory = directory.name if directory.is_dir() else ""
        return outcome

    def _call(self, X: Floats) -> tuple[Floats, dict[str, Any]]:
        function, definition = self._function, self._workload.definition
        if not isinstance(function, ArrayFunction):
            return read_outputs(definition, function(definition.space.values(X[0])))
        Y = function.outputs(X)
        if not (finite := np.isfinite(Y)).all():
            row, column = np.argwhere(~finite)[0]
            read_number(definition.outputs[column], Y[row, column])
        return Y, {}


def _shortened(text: str) -> str:
    half = _MAX_REASON // 2
    return storable(text if len(text) <= _MAX_REASON else f"{text[:half]}\n…\n{text[-half:]}")
