"""The search: it plans a batch of designs at a time, and hands them out as they are asked for."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from distmoea.algorithms.auto.archive import CAPACITY, Standing, select, thin
from distmoea.algorithms.auto.credit import allot, credit, new_record, settled
from distmoea.algorithms.auto.focus import Focus, on_front, on_regions
from distmoea.algorithms.auto.inputs import Encoding
from distmoea.algorithms.auto.moves import PLAIN, admit
from distmoea.algorithms.auto.planner import MODELLED, SURVEY, plan
from distmoea.algorithms.auto.scout import SCOUT, Scout
from distmoea.algorithms.auto.surrogate import MOST_CONSTRAINTS, Surrogate, new_tunings
from distmoea.algorithms.base import Evaluated, Proposals, Search, State, Task
from distmoea.algorithms.population import SAMPLING
from distmoea.model.arrays import Floats, Ints

# Outputs are clipped to this, so that their squares and ratios stay finite.
_HUGE = 1e100
_LARGEST_BATCH = 250

_threads = cache(ThreadpoolController)


class AutoSearch(Search):
    def __init__(self, task: Task) -> None:
        self._task, self._encoding = task, Encoding(task)
        n = task.n_variables
        self._start = min(2 * n + 6, 40 + n // 5)
        self._training = min(100 + 8 * n, 300)
        self._archive = Evaluated.empty(task)
        self._news: list[Evaluated] = []
        self._told = 0
        self._queue = Proposals(np.empty((0, n)), [])
        # Models of the front's surroundings and of the whole space need different settings.
        self._tunings = np.array([new_tunings(task)] * 2)
        self._record, self._scout = new_record(), Scout(task)

    def ask(self, count: int) -> Proposals:
        U, names = self._queue.U, self._queue.operators
        if len(U) < count:
            # A sum split over threads has other last bits, and these matrices are too small to gain by it.
            with _threads().limit(limits=1, user_api="blas"), np.errstate(under="ignore"):
                batch = self._batch(count - len(U))
            U, names = np.vstack([U, batch.U]), names + batch.operators
        self._queue = Proposals(U[count:], names[count:])
        return Proposals(U[:count].copy(), names[:count])

    def tell(self, evaluated: Evaluated) -> None:
        self._news.append(evaluated)
        self._told += len(evaluated)

    def generation_size(self) -> int:
        seeded, population = self._task.seeded, self._task.population
        return population - seeded if self._told <= seeded < population else population

    def population(self) -> Ints:
        return select(self._archive.join(self._joined_news()), self._task.population)

    def state(self) -> State:
        return {
            "archive": self._archive.state(),
            "news": self._joined_news().state(),
            "told": self._told,
            "queue": {"U": self._queue.U, "operators": self._queue.operators},
            "tunings": self._tunings.copy(),
            "record": self._record,
            "scout": self._scout.state(),
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self._archive, self._news = Evaluated(**state["archive"]), [Evaluated(**state["news"])]
        self._told, self._queue = state["told"], Proposals(**state["queue"])
        self._tunings, self._record = state["tunings"].copy(), state["record"]
        self._scout.restore(state["scout"])

    def _joined_news(self) -> Evaluated:
        news = self._archive[:0].join(*self._news)
        for values in (news.F, news.G):
            np.clip(values, -_HUGE, _HUGE, out=values)
        return news

    def _take_news(self) -> None:
        news, self._news = self._joined_news(), []
        self._scout.tell(news)
        if len(news) and np.isfinite(self._archive.violation).any():
            self._record = credit(
                self._record, news[-CAPACITY:], self._standing(), self._told, self._task.rng
            )
        for first in range(0, len(news), CAPACITY):
            self._archive = self._archive.join(news[first : first + CAPACITY])
            if len(self._archive) > CAPACITY:
                self._archive = thin(self._archive, self._task.rng)

    def _batch(self, count: int) -> Proposals:
        """At least `count` designs."""
        task, rng, flying = self._task, self._task.rng, len(self._task.pending())
        self._take_news()
        missing = self._start - max(self._told + flying, task.seeded)
        if missing > 0 or np.isfinite(self._archive.violation).sum() < 3 or self._told < self._start // 2:
            count = max(count, missing)
            return Proposals(task.sample(count), [SAMPLING] * count)

        count = max(count, self._batch_size(flying))
        sources, standing = allot(self._record, count, self._told, rng), self._standing()
        crowded = task.n_objectives > 1 and len(self._archive) > self._training and len(standing.front) >= 40
        focus = on_front(standing, self._encoding, crowded and rng.random() < 0.5, rng)
        picks = self._modelled([name for name in sources if name in MODELLED], standing, focus)
        for name, move in PLAIN.items():
            if wanted := sources.count(name):
                children = admit(move(focus.parents, 2 * wanted + 2, task), focus.parents, task)
                picks += [(U, name) for U in children[:wanted]]
        if wanted := sources.count(SCOUT):
            picks += [(U, SCOUT) for U in self._scout.ask(wanted)]
        # What is left goes out unchecked: the driver repairs it or drops it.
        if wanted := count - len(picks):
            picks += [(U, "nudge") for U in task.snap(PLAIN["nudge"](focus.parents, wanted, task))]
        return Proposals(np.array([U for U, _ in picks]), [name for _, name in picks])

    def _batch_size(self, flying: int) -> int:
        """It grows with what makes a round costly, and with the history, in which each design tells less."""
        task = self._task
        constraints = min(int((self._archive.G > 0).any(axis=0).sum()), MOST_CONSTRAINTS)
        models = max(task.n_objectives + constraints, 2)
        size = (1 + task.n_variables / 8 + self._told / 40) * math.sqrt(models / 2)
        return min(int(size) + flying // 8, _LARGEST_BATCH)

    def _modelled(self, sources: list[str], standing: Standing, focus: Focus) -> list[tuple[Floats, str]]:
        if not sources:
            return []
        rng, chance = self._task.rng, 0.1 + 0.3 * settled(self._record, self._told)
        # A few hundred designs say little of the regions of a space with many variables.
        chance *= 0.25 + 0.75 / (1 + (self._task.n_variables / 20) ** 2)
        if survey := len(self._archive) > 2 * self._start and rng.random() < chance:
            sources, focus = [SURVEY] * len(sources), on_regions(standing, self._encoding, rng)
        tunings = self._tunings[int(survey)]
        surrogate = Surrogate(self._task, self._encoding, focus.designs, self._training, tunings)
        return plan(sources, focus, standing, surrogate, self._task)

    def _standing(self) -> Standing:
        return Standing(self._archive, tails=self._task.rng.random() < 0.4)
