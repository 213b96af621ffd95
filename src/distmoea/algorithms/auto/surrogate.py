"""Models of the objectives, the constraints and the chance of failure, and what they expect of a design."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from distmoea.algorithms.auto.inputs import Encoding, Inputs
from distmoea.algorithms.auto.process import Process, new_tuning
from distmoea.algorithms.base import Evaluated, Task
from distmoea.model.arrays import Bools, Floats, Ints

# The constraints that are broken most often get a model each. The worst of the others gets one more.
MOST_CONSTRAINTS = 12
# Standard deviations: how much better a design may turn out, and how far it keeps from a limit.
_HOPE, _CAUTION = 2.0, 0.7


def new_tunings(task: Task) -> Floats:
    """For each objective and constraint, then for the lumped constraints and for failure."""
    return np.tile(new_tuning(task.n_variables), (task.n_objectives + task.n_constraints + 2, 1, 1))


@dataclass(frozen=True)
class Forecast:
    """F and violation have two layers: what is expected, and what may be hoped for."""

    U: Floats
    F: Floats
    violation: Floats
    chance: Floats
    """That the design is evaluated without failure, and is feasible."""

    def __getitem__(self, rows: Ints) -> "Forecast":
        return Forecast(self.U[rows], self.F[:, rows], self.violation[:, rows], self.chance[rows])

    def join(self, other: "Forecast") -> "Forecast":
        F = np.concatenate([self.F, other.F], axis=1)
        violation = np.hstack([self.violation, other.violation])
        return Forecast(np.vstack([self.U, other.U]), F, violation, np.append(self.chance, other.chance))


def _penalised(Y: Floats) -> Bools:
    """Rows with a value such as 1e10, far above all others, which is how many simulators say "failed"."""
    ranked = np.sort(Y, axis=0)
    below, above = ranked[:-1], ranked[1:]
    # What lies below must vary in earnest: rounding noise around zero is also far below everything else.
    varied = ((above > below).cumsum(axis=0) > 5) & (below - ranked[0] > 1e-6)
    gaps = varied & (above >= 9999) & (above > 1e3 * np.maximum(below, -ranked[0]))
    penalised: Bools = (np.where(gaps, below, np.inf).min(axis=0, initial=np.inf) < Y).any(axis=1)
    return penalised & (np.count_nonzero(~penalised) >= 3)


class Surrogate:
    """`near` lists the training designs, the most relevant first, failed ones too."""

    def __init__(self, task: Task, encoding: Encoding, near: Evaluated, size: int, tunings: Floats) -> None:
        """Each model learns from up to `size` designs, and updates its row of `tunings`."""
        self._pause, failed = task.pause, np.isinf(near.violation)
        failed[~failed] = _penalised(np.hstack([near.F, near.G])[~failed])
        solved = near[np.flatnonzero(~failed)[:size]]
        self._objectives = solved.F.shape[1]
        broken = (solved.G > 0).sum(axis=0)
        ranked = np.argsort(-broken, kind="stable")[: np.count_nonzero(broken)]
        outputs = dict(enumerate(solved.F.T))
        outputs |= {self._objectives + i: solved.G[:, i] for i in ranked[:MOST_CONSTRAINTS]}
        if len(ranked) > MOST_CONSTRAINTS:
            outputs[-2] = solved.G[:, ranked[MOST_CONSTRAINTS:]].max(axis=1)
        steps = max(int(np.clip((400 / len(solved)) ** 2, 4, 12)) // len(outputs), 1)
        # With many variables there are more lengths to tune, and fewer rounds in which to do it.
        steps = max(steps, min(solved.U.shape[1] // 35, 4))
        relevant = max(len(solved) // 2, 10)
        self._inputs = Inputs(encoding, solved.U)
        self._models = []
        for i, y in outputs.items():
            task.pause()
            self._models.append(Process(self._inputs, y, tunings[i], steps, relevant))
        self.unexplained = max(model.unexplained for model in self._models[: self._objectives])
        self._limits = np.array([model.warped(0.0) for model in self._models[self._objectives :]])[:, None]
        # A value that the best designs share is a floor, such as zero, which no design will pass.
        least = solved.F.min(axis=0)
        self._floor = np.where((least == solved.F).sum(axis=0) >= 3, least, -np.inf)

        self._failure = None
        tried, failed = near[:size], failed[:size]
        if failed.any() and not failed.all():
            inputs = Inputs(encoding, tried.U)
            self._failure = inputs, Process(inputs, failed.astype(float), tunings[-1], steps, len(tried))
            # Where failure strikes at random, no design is safer than those that succeeded.
            self._usual_risk = max(float(np.quantile(self._risk(tried.U[~failed]), 0.75)), 0.4)

    def _risk(self, U: Floats) -> Floats:
        assert self._failure
        inputs, model = self._failure
        return np.clip(model.unwarped(model.predict(inputs.at(U))[0]), 0.0, 0.99)

    def _predict(self, U: Floats, first: int = 0) -> Floats:
        """Means and deviations, a row for each model from the `first` on."""
        self._pause()
        at = self._inputs.at(U)
        return np.array([model.predict(at) for model in self._models[first:]]).transpose(1, 0, 2)

    def forecast(self, U: Floats) -> Forecast:
        m, (mean, deviation) = self._objectives, self._predict(U)
        layers = np.stack([mean[:m], mean[:m] - _HOPE * deviation[:m]], axis=1)
        F = np.stack([model.unwarped(y) for model, y in zip(self._models, layers, strict=False)], axis=-1)
        excess, doubt = mean[m:] - self._limits, deviation[m:]
        violation = np.maximum([excess + _CAUTION * doubt, excess - _CAUTION * doubt], 0).sum(axis=1)
        chance = ndtr(-excess / doubt).prod(axis=0)
        if self._failure:
            risk = self._risk(U)
            violation += np.maximum(risk - self._usual_risk, 0)
            chance *= 1 - risk
        return Forecast(U, np.maximum(F, self._floor), violation, chance)

    def linearise(self, U: Floats) -> tuple[Floats, Floats]:
        """Each design's gradients (objectives, then constraints), and its excess over each safe limit."""
        encoding, Z = self._inputs.encoding, self._inputs.coordinates(U)
        slopes = np.zeros((len(U), len(self._models), U.shape[1]))
        for i, model in enumerate(self._models):
            slopes[:, i, encoding.variable[~encoding.choice]] = model.slopes(Z)[:, ~encoding.choice]
        if not len(self._limits):
            return slopes, np.empty((len(U), 0))
        mean, deviation = self._predict(U, self._objectives)
        return slopes, (mean + 1.3 * _CAUTION * deviation - self._limits).T
