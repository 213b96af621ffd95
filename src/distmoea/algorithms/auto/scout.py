"""A fresh search beside the main one, for when that has settled: perhaps on a local front."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from distmoea.algorithms.auto.inputs import squared_distances
from distmoea.algorithms.auto.learner import Learner
from distmoea.algorithms.base import Evaluated, Proposals, State, Task

SCOUT = "scout"
# The scout's greatest share, and the evaluations by which it may have half of that.
_SHARE, _FROM_IF_RUGGED, _FROM_IF_SMOOTH = 0.7, 300, 3000
# The designs after which it starts again.
_LIFE, _LIFE_PER_VARIABLE = 100, 40
_MOST_AWAITED = 1000


def scouting(main: Learner) -> float:
    """The scout's share of the next designs."""
    half = _FROM_IF_RUGGED**main.rugged * _FROM_IF_SMOOTH ** (1 - main.rugged)
    return float(_SHARE * main.settled / (1 + (half / main.told) ** 2))


class Scout:
    """It is told only of its own designs, so that the main search's front cannot draw it in."""

    def __init__(self, task: Task) -> None:
        self._task = replace(task, seeded=0, pending=lambda: self._awaited[self._sources != ""])
        self._learner, self._allowance = Learner(self._task, surveys=False), 0.0
        # The designs that it has proposed and not been told of. Those of an earlier life have no source.
        self._awaited, self._sources = np.empty((0, task.n_variables)), np.empty(0, dtype=np.str_)

    def allow(self, designs: float) -> None:
        self._allowance += designs

    def ask(self, count: int) -> Proposals:
        """Its next round, of at least `count` designs. None at all until it has saved up for one."""
        if self._learner.told >= _LIFE + _LIFE_PER_VARIABLE * self._task.n_variables:
            self._learner, self._sources = Learner(self._task, surveys=False), np.full_like(self._sources, "")
        if self._allowance < (size := self._learner.size()):
            return Proposals(self._awaited[:0], [])
        own = self._learner.ask(max(count, size))
        self._allowance -= len(own.U)
        U = self._task.snap(own.U)
        self._awaited = np.vstack([self._awaited, U])[-_MOST_AWAITED:]
        self._sources = np.append(self._sources, own.operators)[-_MOST_AWAITED:]
        return Proposals(U, [SCOUT] * len(U))

    def tell(self, news: Evaluated) -> None:
        own = news[news.operators == SCOUT][-_MOST_AWAITED:]
        if len(own) and len(self._awaited):
            # The driver may have repaired a design, so it is known by the nearest proposal.
            rows = squared_distances(own.U, self._awaited).argmin(axis=1)
            own = replace(own, operators=self._sources[rows])
            self._learner.tell(own[own.operators != ""])
            self._awaited, self._sources = np.delete(self._awaited, rows, 0), np.delete(self._sources, rows)

    def state(self) -> State:
        return {
            "learner": self._learner.state(),
            "allowance": self._allowance,
            "awaited": self._awaited,
            "sources": self._sources,
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self._learner.restore(state["learner"])
        self._allowance, self._awaited, self._sources = state["allowance"], state["awaited"], state["sources"]
