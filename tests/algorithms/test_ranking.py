"""Ranking, crowding and pruning against naive versions, on sets that are full of ties and duplicates."""

import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from distmoea.algorithms.pruning import prune_by_crowding, prune_by_neighbours
from distmoea.algorithms.ranking import crowding, dominance, fronts


def point_sets(values):
    return st.integers(1, 4).flatmap(lambda m: st.lists(st.tuples(*[values] * m), min_size=1, max_size=18))


points = point_sets(st.integers(-2, 3).map(float)) | point_sets(st.floats(-1e3, 1e3, width=32))


@st.composite
def constrained(draw):
    F = draw(points)
    violations = st.sampled_from([0.0, 0.0, 0.0, 0.5, 2.0]) if draw(st.booleans()) else st.just(0.0)
    return [(f, draw(violations)) for f in F]


def arrays(designs):
    return map(np.array, zip(*designs, strict=True))


def beats(a, b):
    (f, violation), (other, other_violation) = a, b
    if violation or other_violation:
        return violation < other_violation
    return f != other and all(x <= y for x, y in zip(f, other, strict=True))


def naive_fronts(designs):
    front = {}
    while left := [i for i in range(len(designs)) if i not in front]:
        number = max(front.values(), default=-1) + 1
        front |= {i: number for i in left if not any(beats(designs[j], designs[i]) for j in left)}
    return [front[i] for i in range(len(designs))]


def naive_crowding(F, spans=None):
    distance = [0.0] * len(F)
    for m, values in enumerate(zip(*F, strict=True)):
        order = sorted(range(len(F)), key=values.__getitem__)
        if span := max(values) - min(values) if spans is None else spans[m]:
            for before, i, after in zip(order, order[1:], order[2:], strict=False):
                distance[i] += (values[after] - values[before]) / span
            distance[order[0]] = distance[order[-1]] = math.inf
    return distance


@given(constrained())
def test_dominance_is_constraint_domination(designs):
    assert dominance(*arrays(designs)).tolist() == [[beats(a, b) for b in designs] for a in designs]


@given(constrained())
def test_fronts_agree_with_peeling(designs):
    assert fronts(*arrays(designs)).tolist() == naive_fronts(designs)


@given(constrained())
def test_crowding_of_all_fronts_at_once_agrees_with_each_alone(designs):
    F, violation = arrays(designs)
    front = fronts(F, violation)
    distance = crowding(F, front)
    for number in set(front):
        assert distance[front == number].tolist() == naive_crowding(F[front == number].tolist())


@given(points, st.integers(1, 20), st.booleans())
def test_pruning_agrees_with_computing_every_distance_anew(F, count, overlaps_first):
    left, spans = list(range(len(F))), np.ptp(F, axis=0).tolist()
    while len(left) > count:
        rest = [F[i] for i in left]
        distance = naive_crowding(rest, spans)
        unique = [not overlaps_first or rest.count(point) == 1 for point in rest]
        del left[min(range(len(left)), key=lambda i: (unique[i], distance[i]))]
    assert prune_by_crowding(np.array(F), count, overlaps_first).nonzero()[0].tolist() == left


@given(points, st.integers(1, 20))
def test_spea2_truncation_agrees_with_sorting_every_row_anew(F, count):
    distances = np.array([[math.dist(a, b) for b in F] for a in F])
    np.fill_diagonal(distances, np.inf)
    left = list(range(len(F)))
    while len(left) > count:
        left.remove(min(left, key=lambda i: sorted(distances[i, left])))
    assert prune_by_neighbours(distances, count).nonzero()[0].tolist() == left
