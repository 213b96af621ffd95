"""Puts the parts together."""

from collections import Counter
from collections.abc import Mapping
from datetime import datetime
from functools import cache
from importlib.resources import files
from itertools import cycle
from typing import Any

import jinja2
import numpy as np

from distmoea.analysis.report import binding, wording
from distmoea.analysis.report.drivers import drivers
from distmoea.analysis.report.explorer import explorer
from distmoea.analysis.report.failures import Failures
from distmoea.analysis.report.front import Front
from distmoea.analysis.report.plots import RUN_COLOURS, SCALE
from distmoea.analysis.report.progress import Progress, convergence
from distmoea.analysis.report.timeline import Timeline
from distmoea.analysis.report.view import MOST_EXTRAS, View
from distmoea.model.arrays import Floats
from distmoea.model.errors import InputError
from distmoea.model.run import Run
from distmoea.model.text import printable


def render(runs: Mapping[str, Run], reload_seconds: float | None = None) -> str:
    """The page about some runs, by name. With `reload_seconds`, a browser reads it again that often."""
    objectives = _shared_objectives(runs)
    views = [
        View(run, name, colour, objectives) for (name, run), colour in zip(runs.items(), cycle(RUN_COLOURS))
    ]
    page = _templates().get_template("page.html")
    return page.render(
        runs=[_about(view) for view in views],
        objectives=objectives,
        front=Front(views),
        progress=Progress(views),
        written=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z"),
        settings={"scale": SCALE, "reloadSeconds": reload_seconds},
        most_extras=MOST_EXTRAS,
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8"),
    )


def _shared_objectives(runs: Mapping[str, Run]) -> list[str]:
    each = {name: run.history.definition.objectives for name, run in runs.items()}
    first = next(iter(each.values()))
    if any(objectives != first for objectives in each.values()):
        lines = (
            f"\n  {name}: {', '.join(f'{key} ({sense})' for key, sense in objectives.items())}"
            for name, objectives in each.items()
        )
        raise InputError(f"runs with different objectives cannot be laid over each other:{''.join(lines)}")
    return list(first)


def _about(view: View) -> dict[str, Any]:
    found, picks = drivers(view), np.array(list(view.picks), dtype=np.int64)
    return {
        "view": view,
        "convergence": convergence(view),
        "failures": Failures(view),
        "constraints": binding.constraints(view),
        "bounds": binding.bounds(view),
        "drivers": found,
        "operators": _operators(view),
        "timeline": Timeline(view),
        "picks": dict(zip(picks.tolist(), view.values(picks), strict=True)),
        "explorer": explorer(view, found.names if found else []),
    }


def _operators(view: View) -> list[tuple[str, int, int]]:
    """Each operator's name, and how many designs it made: in all, and of the front."""
    history = view.history
    made, kept = (Counter(history.operator[ids].tolist()) for ids in (view.ids, view.front))
    rows = [(name, made[code], kept[code]) for name, code in history.operators.items() if made[code]]
    return sorted(rows, key=lambda row: (-row[2], -row[1]))


def _listed(array: Floats) -> Any:
    """An array as JSON can hold it, which has no NaN or infinity."""
    return np.ma.masked_invalid(array).tolist()


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # Markup, a subclass, is the page's own text.
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.policies["json.dumps_kwargs"] = {
        "default": _listed,
        "allow_nan": False,
        "separators": (",", ":"),
    }
    environment.filters.update(
        {name: getattr(wording, name) for name in ("number", "percent", "counted", "duration", "short")}
    )
    return environment
