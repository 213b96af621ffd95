"""How the front improved, and whether it still does."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from distmoea.analysis.report.binding import constraints
from distmoea.analysis.report.plots import Figure, axis, figure, literal
from distmoea.analysis.report.view import View, sample
from distmoea.analysis.report.wording import Answer, counted, number, percent, short, time_unit
from distmoea.model.arrays import Floats, Ints
from distmoea.model.pareto import non_dominated, scaled_hypervolume

# Gains over the last fifth of the evaluations, below which a run has levelled off, or nearly.
_LEVEL, _NEARLY = 0.005, 0.02
# A flat curve means nothing with fewer results than this in that fifth.
_ENOUGH = 20
# Past three objectives, the hypervolume of a larger front is too slow to follow.
_MOST_POINTS = 2000


@dataclass(frozen=True)
class _Steps:
    """Moments of a run: how many designs were recorded, how many of them evaluated, and the time."""

    recorded: Ints
    evaluations: Ints
    seconds: Floats


def _steps(view: View, evaluations: Ints) -> _Steps:
    ending = view.history.ending[view.ids]
    recorded = np.searchsorted(np.cumsum(ending["attempt"] > 0), evaluations, side="right")
    return _Steps(recorded, evaluations, np.maximum.accumulate(np.append(0.0, ending["end"]))[recorded])


def _followed(view: View) -> Ints:
    """The feasible designs whose hypervolume is followed."""
    if len(view.objectives) <= 3 or len(view.front) <= _MOST_POINTS:
        return view.feasible
    return sample(view.feasible, len(view.feasible) * _MOST_POINTS // len(view.front))


def _hypervolumes(view: View, steps: _Steps, frame: Floats) -> Floats:
    followed = np.isin(view.ids, _followed(view))
    front, start, volume, volumes = view.minimised(view.ids[:0]), 0, 0.0, []
    for stop in steps.recorded:
        F = np.vstack([front, view.minimised(view.ids[start:stop][followed[start:stop]])])
        kept = non_dominated(F)
        if kept[len(front) :].any():
            # An estimate may dip, which the hypervolume itself cannot.
            volume = max(volume, scaled_hypervolume(F[kept], frame))
        front, start = F[kept], stop
        volumes.append(volume)
    return np.array(volumes)


def _least(values: Floats, steps: _Steps) -> Floats:
    return np.minimum.accumulate(np.append(np.inf, values))[steps.recorded]


def _best(view: View, steps: _Steps) -> Floats:
    """The least value of a single minimised objective."""
    return _least(np.where(view.violation[view.ids] == 0, view.minimised(view.ids)[:, 0], np.inf), steps)


def convergence(view: View) -> Answer:
    total = len(view.evaluated)
    if not len(view.ok):
        return Answer("bad", "No evaluation succeeded") if total else Answer("plain", "No result yet")
    steps = _steps(view, np.array([total * 4 // 5, total]))
    last = f"the last {counted(total - total * 4 // 5, 'evaluation')}"
    if not len(view.front):
        before, now = _least(view.violation[view.ids], steps)
        trend = f", down from {number(before, 3)} before {last}" if now < before < np.inf else ""
        unmet = [limit.name for limit in constraints(view) if limit.broken == 1]
        cause = (
            f"None meets {short(', '.join(unmet), 90)}." if unmet else "Each constraint is met, never all."
        )
        return Answer("bad", "No feasible design", f"{cause} The least violation is {number(now, 3)}{trend}.")
    if view.run.reason == "exhausted":
        return Answer("good", "Yes: the designs ran out", "The search could find no design that was new.")
    if not total:
        return Answer("plain", "Too early to tell", "Every design so far came with the warm start.")
    if not np.isin(view.ids[: steps.recorded[0]], view.feasible).any():
        return Answer("fair", "No: still improving", f"The first feasible design came in {last}.")
    if len(view.objectives) == 1:
        before, now = _best(view, steps)
        # Against the typical early design, since the very first may be wildly poor.
        early = np.median(view.minimised(view.feasible[: len(view.feasible) // 5 + 1]))
        gain = (before - now) / (max(early, before) - now) if now < before else 0.0
        measure = f"gain in {view.objectives[0]}"
    else:
        before, now = _hypervolumes(view, steps, view.minimised(view.front))
        gain = 1 - before / now if now else 0.0
        measure = "hypervolume"
    detail = f"{percent(gain).capitalize() if gain else 'None'} of the {measure} came in {last}."
    if gain >= _NEARLY:
        return Answer("fair", "No: still improving", f"{detail} More evaluations should pay.")
    if (results := np.isin(view.ids[steps.recorded[0] :], view.ok).sum()) < _ENOUGH:
        return Answer("plain", "Too early to tell", f"{detail} That is only {counted(results, 'result')}.")
    if gain >= _LEVEL:
        return Answer("fair", "Nearly", f"{detail} More evaluations would add a little.")
    return Answer(
        "good", "Yes: it has levelled off", f"{detail} Run another seed to rule out a local optimum."
    )


class Progress:
    """One measure of all the runs: the hypervolume, a single objective or, short of those, the violation."""

    def __init__(self, views: Sequence[View]) -> None:
        self._views = views
        first = views[0]
        points = 200 if len(first.objectives) <= 3 else 40
        self._steps = [
            _steps(view, np.unique(np.linspace(0, len(view.evaluated), points + 1).astype(np.int64)))
            for view in views
        ]
        runs = list(zip(views, self._steps, strict=True))
        frame = np.vstack([view.minimised(view.front) for view in views])
        if not len(frame):
            self.measure = "Least violation"
            self.note = "A violation sums how far a design breaks each constraint, as a share of the limit."
            self.curves = [_least(view.violation[view.ids], steps) for view, steps in runs]
        elif len(first.objectives) == 1:
            self.measure, self.note = f"Best {first.objectives[0]}", "The best feasible design so far."
            self.curves = [_best(view, steps) * first.signs[0] for view, steps in runs]
        else:
            self.measure = "Hypervolume"
            self.note = (
                "The hypervolume is the share of a box that the feasible designs so far dominate. The box "
                "spans the final front of each run shown, and a tenth more past the worst values."
            )
            if any(len(_followed(view)) < len(view.feasible) for view in views):
                self.note += " With so large a front, it is that of a sample of the designs."
            self.curves = [_hypervolumes(view, steps, frame) for view, steps in runs]

    def figures(self) -> list[Figure]:
        unit, length = time_unit(max(steps.seconds[-1] for steps in self._steps))
        return [
            self._figure("Evaluations", [steps.evaluations for steps in self._steps]),
            self._figure(f"Wall time ({unit})", [steps.seconds / length for steps in self._steps]),
        ]

    def _figure(self, title: str, xs: Sequence[Floats | Ints]) -> Figure:
        traces = [
            {
                "x": x,
                "y": curve,
                "name": literal(view.name),
                "mode": "lines" if np.isfinite(curve).sum() > 1 else "markers",
                "line": {"color": view.colour},
                "hovertemplate": "%{y:.5~g}",
            }
            for view, x, curve in zip(self._views, xs, self.curves, strict=True)
        ]
        xaxis = axis(title, rangemode="tozero", hoverformat=",.6~g")
        return figure(traces, height=290, hovermode="x", xaxis=xaxis, yaxis=axis(literal(self.measure)))
