"""An independent plain search, for when the main one has settled: perhaps on a local front."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from distmoea.algorithms.base import Evaluated, Search, State, Task
from distmoea.algorithms.nsga2 import NSGA2Plus
from distmoea.model.arrays import Floats

SCOUT = "scout"
_FIRST_POPULATION, _LAST_POPULATION = 30, 240
_GENERATIONS = 40


class Scout:
    """NSGA-II+ that is told only of its own designs. It restarts with twice the population when spent."""

    def __init__(self, task: Task) -> None:
        self._task = replace(task, generational=False, seeded=0)
        self._search = self._begin(_FIRST_POPULATION)

    def _begin(self, population: int) -> Search:
        self._population, self._told = population, 0
        return NSGA2Plus(batch=1).start(replace(self._task, population=population))

    def ask(self, count: int) -> Floats:
        if self._told >= _GENERATIONS * self._population:
            self._search = self._begin(min(2 * self._population, _LAST_POPULATION))
        return self._task.snap(self._search.ask(count).U)

    def tell(self, news: Evaluated) -> None:
        if len(own := news[news.operators == SCOUT]):
            self._search.tell(own)
            self._told += len(own)

    def state(self) -> State:
        return {"population": self._population, "told": self._told, "search": self._search.state()}

    def restore(self, state: Mapping[str, Any]) -> None:
        self._search = self._begin(state["population"])
        self._search.restore(state["search"])
        self._told = state["told"]
