"""What `optimize` and `load` return."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from distmoea.analysis.pick import Weights, rank
from distmoea.model.designs import Designs
from distmoea.model.run import Run


class Result:
    def __init__(self, run: Run) -> None:
        self._run = run
        # Fixed now, since an ask/tell history goes on growing.
        self.history: Designs = run.designs(run.ordered_ids())
        """Every evaluation, in the order recorded."""
        self.population: Designs = run.designs(run.population_ids)
        """The algorithm's final population."""
        self.front: Designs = run.designs(run.front_ids())
        """The feasible non-dominated designs among all evaluated."""

    def __repr__(self) -> str:
        return f"<Result: {len(self.history)} evaluations, {len(self.front)} on the front>"

    @cached_property
    def least_violating(self) -> Designs:
        """The ten infeasible designs nearest to feasible: where to look when the front is empty."""
        return self._run.designs(self._run.least_violating_ids())

    @property
    def stop_reason(self) -> str:
        """evaluations, time_limit, stall, callback or exhausted, once the run has finished."""
        return self._run.reason

    @property
    def seed(self) -> int:
        return int(self._run.settings["seed"])

    @property
    def directory(self) -> Path | None:
        return self._run.directory

    def pick(
        self,
        method: str | None = None,
        *,
        weights: Weights | None = None,
        where: str | Sequence[str] = (),
    ) -> Designs:
        """The front's designs that meet limits such as "mass <= 120", best compromise first.

        `method` is "knee" or "topsis", which is the default when there are `weights` for the objectives.
        """
        return rank(self._run, method, weights, where)[0]

    def plot(self) -> Any:
        """The front as a plotly figure, which a notebook shows."""
        from distmoea.analysis.report import front_figure

        return front_figure(self._run)
