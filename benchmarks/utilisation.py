"""How busy 32 Ray actors stay on log-normal evaluation times, under each schedule and beside pymoo."""

import argparse
import math
import tempfile
import time

import numpy as np

import distmoea as dm
from distmoea.store.reader import read_run
from distmoea.workers.runtime import connected

MEDIAN, SIGMA = 0.3, 0.8
# Each schedule, its part of the evaluations, and its window.
RUNS = (("async", 1, None), ("ordered", 0.7, 100), ("ordered", 0.8, 320), ("generational", 0.5, None))
ZDT1 = dm.testproblems.get("zdt1")


def pause(seed):
    time.sleep(np.random.default_rng(seed).lognormal(math.log(MEDIAN), SIGMA))


def slow_zdt1():
    function, definition = ZDT1.function, ZDT1.definition

    def evaluate(x):
        pause(dm.context().seed)
        return function(x)

    return dm.Problem(evaluate, definition.variables, definition.objectives)


def busy_shares(run, workers):
    """From the pool being full to the last design issued; and of the whole run, start-up and drain included.

    Busy time is measured inside the actors, around the user's function.
    """
    ending = run.history.ending[run.history.order]
    full = next(clock for clock, size in run.history.pool_sizes if size == workers)
    last = ending["start"].max()
    inside = np.clip(ending["end"], full, last) - np.clip(ending["start"], full, last)
    whole = run.history.busy_seconds / (workers * run.elapsed)
    return inside.sum() / (workers * (last - full)), run.history.utilisation(run.elapsed), whole


def pymoo_share(workers, population, generations):
    import ray
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    @ray.remote(num_cpus=1)
    class Worker:
        def evaluate(self, row, x):
            start = time.monotonic()
            pause(x.view(np.uint64))
            return row, ZDT1.function.outputs(x[None])[0], time.monotonic() - start

    actors = [Worker.remote() for _ in range(workers)]
    ray.get([actor.evaluate.remote(0, np.zeros(30)) for actor in actors])
    pool, seconds = ray.util.ActorPool(actors), []

    class OnActors(Problem):
        def _evaluate(self, X, out, *_, **__):
            # An ordered map would leave a free actor waiting for the slow design before its own.
            replies = pool.map_unordered(lambda actor, job: actor.evaluate.remote(*job), list(enumerate(X)))
            _, F, taken = zip(*sorted(replies), strict=True)
            out["F"] = np.array(F)
            seconds.extend(taken)

    start = time.monotonic()
    minimize(OnActors(n_var=30, n_obj=2, xl=0, xu=1), NSGA2(population), ("n_gen", generations), seed=1)
    return sum(seconds) / (workers * (time.monotonic() - start))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=32)
    parser.add_argument("--evaluations", type=int, default=2500)
    arguments = parser.parse_args()
    workers, budget = arguments.workers, arguments.evaluations
    print("| run | pool full to last issue | whole run, workers that are up | whole run, start-up too |")
    print("|---|---|---|---|")
    with connected(cpus=workers):
        for schedule, part, window in RUNS:
            with tempfile.TemporaryDirectory() as out:
                options = {"algorithm": "nsga2", "schedule": schedule, "evaluations": int(budget * part)}
                options["window"] = window
                dm.optimize(slow_zdt1(), workers=workers, seed=1, out=out, **options)
                shares = busy_shares(read_run(out), workers)
            name = f"`{schedule}`" + (f", window {window}" if window else "")
            print(f"| {name} |", *(f"{share:.1%} |" for share in shares), flush=True)
        share = pymoo_share(workers, 100, max(2, budget // 300))
        print(f"| pymoo's NSGA-II | | {share:.1%} | |")


if __name__ == "__main__":
    main()
