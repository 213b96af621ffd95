"""A simulator run once and watched, for `distmoea check`."""

from collections.abc import Mapping
from typing import Any

from distmoea.model.context import context
from distmoea.simulators.attempt import Attempt
from distmoea.simulators.simulator import Simulator


class Inspection:
    """Stands in for the simulator as a problem's function. It keeps the attempt, and its directory."""

    enforces_timeout = True

    def __init__(self, simulator: Simulator, dry_run: bool) -> None:
        self.plan = simulator._plan
        self.attempt: Attempt | None = None
        self._simulator, self._dry_run = simulator, dry_run

    def setup(self) -> None:
        if not self._dry_run:
            self._simulator.setup()

    def __call__(self, x: Mapping[str, Any]) -> dict[str, Any]:
        self.attempt = Attempt(self.plan, x, context(), context().directory.absolute())
        if not self._dry_run:
            return self.attempt.run()
        self.attempt.prepare()
        return {}
