"""Where among the variables some failures lie: one or two ranges that set them apart from the rest."""

from dataclasses import dataclass

import numpy as np

from distmoea.analysis.report.wording import number, percent, short
from distmoea.model.arrays import Bools, Floats, Ints
from distmoea.model.space import Space
from distmoea.model.variables import Choice, Real

_BINS = 20


@dataclass(frozen=True)
class Place:
    """`variables` are the free variables on which failure depends, by index, the strongest first."""

    text: str
    variables: list[int]


def _log_likelihood(failed: Ints, total: Ints) -> Floats:
    terms = [n * np.log(np.maximum(n, 1) / np.maximum(total, 1)) for n in (failed, total - failed)]
    return np.asarray(terms[0] + terms[1])


def _best_range(bins: Ints, failed: Bools, single: bool) -> tuple[float, int, int]:
    """The G statistic of the run of bins with the clearest excess of failures, and its first and last bin."""
    totals = np.bincount(bins)
    counts = [np.bincount(bins[failed], minlength=len(totals)), totals]
    sums = np.cumsum(np.pad(counts, ((0, 0), (1, 0))), axis=1)
    first, last = np.diag_indices(len(totals)) if single else np.triu_indices(len(totals))
    (hits, inside), (count, size) = sums[:, last + 1] - sums[:, first], sums[:, -1]
    split = _log_likelihood(hits, inside) + _log_likelihood(count - hits, size - inside)
    evidence = 2 * (split - _log_likelihood(count, size)) * (hits * size > count * inside)
    best = evidence.argmax()
    return evidence[best], first[best], last[best]


class Places:
    """`bins` has a row for each free variable, with the bin of each design, out of `sizes`."""

    def __init__(self, space: Space, X: Floats) -> None:
        self._space, self._X = space, X
        self.names = [space.names[i] for i in space.free]
        few = (space.levels > 0) & (space.levels <= 2 * _BINS)
        self.sizes = np.where(few | space.unordered, space.levels, _BINS)
        self.bins = np.minimum(space.to_unit(X) * self.sizes, self.sizes - 1).T.astype(np.int64, order="C")

    def value(self, index: int, code: float) -> str:
        variable = self._space.variables[self.names[index]]
        if isinstance(variable, Choice):
            return short(variable.choices[int(code)], 40)
        return number(code, 4 if isinstance(variable, Real) else 15)

    def of(self, failed: Bools) -> Place:
        variables = self._telling(failed, slice(None))
        if not variables:
            return Place("", [])
        inside, where = self._narrowed(variables[0], failed, np.ones_like(failed))
        if others := [index for index in self._telling(failed, inside) if index != variables[0]]:
            inside, also = self._narrowed(others[0], failed, inside)
            where, variables = f"{where} and {also}", [variables[0], others[0], *variables]
        there, elsewhere = percent(failed[inside].mean()), percent(failed[~inside].mean())
        return Place(f"With {where}, {there} of designs fail this way; elsewhere {elsewhere}.", variables)

    def _telling(self, failed: Bools, among: Bools | slice) -> list[int]:
        evidence = [
            _best_range(bins[among], failed[among], single)[0]
            for bins, single in zip(self.bins, self._space.unordered, strict=True)
        ]
        # Some one of so many ranges always stands out a little, so the bar rises with their number.
        bar = 2 * np.log(_BINS**2 * max(len(evidence), 1)) + 4
        return [int(index) for index in np.argsort(evidence)[::-1] if evidence[index] > bar]

    def _narrowed(self, index: int, failed: Bools, among: Bools) -> tuple[Bools, str]:
        """Those of the designs `among` that lie in a variable's worst range, and that range in words."""
        name, codes = self.names[index], self._X[:, self._space.free[index]]
        single, bins = self._space.unordered[index], self.bins[index]
        if not single:
            # Finer bins, which end at failures, give the ends that even bins would round.
            ends = np.quantile(codes[failed & among], np.linspace(0, 1, 200), method="nearest")
            bins = np.digitize(codes, np.union1d(ends, np.nextafter(ends, np.inf)))
        _, first, last = _best_range(bins[among], failed[among], single)
        hit = codes[failed & among & (bins >= first) & (bins <= last)]
        low, high = hit.min(), hit.max()
        lower, upper = self.value(index, low), self.value(index, high)
        if low == high:
            return among & (codes == low), f"{name} = {lower}"
        # An end past which there is next to nothing is no end. Choices may be listed from high to low.
        below, above = (among & (codes < low)).sum(), (among & (codes > high)).sum()
        slack = 3 * (among.sum() - below - above - len(hit)) / len(hit)
        if not isinstance(self._space.variables[name], Choice) and min(below, above) <= slack:
            if below < above:
                return among & (codes <= high), f"{name} ≤ {upper}"
            return among & (codes >= low), f"{name} ≥ {lower}"
        return among & (codes >= low) & (codes <= high), f"{name} from {lower} to {upper}"
