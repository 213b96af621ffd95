"""Thinning a front one design at a time, with the measure of crowding renewed after each."""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from distmoea.algorithms.ranking import crowding
from distmoea.model.arrays import Bools, Floats


def _smallest_first(heap: list[tuple[Any, int]], key: Callable[[int], Any]) -> Iterator[int]:
    """Yields rows by their current key; the caller removes each before it takes the next.

    A removal only raises other keys. So a stale key is a lower bound, and is renewed only at the top.
    """
    heapq.heapify(heap)
    while heap:
        row = heapq.heappop(heap)[1]
        while (least := heapq.heappushpop(heap, (key(row), row))[1]) != row:
            row = least
        yield row


def prune_by_crowding(F: Floats, count: int, overlaps_first: bool) -> Bools:
    """Which `count` rows stay when the most crowded goes, again and again. Of equals, the first goes."""
    size = len(F)
    # For each objective that varies: its values, its span, and a list linked in its order. -1 is the end.
    chains: list[tuple[list[float], float, list[int], list[int]]] = []
    for column in F.T:
        order = column.argsort(kind="stable")
        if span := float(column[order[-1]] - column[order[0]]):
            links = np.full((2, size + 1), -1)
            links[0, order[1:]], links[1, order[:-1]] = order[:-1], order[1:]
            chains.append((column.tolist(), span, links[0].tolist(), links[1].tolist()))

    def distance(row: int) -> float:
        total = 0.0
        for values, span, before, after in chains:
            if (left := before[row]) < 0 or (right := after[row]) < 0:
                return math.inf
            total += (values[right] - values[left]) / span
        return total

    keys: list[Any] = crowding(F, np.zeros(size, dtype=np.int64)).tolist()
    key: Callable[[int], Any] = distance
    points = list(zip(*F.T.tolist(), strict=True)) if overlaps_first else []
    copies = Counter(points)
    if overlapping := len(copies) < len(points):
        keys = [(copies[point] == 1, gap) for point, gap in zip(points, keys, strict=True)]

        def key(row: int) -> tuple[bool, float]:
            return copies[points[row]] == 1, distance(row)

    keep = np.ones(size, dtype=bool)
    for row in islice(_smallest_first(list(zip(keys, range(size), strict=True)), key), max(size - count, 0)):
        keep[row] = False
        for _, _, before, after in chains:
            before[after[row]], after[before[row]] = before[row], after[row]
        if overlapping:
            copies[points[row]] -= 1
    return keep


def prune_by_neighbours(distances: Floats, count: int) -> Bools:
    """SPEA2's truncation: the row nearest to another goes; ties look to the second nearest, and so on.

    `distances` is square, with an infinite diagonal.
    """
    keep = np.ones(len(distances), dtype=bool)

    def key(row: int) -> bytes:
        # Big-endian floats of one sign compare as their bytes do.
        nearest: Floats = distances[row][keep]
        nearest.sort()
        return nearest.astype(">f8").tobytes()

    # The bytes of the nearest distance alone are a prefix of the key, and so a lower bound.
    bounds = distances.min(axis=1).astype(">f8").tobytes()
    heap = [(bounds[8 * row : 8 * row + 8], row) for row in range(len(keep))]
    for row in islice(_smallest_first(heap, key), max(len(keep) - count, 0)):
        keep[row] = False
    return keep
