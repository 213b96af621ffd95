"""One search on models: what it remembers, and how it turns that into a round of designs."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from distmoea.algorithms.auto.archive import CAPACITY, Standing, thin
from distmoea.algorithms.auto.credit import allot, credit, new_record, settled
from distmoea.algorithms.auto.focus import Focus, on_front, on_regions
from distmoea.algorithms.auto.hops import HOP, hop
from distmoea.algorithms.auto.inputs import Encoding
from distmoea.algorithms.auto.moves import PLAIN, admit
from distmoea.algorithms.auto.planner import MODELLED, SURVEY, plan
from distmoea.algorithms.auto.surrogate import MOST_CONSTRAINTS, Surrogate, new_tunings
from distmoea.algorithms.base import Evaluated, Proposals, State, Task
from distmoea.algorithms.population import SAMPLING
from distmoea.model.arrays import Floats

# How far doubtful models keep from the bounds at first, as a share of a variable's range.
_MARGIN = 0.12
_LARGEST_ROUND = 250


class Learner:
    def __init__(self, task: Task, surveys: bool) -> None:
        """With `surveys`, some rounds look for better regions all over the space."""
        self._task, self._encoding, self._surveys = task, Encoding(task), surveys
        n = task.n_variables
        self._start = min(2 * n + 6, 40 + n // 5)
        self._training = min(100 + 8 * n, 300)
        self.archive, self.told = Evaluated.empty(task), 0
        # Models of the front's surroundings and of the whole space need different settings.
        self._tunings = np.array([new_tunings(task)] * 2)
        self._record = new_record()
        # What the models of the whole space have lately left unexplained.
        self._unexplained = 0.1

    @property
    def starting(self) -> bool:
        """Whether there is still too little to learn from."""
        solved = int(np.isfinite(self.archive.violation).sum())
        return self._missing() > 0 or solved < 3 or self.told < self._start // 2

    @property
    def settled(self) -> float:
        return settled(self._record, self.told)

    @property
    def rugged(self) -> float:
        """From 0, where one smooth model explains the whole space, to 1, where local fronts are likely."""
        return float(np.clip((self._unexplained - 0.04) / 0.08, 0, 1))

    def tell(self, news: Evaluated) -> None:
        self.told += len(news)
        if len(news) and np.isfinite(self.archive.violation).any():
            self._record = credit(self._record, news[-CAPACITY:], self._standing(), self.told, self._task.rng)
        for first in range(0, len(news), CAPACITY):
            self.archive = self.archive.join(news[first : first + CAPACITY])
            if len(self.archive) > CAPACITY:
                self.archive = thin(self.archive, self._task.rng)

    def size(self) -> int:
        """How many designs it would like to make next.

        A round grows with what makes it costly, and with the history, in which each design tells less.
        """
        task, flying = self._task, len(self._task.pending())
        if self.starting:
            return max(self._missing(), 1)
        constraints = min(int((self.archive.G > 0).any(axis=0).sum()), MOST_CONSTRAINTS)
        models = max(task.n_objectives + constraints, 2)
        size = (1 + task.n_variables / 8 + min(self.told, 1800) / 40) * math.sqrt(models / 2)
        return min(int(size) + flying // 8, _LARGEST_ROUND)

    def ask(self, count: int) -> Proposals:
        task, rng = self._task, self._task.rng
        if self.starting:
            return Proposals(task.sample(count), [SAMPLING] * count)
        sources, standing = allot(self._record, count, self.told, self.rugged, rng), self._standing()
        crowded = task.n_objectives > 1 and len(self.archive) > self._training and len(standing.front) >= 40
        # On a rugged problem a wider view shows the models the trend under the ripples.
        focus = on_front(standing, self._encoding, crowded and rng.random() < 0.75, 1 + self.rugged, rng)
        picks = self._modelled([name for name in sources if name in MODELLED], standing, focus)
        for name, move in (PLAIN | {HOP: partial(hop, standing, focus.rays)}).items():
            if wanted := sources.count(name):
                children = admit(move(focus.parents, 2 * wanted + 2, task), focus.parents, task)
                picks += [(U, name) for U in children[:wanted]]
        # What is left goes out unchecked: the driver repairs it or drops it.
        if wanted := count - len(picks):
            picks += [(U, "nudge") for U in task.snap(PLAIN["nudge"](focus.parents, wanted, task))]
        return Proposals(np.array([U for U, _ in picks]), [name for _, name in picks])

    def state(self) -> State:
        return {
            "archive": self.archive.state(),
            "told": self.told,
            "tunings": self._tunings.copy(),
            "record": self._record,
            "unexplained": self._unexplained,
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self.archive, self.told = Evaluated(**state["archive"]), state["told"]
        self._tunings, self._record = state["tunings"].copy(), state["record"]
        self._unexplained = state["unexplained"]

    def _missing(self) -> int:
        return self._start - max(self.told + len(self._task.pending()), self._task.seeded)

    def _modelled(self, sources: list[str], standing: Standing, focus: Focus) -> list[tuple[Floats, str]]:
        if not sources:
            return []
        task, chance = self._task, 0.1 + 0.3 * self.settled
        # On a smooth problem, the surveys of the first few hundred designs have seen what there is.
        chance *= 1 - 0.85 * (1 - self.rugged) / (1 + (450 / self.told) ** 4)
        # A few hundred designs say little of the regions of a space with many variables.
        chance *= 0.25 + 0.75 / (1 + (task.n_variables / 20) ** 2)
        if survey := self._surveys and len(self.archive) > 2 * self._start and task.rng.random() < chance:
            sources, focus = [SURVEY] * len(sources), on_regions(standing, self._encoding, task.rng)
        surrogate = Surrogate(task, self._encoding, focus.designs, self._training, self._tunings[int(survey)])
        if survey:
            self._unexplained += 0.4 * (min(surrogate.unexplained, 0.3) - self._unexplained)
        return plan(sources, focus, standing, surrogate, task, self._margin(surrogate.unexplained))

    def _margin(self, unexplained: float) -> float:
        """A model that explains little follows a vague trend to the bounds, and the search then stays there.

        So such a model is kept off them at first. One that fits well goes straight to an optimum on a bound.
        """
        n = self._task.n_variables
        early, poor = max(1 - self.told / min(20 * n, 240), 0), np.clip((unexplained - 0.1) / 0.2, 0, 1)
        # With many variables every model starts poor. Under tight constraints, few places are feasible.
        room = np.mean(self.archive.violation == 0) ** 2 / (1 + (n / 40) ** 4)
        return float(_MARGIN * early * poor * room)

    def _standing(self) -> Standing:
        return Standing(self.archive, tails=self._task.rng.random() < 0.4)
