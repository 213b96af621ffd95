"""Li, Zheng, Zhou and Lv's Table 1."""

import numpy as np

from benchmarks.papers.page import alike, beside, claims, lower, paragraph, table, variance
from benchmarks.papers.runs import Setup, algorithm
from distmoea.analysis.indicators import gd, spacing
from distmoea.testproblems import front

SEEDS = 20
BASELINE = {"crossover_probability": 0.8, "crossover_eta": 15}
OPTIONS = {"cde": {}, "nsga2": BASELINE, "spea2": BASELINE}
# GD's mean and deviation, then spacing's.
PAPER = {
    ("sch", "cde"): (0.00027133, 1.382e-5, 0.0128527, 0.0006038),
    ("sch", "nsga2"): (0.00042570, 1.654e-5, 0.0331324, 0.0068416),
    ("sch", "spea2"): (0.00039107, 1.934e-5, 0.0139704, 0.0010885),
    ("fon", "cde"): (0.00028117, 1.653e-5, 0.0031244, 0.0002149),
    ("fon", "nsga2"): (0.00016112, 1.109e-5, 0.0060988, 0.0002661),
    ("fon", "spea2"): (0.00022054, 6.731e-6, 0.0032458, 0.0002112),
    ("zdt1", "cde"): (0.00027125, 1.587e-5, 0.0025789, 0.0001386),
    ("zdt1", "nsga2"): (0.00018856, 5.222e-5, 0.0078044, 0.0007836),
    ("zdt1", "spea2"): (0.00026398, 2.597e-5, 0.0030282, 0.0001807),
    ("zdt2", "cde"): (0.00011040, 3.856e-6, 0.0029994, 0.0001594),
    ("zdt2", "nsga2"): (0.00010714, 3.891e-5, 0.0077056, 0.0015039),
    ("zdt2", "spea2"): (0.00010092, 3.715e-6, 0.0031558, 0.0002961),
    ("zdt3", "cde"): (0.00045941, 2.612e-5, 0.0031391, 0.0017738),
    ("zdt3", "nsga2"): (0.00058064, 2.659e-5, 0.0083976, 0.0004040),
    ("zdt3", "spea2"): (0.00081688, 0.00026571, 0.0051128, 0.0013548),
    ("zdt4", "cde"): (0.00027354, 0.02176654, 0.0063007, 0.0002647),
    ("zdt4", "nsga2"): (0.04408061, 0.02876059, 0.0113370, 0.0003647),
    ("zdt4", "spea2"): (0.07577120, 0.05957841, 0.0037116, 0.0001929),
    ("zdt6", "cde"): (0.00042144, 1.687e-5, 0.0057462, 0.0021386),
    ("zdt6", "nsga2"): (0.05306881, 0.03495159, 0.0063434, 0.0021021),
    ("zdt6", "spea2"): (0.00056205, 7.473e-6, 0.0018274, 0.0001183),
    ("dtlz2", "cde"): (0.00027793, 2.138e-5, 0.0285187, 0.0025607),
    ("dtlz2", "nsga2"): (0.00010799, 3.456e-5, 0.0573802, 0.0046389),
    ("dtlz2", "spea2"): (5.064e-5, 4.774e-5, 0.0232716, 0.0015607),
}
GD, SPACING = range(2)
READINGS = {
    "the default": {},
    '`space = "decision"`': {"space": "decision"},
    '`bounds = "wrap"`, as printed': {"bounds": "wrap"},
    '`bounds = "midpoint"`': {"bounds": "midpoint"},
    "`mutation_probability = 0`": {"mutation_probability": 0},
}


def measured(runs, problem, name, **options):
    fronts = runs.fronts(Setup(algorithm(name, **OPTIONS[name], **options), problem), SEEDS)
    true = front(problem, points=20_000 if problem == "dtlz2" else 500)
    return [gd(F, true) for F in fronts], [spacing(F) for F in fronts]


def section(runs):
    yield "## CDE"
    yield paragraph(f"""Li, Zheng, Zhou and Lv's Table 1: {SEEDS} runs, means with standard deviations in
        brackets. The baselines cross with probability 0.8 and η 15. The paper states neither a budget nor a
        population. Spacing divides by n − 1, and DTLZ2's front has 20,000 points.""")
    ours = {key: measured(runs, *key) for key in PAPER}
    rows = []
    for (problem, name), published in PAPER.items():
        row = [problem.upper(), name]
        for values, mean, deviation in zip(ours[problem, name], published[::2], published[1::2], strict=True):
            row += [beside(mean, deviation), beside(np.mean(values), variance(values) ** 0.5)]
        rows.append(row)
    yield table(["problem", "algorithm", "GD, paper", "GD, ours", "spacing, paper", "spacing, ours"], rows)

    def best(indicator, *problems):
        return {
            p: all(lower(ours[p, "cde"][indicator], ours[p, name][indicator]) for name in ("nsga2", "spea2"))
            for p in problems
        }

    unmutated = {p: measured(runs, p, "cde", mutation_probability=0)[GD] for p in ("fon", "zdt1")}
    yield claims(
        {
            "The best spacing of the three on SCH, FON, ZDT1 to ZDT3 and ZDT6": best(
                SPACING, "sch", "fon", "zdt1", "zdt2", "zdt3", "zdt6"
            ),
            "The best GD on SCH, ZDT3, ZDT4 and ZDT6": best(GD, "sch", "zdt3", "zdt4", "zdt6"),
            "No advantage on DTLZ2": {
                "GD": not best(GD, "dtlz2")["dtlz2"],
                "spacing": not best(SPACING, "dtlz2")["dtlz2"],
            },
            "Its mutation makes no difference (tried on FON and ZDT1, by GD)": {
                p: alike(ours[p, "cde"][GD], values) for p, values in unmutated.items()
            },
        }
    )

    yield paragraph("CDE's mean GD under the other readings of the paper, and without its mutation.")
    rows = [
        [label, *(np.mean(measured(runs, p, "cde", **options)[GD]) for p in ("zdt1", "zdt4"))]
        for label, options in READINGS.items()
    ]
    yield table(
        ["reading", "ZDT1", "ZDT4"], [["the paper", *(PAPER[p, "cde"][0] for p in ("zdt1", "zdt4"))], *rows]
    )

    yield paragraph("""The paper's pseudo-code prints `∧` where DE has `∨`. Taken literally, a trial takes at
        most one variable from the mutant. `CR = 0`, which takes exactly one, gives these means.""")
    rows = []
    for (problem, name), (paper_gd, _, paper_spacing, _) in PAPER.items():
        if name == "cde":
            own_gd, own_spacing = np.mean(measured(runs, problem, name, CR=0), axis=1)
            rows.append([problem.upper(), paper_gd, own_gd, paper_spacing, own_spacing])
    yield table(["problem", "GD, paper", "GD, `CR = 0`", "spacing, paper", "spacing, `CR = 0`"], rows)
