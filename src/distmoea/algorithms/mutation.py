"""Mutation of single entries of an array of designs, in place. Entries are named by their flat index."""

import numpy as np

from distmoea.algorithms.base import Task
from distmoea.model.arrays import Floats, Ints


def some_entries(U: Floats, probability: float | Floats, rng: np.random.Generator) -> Ints:
    """Each entry with that probability: one for all, or one for each variable."""
    return (rng.random(U.shape) < probability).ravel().nonzero()[0]


def mutate(U: Floats, entries: Ints, task: Task, eta: float = 20.0) -> None:
    """Polynomial mutation. An integer moves by one step or more, and a choice becomes any other."""
    old, draw = U.take(entries), task.rng.random(len(entries))
    down = draw < 0.5
    # Deb's bounded form. Its two halves mirror each other, so one formula serves both.
    weight = 2 * np.minimum(draw, 1 - draw)
    behind = np.where(down, 1 - old, old)
    step = 1 - (weight + (1 - weight) * behind ** (eta + 1)) ** (1 / (eta + 1))
    new = np.where(down, old - step, old + step)
    if task.levels.any():
        columns = entries % task.n_variables
        at = task.levels[columns].nonzero()[0]
        levels = task.levels[columns[at]]
        was, cell = (np.clip(np.floor(u[at] * levels), 0, levels - 1) for u in (old, new))
        inwards = np.where((down[at] & (was > 0)) | (was == levels - 1), -1, 1)
        cell = np.where(cell == was, was + inwards, cell)
        other = (was + 1 + np.floor(draw[at] * (levels - 1))) % levels
        new[at] = (np.where(task.unordered[columns[at]], other, cell) + 0.5) / levels
    U.put(entries, np.minimum(np.maximum(new, 0.0), 1.0))
