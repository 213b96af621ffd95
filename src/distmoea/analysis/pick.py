"""Choosing among the designs of a front."""

import numpy as np

from distmoea.model.arrays import Floats, Ints

# How far, in ranges of the objectives, a front must bulge past its ends to have a knee.
_BULGE = 0.03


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
    ends = np.concatenate([shortfall.argmin(axis=0), shortfall.argmax(axis=0)])
    bulges = total[ends].min() - total.min() > _BULGE * np.sqrt(F.shape[1])
    scores: Floats = 1 - (shortfall.mean(axis=1) if bulges else shortfall.max(axis=1))
    return scores


def _shortfall(F: Floats) -> Floats:
    """0 at each objective's best value and 1 at its worst, so that neither units nor offsets matter."""
    span = np.ptp(F, axis=0)
    scaled: Floats = (F - F.min(axis=0)) / np.where(span > 0, span, 1.0)
    return scaled


def _best_first(scores: Floats) -> Ints:
    return np.argsort(-scores, kind="stable")
