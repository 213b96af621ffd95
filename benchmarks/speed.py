"""The driver's speed beside its peers: inline against pymoo and pygmo, through Ray against Optuna."""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

import distmoea as dm
from distmoea.store.reader import read_run
from distmoea.workers.runtime import connected

VARIABLES, POPULATION, GENERATIONS, ACTORS = 30, 100, 250, 2


def zdt1(X):
    g = 1 + 9 * X[..., 1:].sum(axis=-1) / (VARIABLES - 1)
    return np.stack([X[..., 0], g * (1 - np.sqrt(X[..., 0] / g))], axis=-1)


def ours_inline(seed):
    problem = dm.Problem.from_arrays(zdt1, [0] * VARIABLES, 1, vectorized=True)
    options = {"algorithm": "nsga2", "schedule": "generational", "backend": "inline"}
    dm.optimize(problem, evaluations=POPULATION * GENERATIONS, population=POPULATION, seed=seed, **options)


def pymoo_inline(seed):
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    minimize(get_problem("zdt1"), NSGA2(POPULATION), ("n_gen", GENERATIONS), seed=seed)


class PygmoZDT1:
    def fitness(self, x):
        g = 1 + 9 * x[1:].sum() / (VARIABLES - 1)
        return [x[0], g * (1 - (x[0] / g) ** 0.5)]

    def get_nobj(self):
        return 2

    def get_bounds(self):
        return [0] * VARIABLES, [1] * VARIABLES


def pygmo_inline(seed):
    import pygmo

    population = pygmo.population(PygmoZDT1(), POPULATION, seed=seed)
    pygmo.algorithm(pygmo.nsga2(gen=GENERATIONS - 1, m=1 / VARIABLES, seed=seed)).evolve(population)


def inline(rounds):
    contenders = {"distmoea": ours_inline, "pymoo": pymoo_inline, "pygmo": pygmo_inline}
    seconds = {name: [] for name in contenders}
    # The first round pays for imports, and is left out.
    for seed in range(rounds + 1):
        for name, run in contenders.items():
            start = time.perf_counter()
            run(seed)
            seconds[name].append(time.perf_counter() - start)
    medians = {name: statistics.median(taken[1:]) for name, taken in seconds.items()}
    print("| inline | seconds | its time ÷ ours |\n|---|---|---|")
    for name, median in medians.items():
        print(f"| {name} | {median:.3f} | {median / medians['distmoea']:.2f} |")


def ours_on_ray(count, timeout=None):
    """With a `timeout`, designs never share a call."""
    variables = {f"x{i}": dm.Real(0, 1) for i in range(VARIABLES)}
    problem = dm.Problem(
        lambda x: {"f": x["x0"], "g": x["x1"] - x["x0"]}, variables, {"f": "min", "g": "min"}
    )
    with tempfile.TemporaryDirectory() as out:
        options = {"workers": ACTORS, "timeout": timeout, "seed": 1, "out": out}
        dm.optimize(problem, algorithm="nsga2", evaluations=count, **options)
        history = read_run(out).history
    full = next(clock for clock, size in history.pool_sizes if size == ACTORS)
    ends = history.ending["end"][history.order]
    return (ends > full).sum() / (ends.max() - full)


def bare_ray(count):
    """One call in flight for each actor, as the driver has, and nothing else."""
    import ray

    @ray.remote(num_cpus=1)
    class Empty:
        def evaluate(self):
            return None

    actors = [Empty.remote() for _ in range(ACTORS)]
    ray.get([actor.evaluate.remote() for actor in actors])
    calls, start = {actor.evaluate.remote(): actor for actor in actors}, time.perf_counter()
    for _ in range(count):
        (call,), _ = ray.wait(list(calls))
        ray.get(call)
        actor = calls.pop(call)
        calls[actor.evaluate.remote()] = actor
    return count / (time.perf_counter() - start)


def optuna_on_sqlite(count):
    import optuna

    def objective(trial):
        x = [trial.suggest_float(f"x{i}", 0, 1) for i in range(VARIABLES)]
        return x[0], x[1] - x[0]

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        sampler = optuna.samplers.NSGAIISampler(population_size=POPULATION, seed=1)
        storage = f"sqlite:///{Path(folder, 'study.db')}"
        study = optuna.create_study(storage=storage, sampler=sampler, directions=["minimize"] * 2)
        start = time.perf_counter()
        study.optimize(objective, n_trials=count)
        return count / (time.perf_counter() - start)


def through_ray(rounds, count):
    with connected(cpus=ACTORS):
        taken = [(ours_on_ray(count), ours_on_ray(count, 60), bare_ray(count)) for _ in range(rounds)]
    ours, singly, bare = np.median(taken, axis=0)
    rates = {"distmoea": ours, "distmoea, one design a call": singly, "bare Ray actors": bare}
    rates["Optuna on SQLite"] = optuna_on_sqlite(count // 40)
    print("| empty objective | evaluations a second | ours ÷ its |\n|---|---|---|")
    for name, rate in rates.items():
        print(f"| {name} | {rate:,.1f} | {ours / rate:.2f} |")
    print("\nOurs ÷ bare, round by round:", *(f"{a / b:.2f}" for a, _, b in taken))
    print("One design a call ÷ bare:", *(f"{a / b:.2f}" for _, a, b in taken))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--evaluations", type=int, default=5000, help="in each round through Ray")
    arguments = parser.parse_args()
    inline(arguments.rounds)
    through_ray(arguments.rounds, arguments.evaluations)
