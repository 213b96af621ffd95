"""The search: it plans a batch of designs at a time, and hands them out as they are asked for."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from distmoea.algorithms.auto.archive import CAPACITY, Standing, by_relevance, select, thin
from distmoea.algorithms.auto.credit import allot, credit, new_record
from distmoea.algorithms.auto.inputs import Encoding
from distmoea.algorithms.auto.moves import PLAIN, admit
from distmoea.algorithms.auto.planner import MODELLED, plan
from distmoea.algorithms.auto.rays import draw_rays
from distmoea.algorithms.auto.scout import SCOUT, Scout
from distmoea.algorithms.auto.surrogate import Surrogate, new_tunings
from distmoea.algorithms.base import Evaluated, Proposals, Search, State, Task
from distmoea.model.arrays import Floats

_HUGE = 1e100
FOCUS = 0.5
PARENTS = 30
RATE = 40

_threads = cache(ThreadpoolController)


class AutoSearch(Search):
    def __init__(self, task: Task) -> None:
        self._task, self._encoding = task, Encoding(task)
        n = task.n_variables
        self._start = min(max(2 * n + 1, 10), 40 + n // 5)
        self._training = min(100 + 8 * n, 300)
        self._archive = Evaluated.empty(task)
        self._news: list[Evaluated] = []
        self._told = 0
        self._queue = Proposals(np.empty((0, n)), [])
        self._tunings = new_tunings(task)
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
        return self._task.population

    def population(self) -> np.ndarray[Any, np.dtype[np.int64]]:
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
            before = Standing(self._archive)
            self._record = credit(self._record, news[-CAPACITY:], before, self._told, self._task.rng)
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
            return Proposals(task.sample(count), ["initial"] * count)

        # A batch grows with the history, which spreads the cost of planning over more evaluations.
        outputs = task.n_objectives + min(np.count_nonzero((self._archive.G > 0).any(axis=0)), 13)
        size = (1 + task.n_variables / 10 + self._told / RATE) * np.sqrt(max(outputs, 2) / 2)
        count = max(count, min(int(size) + flying // 8, 250))
        standing, sources = Standing(self._archive), allot(self._record, count, self._told, rng)
        rays = self._rays(len(standing.front))
        parents = standing.best(rays[rng.permutation(len(rays))[:PARENTS]]).U
        picks: list[Floats | None] = []
        if modelled := [name for name in sources if name in MODELLED]:
            near = self._archive[by_relevance(self._archive, parents, self._encoding, rng)]
            effort = int(np.clip((400 / min(len(near), self._training)) ** 2, 4, 12))
            surrogate = Surrogate(self._encoding, near, self._training, self._tunings, effort)
            picks = plan(modelled, parents, rays, standing, surrogate, task)
        U = [pick for pick in picks if pick is not None]
        names = [name for name, pick in zip(modelled, picks, strict=True) if pick is not None]
        for name, move in PLAIN.items():
            if wanted := sources.count(name):
                children = admit(move(parents, 2 * wanted + 2, task), parents, task)[:wanted]
                U.extend(children)
                names += [name] * len(children)
        if wanted := sources.count(SCOUT):
            U.extend(self._scout.ask(wanted))
            names += [SCOUT] * wanted
        if missing := count - len(U):
            U.extend(task.sample(missing))
            names += ["random"] * missing
        return Proposals(np.array(U), names)

    def _rays(self, front: int) -> Floats:
        """This round's rays. Once a model cannot hold the archive, some rounds take a part of the front."""
        rng, m = self._task.rng, self._task.n_objectives
        count = int(np.clip(4 * front, 200, 800))
        if m == 1 or len(self._archive) <= self._training or front < 40 or rng.random() > FOCUS:
            return draw_rays(m, count, rng.random())
        rays = draw_rays(m, 3 * count, rng.random())
        centre = rays[rng.integers(m if rng.random() < 0.3 else len(rays))]
        return rays[np.argsort(-rays @ centre, kind="stable")[: 3 * count // 5]]
