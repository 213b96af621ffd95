"""The NRSGA paper's Tables 1 to 7."""

import numpy as np

from benchmarks.papers.page import claims, lower, paragraph, table
from benchmarks.papers.runs import Setup, algorithm
from distmoea.analysis.indicators import gd, spacing, spread
from distmoea.testproblems import front

SEEDS = 50
# GD, spacing and spread: NSGA-II's, then NRSGA's.
PAPER = {
    "sch": ((148462, 6, 0.00009999), (69504, 8492, 0.00001211)),
    "sch2": ((42.002164, 0.0000766, 0.00009969), (0.003967, 0.0000899, 0.00008110)),
    "fon": ((0.0052, 0, 0.00009999), (0.0022, 0.0000964, 0.00003621)),
    "zdt1": ((0.001330, 0.000037, 0.00009528), (0.001202, 0.00001431, 0.00005641)),
    "zdt2": ((0.001665, 0.0000188, 0.00007837), (0.001360, 0.00001806, 0.00004920)),
    "zdt3": ((0.002053, 0.000082, 0.00009478), (0.001875, 0.0000555, 0.00007121)),
    "zdt4": ((1.006070, 0.00001886, 0.00006182), (0.009386, 1.00004195, 0.00003858)),
}
GD, SPACING, SPREAD = range(3)


def section(runs):
    yield "## NRSGA"
    yield paragraph(f"""Tables 1 to 7 of *Non-dominated rank based sorting genetic algorithm*: means of
        {SEEDS} runs. Both algorithms use the paper's coding, here with 30 bits a variable: single-point
        crossover with probability 0.8, and 0.01 for each bit to flip. The paper states no budget, and no
        bounds for SCH. Spacing divides by n, and spread is Deb's Δ, where the paper prints a form with
        squares. Its figures cannot be matched in absolute terms (see its GD on SCH), so the claims are judged
        against our NSGA-II. NRSGA's fitness penalises both of two near neighbours, so they leave the
        population together, and it does not protect the ends of the front.""")
    ours, rows = {}, []
    for problem, published in PAPER.items():
        for name, figures in zip(("nsga2", "nrsga"), published, strict=True):
            fronts, true = (
                runs.fronts(Setup(algorithm(name, variation="bits"), problem), SEEDS),
                front(problem),
            )
            values = np.array([(gd(F, true), spacing(F, ddof=0), spread(F, true)) for F in fronts]).T
            ours[problem, name] = values
            rows.append([problem.upper(), name, *np.transpose([figures, values.mean(axis=1)]).ravel()])
    header = [f"{name}, {whose}" for name in ("GD", "spacing", "spread") for whose in ("paper", "ours")]
    yield table(["problem", "algorithm", *header], rows)

    def wins(indicator, problems):
        return {p: lower(ours[p, "nrsga"][indicator], ours[p, "nsga2"][indicator]) for p in problems}

    yield claims(
        {
            "Lower GD than NSGA-II on all seven, and most of all on the deceptive ZDT4": wins(GD, PAPER),
            "Lower spread on all seven": wins(SPREAD, PAPER),
            "Lower spacing on ZDT1 to ZDT3": wins(SPACING, ["zdt1", "zdt2", "zdt3"]),
        }
    )
