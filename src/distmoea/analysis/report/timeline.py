"""What each worker did, and when."""

import re
from typing import Any

import numpy as np

from distmoea.analysis.report.plots import AMBER, GREY, INK, PURPLE, RED, Figure, axis, figure, literal
from distmoea.analysis.report.view import View
from distmoea.analysis.report.wording import duration, time_unit
from distmoea.model.arrays import Bools, Floats
from distmoea.model.history import OK, STATUSES

_RETRIED = len(STATUSES)
_KINDS = {
    OK: ("Succeeded", "#6f9fd3"),
    STATUSES.index("failed"): ("Failed", RED),
    STATUSES.index("timeout"): ("Timed out", AMBER),
    _RETRIED: ("Retried", PURPLE),
}
_MOST_WORKERS, _MOST_BARS = 64, 3000
_THICKNESS = 0.8


def _time_since(starts: Floats, times: Floats) -> Floats:
    """For each time, the sum of the time since each earlier start."""
    starts = np.sort(starts)
    earlier = np.searchsorted(starts, times)
    return np.asarray(earlier * times - np.append(0.0, np.cumsum(starts))[earlier])


class Timeline:
    def __init__(self, view: View) -> None:
        history = view.history
        self._view = view
        ended, known = history.ending[view.evaluated], list(history.workers)
        names = {known[i] for i in np.unique(ended["worker"])} | {o.worker for o in history.setbacks}
        # Worker 2 comes before worker 10.
        self._workers = sorted(names, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(12), name))
        rows = {name: i for i, name in enumerate(self._workers)}
        row = np.array([rows.get(name, -1) for name in known])[ended["worker"]]
        finished = np.column_stack([row, ended["start"], ended["end"], ended["status"]])
        setbacks = [(rows[o.worker], o.start, o.end, _RETRIED) for o in history.setbacks]
        # The designs of one vectorised call share an attempt.
        attempts = np.unique(np.vstack([finished, np.reshape(setbacks, (-1, 4))]), axis=0)
        self._row, self._start, self._end, self._kind = attempts.T
        self._span = max(view.run.elapsed, self._end.max(initial=0))
        self._unit, self._length = time_unit(self._span)
        self._crowded = (self._row < _MOST_WORKERS).sum() > _MOST_BARS

    def note(self) -> str:
        median, most = np.percentile(self._end - self._start, [50, 100])
        note = f"The median attempt took {duration(median)}, and the longest {duration(most)}."
        if len(self._workers) > _MOST_WORKERS:
            note += f" The bars show {_MOST_WORKERS} of {len(self._workers):,} workers; the curve counts all."
        if self._crowded:
            note += " There are too many attempts to draw, so a bar's thickness is its share of the time."
        return note

    def _running(self, attempts: Bools, edges: Floats) -> Floats:
        """How many of the attempts ran between each two edges, on average."""
        spent = _time_since(self._start[attempts], edges) - _time_since(self._end[attempts], edges)
        return np.asarray(np.diff(spent) / np.diff(edges)).round(4)

    def _each_attempt(self, kind: int) -> dict[str, Any]:
        chosen = (self._kind == kind) & (self._row < _MOST_WORKERS)
        # A quick failure still gets a sliver.
        lengths = np.maximum((self._end - self._start)[chosen], 0 if kind == OK else self._span / 1000)
        # A white edge parts neighbours, but would wipe out a narrow bar.
        edge = np.where(lengths > self._span / 300, 0.5, 0)
        return {
            "y": self._row[chosen],
            "base": self._start[chosen] / self._length,
            "x": lengths / self._length,
            "width": _THICKNESS,
            "marker": {"color": _KINDS[kind][1], "line": {"color": "white", "width": edge}},
            "hovertemplate": f"From %{{base:.5~g}} to %{{x:.5~g}} {self._unit}",
        }

    def _shares(self) -> list[dict[str, Any]]:
        count = min(len(self._workers), _MOST_WORKERS)
        edges = np.linspace(0, self._span, min(_MOST_BARS // count, 200) + 1)
        below, traces = np.zeros((count, len(edges) - 1)), []
        for kind, (_, colour) in _KINDS.items():
            of_kind = self._kind == kind
            share = np.array([self._running(of_kind & (self._row == row), edges) for row in range(count)])
            row, step = np.nonzero(share)
            traces.append(
                {
                    "y": row + _THICKNESS * (0.5 - below - share / 2)[row, step],
                    "base": edges[step] / self._length,
                    "x": np.full(len(row), edges[1] / self._length),
                    "width": _THICKNESS * share[row, step],
                    "marker": {"color": colour, "line": {"width": 0}},
                    "hovertemplate": "%{width:.1~%} of the time",
                }
            )
            below += share
        return traces

    def _curves(self) -> list[dict[str, Any]]:
        edges = np.linspace(0, self._span, 201)
        busy = self._running(self._row >= 0, edges)
        curves = [("Busy", edges, np.append(busy, busy[-1]), GREY, "tozeroy")]
        if sizes := self._view.history.pool_sizes:
            times, up = np.array([*sizes, (self._span, sizes[-1][1])]).T
            curves.append(("Up", times, up, INK, "none"))
        shared = {"yaxis": "y2", "mode": "lines", "hovertemplate": "%{y:.3~g}"}
        return [
            shared
            | {"name": name, "x": x / self._length, "y": y, "fill": fill}
            | {"line": {"shape": "hv", "width": 1, "color": colour}}
            for name, x, y, colour, fill in curves
        ]

    def figure(self) -> Figure | None:
        if not len(self._start) or not self._span:
            return None
        bars = self._shares() if self._crowded else map(self._each_attempt, _KINDS)
        traces = [
            trace | {"type": "bar", "orientation": "h", "name": name}
            for trace, (name, _) in zip(bars, _KINDS.values(), strict=True)
            if len(trace["x"])
        ]
        names = [literal(name or "worker", 24) for name in self._workers[:_MOST_WORKERS]]
        height = min(20 + 18 * len(names), 480)
        split, step = height / (height + 100), 1 + len(names) // 33
        rows: dict[str, Any] = {"tickvals": np.arange(0, len(names), step), "ticktext": names[::step]}
        return figure(
            traces + self._curves(),
            height=height + 180,
            barmode="overlay",
            xaxis=axis(f"Wall time ({self._unit})", range=[0, self._span / self._length]),
            yaxis=axis(domain=[0, split], range=[len(names) - 0.5, -0.5], showgrid=False, **rows),
            yaxis2=axis("Workers", domain=[split + (1 - split) * 0.15, 1], rangemode="tozero"),
        )
