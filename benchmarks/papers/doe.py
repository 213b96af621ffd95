"""Amirian, Bashiri and Sahraeian's Table II, and the experiments of their Figures 7 to 14."""

import numpy as np

from benchmarks.papers.page import alike, beside, claims, lower, paragraph, table, variance
from benchmarks.papers.runs import Setup, algorithm
from distmoea.analysis.indicators import gamma, spread
from distmoea.testproblems import front

SEEDS = 10
LABELS = {False: "NSGA-II", True: "with DOE"}
# By problem and whether DOE is on: γ's mean and variance, Δ's, and the mean size of the first front.
PAPER = {
    ("fon", False): (0.010322915, 2.07703e-7, 0.573570278, 0.001800206, 97.892),
    ("fon", True): (0.010471533, 1.03984e-7, 0.5776085, 0.001245595, 98.672),
    ("fonseca1", False): (0.001182639, 8.34482e-9, 0.539811932, 0.000174501, 98.664),
    ("fonseca1", True): (0.001242241, 7.32416e-9, 0.535733962, 0.000460322, 99.14),
    ("lau", False): (0.006814716, 8.78907e-8, 0.556221519, 0.00126668, 99.212),
    ("lau", True): (0.006334897, 7.45159e-8, 0.556871087, 0.001077994, 99.316),
    ("lis", False): (0.006349297, 2.34976e-6, 0.556200579, 0.001759527, 99.504),
    ("lis", True): (0.037480899, 1.29259e-5, 0.555742102, 0.000794065, 99.636),
    ("kur", False): (0.001761318, 9.84682e-8, 0.575570093, 0.00210237, 94.2),
    ("kur", True): (0.002156692, 1.03617e-7, 0.585793203, 0.002499827, 97.572),
}
PROBLEMS = list(dict.fromkeys(problem for problem, _ in PAPER))
IN_FIGURES = PROBLEMS[:4]


def results(runs, problem, doe, population=100):
    return runs(Setup(algorithm("nsga2-doe", doe=doe), problem, population=population, traced=True), SEEDS)


def section(runs):
    yield "## DOE injection"
    yield paragraph(f"""Amirian, Bashiri and Sahraeian's Table II: {SEEDS} runs, means with variances in
        brackets. Both algorithms cross with probability 0.3 and mutate with 0.5, and DOE's points are two
        more evaluations a generation. γ is normalised by the front's ranges. "Points" is the size of the
        population's first front, as a mean over the generations. The paper calls FON MOP2, FONSECA1 FON, and
        KUR MOP4.""")
    gammas, spreads, firsts, rows = {}, {}, {}, []
    for key, published in PAPER.items():
        done, true = results(runs, *key), front(key[0])
        gammas[key] = [gamma(result["250"], true, normalised=True) for result in done]
        spreads[key] = [spread(result["250"], true) for result in done]
        firsts[key] = np.array([result["first"] for result in done])
        own = [beside(np.mean(values), variance(values)) for values in (gammas[key], spreads[key])]
        figures = [beside(*published[:2]), own[0], beside(*published[2:4]), own[1]]
        rows.append([key[0].upper(), LABELS[key[1]], *figures, published[4], firsts[key].mean()])
    header = [f"{name}, {whose}" for name in ("γ", "Δ", "points") for whose in ("paper", "ours")]
    yield table(["problem", "algorithm", *header], rows)

    yield paragraph("""First-front points in each of the first 10 generations. The paper gives this experiment
        and the next only as plots, which were not available.""")
    early = [[p.upper(), LABELS[doe], *firsts[p, doe][:, :10].mean(axis=0)] for p, doe in PAPER]
    yield table(["problem", "algorithm", *range(1, 11)], early)

    yield paragraph("The share of the first front that DOE proposed, in percent, over all generations.")
    sizes = (10, 50, 100)
    shares = {
        p: [[100 * (r["doe"] / r["first"]).mean() for r in results(runs, p, True, size)] for size in sizes]
        for p in PROBLEMS
    }
    rows = [[p.upper(), *np.mean(shares[p], axis=1)] for p in PROBLEMS]
    yield table(["problem", *(f"population {size}" for size in sizes)], rows)

    def more_points(problem, generations):
        return lower(*(firsts[problem, doe][:, :generations].mean(axis=1) for doe in (False, True)))

    yield claims(
        {
            "No significant difference in γ": {p: alike(gammas[p, True], gammas[p, False]) for p in PROBLEMS},
            "No significant difference in Δ": {
                p: alike(spreads[p, True], spreads[p, False]) for p in PROBLEMS
            },
            "Δ varies less on FON, LAU and LIS (by the variances alone)": {
                p: variance(spreads[p, True]) < variance(spreads[p, False]) for p in ("fon", "lau", "lis")
            },
            "More first-front points over the run": {p: more_points(p, 250) for p in PROBLEMS},
            "More first-front points in the first 10 generations": {
                p: more_points(p, 10) for p in IN_FIGURES
            },
            "DOE's share is smaller at populations 50 and 100 than at 10": {
                p: all(lower(larger, shares[p][0]) for larger in shares[p][1:]) for p in IN_FIGURES
            },
        }
    )
