"""The functions that programs call."""

import functools
import logging
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from distmoea.algorithms.base import Algorithm
from distmoea.analysis.export import save_front
from distmoea.analysis.result import Result
from distmoea.driver.optimizer import AskTell, Candidate
from distmoea.driver.progress import Progress
from distmoea.driver.session import drive
from distmoea.model.errors import InputError
from distmoea.model.options import validate
from distmoea.model.problem import Problem
from distmoea.model.run import Run
from distmoea.model.settings import EvaluateOptions, RunOptions
from distmoea.model.warm_start import WarmStart
from distmoea.store.reader import read_run
from distmoea.study.load import Study


def optimize(
    problem: Problem,
    *,
    algorithm: str | Algorithm | None = None,
    evaluations: int | None = None,
    population: int | None = None,
    workers: int | None = None,
    backend: str | None = None,
    schedule: str | None = None,
    window: int | None = None,
    seed: int | None = None,
    sampling: str | None = None,
    duplicates: bool | None = None,
    address: str | None = None,
    warm_start: Any = None,
    time_limit: float | str | None = None,
    stall: int | None = None,
    stall_tolerance: float | None = None,
    timeout: float | str | None = None,
    retries: int | None = None,
    cpus: float | None = None,
    gpus: float | None = None,
    memory: float | str | None = None,
    resources: Mapping[str, float] | None = None,
    out: str | os.PathLike[str] | None = None,
    callback: Callable[[Progress], object] | None = None,
) -> Result:
    """Runs the optimisation, or resumes the one in `out`. With no `out` the run stays in memory.

    The keywords are those of study.toml's [run] and [evaluate], and None leaves one at its default:
    `auto` for 1,000 evaluations, asynchronously, on as many Ray actors as fit.
    `callback` gets a Progress after each new evaluation, and stops the run by returning True.
    """
    given = dict(locals())
    _require_problem(problem)
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be callable, not {callback!r:.80}")
    options = validate(RunOptions, _said(given, RunOptions))
    study = Study(problem, options, validate(EvaluateOptions, _said(given, EvaluateOptions)))
    result = Result(run_study(study, None if out is None else Path(out), callback=callback))
    if len(result.history) and not len(result.front):
        logging.getLogger("distmoea").warning("no feasible design was found; see result.least_violating")
    return result


def run_study(
    study: Study,
    out: Path | None,
    callback: Callable[[Progress], object] | None = None,
    watch: Callable[[Progress], None] | None = None,
) -> Run:
    return drive(
        study.problem,
        study.run,
        study.evaluate,
        out=out,
        callback=callback,
        watch=watch,
        warm=_warm_start(study.run, study.problem),
        folder=study.folder if study.path else None,
        on_end=save_front,
    )


def load(directory: str | os.PathLike[str]) -> Result:
    """The result of a stored run, finished or not. It needs none of the user's code."""
    return Result(read_run(Path(directory)))


class Optimizer:
    """Ask for designs, evaluate them anywhere, and tell the outputs in any order."""

    def __init__(
        self,
        problem: Problem,
        algorithm: str | Algorithm | None = None,
        *,
        seed: int | None = None,
        population: int | None = None,
        sampling: str | None = None,
        duplicates: bool | None = None,
        warm_start: Any = None,
    ) -> None:
        options = validate(RunOptions, _said(locals(), RunOptions))
        _require_problem(problem)
        self._search = AskTell(problem, options, _warm_start(options, problem))

    def ask(self, count: int = 1) -> list[Candidate]:
        """New designs: fewer than `count` only when a discrete space is used up."""
        return self._search.ask(count)

    def tell(self, candidate: Candidate, outputs: Mapping[str, Any] | BaseException | None) -> None:
        """An exception, None, NaN or a missing output records the design as failed."""
        self._search.tell(candidate, outputs)

    def result(self) -> Result:
        """All that has been told so far."""
        return Result(self._search.run())


def _said(arguments: Mapping[str, Any], kind: type[RunOptions | EvaluateOptions]) -> dict[str, Any]:
    return {key: arguments[key] for key in kind.model_fields if arguments.get(key) is not None}


def _require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a distmoea.Problem, not {problem!r:.80}")


def _warm_start(options: RunOptions, problem: Problem) -> Callable[[], WarmStart] | None:
    if options.warm_start is None:
        return None
    from distmoea.study.warm_start import read_warm_start

    return functools.partial(read_warm_start, options.warm_start, problem.definition)
