"""What the driver needs of its workers, and what they need to know of the run."""

import os
import socket
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from distmoea.model.arrays import Floats, Ints
from distmoea.model.definition import Definition
from distmoea.model.outcome import Outcome
from distmoea.model.settings import EvaluateOptions

# The reason of a lost attempt starts so when its whole node went, which is hardly a design's doing.
NODE_LOST = "the worker's node was lost"


@dataclass(frozen=True)
class Workload:
    """`simulations` holds the attempts' directories. `folder` is a study's, if the run has one."""

    function: Callable[..., Any]
    definition: Definition
    options: EvaluateOptions
    seed: int
    simulations: Path
    folder: Path | None = None


class Pool(Protocol):
    @property
    def batch(self) -> int:
        """The most designs that one `submit` takes."""

    @property
    def size(self) -> int:
        """How many workers are up."""

    @property
    def free(self) -> int:
        """How many of them have no work."""

    def now(self) -> float:
        """Seconds on the clock of the outcomes' `start` and `end`."""

    def submit(self, ids: Ints, X: Floats, attempt: int) -> None:
        """Gives designs to a free worker. `wait` returns exactly one outcome for each."""

    def wait(self, seconds: float) -> list[Outcome]:
        """The attempts that have ended. Returns early when one ends or a worker comes up."""


def host_name() -> str:
    return os.environ.get("SLURMD_NODENAME") or socket.gethostname()
