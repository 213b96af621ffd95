"""The record of a run: from the driver, or read back from its directory."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from distmoea.model.arrays import Ints
from distmoea.model.designs import Designs, front_of
from distmoea.model.history import History

SIMULATIONS = "simulations"


@dataclass
class Run:
    """`state` is running, finished, stopped (by a signal), failed or crashed; `reason` says why it ended.

    `settings` has algorithm (a dict with its name and options), population, schedule, seed and more.
    `population_ids` is the algorithm's last recorded population.
    """

    history: History
    settings: dict[str, Any]
    population_ids: Ints
    budget: int | None = None
    state: str = "running"
    reason: str = ""
    elapsed: float = 0.0
    directory: Path | None = None

    def designs(self, ids: Ints) -> Designs:
        return Designs(self.history, ids, self.directory and self.directory / SIMULATIONS)

    def ordered_ids(self) -> Ints:
        """The finished ids. Reproducible schedules count outcomes in the order issued, not of arrival."""
        order = self.history.order
        return order.copy() if self.settings["schedule"] == "async" else np.sort(order)

    def front_ids(self) -> Ints:
        return front_of(self.history, self.history.order)

    def summary(self, front_size: int, running: Sequence[float] = ()) -> dict[str, Any]:
        """What `status --json` prints. `running` has the seconds so far of each attempt in flight."""
        history = self.history
        live = self.state == "running" and history.pool_sizes
        return {
            "state": self.state,
            "reason": self.reason,
            "evaluations": history.evaluations,
            "budget": self.budget,
            "failed": history.failed,
            "known": history.known,
            "front_size": front_size,
            "workers": history.pool_sizes[-1][1] if live else 0,
            "busy": len(running),
            "utilisation": history.utilisation(self.elapsed, sum(running)),
            "elapsed": self.elapsed,
            "algorithm": self.settings["algorithm"]["name"],
            "schedule": self.settings["schedule"],
            "seed": self.settings["seed"],
        }

    def least_violating_ids(self, count: int = 10) -> Ints:
        """The evaluated designs that come nearest to meeting the constraints, without meeting them."""
        ids = np.sort(self.history.order)
        violation = self.designs(ids).violation
        nearest = np.argsort(violation, kind="stable")
        return ids[nearest[(violation[nearest] > 0) & np.isfinite(violation[nearest])][:count]]
