"""Utilisation of 100 to 10,000 workers, simulated: the real driver and its costs, on a simulated clock."""

import argparse
import math
import tempfile
import time

from benchmarks.simulated import SimulatedPool, lognormal
from benchmarks.speed import bare_ray
from benchmarks.utilisation import SIGMA, busy_shares
from distmoea import testproblems
from distmoea.driver.session import drive
from distmoea.model.settings import EvaluateOptions, RunOptions
from distmoea.workers.runtime import connected

MEDIANS = (1, 10, 300)


def ray_costs(calls=2000, waiting=2000):
    """Seconds for one whole call to an actor, and for each reference in flight in one wait of the pool."""
    import ray

    @ray.remote(num_cpus=0)
    class Asleep:
        def sleep(self):
            time.sleep(600)

    per_call, actor = 1 / bare_ray(calls), Asleep.remote()
    references = [actor.sleep.remote() for _ in range(waiting)]
    start = time.perf_counter()
    for _ in range(20):
        ray.wait(references, timeout=0)
        ray.wait(references, num_returns=waiting, timeout=0)
    return per_call, (time.perf_counter() - start) / 20 / waiting


def simulate(algorithm, workers, median, costs):
    """The busy share once the pool has been filled, and the driver's seconds for a result."""
    problem = testproblems.get("zdt1")
    pool = SimulatedPool(problem, workers, lognormal(median, SIGMA, seed=1), costs)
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
        costs = ray_costs()
    print(
        f"Ray costs {costs[0] * 1e6:.0f} µs a call, and {costs[1] * 1e6:.1f} µs a busy worker in each wait.\n"
    )
    print(
        "| algorithm | workers |",
        *(f"median {median} s |" for median in MEDIANS),
        "the driver limits below |",
    )
    print("|---" * (len(MEDIANS) + 3) + "|")
    for algorithm in arguments.algorithms:
        for workers in arguments.workers:
            shares, seconds = zip(*(simulate(algorithm, workers, m, costs) for m in MEDIANS), strict=True)
            # At that median, results come as fast as the driver takes them when it is busiest.
            limit = workers * seconds[0] / math.exp(SIGMA**2 / 2)
            cells = (f"{share:.1%} |" for share in shares)
            print(f"| `{algorithm}` | {workers:,} |", *cells, f"{limit:.2g} s |", flush=True)


if __name__ == "__main__":
    main()
