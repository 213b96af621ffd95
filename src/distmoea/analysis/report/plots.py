"""What the figures share. A figure is plotly's JSON as a dict, which costs no import and no validation."""

from typing import Any

from distmoea.analysis.report.wording import short

Figure = dict[str, Any]

BLUE, GREY, AMBER, RED, PURPLE, INK = "#2b6cb0", "#a9b4c2", "#e5a23c", "#cf3f3f", "#8659b5", "#1c2733"
# Mostly Okabe and Ito's colours, which colour-blind readers can tell apart.
RUN_COLOURS = (BLUE, "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", PURPLE, INK)
# From low to high values.
SCALE = ("#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#b5c92f")

# Plotly reads tags, entities and %{fields} in text, and a notebook's MathJax reads $…$.
_ENTITIES = str.maketrans({sign: f"&#{ord(sign)};" for sign in "&<>%$"})


def literal(text: object, most: int = 40) -> str:
    """A user's text, which plotly will then show as it is."""
    return short(text, most).translate(_ENTITIES)


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 8},
        "gridcolor": "#e9edf2",
        "linecolor": "#c5ced9",
        "zeroline": False,
        "automargin": True,
        "exponentformat": "e",
        "minexponent": 5,
        **more,
    }


def figure(traces: list[dict[str, Any]], **layout: Any) -> Figure:
    shared = {
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "itemsizing": "constant"},
        "hovermode": "closest",
        "plot_bgcolor": "white",
    }
    return {"data": traces, "layout": shared | layout}
