"""Choosing among the designs of a front."""

import logging
from collections.abc import Mapping, Sequence

import numpy as np

from distmoea.analysis.where import meets
from distmoea.model.arrays import Floats, Ints
from distmoea.model.definition import Definition
from distmoea.model.designs import Designs, front_of
from distmoea.model.errors import InputError, suggest
from distmoea.model.run import Run
from distmoea.model.variables import finite

Weights = Mapping[str, float] | Sequence[float]

_METHODS = ("knee", "topsis")
# How far, in ranges of the objectives, a front must bulge past its ends to have a knee.
_BULGE = 0.03


def rank(
    run: Run, method: str | None, weights: Weights | None, where: str | Sequence[str] | None
) -> tuple[Designs, Floats]:
    """The front's designs that meet the limits, best first, with their scores. There may be none."""
    history, definition = run.history, run.history.definition
    method = ("knee" if weights is None else "topsis") if method is None else str(method).lower()
    if method not in _METHODS:
        raise InputError(f"unknown method {method!r}; {suggest(method, _METHODS)}")
    if weights is not None and method == "knee":
        raise InputError("the knee takes no weights; use the method topsis")
    shares = _shares(definition, weights)
    ids = run.front_ids()
    if where:
        limits: Sequence[object] = where if isinstance(where, list | tuple) else [where]
        meeting = history.order[meets(run.designs(history.order), limits)]
        on_front = ids[np.isin(ids, meeting)]
        ids = on_front if len(on_front) else front_of(history, meeting)
        if len(ids) and not len(on_front):
            message = "No design on the front meets the limits. These are the best feasible ones that do."
            logging.getLogger("distmoea").warning(message)
    if not len(ids):
        return run.designs(ids), np.zeros(0)
    F = definition.minimised(history.Y[ids])
    scores = knee_scores(F) if method == "knee" else topsis_scores(F, shares)
    order = _best_first(scores)
    return run.designs(ids[order]), scores[order]


def knee(F: Floats) -> int:
    """The row of the best compromise on a front of minimised objectives, which must not be empty."""
    return int(_best_first(knee_scores(F))[0])


def knee_scores(F: Floats) -> Floats:
    """From 0 to 1: how near each design is, on average, to the best value of each objective.

    The highest is the farthest from the line or plane through the front's ends. On a front that does not
    bulge, that would be an end or mere noise, so a design's score there is that of its worst objective.
    """
    shortfall = _shortfall(F)
    total = shortfall.sum(axis=1)
    # Past two objectives, a design that gives up one of them for all the others is an end too.
    corners = (total[:, None] - shortfall).argmin(axis=0)
    corners = corners[shortfall[corners].diagonal() > 0.5]
    ends = np.concatenate([shortfall.argmin(axis=0), shortfall.argmax(axis=0), corners])
    bulges = total[ends].min() - total.min() > _BULGE * np.sqrt(F.shape[1])
    scores: Floats = 1 - (shortfall.mean(axis=1) if bulges else shortfall.max(axis=1))
    return scores


def topsis_scores(F: Floats, weights: Floats) -> Floats:
    """From 0 to 1: the distance from the worst point, over that plus the distance from the ideal one."""
    weighted = _shortfall(F) * weights
    from_ideal = np.linalg.norm(weighted, axis=1)
    from_worst = np.linalg.norm(weighted.max(axis=0) - weighted, axis=1)
    both = from_ideal + from_worst
    scores: Floats = np.divide(from_worst, both, out=np.ones(len(F)), where=both > 0)
    return scores


def _shortfall(F: Floats) -> Floats:
    """0 at each objective's best value and 1 at its worst, so that neither units nor offsets matter."""
    span = np.ptp(F, axis=0)
    scaled: Floats = (F - F.min(axis=0)) / np.where(span > 0, span, 1.0)
    return scaled


def _best_first(scores: Floats) -> Ints:
    return np.argsort(-scores, kind="stable")


def _shares(definition: Definition, weights: Weights | None) -> Floats:
    """A weight for each objective, the largest being 1. One that is not named has the weight 1."""
    objectives = list(definition.objectives)
    if not isinstance(weights, Mapping | None):
        if not isinstance(weights, list | tuple | np.ndarray) or len(weights) != len(objectives):
            raise InputError(
                f"weights: expected one for each of {', '.join(objectives)}, not {weights!r:.80}"
            )
        weights = dict(zip(objectives, weights, strict=True))
    given = weights or {}
    for name, weight in given.items():
        if name not in objectives:
            raise InputError(f"weights: {name!r} is not an objective; {suggest(str(name), objectives)}")
        if finite(f"the weight of {name}", weight) < 0:
            raise InputError(f"the weight of {name} must not be negative, not {weight}")
        # mass=0.8 means that mass matters most, which a default of 1 would reverse.
        if 0 < weight < 1 and len(given) < len(objectives):
            raise InputError(f"weights: with fractions, give one for each of {', '.join(objectives)}")
    shares = np.array([given.get(name, 1.0) for name in objectives], dtype=float)
    if not shares.any():
        raise InputError("weights: at least one must be above 0")
    shares /= shares.max()
    return shares
