"""Zhong, Zhao and Han's Tables I to VI."""

import numpy as np

from benchmarks.papers.page import claims, lower, paragraph, table
from benchmarks.papers.runs import Setup, algorithm
from distmoea.analysis.indicators import coverage, spacing

SEEDS = 50
GENERATIONS = (200, 500, 800)
# C(II+, II), C(II, II+), and the spacing of II+ and of II.
PAPER = {
    (200, "zdt4"): (0.3420, 0.2040, 0.004807, 0.010031),
    (200, "zdt6"): (0.4838, 0.0378, 0.004905, 0.002980),
    (200, "osy"): (0.2228, 0.1394, 0.966510, 1.235110),
    (200, "tnk"): (0.1608, 0.1170, 0.004958, 0.008280),
    (500, "zdt4"): (0.0620, 0.0536, 0.002392, 0.006868),
    (500, "zdt6"): (0.0196, 0.0096, 0.002246, 0.008206),
    (500, "osy"): (0.2354, 0.0886, 1.179084, 1.354876),
    (500, "tnk"): (0.1756, 0.0592, 0.003653, 0.008232),
    (800, "zdt4"): (0.0312, 0.0282, 0.002395, 0.007111),
    (800, "zdt6"): (0.0188, 0.0128, 0.002203, 0.008482),
    (800, "osy"): (0.2184, 0.0784, 1.210968, 1.388401),
    (800, "tnk"): (0.1874, 0.0416, 0.003227, 0.008170),
}


def measured(runs, generation, problem):
    """The paper's four figures, a row each, for every seed."""
    plus, plain = (
        runs.fronts(
            Setup(algorithm("nsga2-plus", survival=survival), problem, GENERATIONS), SEEDS, generation
        )
        for survival in ("pruning", "crowding")
    )
    pairs = zip(plus, plain, strict=True)
    return np.array([(coverage(A, B), coverage(B, A), spacing(A), spacing(B)) for A, B in pairs]).T


def section(runs):
    yield "## NSGA-II+"
    yield paragraph(f"""Zhong, Zhao and Han's Tables I to VI: means of {SEEDS} runs, each figure as the
        paper's / ours. Both algorithms cross with probability 1 and η 15. Coverage C pairs the runs of one
        seed, and spacing divides by n − 1. The paper states no population. Its two spacings on ZDT6 after 200
        generations contradict its text, and may be swapped. Table VII, of the time on the authors' machine,
        is left out.""")
    ours = {key: measured(runs, *key) for key in PAPER}
    rows = []
    for (generation, problem), published in PAPER.items():
        pairs = zip(published, ours[generation, problem].mean(axis=1), strict=True)
        rows.append([generation, problem.upper(), *(f"{paper:.3g} / {own:.3g}" for paper, own in pairs)])
    yield table(["generations", "problem", "C(II+, II)", "C(II, II+)", "spacing, II+", "spacing, II"], rows)
    statements = {}
    for generation in GENERATIONS:
        now = {problem: values for (g, problem), values in ours.items() if g == generation}
        # After 500 generations the paper calls ZDT4 a draw.
        covers = {p: lower(v[1], v[0]) for p, v in now.items() if (generation, p) != (500, "zdt4")}
        statements[f"Better coverage after {generation} generations"] = covers
        statements[f"Lower spacing after {generation}"] = {p: lower(v[2], v[3]) for p, v in now.items()}
    yield claims(statements)
