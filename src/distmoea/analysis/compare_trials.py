"""The runs of a comparison. Each leaves a small file of its fronts, and is never made twice."""

import contextlib
import hashlib
import json
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
from threadpoolctl import threadpool_limits

from distmoea.driver.opening import new_run
from distmoea.model.arrays import Floats
from distmoea.model.definition import Definition
from distmoea.model.designs import front_of
from distmoea.model.errors import InputError, RunError
from distmoea.model.run import Run
from distmoea.model.settings import RunOptions
from distmoea.store.files import replace

MEASURES = ("front", "population")


@dataclass(frozen=True)
class Trial:
    """One algorithm with one seed. `execute` runs or resumes it, in a run directory or in memory."""

    label: str
    definition: Definition
    options: RunOptions
    execute: Callable[[Path | None], Run]
    root: Path
    journalled: bool

    @property
    def directory(self) -> Path:
        """Named for all that decides the result, but the budget: a larger one continues a journalled run."""
        settings = new_run(self.definition, self.options)[0].settings
        ending = self.options.model_dump(include={"warm_start", "time_limit", "stall", "stall_tolerance"})
        text = json.dumps([self.definition.to_json(), settings | {"seed": None}, ending], default=str)
        variant = f"{settings['algorithm']['name']}-{hashlib.sha256(text.encode()).hexdigest()[:8]}"
        return self.root / variant / f"seed-{self.options.seed}"

    @property
    def file(self) -> Path:
        return self.directory.with_suffix(f".{self.options.evaluations}.json")

    def stored(self, measure: str) -> Floats | None:
        """Minimised objectives. None if the file is missing or damaged, so that it is made again."""
        try:
            rows = json.loads(self.file.read_bytes())[measure]
            return np.array(rows, dtype=float).reshape(len(rows), len(self.definition.objectives))
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def run(self) -> None:
        self.file.parent.mkdir(parents=True, exist_ok=True)
        try:
            # What the user's code prints must not mix with the tables.
            with contextlib.redirect_stdout(sys.stderr):
                run = self.execute(self.directory if self.journalled else None)
        except (InputError, RunError) as error:
            raise type(error)(f"{self.label}: {error}") from None
        history = run.history
        if history.evaluations > self.options.evaluations:
            raise InputError(
                f"{self.directory} has {history.evaluations:,} evaluations already, more than the budget of "
                f"{self.options.evaluations:,}; raise that, or use another --out"
            )
        fronts = run.front_ids(), front_of(history, run.population_ids)
        lists = (self.definition.minimised(history.Y[ids]).tolist() for ids in fronts)
        replace(self.file, json.dumps(dict(zip(MEASURES, lists, strict=True))).encode())


def side_by_side(trials: Sequence[Trial], jobs: int) -> Iterator[Trial]:
    """Runs each in a process of its own, `jobs` at a time, and yields it when it is stored."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "distmoea.api", "scipy.spatial", "scipy.stats"])
    waiting, running = list(reversed(trials)), dict[Any, tuple[Trial, Any]]()
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                trial, (reader, writer) = waiting.pop(), context.Pipe(duplex=False)
                process = context.Process(target=_child, args=(cloudpickle.dumps(trial), writer))
                process.start()
                running[reader] = trial, process
                writer.close()
            for ready in wait(list(running)):
                trial, process = running[ready]
                _conclude(trial, process, ready)
                del running[ready]
                yield trial
    finally:
        for _, process in running.values():
            process.terminate()
        for _, process in running.values():
            process.join()


def _conclude(trial: Trial, process: Any, reader: Any) -> None:
    error = None
    with reader, contextlib.suppress(EOFError):
        error = reader.recv()
    process.join()
    if error:
        raise error
    if process.exitcode:
        raise RunError(f"{trial.label}: its process ended with status {process.exitcode}")


def _child(pickled: bytes, writer: Connection) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    threadpool_limits(1)
    try:
        cloudpickle.loads(pickled).run()
    except (InputError, RunError, OSError) as error:
        writer.send(error)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)
