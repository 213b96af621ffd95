"""The report's size and speed for a large run, beside Optuna's pages for the same designs.

    python -m benchmarks.report [--evaluations 100000]

Needs the test and bench extras, and chromium on PATH. Optuna's page has only its front and its parallel
coordinates, and is made for two objectives only.
"""

import argparse
import math
import shutil
import tempfile
import time
from pathlib import Path

from benchmarks.simulated import SimulatedPool, lognormal
from distmoea import testproblems
from distmoea.analysis.report import render
from distmoea.cli.output import table
from distmoea.driver.session import drive
from distmoea.model.settings import EvaluateOptions, RunOptions
from distmoea.store.reader import read_run
from tests.report.browser import chromium, drag, settle

# Objectives and variables.
SIZES = ((2, 30), (5, 30), (10, 100))


def timed(function, *arguments):
    began = time.perf_counter()
    value = function(*arguments)
    return value, time.perf_counter() - began


def make_run(directory, objectives, variables, evaluations):
    problem, draw = testproblems.get("dtlz2", variables, objectives), lognormal(3, 0.5, seed=1)
    # Whole seconds let outcomes arrive together and share a sync, which makes the run quicker to write.
    pool = SimulatedPool(problem, 64, lambda codes: math.ceil(draw(codes)))
    options = RunOptions(algorithm="nsga2", evaluations=evaluations, population=100, seed=1)
    drive(problem, options, EvaluateOptions(), out=directory, pool=pool)


def optuna_page(run):
    """The page, and the seconds to make it from a study that is already in memory."""
    import optuna
    from optuna.visualization import plot_parallel_coordinate, plot_pareto_front

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(directions=["minimize"] * 2)
    ranges = dict.fromkeys(run.history.definition.variables, optuna.distributions.FloatDistribution(0, 1))
    designs = run.designs(run.history.order)
    study.add_trials(
        optuna.trial.create_trial(params=dict(zip(ranges, x, strict=True)), distributions=ranges, values=f)
        for x, f in zip(designs.X.tolist(), designs.F.tolist(), strict=True)
    )

    def page():
        lines = plot_parallel_coordinate(study, target=lambda trial: trial.values[0], target_name="f1")
        return plot_pareto_front(study).to_html() + lines.to_html(include_plotlyjs=False, full_html=False)

    return timed(page)


def in_browser(browser, path):
    """The seconds until every figure is drawn, and for a drag that filters all the designs held."""
    page = browser.new_page(viewport={"width": 1400, "height": 900})
    _, opening = timed(lambda: (page.goto(path.as_uri()), settle(page)))
    page.click('#sets button:has-text("All")')
    settle(page)
    _, filtering = timed(lambda: (drag(page, "f1", 0.02, 0.5), settle(page)))
    page.close()
    return opening, filtering


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evaluations", type=int, default=100_000)
    evaluations = parser.parse_args().evaluations
    rows = []
    with tempfile.TemporaryDirectory() as scratch, chromium(shutil.which("chromium")) as browser:
        for objectives, variables in SIZES:
            directory, path = Path(scratch, str(objectives)), Path(scratch, "report.html")
            make_run(directory, objectives, variables, evaluations)
            run, reading = timed(read_run, directory)
            page, making = timed(render, {"run": run})
            size = path.write_bytes(page.encode()) / 1e6
            figures = (size, reading, making, *in_browser(browser, path))
            rows.append((objectives, variables, len(run.front_ids()), *(f"{x:.2f}" for x in figures)))
            if objectives == 2:
                page, seconds = optuna_page(run)
                peer = f"{len(page) / 1e6 / size:.1f} times the size, {seconds / making:.1f} times the time"
    header = ("objectives", "variables", "front", "MB", "read (s)", "make (s)", "open (s)", "filter (s)")
    print(f"{evaluations:,} evaluations\n{table(header, rows)}\nOptuna's page, for two objectives: {peer}")


if __name__ == "__main__":
    main()
