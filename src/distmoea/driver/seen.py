"""The designs issued so far, in eight bytes each."""

import numpy as np

from distmoea.model.arrays import Bools, Floats

_MIX, _SHIFT = np.uint64(0x9E3779B97F4A7C15), np.uint64(32)
_RECENT = 2**14


class Seen:
    """Holds 64-bit hashes. A collision, at odds of 1 in 10^13 a design in a million, only skips a design."""

    def __init__(self, variables: int) -> None:
        self._weights = np.random.default_rng(0).integers(2**63, size=variables, dtype=np.uint64) * 2 + 1
        self._old = np.empty(0, dtype=np.uint64)
        self._recent: set[int] = set()

    def __len__(self) -> int:
        return len(self._old) + len(self._recent)

    def _hashes(self, X: Floats) -> np.ndarray:
        bits = np.ascontiguousarray(X).view(np.uint64)
        # Whole numbers differ only in their top bits, which a product alone would push out.
        mixed = (bits ^ (bits >> _SHIFT)) * _MIX
        mixed ^= mixed >> _SHIFT
        return np.asarray(mixed @ self._weights)

    def is_new(self, X: Floats) -> Bools:
        """Which rows are neither seen nor equal to an earlier row."""
        return self._is_new(self._hashes(X))

    def _is_new(self, hashes: np.ndarray) -> Bools:
        keys = hashes.tolist()
        distinct, new = set(keys), np.ones(len(keys), dtype=bool)
        if len(distinct) < len(keys):
            new[:] = False
            new[np.unique(hashes, return_index=True)[1]] = True
        if known := distinct & self._recent:
            new &= np.fromiter([key not in known for key in keys], dtype=bool, count=len(keys))
        if len(self._old):
            new &= self._old.take(self._old.searchsorted(hashes), mode="clip") != hashes
        return new

    def admit(self, X: Floats, most: int) -> Bools:
        """Adds the first `most` new rows, and says which they are."""
        hashes = self._hashes(X)
        new = self._is_new(hashes)
        if len(X) > most:
            new &= new.cumsum() <= most
        self._recent.update(hashes[new].tolist())
        if len(self._recent) >= _RECENT:
            recent = np.sort(np.fromiter(self._recent, dtype=np.uint64))
            self._old = np.insert(self._old, self._old.searchsorted(recent), recent)
            self._recent.clear()
        return new

    def add(self, X: Floats) -> None:
        for first in range(0, len(X), _RECENT):
            self.admit(X[first : first + _RECENT], _RECENT)
