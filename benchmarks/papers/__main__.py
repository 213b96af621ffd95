"""Writes docs/papers.md. Exits with 1 if one of the project's targets is missed."""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.papers import cde, doe, nrsga, nsga2_de, nsga2_plus, targets
from benchmarks.papers.page import paragraph
from benchmarks.papers.runs import Runs
from distmoea.analysis.indicators import gamma, gd
from distmoea.testproblems import front

SECTIONS = (
    targets.section,
    nsga2_de.baseline,
    nsga2_de.section,
    cde.section,
    doe.section,
    nrsga.section,
    nsga2_plus.section,
)
PAGE = Path(__file__).parents[2] / "docs" / "papers.md"


def introduction():
    perfect, true = front("zdt1", points=100), front("zdt1")
    yield "# The papers' tables, and ours"
    yield paragraph("""`python -m benchmarks.papers` writes this page. It needs the `bench` extra, and keeps
        each run in a cache, so that only what has changed is run again. Every run is seeded, and no figure
        depends on a clock. [algorithms.md](algorithms.md#how-the-papers-are-read) names the papers and says
        how their gaps are read.""")
    yield paragraph(f"""Unless a section says otherwise, a run is 250 generations of 100 from a random start,
        through the real driver, with repeated designs evaluated like any other. Indicators are of the
        non-dominated feasible members of the final population. γ, GD and Δ are against 500 evenly spaced
        points of the true front, which gives them a floor: 100 exact optima of ZDT1 have a γ of
        {gamma(perfect, true):.2g} and a GD of {gd(perfect, true):.2g}. Made with numpy {version("numpy")} and
        pymoo {version("pymoo")}.""")
    yield paragraph("""A claim that one algorithm is better counts as reproduced where its mean is better and
        Wilcoxon's signed-rank test, paired by seed, gives p < 0.05. That is stricter than the papers, which
        mostly compare means alone.""")


def main():
    cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"), "distmoea", "papers")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, default=cache, help="where runs are kept")
    parser.add_argument("--jobs", type=int, help="runs at once; by default, the cores")
    parser.add_argument("--seeds", type=int, help="a quick look: at most this many (2 or more), printed only")
    arguments = parser.parse_args()
    threadpool_limits(1)
    with ProcessPoolExecutor(arguments.jobs, initializer=threadpool_limits, initargs=(1,)) as executor:
        runs = Runs(arguments.cache, executor, arguments.seeds)
        text = (
            "\n\n".join([*introduction(), *(block for section in SECTIONS for block in section(runs))]) + "\n"
        )
    if arguments.seeds:
        print(text)
    else:
        PAGE.write_text(text, encoding="utf-8")
    sys.exit("**missed**" in text)


if __name__ == "__main__":
    main()
