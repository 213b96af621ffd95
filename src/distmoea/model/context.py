"""What a running evaluation can learn about itself."""

import shutil
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np


@dataclass
class Context:
    """`attempt` counts from 1. `cpus` and `timeout` (seconds) are what the evaluation may use."""

    id: int
    attempt: int
    _run_seed: int = field(repr=False)
    _root: Path = field(repr=False)
    cpus: float = 1.0
    timeout: float | None = None

    @property
    def seed(self) -> int:
        """Below 2^31, and fixed by the run's seed and the id: the same on a retry or after a restart."""
        return int(np.random.SeedSequence([self._run_seed, self.id]).generate_state(1)[0] >> 1)

    @cached_property
    def directory(self) -> Path:
        """An empty directory for this attempt alone, made on first use."""
        path = self._root / directory_name(self.id, self.attempt)
        # A driver that was killed may have left this attempt's files.
        shutil.rmtree(path, ignore_errors=True)
        path.mkdir(parents=True)
        return path


def directory_name(id: int, attempt: int) -> str:
    return f"{id:06d}" if attempt == 1 else f"{id:06d}-{attempt}"


CURRENT: ContextVar[Context] = ContextVar("distmoea.context")


def context() -> Context:
    """The evaluation that is running: its id, attempt, seed and directory."""
    try:
        return CURRENT.get()
    except LookupError:
        raise RuntimeError("distmoea.context() works only inside an evaluation that distmoea runs") from None
