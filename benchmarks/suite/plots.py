"""Hypervolume against evaluations: the median of the seeds, in a band from the worst to the best."""

import numpy as np
from matplotlib.figure import Figure

from benchmarks.suite.runs import CONTENDERS, scores

BUDGETS = (20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000, 2000, 5000, 10_000)
LINES = {
    "auto": ("auto", "#0072b2", "-"),
    "nsga2": ("pymoo NSGA-II", "#d55e00", "--"),
    "nsga2-30": ("pymoo NSGA-II, population 30", "#e69f00", "-."),
    "tpe": ("Optuna TPE", "#009e73", ":"),
}
_COLUMNS = 6


def draw(folder, names, path):
    rows = -(-len(names) // _COLUMNS)
    figure = Figure(figsize=(2.5 * _COLUMNS, 2 * rows + 0.7), layout="constrained")
    for place, name in enumerate(names, 1):
        axes = figure.add_subplot(rows, _COLUMNS, place, xscale="log", title=name)
        for contender, (label, colour, style) in LINES.items():
            budgets = [budget for budget in BUDGETS if budget <= CONTENDERS[contender][1]]
            values = np.array([scores(folder, contender, name, budget) for budget in budgets])
            axes.plot(budgets, np.median(values, axis=1), style, color=colour, label=label)
            axes.fill_between(budgets, values.min(axis=1), values.max(axis=1), color=colour, alpha=0.15, lw=0)
        axes.set_xticks([100, 1000, 10_000], ["100", "1,000", "10,000"])
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=len(LINES))
    figure.supxlabel("evaluations")
    figure.supylabel("hypervolume")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)
