"""The project's own numeric targets for the algorithms."""

import numpy as np

from benchmarks.papers import cde, nsga2_de, nsga2_plus
from benchmarks.papers.page import paragraph, table
from benchmarks.papers.runs import PYMOO, Setup, algorithm
from distmoea.algorithms import NAMES
from distmoea.model.pareto import scaled_hypervolume
from distmoea.testproblems import front

PEER_SEEDS, ASYNC_SEEDS, WORKERS, GENERATIONS = 11, 7, 32, 100


def _row(what, problem, figure, least=-np.inf, most=np.inf):
    bound = f"≤ {most}" if least == -np.inf else f"≥ {least}" if most == np.inf else f"{least} to {most}"
    return [what, problem.upper(), f"{figure:.4f}", bound, "met" if least <= figure <= most else "**missed**"]


def _volume(runs, setup, seeds, part=None):
    return np.median([scaled_hypervolume(F, front(setup.problem)) for F in runs.fronts(setup, seeds, part)])


def section(runs):
    yield "## Targets"
    yield paragraph(f"""Hypervolume is up to a tenth past the true front's worst values. Against pymoo, both
        NSGA-IIs have their own defaults; the figure is a ratio of medians of {PEER_SEEDS} seeds, for the
        final population. Spacing and γ are the means in the tables below.""")
    rows = []
    for problem in ("zdt1", "zdt2", "zdt3", "zdt4", "zdt6", "osy", "tnk"):
        ours = _volume(runs, Setup(algorithm("nsga2"), problem, defaults=True), PEER_SEEDS)
        ratio = ours / _volume(runs, Setup(PYMOO, problem), PEER_SEEDS)
        rows.append(_row("`nsga2`: hypervolume / pymoo's", problem, ratio, 0.99, 1.01))
    for problem in ("zdt4", "zdt6", "tnk"):
        plus, plain = nsga2_plus.measured(runs, 500, problem)[2:].mean(axis=1)
        rows.append(
            _row("`nsga2-plus`: spacing / NSGA-II's, 500 generations", problem, plus / plain, most=0.6)
        )
    for problem in ("sch", "fon", "zdt1", "zdt6"):
        ratio = np.mean(cde.measured(runs, problem, "cde")[cde.SPACING]) / cde.PAPER[problem, "cde"][2]
        rows.append(_row("`cde`: spacing / the paper's", problem, ratio, most=1.5))
    rows.append(
        _row("`nsga2-de`: γ", "kur", np.mean(nsga2_de.measured(runs, "kur", "nsga2-de")[0]), most=0.02)
    )
    yield table(["measure", "problem", "figure", "target", ""], rows)

    yield paragraph(f"""The asynchronous form against the generational one, from the same
        {GENERATIONS * 100:,} evaluations: {WORKERS} workers on a simulated clock, with log-normal times (σ
        0.8). The figure is a ratio of median hypervolumes over {ASYNC_SEEDS} seeds, for the front of all
        evaluations.""")
    rows = []
    for name in (name for name in NAMES if name != "auto"):
        for problem in ("zdt1", "kur"):
            setups = (
                Setup(algorithm(name), problem, (GENERATIONS,), defaults=True, workers=w)
                for w in (WORKERS, 0)
            )
            steady, generational = (_volume(runs, setup, ASYNC_SEEDS, "all") for setup in setups)
            rows.append(_row(f"`{name}`", problem, steady / generational, least=0.95))
    yield table(["algorithm", "problem", "async / generational", "target", ""], rows)
