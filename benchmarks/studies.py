"""Compares algorithms on the studies under problems/, and draws the picture of each one's front.

python -m benchmarks.studies [STUDY ...] [--workers N] [--cache DIR]
"""

import argparse
import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import distmoea as dm
from distmoea.analysis.indicators import coverage, hypervolume, spacing
from distmoea.model.pareto import non_dominated
from distmoea.study.load import load_study

PROBLEMS = Path(__file__).parents[1] / "problems"
BASELINE = "nsga2"
STYLES = ({"marker": "o", "color": "#0072b2"}, {"marker": "s", "color": "#d55e00"})
LABELS = {
    "substation": ("cost (k$ a year)", "lost energy (MWh a year)"),
    "transit": ("cost ($ for the peak hour)", "waiting dissatisfaction"),
    "wing": ("mass (kg)", "tip deflection (mm)"),
    "filter": ("ripple (dB)", "attenuation (dB)"),
}


@dataclass(frozen=True)
class Case:
    population: int
    evaluations: int
    early: int
    seeds: int
    algorithms: tuple[str, ...]


DE, PLUS = (BASELINE, "nsga2-de"), (BASELINE, "nsga2-plus")
CASES = {
    "substation": Case(110, 110 * 65, 1000, 5, DE),
    "substation/tied.toml": Case(120, 120 * 85, 1000, 5, DE),
    "transit": Case(100, 20_000, 2000, 5, DE),
    "transit/journey.toml": Case(100, 20_000, 2000, 5, DE),
    "wing": Case(15, 150, 45, 3, PLUS),
    "wing/beam.toml": Case(100, 100 * 150, 1000, 5, PLUS),
    "filter": Case(20, 600, 100, 3, (BASELINE,)),
}


def fronts(problem, case, algorithm, seed, workers):
    """The feasible non-dominated points, minimised: of the early evaluations, of all, of the population.

    `X` and `F` are every evaluation. The schedule makes all of them independent of `workers`.
    """
    result = dm.optimize(
        problem,
        algorithm=algorithm,
        evaluations=case.evaluations,
        population=case.population,
        schedule="generational",
        seed=seed,
        **{"backend": "ray", "workers": workers} if workers else {"backend": "inline"},
    )

    def front(designs, count=None):
        F = designs.F[:count][designs.feasible[:count]] * problem.definition.signs
        return F[non_dominated(F)]

    return {
        "early": front(result.history, case.early),
        "final": front(result.history),
        "population": front(result.population),
        "X": result.history.X,
        "F": result.history.F,
    }


def run(study, problem, algorithm, seed, workers, cache):
    case = CASES[study]
    if cache is None:
        return fronts(problem, case, algorithm, seed, workers)
    file = cache / study / f"{algorithm}-{case.population}-{case.early}-{case.evaluations}-{seed}.npz"
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        np.savez(file, **fronts(problem, case, algorithm, seed, workers))
    return dict(np.load(file))


def table(case, runs):
    """Objectives are scaled to the front of all runs together, whose hypervolume counts as 1."""
    pooled = np.vstack([one["final"] for seeds in runs.values() for one in seeds])
    pooled = pooled[non_dominated(pooled)]

    def scaled(F):
        return (F - pooled.min(axis=0)) / np.ptp(pooled, axis=0)

    def share(F):
        return hypervolume(scaled(F), [1.1, 1.1]) / hypervolume(scaled(pooled), [1.1, 1.1])

    def covers(these, those):
        return f"{np.mean([coverage(a['population'], b['population']) for a in these for b in those]):.2f}"

    def median_and_range(values):
        return f"{np.median(values):.3f} ({min(values):.3f}–{max(values):.3f})"

    budgets = [f"HV at {count:,}" for count in (case.early, case.evaluations)]
    rows = [["algorithm", *budgets, "spacing", f"covers {BASELINE}", "is covered"], ["---"] * 6]
    for name, seeds in runs.items():
        row = [median_and_range([share(one[stage]) for one in seeds]) for stage in ("early", "final")]
        row.append(f"{np.median([spacing(scaled(one['population'])) for one in seeds]):.4f}")
        pairs = (seeds, runs[BASELINE]), (runs[BASELINE], seeds)
        rows.append([f"`{name}`", *row, *(covers(*pair) if name != BASELINE else "" for pair in pairs)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def wing_checks(runs):
    """Holds every solve to the order of the thicknesses, and to beam theory."""
    X, F = (np.vstack([one[key] for seeds in runs.values() for one in seeds]) for key in "XF")
    beam = load_study(PROBLEMS / "wing" / "beam.toml").problem
    outputs = [beam.function(dict(zip(beam.definition.variables, x, strict=True))) for x in X]
    errors = F / [(one["mass"], one["deflection"]) for one in outputs] - 1
    skins, webs = np.hsplit(X, [6])
    unordered = (np.hstack([np.diff(skins), np.diff(webs)]) > 0).any(axis=1).sum()
    mass, tip = (f"{error.min():+.2%} to {error.max():+.2%}" for error in errors.T)
    return f"{len(X)} solves, {unordered} out of order. From beam theory: mass {mass}, tip {tip}"


def draw(study, signs, runs):
    from matplotlib.figure import Figure
    from PIL import Image

    figure = Figure(figsize=(6, 3.8), dpi=100, layout="constrained")
    axes = figure.subplots()
    for (name, seeds), style in zip(runs.items(), STYLES, strict=False):
        F = seeds[0]["final"] * signs
        axes.plot(*F.T, linestyle="", markersize=2 if len(F) > 100 else 4, label=name, **style)
    x, y = LABELS[study]
    axes.set(xlabel=x, ylabel=y, title=f"{study}: the front after {CASES[study].evaluations:,} evaluations")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper right" if signs[1] > 0 else "lower right")
    # The pictures ship in the wheel, and a palette makes them a third of the size.
    figure.savefig(image := io.BytesIO())
    palette = Image.open(image).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE)
    palette.save(PROBLEMS / study / "front.png", optimize=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("studies", nargs="*", default=CASES, help=f"any of {', '.join(CASES)}")
    parser.add_argument("--workers", type=int, help="evaluate on this many Ray actors, not in this process")
    parser.add_argument("--cache", type=Path, help="keep each run's fronts here, and reuse those found")
    arguments = parser.parse_args()
    if unknown := set(arguments.studies) - set(CASES):
        parser.error(f"unknown study {unknown.pop()!r}; expected one of {', '.join(CASES)}")
    for study in arguments.studies:
        case, problem = CASES[study], load_study(PROBLEMS / study).problem
        seeds = range(1, case.seeds + 1)
        runs = {
            name: [run(study, problem, name, seed, arguments.workers, arguments.cache) for seed in seeds]
            for name in case.algorithms
        }
        print(
            f"{study}: population {case.population}, {case.seeds} seeds\n\n{table(case, runs)}\n", flush=True
        )
        if study == "wing":
            print(wing_checks(runs), end="\n\n", flush=True)
        if study in LABELS:
            draw(study, problem.definition.signs, runs)


if __name__ == "__main__":
    main()
