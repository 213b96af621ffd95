"""The search without the workers, for people who have a scheduler of their own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from distmoea.driver.opening import new_run, usable_part
from distmoea.driver.proposer import Proposer
from distmoea.model.errors import EvaluationError, InputError
from distmoea.model.history import PENDING
from distmoea.model.outcome import Outcome, read_outputs, storable
from distmoea.model.problem import Problem
from distmoea.model.run import Run
from distmoea.model.settings import RunOptions
from distmoea.model.warm_start import WarmStart


@dataclass(frozen=True)
class Candidate:
    """A design to evaluate. `x` maps the variables' names to their values."""

    id: int
    x: dict[str, Any]


class AskTell:
    def __init__(self, problem: Problem, options: RunOptions, warm: Callable[[], WarmStart] | None) -> None:
        self._run, algorithm = new_run(problem.definition, options)
        self._run.budget, self._history = None, self._run.history
        if warm:
            self._history.take(usable_part(warm(), self._run))
        self._proposer = Proposer(problem, self._history, algorithm, self._run.settings)
        self._proposer.resume((), ())
        self._unasked: list[int] = self._history.pending().tolist()

    def ask(self, count: int) -> list[Candidate]:
        if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < 0:
            raise InputError(f"ask takes a whole number of designs, not {count!r}")
        history, proposer = self._history, self._proposer
        if count > len(self._unasked) and not proposer.exhausted:
            proposer.tell(history.finished)
            self._unasked += history.issue(*proposer.draw(count - len(self._unasked))).tolist()
        ids, self._unasked = self._unasked[:count], self._unasked[count:]
        return [Candidate(id, history.definition.space.values(history.X[id])) for id in ids]

    def tell(self, candidate: Candidate, outputs: object) -> None:
        history = self._history
        id = candidate.id if isinstance(candidate, Candidate) else -1
        if not 0 <= id < history.issued or candidate.x != history.definition.space.values(history.X[id]):
            raise InputError(f"tell takes an unchanged candidate of this optimizer, not {candidate!r:.200}")
        if history.status[id] != PENDING:
            raise InputError(f"candidate {id} has been told already")
        outcome = Outcome(np.array([id]), "failed")
        if isinstance(outputs, BaseException):
            outcome.error = storable(f"{type(outputs).__name__}: {outputs}")
        else:
            try:
                outcome.Y, outcome.extras = read_outputs(history.definition, outputs)
                outcome.status = "ok"
            except EvaluationError as error:
                outcome.error = str(error)
        history.finish(outcome)

    def run(self) -> Run:
        self._run.population_ids = self._proposer.final_population()
        return self._run
