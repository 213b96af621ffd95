"""Runs `auto` and its peers on the suite, prints the tables and draws the plots. Exits with 1 on a miss."""

import argparse
import itertools
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.suite import plots, tables
from benchmarks.suite.problems import SUITE
from benchmarks.suite.runs import CONTENDERS, SEEDS, objectives

IMAGES = Path(__file__).parents[2] / "docs" / "images"


def _run(job):
    objectives(*job)
    return job


def main():
    cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"), "distmoea", "suite")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, default=cache, help="where runs are kept, so that it resumes")
    parser.add_argument("--jobs", type=int, help="runs at once; by default, the cores")
    parser.add_argument("--problems", nargs="+", choices=SUITE, metavar="NAME", help="only these")
    parser.add_argument("--plots", type=Path, help="a folder; for the whole suite, docs/images by default")
    arguments = parser.parse_args()
    folder, names = arguments.cache, arguments.problems or list(SUITE)
    images = arguments.plots or (None if arguments.problems else IMAGES)

    jobs = list(itertools.product([folder], CONTENDERS, names, SEEDS))
    with ProcessPoolExecutor(arguments.jobs, initializer=threadpool_limits, initargs=(1,)) as executor:
        for done, (_, contender, name, seed) in enumerate(executor.map(_run, jobs), 1):
            print(f"{done} of {len(jobs)}: {contender} on {name}, seed {seed}", file=sys.stderr)

    summary, losses, met = tables.verdicts(folder, names)
    print(summary, "### Where it loses", losses, sep="\n\n")
    for title, part in tables.groups(names).items():
        print(f"\n### The {title} problems", tables.medians(folder, part), sep="\n\n")
        if images:
            plots.draw(folder, part, images / f"convergence-{title}.png")
    sys.exit(not met)


if __name__ == "__main__":
    main()
