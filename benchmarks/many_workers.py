"""Utilisation of 100 to 10,000 workers, simulated: the real driver and its costs, on a simulated clock."""

import argparse
import math
import tempfile

from benchmarks.simulated import SimulatedPool, lognormal
from benchmarks.speed import bare_ray
from benchmarks.utilisation import SIGMA, busy_shares
from distmoea import testproblems
from distmoea.driver.session import drive
from distmoea.model.settings import EvaluateOptions, RunOptions
from distmoea.workers.runtime import connected

MEDIANS = (1, 10, 300)


def simulate(algorithm, workers, median, call_seconds):
    """The busy share once the pool has been filled, and the driver's seconds for a result."""
    problem = testproblems.get("zdt1")
    pool = SimulatedPool(problem, workers, lognormal(median, SIGMA, seed=1), call_seconds)
    options = RunOptions(algorithm=algorithm, evaluations=max(1500, 2 * workers), seed=1)
    with tempfile.TemporaryDirectory() as out:
        run = drive(problem, options, EvaluateOptions(), out=out, pool=pool)
    # Count from when as many designs have gone out as there are workers.
    run.history.pool_sizes = [(run.history.ending["start"][workers - 1], workers)]
    return busy_shares(run, workers)[0], pool.driver_seconds / run.history.evaluations


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, nargs="+", default=[100, 1000, 10_000])
    parser.add_argument("--algorithms", nargs="+", default=["nsga2", "auto"])
    arguments = parser.parse_args()
    with connected(cpus=2):
        call_seconds = 1 / bare_ray(3000)
    print(f"Ray costs {call_seconds * 1e6:.0f} µs a call.\n")
    print(
        "| algorithm | workers |",
        *(f"median {median} s |" for median in MEDIANS),
        "the driver limits below |",
    )
    print("|---" * (len(MEDIANS) + 3) + "|")
    for algorithm in arguments.algorithms:
        for workers in arguments.workers:
            shares, seconds = zip(
                *(simulate(algorithm, workers, m, call_seconds) for m in MEDIANS), strict=True
            )
            # At that median, results come as fast as the driver takes them when it is busiest.
            limit = workers * seconds[0] / math.exp(SIGMA**2 / 2)
            cells = (f"{share:.1%} |" for share in shares)
            print(f"| `{algorithm}` | {workers:,} |", *cells, f"{limit:.2g} s |", flush=True)


if __name__ == "__main__":
    main()
