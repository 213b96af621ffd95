"""Scores algorithms' fronts over seeds, and tests each algorithm against a baseline."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from distmoea.analysis import indicators
from distmoea.model.arrays import Floats
from distmoea.model.pareto import non_dominated, scaled_hypervolume

LEVEL = 0.05

# Each takes a set and the reference front. The sign is 1 where more is better.
INDICATORS: dict[str, tuple[Callable[[Floats, Floats], float], int]] = {
    "hypervolume": (scaled_hypervolume, 1),
    "igd-plus": (indicators.igd_plus, -1),
    "gamma": (indicators.gamma, -1),
    "gd": (indicators.gd, -1),
    "spread": (indicators.spread, -1),
    "spacing": (lambda F, _: indicators.spacing(F), -1),
    "count": (lambda F, _: len(F), 1),
}


@dataclass(frozen=True)
class Score:
    """One indicator of one algorithm. `values` has one for each seed. The baseline has no `p`."""

    indicator: str
    algorithm: str
    values: list[float]
    median: float
    iqr: float
    p: float | None
    verdict: str


def signed_rank(values: Sequence[float], others: Sequence[float]) -> tuple[float, int]:
    """Wilcoxon's two-sided p for pairs, and 1 or -1 if `values` are significantly larger or smaller."""
    from scipy import stats

    # Equal pairs say nothing, and leaving them out spares inf - inf.
    differences = np.array([a - b for a, b in zip(values, others, strict=True) if a != b], dtype=float)
    if not len(differences):
        return 1.0, 0
    ranks = stats.rankdata(np.abs(differences)) * np.sign(differences)
    p = float(stats.wilcoxon(ranks).pvalue) if len(ranks) > 1 else 1.0
    return p, int(np.sign(ranks.sum())) if p < LEVEL else 0


def scores(fronts: Mapping[str, Sequence[Floats]], names: Sequence[str], true: Floats | None) -> list[Score]:
    """`fronts` has each algorithm's, by seed; the first is the baseline.

    Objectives are scaled to the reference front: the true one, or else the best of all runs together.
    """
    reference = true
    if reference is None:
        every = np.vstack([F for runs in fronts.values() for F in runs])
        reference = np.unique(every[non_dominated(every)], axis=0)
    if len(reference):
        # An objective in which the reference is flat takes its scale from the runs.
        low, span = reference.min(axis=0), np.ptp(reference, axis=0)
        wider = np.ptp(np.vstack([reference, *(F for runs in fronts.values() for F in runs)]), axis=0)
        span = np.where(span > 0, span, wider + (wider == 0))
        reference = (reference - low) / span
        fronts = {label: [(F - low) / span for F in runs] for label, runs in fronts.items()}

    rows = []
    for name in names:
        measure, better = INDICATORS[name]
        values = {label: [float(measure(F, reference)) for F in runs] for label, runs in fronts.items()}
        baseline = next(iter(values))
        for label, own in values.items():
            p, sign = signed_rank(own, values[baseline])
            verdict = ("not significant", "better", "worse")[sign * better]
            test = (None, "baseline") if label == baseline else (p, verdict)
            rows.append(Score(name, label, own, float(np.median(own)), _iqr(own), *test))
    return rows


def _iqr(values: list[float]) -> float:
    lower, upper = (float(np.quantile(values, q, method="inverted_cdf")) for q in (0.25, 0.75))
    return upper - lower if upper > lower else 0.0
