"""What a round of planning looks at: the whole front, a part of it, or the best of every region."""

from dataclasses import dataclass

import numpy as np

from distmoea.algorithms.auto.archive import Standing
from distmoea.algorithms.auto.inputs import Encoding, squared_distances
from distmoea.algorithms.auto.rays import draw_rays
from distmoea.algorithms.base import Evaluated
from distmoea.algorithms.ranking import fronts
from distmoea.model.arrays import Floats

_PARENTS = 30


@dataclass(frozen=True)
class Focus:
    rays: Floats
    parents: Floats
    designs: Evaluated
    """What the models may learn from, the most relevant first."""


def _parents(standing: Standing, rays: Floats, rng: np.random.Generator) -> Floats:
    return standing.best(rays[rng.permutation(len(rays))[:_PARENTS]]).U


def _coarse_ray(standing: Standing, rays: Floats, rng: np.random.Generator) -> Floats:
    """Draws a ray by how far its best design leads the second: that is where most is left to gain."""
    second, best = np.partition(standing.frame.reach(standing.front, rays), -2, axis=0)[-2:]
    return np.asarray(rays[((best - second) / rng.exponential(size=len(rays))).argmax()])


def on_front(
    standing: Standing, encoding: Encoding, part: bool, blur: float, rng: np.random.Generator
) -> Focus:
    """The whole front or, with `part`, a fifth of it, which the models then see in more detail."""
    m, count = standing.front.shape[1], int(np.clip(6 * len(standing.front), 200, 1200))
    rays = draw_rays(m, 3 * count if part else count, rng.random())
    if part:
        centre = _coarse_ray(standing, rays[:: 1 + len(rays) // 600], rng)
        rays = rays[np.argsort(-rays @ centre, kind="stable")[: len(rays) // 5]]
    parents, designs = _parents(standing, rays, rng), standing.designs
    squares = squared_distances(encoding(designs.U), encoding(parents)).min(axis=1)
    # The more the order is blurred, the more the models see of farther designs.
    order = np.argsort(squares * rng.lognormal(0, blur, len(designs)), kind="stable")
    return Focus(rays, parents, designs[order])


def on_regions(standing: Standing, encoding: Encoding, rng: np.random.Generator) -> Focus:
    """A design that is far from any better one is the best of its region (Preuss's nearest-better rule)."""
    pool = standing.designs
    pool = pool[np.argsort(fronts(np.nan_to_num(pool.F), pool.violation), kind="stable")]
    pool = pool[np.union1d([0], rng.permutation(len(pool))[:800])]
    Z = encoding(pool.U)
    to_better = squared_distances(Z, Z).min(axis=1, where=np.tri(len(Z), k=-1, dtype=bool), initial=np.inf)
    pool = pool[np.argsort(-to_better, kind="stable")]
    rays = draw_rays(pool.F.shape[1], 300, rng.random())
    return Focus(rays, _parents(Standing(pool[: min(len(pool) // 3, 100)]), rays, rng), pool)
