"""The search: it plans a batch of designs at a time, and hands them out as they are asked for."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from distmoea.algorithms.auto.archive import select
from distmoea.algorithms.auto.learner import Learner
from distmoea.algorithms.auto.scout import Scout, scouting
from distmoea.algorithms.base import Evaluated, Proposals, Search, State, Task
from distmoea.model.arrays import Ints

# Outputs are clipped to this, so that their squares and ratios stay finite.
_HUGE = 1e100

_threads = cache(ThreadpoolController)


def _joined(*parts: Proposals) -> Proposals:
    return Proposals(np.vstack([part.U for part in parts]), [name for p in parts for name in p.operators])


class AutoSearch(Search):
    def __init__(self, task: Task) -> None:
        self._task, self._main, self._scout = task, Learner(task, surveys=True), Scout(task)
        self._news: list[Evaluated] = []
        self._queue = Proposals(np.empty((0, task.n_variables)), [])

    def ask(self, count: int) -> Proposals:
        queue = self._queue
        if len(queue.U) < count:
            # A sum split over threads has other last bits, and these matrices are too small to gain by it.
            with _threads().limit(limits=1, user_api="blas"), np.errstate(under="ignore"):
                queue = _joined(queue, self._batch(count - len(queue.U)))
        self._queue = Proposals(queue.U[count:], queue.operators[count:])
        return Proposals(queue.U[:count].copy(), queue.operators[:count])

    def tell(self, evaluated: Evaluated) -> None:
        self._news.append(evaluated)

    def generation_size(self) -> int:
        seeded, population = self._task.seeded, self._task.population
        told = self._main.told + sum(map(len, self._news))
        return population - seeded if told <= seeded < population else population

    def population(self) -> Ints:
        return select(self._main.archive.join(self._joined_news()), self._task.population)

    def state(self) -> State:
        return {
            "main": self._main.state(),
            "scout": self._scout.state(),
            "news": self._joined_news().state(),
            "queue": {"U": self._queue.U, "operators": self._queue.operators},
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self._main.restore(state["main"])
        self._scout.restore(state["scout"])
        self._news, self._queue = [Evaluated(**state["news"])], Proposals(**state["queue"])

    def _joined_news(self) -> Evaluated:
        news = Evaluated.empty(self._task).join(*self._news)
        for values in (news.F, news.G):
            np.clip(values, -_HUGE, _HUGE, out=values)
        return news

    def _batch(self, count: int) -> Proposals:
        """At least `count` designs."""
        news, self._news = self._joined_news(), []
        self._main.tell(news)
        self._scout.tell(news)
        if self._main.starting:
            return self._main.ask(max(count, self._main.size()))
        share = scouting(self._main)
        batch = self._scout.ask(int(share * count))
        if len(batch.U) < count:
            size = max(count - len(batch.U), math.ceil((1 - share) * self._main.size()))
            batch = _joined(self._main.ask(size), batch)
        self._scout.allow(share * len(batch.U))
        return batch
