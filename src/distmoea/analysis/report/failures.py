"""Failures by reason."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, zip_longest

import numpy as np

from distmoea.analysis.report.places import Place, Places
from distmoea.analysis.report.plots import AMBER, GREY, PURPLE, RED, Figure, axis, figure, literal
from distmoea.analysis.report.view import View
from distmoea.analysis.report.wording import Answer, counted, percent, short
from distmoea.model.arrays import Bools
from distmoea.model.history import STATUSES

_COLOURS = (RED, AMBER, PURPLE, "#2a8f9c", "#8c5a3c", "#d877ad")
_FIGURES = 4
# Paths and numbers differ between failures of one kind, but an exit status or a signal tells kinds apart.
_VARYING = re.compile(
    r"(?P<kept>(?:status|code|signal) -?\d+)|(?<![\w.])(?:/[^\s'\":/]+){2,}"
    r"|0x[0-9a-f]+|[-+]?\b\d+(?:\.\d+)?(?:e[-+]?\d+)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Group:
    """`members` marks the group among the evaluated designs."""

    reason: str
    count: int
    members: Bools
    colour: str
    example: str
    place: Place


class Failures:
    def __init__(self, view: View) -> None:
        self._view = view
        self.retried = Counter(outcome.status for outcome in view.history.setbacks for _ in outcome.ids)
        kinds = defaultdict(list)
        for design in view.failed.tolist():
            kinds[_VARYING.sub(lambda match: match["kept"] or "…", self._headline(design))].append(design)
        ranked = sorted(kinds.items(), key=lambda kind: -len(kind[1]))
        if len(rest := ranked[len(_COLOURS) :]) > 1:
            others = [design for _, ids in rest for design in ids]
            ranked[len(_COLOURS) :] = [(counted(len(rest), "other reason"), others)]
        self.groups = [
            self._group(*kind, colour) for kind, colour in zip(ranked, (*_COLOURS, GREY), strict=False)
        ]

    @cached_property
    def _places(self) -> Places:
        return Places(self._view.definition.space, self._view.history.X[self._view.evaluated])

    def _error(self, design: int) -> str:
        history = self._view.history
        return history.errors.get(design, "").strip() or STATUSES[history.ending["status"][design]]

    def _headline(self, design: int) -> str:
        return self._error(design).partition("\n")[0][:300]

    def _group(self, pattern: str, ids: list[int], colour: str) -> Group:
        headlines = set(map(self._headline, ids))
        members = np.isin(self._view.evaluated, ids)
        example = f"Design {ids[0]}: {short(self._error(ids[0]), 4000)}"
        reason = headlines.pop() if len(headlines) == 1 else pattern
        return Group(reason, len(ids), members, colour, example, self._places.of(members))

    def answer(self) -> Answer:
        failed, total, retries = len(self._view.failed), len(self._view.evaluated), self.retried.total()
        retried = f" {counted(retries, 'attempt')} had to be made again." if retries else ""
        if not failed:
            return Answer(
                "good" if total else "plain", "Nothing", f"{counted(total, 'evaluation')} succeeded.{retried}"
            )
        top = self.groups[0]
        return Answer(
            "bad" if failed > total / 4 else "fair",
            f"{failed:,} of {total:,} ({percent(failed / total)})",
            f"{top.count:,} with “{short(top.reason, 90)}”. {top.place.text}{retried}",
        )

    def figures(self) -> list[Figure]:
        """The share of designs that failed, along each of the variables on which that depends most."""
        # Each group's strongest variable comes before any group's second.
        ranked = chain.from_iterable(zip_longest(*(group.place.variables for group in self.groups)))
        return [self._figure(index) for index in dict.fromkeys(ranked) if index is not None][:_FIGURES]

    def _figure(self, index: int) -> Figure:
        space, places = self._view.definition.space, self._places
        bins, size, levels = places.bins[index], places.sizes[index], space.levels[index]
        totals, traces = np.bincount(bins, minlength=size), []
        for group in self.groups:
            hits = np.bincount(bins[group.members], minlength=size)
            traces.append(
                {
                    "type": "bar",
                    "x": (np.arange(size) + 0.5) / size,
                    "y": hits / np.maximum(totals, 1),
                    "customdata": np.column_stack([hits, totals]),
                    "marker": {"color": group.colour},
                    "name": literal(group.reason),
                    "hovertemplate": "%{customdata[0]} of %{customdata[1]}<br>%{data.name}<extra></extra>",
                }
            )
        ticks = np.linspace(0, 1, 5)
        if levels:
            ticks = (np.unique(np.linspace(0, levels - 1, 12 if levels <= 12 else 5).round()) + 0.5) / levels
        codes = space.from_unit(np.tile(ticks[:, None], len(space.free)))[:, space.free[index]]
        labels = [literal(places.value(index, code), 14) for code in codes]
        return figure(
            traces,
            height=210,
            barmode="stack",
            bargap=0.1,
            showlegend=False,
            xaxis=axis(literal(places.names[index], 30), range=[0, 1], tickvals=ticks, ticktext=labels),
            yaxis=axis(tickformat=".1~%", rangemode="tozero"),
        )
