"""Ways to make new designs from good ones."""

from collections.abc import Callable

import numpy as np

from distmoea.algorithms.auto.inputs import squared_distances
from distmoea.algorithms.auto.surrogate import Surrogate
from distmoea.algorithms.base import Task
from distmoea.algorithms.crossover import SBX
from distmoea.algorithms.differential import DERand
from distmoea.algorithms.mutation import mutate
from distmoea.algorithms.parts import Parents, Variation
from distmoea.model.arrays import Floats

Move = Callable[[Floats, int, Task], Floats]


def _bred(variation: Variation) -> Move:
    def move(U: Floats, count: int, task: Task) -> Floats:
        parents = Parents(U, np.zeros(len(U)), lambda size: task.rng.integers(len(U), size=size))
        return variation.breed(parents, count, task)

    return move


def log_uniform(low: float, high: float, count: int, task: Task) -> Floats:
    return np.exp(task.rng.uniform(np.log(low), np.log(high), (count, 1)))


def nudge(U: Floats, count: int, task: Task) -> Floats:
    """Moves one variable or a few, by steps of any size. That suits separable problems with many optima."""
    rng, n = task.rng, task.n_variables
    children = U[rng.integers(len(U), size=count)]
    moved = rng.random((count, n)) < (log_uniform(1, 1 + min(n, 20), count, task) - 1) ** 2 / (20 * n)
    moved[np.arange(count), rng.integers(n, size=count)] = True
    steps = log_uniform(0.005, 0.5, count, task) * rng.standard_normal((count, n))
    steps = np.where(rng.random((count, 1)) < 0.25, rng.random((count, n)) - children, steps)
    mutate(children, np.flatnonzero(moved & (task.levels > 0)), task, eta=10)
    return np.asarray(children + steps * (moved & (task.levels == 0)))


def graft(U: Floats, count: int, task: Task) -> Floats:
    """Copies some variables from another design exactly, so that a narrow optimum spreads over the front."""
    rng, n = task.rng, task.n_variables
    stock, scion = U[rng.integers(len(U), size=(2, count))]
    copied = rng.random((count, n)) < log_uniform(0.5 / n, 0.5, count, task)
    copied[np.arange(count), (rng.random((count, n)) + (stock != scion)).argmax(axis=1)] = True
    return np.asarray(np.where(copied, scion, stock))


def blend(U: Floats, count: int, task: Task) -> Floats:
    """Scatters about the mean of some neighbours, as they do. The mean sees through ripples and noise."""
    rng = task.rng
    squares = squared_distances(U[rng.integers(len(U), size=count)], U)
    groups = U[np.argsort(squares * rng.lognormal(size=squares.shape), axis=1, kind="stable")[:, :6]]
    mean, size = groups.mean(axis=1), groups.shape[1]
    scatter = (rng.standard_normal((count, 1, size)) @ (groups - mean[:, None]))[:, 0] / np.sqrt(size)
    # Choices have no mean.
    return np.where(task.unordered, groups[:, 0], mean + log_uniform(0.1, 1.5, count, task) * scatter)


def extend(U: Floats, count: int, task: Task) -> Floats:
    """Goes on past an end of the designs, where the front may have another piece beyond a gap."""
    inner = U[task.rng.integers(len(U), size=count)]
    # Choices have no ends. The order is blurred, so that every end has a turn.
    squares = squared_distances(inner * ~task.unordered, U * ~task.unordered)
    end = U[(squares * task.rng.lognormal(0, 0.3, squares.shape)).argmax(axis=1)]
    return np.asarray(end + log_uniform(0.05, 1, count, task) * (end - inner) * ~task.unordered)


PLAIN: dict[str, Move] = {
    "sbx": _bred(SBX(crossover_probability=1, crossover_eta=15)),
    "de": _bred(DERand(F=0.5, CR=0.9, mutation_probability=0)),
    "nudge": nudge,
    "graft": graft,
    "blend": blend,
    "extend": extend,
}


def _ease(slopes: Floats, task: Task) -> Floats:
    """A scale for each step's variables. Half of the steps stretch those that the objectives feel least.

    A few strong variables would otherwise take the whole step, and a hundred weak ones would never move.
    """
    directions = slopes / (np.linalg.norm(slopes, axis=2, keepdims=True) + 1e-12)
    felt = np.sqrt((directions**2).mean(axis=(0, 1))) + 1e-12
    stretch = 1 / (felt / felt.mean() + 0.1)
    return np.where(task.rng.random((len(slopes), 1)) < 0.5, stretch / np.sqrt((stretch**2).mean()), 1.0)


def descend(U: Floats, task: Task, surrogate: Surrogate) -> Floats:
    """For each design, the shortest step that improves some objectives and meets the constraints.

    The models are linearised, and an active-set iteration solves all the small quadratic programmes at once.
    """
    rng, m, count = task.rng, task.n_objectives, len(U)
    slopes, excess = surrogate.linearise(U)
    # Half of the steps leave the integers alone, so that rounding does not spoil them.
    slopes *= ((task.levels == 0) | (rng.random((count, 1)) < 0.5))[:, None]
    ease = _ease(slopes[:, :m], task)
    slopes *= ease[:, None]
    norms = np.linalg.norm(slopes, axis=2) + 1e-12
    slopes /= norms[:, :, None]
    radius = log_uniform(0.002, 0.3, count, task) * np.sqrt(task.n_variables)
    # An objective is asked to fall, or is allowed to rise, which moves the design along the front.
    wish = rng.uniform(-0.5, 1, (count, m))
    wish[np.arange(count), rng.integers(m, size=count)] = rng.uniform(0.2, 1, count)
    need = np.hstack([radius * wish / 2, excess / norms[:, m:]])
    # Where wishes conflict, the objectives give way to the constraints.
    slack = np.diag(np.where(np.arange(need.shape[1]) < m, 0.03, 1e-6))
    active, step, free = need > 0, np.zeros_like(U), np.ones(U.shape, dtype=bool)
    for _ in range(4):
        A = slopes * active[:, :, None] * free[:, None]
        wanted = (need + np.vecdot(slopes, (step * ~free)[:, None])) * active
        force = np.linalg.solve(A @ A.transpose(0, 2, 1) + slack, wanted[:, :, None])[:, :, 0]
        unbounded = np.where(free, -(force[:, None] @ A)[:, 0], step)
        step = np.minimum(np.maximum(unbounded, -U / ease), (1 - U) / ease)
        free &= step == unbounded
        active = np.where(active, force > 0, need + np.vecdot(slopes, step[:, None]) > 0)
    length = np.linalg.norm(step, axis=1, keepdims=True) + 1e-12
    limit = np.maximum(2 * radius, 2 * need.max(axis=1, keepdims=True))
    return np.asarray(U + ease * step * np.minimum(limit / length, 1))


def admit(children: Floats, parents: Floats, task: Task, margin: float = 0.0) -> Floats:
    """The children that are worth a forecast. One that breaks a rule is first drawn back to a parent.

    Real variables keep `margin` from their bounds.
    """
    low = margin * (task.levels == 0)
    children = task.snap(np.clip(children, low, 1 - low))
    refused = ~task.allowed(children)
    if refused.sum() > len(children) // 4:
        anchors = parents[squared_distances(children, parents).argmin(axis=1)]
        for _ in range(3):
            rows = np.flatnonzero(refused)
            children[rows] = task.snap((2 * anchors[rows] + children[rows]) / 3)
            refused[rows] = ~task.allowed(children[rows])
    return children[~refused]
