"""Fronts and hypervolume of minimised objectives."""

import moocore
import numpy as np

from distmoea.model.arrays import Bools, Floats

# Up to this many points the exact hypervolume is quick. Its cost is exponential in the objectives.
_EXACT_POINTS = {4: 5000, 5: 500, 6: 150, 7: 60, 8: 30}


def non_dominated(F: Floats) -> Bools:
    """Which rows no other row dominates. Equal rows all stay."""
    if len(F) < 2:
        return np.ones(len(F), dtype=bool)
    if F.shape[1] == 1:
        return np.asarray(F[:, 0] == F.min())
    return np.asarray(moocore.is_nondominated(F, keep_weakly=True))


def hypervolume(F: Floats, reference: Floats) -> float:
    """The volume that F dominates up to `reference`: exact if that is quick, else a repeatable estimate."""
    F = F[(reference > F).all(axis=1)]
    count, objectives = F.shape
    if count == 0:
        return 0.0
    if objectives == 1:
        return float(reference[0] - F.min())
    if objectives > 3:
        F = F[non_dominated(F)]
        if len(F) > _EXACT_POINTS.get(objectives, 12):
            # The estimate is accurate only when the objectives have like scales.
            span = reference - F.min(axis=0)
            scaled = moocore.hv_approx((F - reference) / span, ref=np.zeros(objectives), nsamples=2**14)
            return float(scaled * span.prod())
    return float(moocore.hypervolume(F, ref=reference))


def scaled_hypervolume(F: Floats, frame: Floats) -> float:
    """F's share of the box around the points `frame`, which reaches a tenth past their worst values."""
    if not len(F) or not len(frame):
        return 0.0
    best, worst = frame.min(axis=0), frame.max(axis=0)
    span = np.where(worst > best, worst - best, np.where(worst != 0, np.abs(worst), 1.0))
    return hypervolume((F - best) / (1.1 * span), np.ones(F.shape[1]))
