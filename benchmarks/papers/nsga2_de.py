"""Deb et al.'s figures for NSGA-II, and Kwan, Yang and Chang's Tables 2 and 3."""

import numpy as np

from benchmarks.papers.page import beside, claims, lower, paragraph, table, variance
from benchmarks.papers.runs import Setup, algorithm
from distmoea.analysis.indicators import gamma, spread
from distmoea.testproblems import front

# Mean γ and Δ.
DEB = {
    "sch": (0.003391, 0.477899),
    "fon": (0.001931, 0.378065),
    "kur": (0.028964, 0.411477),
    "zdt1": (0.033482, 0.390307),
    "zdt2": (0.072391, 0.430776),
    "zdt3": (0.114500, 0.738540),
    "zdt4": (0.513053, 0.702612),
    "zdt6": (0.296564, 0.668025),
}
# γ's mean and variance, then Δ's.
KWAN = {
    ("sch", "nsga2"): (0.003098, 0, 0.47102, 0.004493),
    ("sch", "nsga2-de"): (0.003262, 0, 0.4554, 0.000527),
    ("kur", "nsga2"): (0.025761, 0.000564, 0.53958, 0.006099),
    ("kur", "nsga2-de"): (0.015507, 0.000005, 0.40955, 0.000464),
    ("zdt6", "nsga2"): (0.86599, 0, 0.77723, 0.15121),
    ("zdt6", "nsga2-de"): (0.86425, 0.000028, 0.58166, 0.07022),
    ("zdt4", "nsga2"): (None,) * 4,
    ("zdt4", "nsga2-de"): (None,) * 4,
}


def measured(runs, problem, name):
    """γ and Δ of each run."""
    fronts = runs.fronts(Setup(algorithm(name), problem), 10)
    return [[indicator(F, front(problem)) for F in fronts] for indicator in (gamma, spread)]


def baseline(runs):
    yield "## NSGA-II"
    yield paragraph("Deb, Pratap, Agarwal and Meyarivan's real-coded version. Means of 10 runs.")
    rows = []
    for problem, (paper_gamma, paper_spread) in DEB.items():
        own_gamma, own_spread = np.mean(measured(runs, problem, "nsga2"), axis=1)
        rows.append([problem.upper(), paper_gamma, own_gamma, paper_spread, own_spread])
    yield table(["problem", "γ, paper", "γ, ours", "Δ, paper", "Δ, ours"], rows)


def section(runs):
    yield "## NSGAII-DE"
    yield paragraph("""Kwan, Yang and Chang's Tables 2 and 3: 10 runs, means with variances in brackets. The
        paper has no ZDT4; it is here because the algorithm fails there. The paper's γ on ZDT6 is that of runs
        far from the front.""")
    ours = {key: measured(runs, *key) for key in KWAN}
    rows = []
    for (problem, name), published in KWAN.items():
        row = [problem.upper(), name]
        for values, mean, spread_of in zip(ours[problem, name], published[::2], published[1::2], strict=True):
            row += [beside(mean, spread_of), beside(np.mean(values), variance(values))]
        rows.append(row)
    yield table(["problem", "algorithm", "γ, paper", "γ, ours", "Δ, paper", "Δ, ours"], rows)

    def wins(winner, loser, indicator, problems):
        return {p: lower(ours[p, winner][indicator], ours[p, loser][indicator]) for p in problems}

    yield claims(
        {
            "Lower γ than NSGA-II on KUR and ZDT6": wins("nsga2-de", "nsga2", 0, ["kur", "zdt6"]),
            "Slightly higher γ on SCH": wins("nsga2", "nsga2-de", 0, ["sch"]),
            "Lower Δ on all three": wins("nsga2-de", "nsga2", 1, ["sch", "kur", "zdt6"]),
        }
    )
