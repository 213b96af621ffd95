"""Wall time to reach pymoo's final hypervolume, on Ray actors with log-normal evaluation times.

Both run on the same actors, and the clocks start once all are up. Exits with 1 if a target is missed.
"""

import argparse
import bisect
import contextlib
import math
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import distmoea as dm
from benchmarks.simulated import SimulatedPool, lognormal
from benchmarks.suite import peers, runs
from benchmarks.utilisation import MEDIAN, SIGMA, busy_shares
from distmoea.driver.session import drive
from distmoea.model.settings import EvaluateOptions, RunOptions
from distmoea.workers.backends import open_pool
from distmoea.workers.pool import Workload
from distmoea.workers.runtime import connected

PROBLEMS = ("zdt1-shifted", "dtlz2", "stepped-tube")
POPULATION = 100
# For --simulated: what Ray takes for a call. many_workers measures it.
CALL_SECONDS = 1e-3


@dataclass(frozen=True)
class Timed:
    """The feasible objectives of a run's designs, when each became known, and the workers' busy share."""

    F: np.ndarray
    seconds: np.ndarray
    busy: float


def slowed(problem):
    definition = problem.definition

    def evaluate(x):
        time.sleep(np.random.default_rng(dm.context().seed).lognormal(math.log(MEDIAN), SIGMA))
        (y,) = peers.outputs(problem, np.array([definition.space.codes(x)]))
        return dict(zip(definition.outputs, y.tolist(), strict=True))

    return evaluate


@contextlib.contextmanager
def workers_for(problem, seed, arguments):
    """One pool, with all its workers up, for both contenders in turn."""
    count = arguments.workers
    if arguments.simulated:
        yield SimulatedPool(problem, count, lognormal(MEDIAN, SIGMA, seed), CALL_SECONDS)
        return
    with tempfile.TemporaryDirectory() as folder:
        workload = Workload(
            slowed(problem), problem.definition, EvaluateOptions(), seed, Path(folder, "runs")
        )
        with open_pool(workload, RunOptions(workers=count), count) as pool:
            while pool.size < count:
                pool.wait(1)
            yield pool


def pymoo_on(pool, problem, evaluations, seed):
    """A free worker takes the generation's next design at once."""
    ends, busy, start = [], [], pool.now()

    def evaluate(_, X):
        Y, first, sent = np.full((len(X), len(problem.definition.outputs)), np.nan), len(ends), 0
        ends.extend([math.nan] * len(X))
        while len(busy) < len(ends):
            while pool.free and sent < len(X):
                pool.submit(np.array([first + sent]), X[[sent]], 1)
                sent += 1
            for outcome in pool.wait(1):
                ends[outcome.ids[0]] = outcome.end - start
                busy.append(outcome.end - outcome.start)
                if outcome.status == "ok":
                    Y[outcome.ids - first] = outcome.Y
        return Y

    X, Y = peers.nsga2(problem, evaluations, seed, POPULATION, evaluate)
    F = runs.feasible_objectives(problem.definition, X, Y)
    return Timed(F, np.array(ends[: len(F)]), sum(busy) / (pool.size * max(ends)))


def auto_on(pool, problem, evaluations, seed):
    """As a user runs it: asynchronous, with the journal on."""
    with tempfile.TemporaryDirectory() as out:
        run = drive(
            problem, RunOptions(evaluations=evaluations, seed=seed), EvaluateOptions(), out=out, pool=pool
        )
    history, order = run.history, run.history.order
    F = runs.feasible_objectives(problem.definition, history.X[order], history.Y[order])
    return Timed(F, history.ending["end"][order], busy_shares(run, pool.size)[0])


def first_reached(run, measure, level):
    """When the hypervolume reached `level`, and after how many evaluations. Infinite if it never did."""
    order = np.argsort(run.seconds)
    count = bisect.bisect_left(range(len(order)), level, key=lambda n: measure(run.F[order[: n + 1]]))
    return (run.seconds[order[count]], count + 1) if count < len(order) else (math.inf, math.inf)


def own_cost(evaluations, seed):
    """Seconds an evaluation of a whole inline run at 30 variables: the driver's and the function's too."""
    problem = runs.case("zdt1-shifted").problem
    dm.optimize(problem, evaluations=100, backend="inline", seed=seed)  # Pays for the imports.
    start = time.perf_counter()
    dm.optimize(problem, evaluations=evaluations, backend="inline", seed=seed)
    return (time.perf_counter() - start) / evaluations


def race(name, seed, arguments):
    """The figures of a row of the table, for one seed."""
    problem, budget = runs.case(name).problem, arguments.evaluations
    with workers_for(problem, seed, arguments) as pool:
        ours = auto_on(pool, problem, budget * 3 // 10, seed)
        theirs = pymoo_on(pool, problem, budget, seed)
    measure, needed = runs.box(name, theirs.F), theirs.seconds.max()
    seconds, count = first_reached(ours, measure, level := measure(theirs.F))
    if not level:
        seconds = count = math.inf  # A level of nothing is reached by any design.
    return level, needed, theirs.busy, seconds, count, ours.busy, needed / seconds


def compare(name, arguments):
    """Prints a row of medians. Returns the median ratio of the wall times, and `auto`'s least busy share."""
    races = np.array([race(name, seed, arguments) for seed in arguments.seeds])
    level, needed, their_busy, seconds, count, busy, ratio = np.median(races, axis=0)
    *_, shares, ratios = races.T
    cells = f"{level:.4f}", f"{needed:.1f} s", f"{their_busy:.1%}", f"{seconds:.1f} s", f"{count:,.0f}"
    spread = f"{ratio:.1f} ({ratios.min():.1f} to {ratios.max():.1f}) |"
    print(f"| {name}", *cells, f"{busy:.1%}", spread, sep=" | ", flush=True)
    return ratio, shares.min()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=32)
    parser.add_argument("--evaluations", type=int, default=4000, help="pymoo's; auto gets three tenths")
    parser.add_argument("--problems", nargs="+", choices=runs.SUITE, default=PROBLEMS, metavar="NAME")
    parser.add_argument("--seeds", type=int, nargs="+", default=runs.SEEDS)
    parser.add_argument("--simulated", action="store_true", help="workers on a simulated clock, without Ray")
    arguments = parser.parse_args()
    cost = np.median([own_cost(arguments.evaluations // 4, seed) for seed in arguments.seeds])
    print("| problem | pymoo's final hypervolume | its time | its workers busy |", end=" ")
    print("`auto`'s time | its evaluations | its workers busy | times as fast |\n" + "|---" * 8 + "|")
    with contextlib.nullcontext() if arguments.simulated else connected(cpus=arguments.workers):
        ratios, shares = zip(*(compare(name, arguments) for name in arguments.problems), strict=True)
    ratio = math.prod(ratios) ** (1 / len(ratios))
    targets = [
        ("times as fast, geometric mean", f"{ratio:.1f}", "at least 10", ratio >= 10),
        ("workers busy, at the least", f"{min(shares):.1%}", "at least 90%", min(shares) >= 0.9),
        ("own cost an evaluation, 30 variables", f"{cost * 1e3:.1f} ms", "at most 5 ms", cost <= 5e-3),
    ]
    print("\n| `auto` | figure | target | |\n|---|---|---|---|")
    for *cells, met in targets:
        print("|", " | ".join(cells), "| met |" if met else "| **missed** |")
    sys.exit(not all(met for *_, met in targets))


if __name__ == "__main__":
    main()
