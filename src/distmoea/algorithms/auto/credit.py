"""Who makes the next designs: each source's share follows what its designs have lately added."""

import numpy as np

from distmoea.algorithms.auto.archive import Standing
from distmoea.algorithms.auto.hops import HOP
from distmoea.algorithms.auto.moves import PLAIN
from distmoea.algorithms.auto.planner import MODELLED
from distmoea.algorithms.auto.rays import draw_rays
from distmoea.algorithms.base import Evaluated
from distmoea.model.arrays import Floats

SOURCES = (*MODELLED, *PLAIN, HOP)
# For each source: its least share, and its merit before anything is known.
_FLOORS = np.array([0.1, 0.06, 0.05, 0.03, 0.02, 0.02, 0.04, 0.02, 0.01, 0.03, 0.01])
_PRIOR = np.array([1, 0.5, 0.5, 0.3, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1])
# The further share of `hop` on a rugged problem, and the evaluations by which it has half of that.
_HOPPING, _HOPPING_FROM = 0.25, 2000
# A search is half settled when, at its present pace, doubling the run would add this share of hypervolume.
_SETTLED = 0.04
# Until the front has taken shape, `extend` throws designs at the bounds, where a deceptive problem traps.
_EXTENDING_FROM = 240


def new_record() -> Floats:
    """Fading sums for each source: of its gains, of their square roots, and of its designs."""
    return np.array([_PRIOR / 10, _PRIOR, np.ones(len(SOURCES))])


def credit(record: Floats, news: Evaluated, before: Standing, told: int, rng: np.random.Generator) -> Floats:
    """Adds the share by which each of `news` raised the hypervolume, or lowered the least violation."""
    if len(before.front):
        # On a dense front, a gain must not slip between the rays.
        rays = draw_rays(news.F.shape[1], min(800 + 8 * len(before.front), 3000), rng.random())
        covered, gains, feasible = before.covered(rays), np.zeros(len(news)), news.violation == 0
        added = np.maximum(before.frame.reach(news.F[feasible], rays) - covered, 0)
        gains[feasible] = np.minimum(added.sum(axis=1) / covered.sum(), 1)
    else:
        least = before.solved.violation.min()
        gains = 1 - np.minimum(news.violation, least) / least
    made = news.operators[:, None] == np.array(SOURCES)
    memory = 0.5 ** (len(news) / (10 + told / 7))
    return np.asarray(memory * record + np.array([gains, np.sqrt(gains), np.ones(len(news))]) @ made)


def settled(record: Floats, told: int) -> float:
    """From 0, while the front moves quickly, to 1, when it stands still."""
    gains, _, trials = record
    return float(1 / (1 + (told * gains.sum() / (trials.sum() + 1) / _SETTLED) ** 2))


def allot(record: Floats, count: int, told: int, rugged: float, rng: np.random.Generator) -> list[str]:
    """A source for each of `count` designs."""
    _, roots, trials = record
    merit = ((roots + 1e-4 * _PRIOR) / (trials + 1)) ** 2
    # On a smooth problem that has settled, a source without gains is unlikely to have any later.
    floors = _FLOORS * (1 - 0.7 * (1 - rugged) * settled(record, told))
    shares = floors + (1 - floors.sum()) * merit / merit.sum()
    # A hop to a better basin is too rare to show in the record, and worth more than all the polishing.
    hopping = _HOPPING * rugged / (1 + (_HOPPING_FROM / told) ** 2)
    shares = (1 - hopping) * shares + hopping * (np.array(SOURCES) == HOP)
    drawn = shares.cumsum()[:-1].searchsorted((rng.permutation(count) + rng.random()) / count)
    sources = [SOURCES[i] for i in drawn]
    return ["nudge" if name == "extend" and told < _EXTENDING_FROM else name for name in sources]
