"""A run, with what several parts of the page need to know of it."""

from functools import cached_property

import numpy as np

from distmoea.analysis.pick import knee
from distmoea.analysis.report.plots import BLUE
from distmoea.model.arrays import Floats, Ints
from distmoea.model.history import OK
from distmoea.model.run import Run

# What the page holds of a run's designs: so many values, in no more than so many rows.
_MOST_VALUES, _MOST_ROWS = 250_000, 10_000
MOST_EXTRAS = 50


def sample(ids: Ints, count: int) -> Ints:
    """At most `count` of the ids, in their order. A smaller sample lies within a larger one."""
    if len(ids) <= count:
        return ids
    # Multiples of the golden ratio spread evenly, and fall in step with no generation size.
    return ids[np.sort(np.argsort(ids * 0.6180339887498949 % 1)[:count])]


class View:
    """Each set of designs is an array of ids. `objectives` gives their order, if not the run's own."""

    def __init__(
        self, run: Run, name: str = "", colour: str = BLUE, objectives: list[str] | None = None
    ) -> None:
        self.run, self.name, self.colour = run, name, colour
        self.history = history = run.history
        self.definition = definition = history.definition
        self.objectives = objectives or list(definition.objectives)
        self._columns = np.array([definition.outputs.index(name) for name in self.objectives])
        self.signs: Floats = definition.signs[self._columns]

        self.ids = ids = run.ordered_ids()
        self.violation = np.full(history.issued, np.inf)
        self.violation[ids] = run.designs(ids).violation
        succeeded = history.ending["status"][ids] == OK
        self.ok = ids[succeeded]
        self.feasible: Ints = ids[self.violation[ids] == 0]
        self.infeasible = self.ok[self.violation[self.ok] > 0]
        self.front = run.front_ids()
        # A warm start's known designs were not evaluated in this run.
        self.evaluated = ids[history.ending["attempt"][ids] > 0]
        self.failed = np.setdiff1d(self.evaluated, self.ok)

    def values(self, ids: Ints) -> Floats:
        """The objectives in the user's signs."""
        return self.history.Y[ids].take(self._columns, axis=1)

    def minimised(self, ids: Ints) -> Floats:
        return self.values(ids) * self.signs

    @cached_property
    def picks(self) -> dict[int, str]:
        """The designs to look at first, each with the reason. The first is the one to start from."""
        front = self.front
        if not len(front):
            places = ("Nearest to feasible", "Second nearest", "Third nearest")
            return dict(zip(self.run.least_violating_ids(3).tolist(), places, strict=False))
        if len(self.objectives) == 1:
            best = self.feasible[np.lexsort((self.feasible, self.minimised(self.feasible)[:, 0]))[:3]]
            return dict(zip(best.tolist(), ("Best", "Second", "Third"), strict=False))
        F = self.definition.minimised(self.history.Y[front])
        if not np.ptp(F, axis=0).any():
            return {int(front[0]): "Best in every objective"}
        reasons = {int(front[knee(F)]): ["knee"]}
        for (name, sense), row in zip(self.definition.objectives.items(), F.argmin(axis=0), strict=True):
            extreme = "lowest" if sense == "min" else "highest"
            reasons.setdefault(int(front[row]), []).append(f"{extreme} {name}")
        texts = {design: ", ".join(words) for design, words in reasons.items()}
        return {design: text[0].upper() + text[1:] for design, text in texts.items()}

    @cached_property
    def extras(self) -> list[str]:
        return list({name: 0 for row in self.history.extras.values() for name in row})

    @cached_property
    def held(self) -> Ints:
        """The designs whose values the page holds: all, or a sample that favours the front and failures."""
        definition = self.definition
        width = len(definition.variables) + len(definition.outputs) + len(definition.rules)
        room = min(max(_MOST_VALUES // (width + len(self.extras[:MOST_EXTRAS])), 50), _MOST_ROWS)
        held = np.array(list(self.picks), dtype=np.int64)
        for ids, count in ((self.front, room * 7 // 10), (self.failed, room // 10)):
            held = np.union1d(held, sample(ids, count))
        return np.union1d(held, sample(np.setdiff1d(self.ids, held), max(room - len(held), 0)))

    def drawn(self, ids: Ints, count: int) -> Ints:
        """The picks among the ids, and up to `count` others that the page holds."""
        ids = np.intersect1d(ids, self.held)
        return np.union1d(sample(ids, count), ids[np.isin(ids, list(self.picks))])
