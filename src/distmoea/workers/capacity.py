"""How many workers fit on the cluster, kept fresh without ever blocking the driver."""

import contextlib
import threading
import time
from collections.abc import Mapping

import ray

from distmoea.model.errors import RunError
from distmoea.model.settings import EvaluateOptions
from distmoea.workers.runtime import dead_daemons

# Ray itself ends the process, with no word of the run, after a minute without its head.
_SILENCE_SECONDS = 40


def needs_of(options: EvaluateOptions) -> dict[str, float]:
    """One worker's resources, by Ray's names."""
    needs = {"CPU": options.cpus, "GPU": options.gpus, "memory": options.memory, **options.resources}
    return {name: amount for name, amount in needs.items() if amount}


def describe(resources: Mapping[str, float]) -> str:
    return ", ".join(
        f"{amount / 2**30:.3g} GiB of memory" if name == "memory" else f"{amount:g} {name}"
        for name, amount in resources.items()
    )


class Capacity:
    def __init__(self, needs: Mapping[str, float]) -> None:
        self._needs = needs or {"CPU": 1.0}
        self._look()
        self._silence, self._checked = 0.0, time.monotonic()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True, name="distmoea-nodes")
        self._thread.start()

    def _look(self) -> None:
        nodes = ray.nodes()  # type: ignore[no-untyped-call,unused-ignore]
        self._nodes = [node["Resources"] for node in nodes if node["Alive"]]
        self.workers = sum(
            min(int(node.get(name, 0) / amount + 1e-9) for name, amount in self._needs.items())
            for node in self._nodes
        )
        self._silence = 0.0

    def _watch(self) -> None:
        while not self._closed.wait(1.0):
            with contextlib.suppress(Exception):
                self._look()

    def shortfall(self) -> str:
        most = {name: max((node.get(name, 0) for node in self._nodes), default=0) for name in self._needs}
        return (
            f"no node has what one evaluation needs: {describe(self._needs)} (the most is {describe(most)})"
        )

    def check(self) -> None:
        """Raises RunError if the head is gone."""
        now = time.monotonic()
        # A long gap between checks is this process's own pause, such as a laptop's sleep.
        self._silence += min(now - self._checked, 2.0)
        self._checked = now
        if dead := dead_daemons():
            raise RunError(f"Ray's {' and '.join(dead)} died")
        if self._silence > _SILENCE_SECONDS:
            raise RunError(f"the Ray head has not answered for {_SILENCE_SECONDS} s")

    def close(self) -> None:
        self._closed.set()
        self._thread.join(1.0)
