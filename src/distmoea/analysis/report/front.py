"""The designs in the space of the objectives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from distmoea.analysis.report.plots import AMBER, GREY, INK, RED, SCALE, Figure, axis, figure, literal
from distmoea.analysis.report.view import View
from distmoea.analysis.report.wording import short
from distmoea.model.arrays import Ints
from distmoea.model.run import Run

# Marks are SVG, which needs no WebGL, and is quick up to some thousands.
_MOST_MARKS = 9000
_MOST_OBJECTIVES = 10


@dataclass(frozen=True)
class _Layer:
    """Designs that are drawn alike. `ids` is all of them, or a sample of `total`."""

    run: int
    name: str
    ids: Ints
    total: int
    marker: dict[str, Any]
    follows_filter: bool = False


def front_figure(run: Run) -> Any:
    """The front as a plotly figure: a scatter for up to three objectives, a matrix of pairs beyond."""
    from plotly.graph_objects import Figure as PlotlyFigure

    front = Front([View(run)])
    drawn = PlotlyFigure(front.solid() or front.flat())
    if note := front.note():
        drawn.update_layout(title={"text": note, "font": {"size": 12}, "y": 0.99}, margin={"t": 60})
    return drawn.update_layout(template="none")


class Front:
    def __init__(self, views: Sequence[View]) -> None:
        self._views = views
        self._names = views[0].objectives
        self._count = count = min(len(self._names), _MOST_OBJECTIVES)
        self._pairs = [(x, y) for y in range(1, count) for x in range(y)]
        room = min(_MOST_MARKS // (max(len(self._pairs), 1) * len(views)), 3000)
        self._layers = [
            _Layer(run, name, view.drawn(ids, room), len(ids), marker, ids is view.front)
            for run, view in enumerate(views)
            for name, ids, marker in self._sets(view)
            if len(ids)
        ]

    def _sets(self, view: View) -> list[tuple[str, Ints, dict[str, Any]]]:
        dot = {"size": 8 if self._count < 4 else 5, "line": {"width": 0.5, "color": "white"}, "opacity": 1}
        ring = {"symbol": "diamond-open", "size": 15 if self._count < 4 else 10, "line": {"width": 2}}
        picks = np.array(list(view.picks), dtype=np.int64)
        if len(self._views) > 1:
            if len(view.front):
                return [(view.name, view.front, dot | {"color": view.colour, "opacity": 0.7})]
            return [(f"{view.name} (infeasible)", picks, ring | {"color": view.colour})]
        faint = {"size": 5, "opacity": 0.6}
        infeasible = ("Infeasible", view.infeasible, faint | {"color": AMBER})
        if not len(view.front):
            return [infeasible, ("Nearest to feasible", picks, ring | {"color": INK})]
        dominated = np.setdiff1d(view.feasible, view.front)
        behind = [
            infeasible,
            ("Dominated" if self._count > 1 else "Feasible", dominated, faint | {"color": GREY}),
        ]
        if self._count == 1:
            return [*behind, ("Best", view.front, dot | {"color": view.colour, "size": 11})]
        # Past two objectives, dominated designs would hide the front, and colour shows the first objective.
        front = ("Front", view.front, dot | ({"color": view.colour} if self._count == 2 else {}))
        knee = ("Knee", picks[: int(len(picks) > 1)], ring | {"color": RED})
        return [*(behind if self._count == 2 else []), front, knee]

    def note(self) -> str:
        """What the figures leave out."""
        notes = [] if any(len(view.front) for view in self._views) else ["No design is feasible."]
        if sampled := [layer for layer in self._layers if len(layer.ids) < layer.total]:
            parts = (f"{len(layer.ids):,} of {layer.total:,} ({layer.name})" for layer in sampled)
            notes.append(f"Shows a sample: {', '.join(parts)}.")
        if self._count < len(self._names):
            notes.append(f"Shows the first {self._count} of {len(self._names)} objectives.")
        return " ".join(notes)

    def _trace(self, layer: _Layer, columns: dict[str, int], **more: Any) -> dict[str, Any]:
        values = self._views[layer.run].values(layer.ids)
        lines = [f"{literal(self._names[column])}: %{{{key}:.6~g}}" for key, column in columns.items()]
        bar = {"title": {"text": literal(self._names[0], 16)}, "thickness": 10, "outlinewidth": 0}
        shaded = {
            "color": values[:, 0],
            "colorscale": [[i / (len(SCALE) - 1), colour] for i, colour in enumerate(SCALE)],
            "colorbar": bar | {"len": 0.4, "y": 1, "yanchor": "top"},
            "showscale": more.get("showlegend", True),
        }
        return {
            "type": "scatter",
            "mode": "markers",
            "name": literal(layer.name),
            "legendgroup": f"{layer.run} {layer.name}",
            "marker": layer.marker if "color" in layer.marker else layer.marker | shaded,
            "customdata": layer.ids,
            "meta": {"run": layer.run, "followsFilter": layer.follows_filter, "size": layer.marker["size"]},
            "hovertemplate": "<br>".join(["Design %{customdata}", *lines]),
            **{key: values[:, column] for key, column in columns.items()},
            **more,
        }

    def _title(self, column: int) -> str:
        name, most = self._names[column], 60 if self._count < 3 else 100 // self._count
        sense = self._views[0].definition.objectives[name]
        return f"{literal(name, most)}{' ' if self._count < 6 else '<br>'}({sense})"

    def _window(self, column: int) -> dict[str, Any]:
        """An axis range around the front, which a few very poor designs would otherwise shrink to a dot."""
        view = self._views[0]
        if len(self._views) > 1 or self._count > 2 or not len(view.front):
            return {}
        near, every = (view.minimised(ids)[:, column] for ids in (view.front, view.ok))
        best = near.min()
        worst = near.max() if np.ptp(near) else np.median(view.minimised(view.feasible)[:, column])
        if worst == best:
            return {}
        ends = np.array([best, min(worst + 0.6 * (worst - best), every.max())])
        return {"range": np.sort((ends + np.ptp(ends) * np.array([-0.05, 0.05])) * view.signs[column])}

    def flat(self) -> Figure:
        """Each pair of objectives, or a single objective against the design's id."""
        if self._count == 1:
            traces = [self._trace(layer, {"y": 0}, x=layer.ids) for layer in self._layers]
            yaxis = axis(self._title(0), **self._window(0))
            return figure(traces, height=400, showlegend=True, xaxis=axis("Design id"), yaxis=yaxis)
        side, traces, axes = self._count - 1, [], {}
        cell = 1 / (side - 0.08)
        # The panels of a column share an x axis, and those of a row a y axis.
        names = ["", *map(str, range(2, side + 1))]
        for i, name in enumerate(names):
            low, high = i * cell, min((i + 0.92) * cell, 1)
            axes[f"xaxis{name}"] = axis(
                self._title(i), domain=[low, high], anchor=f"y{names[-1]}", **self._window(i)
            )
            axes[f"yaxis{name}"] = axis(
                self._title(i + 1), domain=[1 - high, 1 - low], anchor="x", **self._window(i + 1)
            )
        for x, y in self._pairs:
            place = {"xaxis": f"x{names[x]}", "yaxis": f"y{names[y - 1]}", "showlegend": y == 1}
            traces += [self._trace(layer, {"x": x, "y": y}, **place) for layer in self._layers]
        height, ground = min(320 + 100 * side, 940), "#f7f9fb" if side > 1 else "white"
        return figure(traces, height=height, showlegend=True, plot_bgcolor=ground, **axes)

    def solid(self) -> Figure | None:
        """Three objectives in one view that can be turned. It needs WebGL."""
        if self._count != 3:
            return None
        traces = [self._trace(layer, {"x": 0, "y": 1, "z": 2}, type="scatter3d") for layer in self._layers]
        for trace in traces:
            # WebGL draws a mark of the same size larger.
            trace["meta"]["size"] = size = trace["marker"]["size"] * 0.55
            trace["marker"] = trace["marker"] | {"size": size, "line": {"width": 0, "color": "white"}}
        camera = {"eye": {"x": 1.5, "y": 1.2, "z": 0.5}, "center": {"x": 0, "y": 0, "z": -0.2}}
        scene: dict[str, Any] = {"aspectmode": "cube", "camera": camera}
        for key, name in zip("xyz", self._names, strict=True):
            # Text in WebGL obeys tags but knows no entities, so look-alikes stand in for the brackets.
            title = short(name, 30).translate(str.maketrans("<>", "‹›"))
            sense = self._views[0].definition.objectives[name]
            scene[f"{key}axis"] = {
                "title": {"text": f"{title} ({sense})"},
                "gridcolor": "#d5dce5",
                "zeroline": False,
            }
        return figure(traces, height=520, showlegend=True, scene=scene)
