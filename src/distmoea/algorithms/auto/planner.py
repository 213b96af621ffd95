"""One round of planning: search on the models, then pick a batch by predicted gain."""

import numpy as np

from distmoea.algorithms.auto.archive import Standing
from distmoea.algorithms.auto.focus import Focus
from distmoea.algorithms.auto.inputs import squared_distances
from distmoea.algorithms.auto.moves import PLAIN, admit, descend
from distmoea.algorithms.auto.rays import Frame, leaders
from distmoea.algorithms.auto.surrogate import Forecast, Surrogate
from distmoea.algorithms.base import Task
from distmoea.model.arrays import Floats

# "model" and "explore" take the end of the search on the models, by what is expected and by what is
# hoped for. "screened" takes its first generation, which stays near evaluated designs.
# "between" fills the front's gaps by interpolation, which follows a kink that a smooth model rounds off.
MODELLED = ("model", "explore", "screened", "between")
# Takes their place in a round that looks at every region.
SURVEY = "survey"
_HOPEFUL = ("explore", SURVEY)
_MOST_BELIEVED = 1000


def _offspring(parents: Floats, count: int, task: Task, surrogate: Surrogate, margin: float) -> Forecast:
    share = count // (len(PLAIN) + 1)
    children = [move(parents, share, task) for move in PLAIN.values()]
    # The more variables there are, the less a blind move finds, and the more a gradient is worth.
    starts = task.rng.integers(len(parents), size=int(count / 5 * min(1 + task.n_variables / 60, 3)))
    children.append(descend(parents[starts], task, surrogate))
    return surrogate.forecast(admit(np.vstack(children), parents, task, margin))


def _between(standing: Standing, count: int, task: Task) -> Forecast:
    """Designs between neighbours on the front, expected to lie between them in the objectives too."""
    rng, U, F = task.rng, standing.front_designs, standing.front
    one = other = np.arange(0)
    if len(F):
        one, side = rng.integers(len(F), size=count), rng.integers(F.shape[1], size=count)
        scaled = np.minimum((F - standing.frame.ideal) / standing.frame.span, 1e6)
        beyond = F.T[side] < F[one, side, None]
        other = np.where(beyond, squared_distances(scaled[one], scaled), np.inf).argmin(axis=1)
        one, other = one[beyond.any(axis=1)], other[beyond.any(axis=1)]
    share, step = rng.uniform(0.3, 0.7, (len(one), 1)), U[other] - U[one]
    children, expected = task.snap(U[one] + share * step), F[one] + share * (F[other] - F[one])
    # Designs that are far apart are likely to be of different families, with nothing good between.
    squares = np.vecdot(step, step) + 1e-30
    chance = 1 / (1 + 0.1 * squares / np.median(squares)) if len(one) else squares
    pool = Forecast(children, np.array([expected] * 2), np.zeros((2, len(one))), chance)
    return pool[np.flatnonzero(task.allowed(children))]


def _generations(variables: int, unexplained: float) -> int:
    """A long search on poor models finds their errors, unless many variables keep it from getting far."""
    if variables >= 35:
        return min(3 + variables // 35, 7)
    return 3 - round(2 * float(np.clip((unexplained - 0.05) / 0.2, 0, 1)))


def _survivors(pool: Forecast, frame: Frame, rays: Floats, hopeful: int) -> Forecast:
    """The first `hopeful` rays go by what is hoped for."""
    parts = enumerate((rays[hopeful:], rays[:hopeful]))
    rows = [leaders(frame.reach(pool.F[layer], part), pool.violation[layer]) for layer, part in parts]
    return pool[np.unique(np.concatenate(rows))]


class _Shortlist:
    """Candidates and their gains, which shrink as the front is believed to grow."""

    def __init__(self, pool: Forecast, layer: int, frame: Frame, rays: Floats) -> None:
        self.pool, self.violation = pool, pool.violation[layer]
        self.reach = frame.reach(pool.F[layer], rays).T.copy()
        self.open = np.ones(len(pool.U), dtype=bool)
        self._chance = np.sqrt(pool.chance) if layer else pool.chance
        self._covered: Floats = np.full(len(rays), np.inf, dtype=np.float32)
        self._gains = np.zeros(len(pool.U))

    def best(self, covered: Floats) -> tuple[int, bool]:
        """The best open row, and whether it gains. If none does, the one that comes nearest."""
        changed = np.flatnonzero(covered != self._covered)
        reach = self.reach[changed]
        for level, sign in ((covered, 1), (self._covered, -1)):
            self._gains += sign * np.maximum(reach - level[changed, None], 0).sum(axis=0, dtype=float)
        self._covered = covered.copy()
        worth = self._gains * self._chance * self.open
        if worth.max() > 1e-7:
            return int(worth.argmax()), True
        nearness = (self.reach[::8] / (covered[::8, None] + 1e-9)).max(axis=0)
        return int(np.lexsort((-nearness, self.violation, ~self.open))[0]), False


def plan(
    sources: list[str], focus: Focus, standing: Standing, surrogate: Surrogate, task: Task, margin: float
) -> list[tuple[Floats, str]]:
    """A design and its source for each of `sources`, while candidates last. For `margin`, see admit."""
    rng, frame, rays, parents = task.rng, standing.frame, focus.rays, focus.parents
    count = min(100 + len(sources), 600)
    # The first rays, which are the axes unless the focus is on a part, always guide: they find the ends.
    guides = np.vstack([rays[rng.permutation(len(rays))[: count // 3]], rays[: task.n_objectives]])
    hopeful = int(len(guides) * (0.15 + 0.7 * np.isin(sources, _HOPEFUL).mean()))
    first = _offspring(parents, count, task, surrogate, margin)
    anywhere = admit(rng.random((count // 5, task.n_variables)), parents, task, margin)
    last = first.join(surrogate.forecast(anywhere))
    if not len(last.U):
        return []
    for _ in range(_generations(task.n_variables, surrogate.unexplained)):
        task.pause()
        last = _survivors(last, frame, guides, hopeful)
        last = last.join(_offspring(last.U, count, task, surrogate, margin))
    pools = {"screened": first, "between": _between(standing, 2 * count, task)}
    shortlists = {
        name: _Shortlist(pools.get(name, last), int(name in _HOPEFUL), frame, rays)
        for name in dict.fromkeys([*sources, "screened"])
    }

    # Designs in flight, and each pick, are believed to turn out as expected.
    flying = surrogate.forecast(task.pending()[-_MOST_BELIEVED:])
    believed = frame.reach(flying.F[0, flying.chance > 0.5], rays).max(axis=0, initial=0)
    covered, picks = np.maximum(standing.covered(rays), believed), []
    for source in sources:
        task.pause()
        # Among integers there is often nothing between.
        name = source if shortlists[source].open.any() else "screened"
        shortlist = shortlists[name]
        if not shortlist.open.any():
            continue
        row, gains = shortlist.best(covered)
        U = shortlist.pool.U[row]
        picks.append((U, name))
        if shortlist.pool.chance[row] > 0.2:
            covered = np.maximum(covered, shortlist.reach[:, row])
        # A pick without a gain believes nothing new, so only distance keeps the next one from repeating it.
        room = 1e-12 if gains else squared_distances(U[None], parents).min() / 4 + 1e-12
        for other in shortlists.values():
            offsets = other.pool.U - U
            other.open &= np.vecdot(offsets, offsets) > room
    return picks
