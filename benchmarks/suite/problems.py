"""The suite's problems. A held-out one that is tuned on moves to TUNING, and a new one replaces it."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.suite import engineering
from distmoea.model.constraints import AtMost
from distmoea.model.problem import ArrayFunction, Problem


@dataclass(frozen=True)
class Case:
    """`ideal` and `nadir` are those of the true front, where they are known."""

    problem: Problem
    ideal: np.ndarray | None = None
    nadir: np.ndarray | None = None


def zdt(number, variables, rotated=False):
    """ZDT with its optimum moved off the bounds to a random point, and optionally its axes turned."""
    rng = np.random.default_rng(number)
    optimum = rng.uniform(0.15, 0.85, variables - 1)
    turn = np.linalg.qr(rng.normal(size=(variables - 1,) * 2))[0] if rotated else np.eye(variables - 1)

    def f(X):
        x, y = X[:, 0], np.abs((X[:, 1:] - optimum) @ turn)
        g = 1 + 9 * y.mean(axis=1)
        if number == 4:
            g = 1 + (100 * y**2 + 10 - 10 * np.cos(40 * np.pi * y)).sum(axis=1)
        if number == 6:
            x, g = 1 - np.exp(-4 * x) * np.sin(6 * np.pi * x) ** 6, 1 + 9 * (y**2).mean(axis=1) ** 0.25
        h = 1 - (x / g) ** (2 if number in (2, 6) else 0.5) - (number == 3) * x / g * np.sin(10 * np.pi * x)
        return np.column_stack([x, g * h])

    ends = {3: ([0, -0.7734], [0.8518, 1]), 6: ([0.2808, 0], [1, 0.9212])}.get(number, ([0, 0], [1, 1]))
    return Case(Problem.from_arrays(f, np.zeros(variables), 1, vectorized=True), *np.array(ends, dtype=float))


def from_pymoo(name, nadir=None, **size):
    from pymoo.problems import get_problem

    problem = Problem.from_pymoo(get_problem(name, **size))
    return Case(problem) if nadir is None else Case(problem, np.zeros(len(nadir)), np.array(nadir, float))


def wfg(number, objectives):
    return from_pymoo(f"wfg{number}", 2 * np.arange(1, objectives + 1), n_var=12, n_obj=objectives)


def bbob(function, variables):
    import cocoex

    options = f"dimensions: {variables} function_indices: {function}"
    coco = cocoex.Suite("bbob-biobj", "instances: 1", options).get_problem(0)
    problem = Problem.from_arrays(lambda X: [coco(x) for x in X], np.full(variables, -5), 5, vectorized=True)
    return Case(problem, nadir=np.array(coco.largest_fvalues_of_interest))


def design(function):
    variables, objectives, constraints = engineering.DESIGNS[function]

    def f(X):
        with np.errstate(all="ignore"):
            return tuple(np.transpose(part) for part in function(*X.T))

    arrays = ArrayFunction(f, objectives, constraints, True)
    named = {f"x{i + 1}": variable for i, variable in enumerate(variables)}
    senses, limits = dict.fromkeys(arrays.objectives, "min"), dict.fromkeys(arrays.constraints, AtMost(0))
    return Case(Problem(arrays, named, senses, limits))


def study(name):
    from distmoea.study.load import load_study

    return Case(load_study(Path(__file__).parents[2] / "problems" / name).problem)


TUNING = {
    "zdt1-shifted": partial(zdt, 1, 30),
    "zdt2-rotated": partial(zdt, 2, 20, rotated=True),
    "zdt4-shifted": partial(zdt, 4, 10),
    "zdt6-shifted": partial(zdt, 6, 10),
    "dtlz2": partial(from_pymoo, "dtlz2", [1] * 3, n_var=12, n_obj=3),
    "dtlz7": partial(from_pymoo, "dtlz7", n_var=22, n_obj=3),
    "wfg2": partial(wfg, 2, 2),
    "wfg4": partial(wfg, 4, 3),
    "wfg6": partial(wfg, 6, 2),
    "wfg9": partial(wfg, 9, 2),
    "bbob-f02": partial(bbob, 2, 10),
    "bbob-f17": partial(bbob, 17, 5),
    "bbob-f28": partial(bbob, 28, 10),
    "bbob-f55": partial(bbob, 55, 5),
    "osy": partial(from_pymoo, "osy"),
    "welded-beam": partial(from_pymoo, "welded_beam"),
    "speed-reducer": partial(design, engineering.speed_reducer),
    "pressure-vessel": partial(design, engineering.pressure_vessel),
    "gear-train": partial(design, engineering.gear_train),
    "stepped-tube": partial(design, engineering.stepped_tube),
    "transit": partial(study, "transit"),
}
HELD_OUT = {
    "zdt3-shifted": partial(zdt, 3, 30),
    "zdt1-rotated": partial(zdt, 1, 30, rotated=True),
    "dtlz2-five": partial(from_pymoo, "dtlz2", [1] * 5, n_var=14, n_obj=5),
    "wfg8": partial(wfg, 8, 2),
    "bbob-f14": partial(bbob, 14, 10),
    "car-side": partial(from_pymoo, "carside"),
    "two-bar-truss": partial(from_pymoo, "truss2d"),
    "disc-brake": partial(design, engineering.disc_brake),
    "coil-spring": partial(design, engineering.coil_spring),
    "substation": partial(study, "substation"),
    "wing-beam": partial(study, "wing/beam.toml"),
}
SUITE = TUNING | HELD_OUT
