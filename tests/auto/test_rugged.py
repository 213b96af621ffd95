"""What `auto` does about local fronts, ripples and misleading trends."""

from functools import partial

import numpy as np
import pytest

from distmoea.algorithms.auto import scout
from distmoea.algorithms.auto.archive import Standing
from distmoea.algorithms.auto.hops import hop
from distmoea.algorithms.auto.learner import Learner
from distmoea.algorithms.auto.moves import blend, extend, nudge
from distmoea.algorithms.auto.planner import MODELLED
from distmoea.algorithms.auto.scout import Scout
from tests.algorithms.harness import Bench, evaluated, make_task
from tests.auto.test_search import CENTRE


def line(U, distance):
    return np.column_stack([U[:, 0], 1 - U[:, 0]]) + distance[:, None]


def slope(U):
    return line(U, U[:, 1:].sum(axis=1))


def rough_slope(U):
    return line(U, U[:, 1:].sum(axis=1) + 4 * (U.sum(axis=1) * 1e6 % 1))


def searched(function, evaluations):
    return Bench("auto", function, levels=(0,) * 8, generational=False).run(evaluations).told


@pytest.mark.parametrize(("function", "on_bounds"), [(slope, True), (rough_slope, False)])
def test_only_a_model_that_fits_leads_to_the_bounds_early(function, on_bounds):
    told = searched(function, 60)
    modelled = told.U[np.isin(told.operators, MODELLED)]
    assert len(modelled) > 10
    assert (np.mean(modelled[:, 1:] < 0.01) > 0.1) == on_bounds


@pytest.mark.parametrize(("function", "rugged"), [(slope, 0), (rough_slope, 1)])
def test_ruggedness_is_recognised(function, rugged):
    learner = Learner(make_task(levels=(0,) * 4), surveys=True)
    while learner.told < 250:
        batch = learner.ask(learner.size())
        learner.tell(evaluated(function(batch.U), batch.U, first_id=learner.told, operators=batch.operators))
    assert learner.rugged == rugged


def test_hops_cross_many_narrow_basins_sooner_than_nudges():
    def combed(U):
        y = U - CENTRE[:4]
        return (np.abs(y) + 30 * np.sin(y * np.pi / 0.07) ** 2).sum(axis=1, keepdims=True)

    def basins_left(hopping):
        task = make_task(levels=(0,) * 4, objectives=1)
        U = CENTRE[None, :4] + 3 * 0.07
        while len(U) < 1000:
            standing = Standing(evaluated(combed(U), U))
            move = partial(hop, standing, np.ones((1, 1))) if hopping else nudge
            U = np.vstack([U, task.snap(move(standing.front_designs[:1], 20, task))])
        return round(np.abs(U[combed(U).argmin()] - CENTRE[:4]).sum() / 0.07)

    assert basins_left(hopping=True) < basins_left(hopping=False) / 2


def test_a_blend_is_nearer_to_the_centre_than_its_parents_and_invents_no_choice():
    task = make_task(levels=(0,) * 10 + (9,), unordered=(10,))
    U = np.column_stack([task.rng.normal(0.5, 0.1, (30, 10)), task.rng.choice([0.5 / 9, 8.5 / 9], 30)])
    children = blend(U, 200, task)
    assert children[:, :10].std() < 0.8 * U[:, :10].std()
    assert set(children[:, 10]) == set(U[:, 10])


def test_extending_goes_past_both_ends_along_the_front_and_invents_no_choice():
    task = make_task(levels=(0, 0, 9), unordered=(2,))
    along = np.linspace(0.4, 0.6, 30)
    U = np.column_stack([along, 1 - along, task.rng.choice([0.5 / 9, 8.5 / 9], 30)])
    children = extend(U, 200, task)
    assert np.allclose(children[:, 0] + children[:, 1], 1)
    assert np.mean(children[:, 0] < 0.4) > 0.2
    assert np.mean(children[:, 0] > 0.6) > 0.2
    assert set(children[:, 2]) == set(U[:, 2])


def test_no_design_is_sent_past_the_ends_until_the_front_has_taken_shape():
    extended = np.flatnonzero(searched(rough_slope, 500).operators == "extend")
    assert len(extended) > 0
    assert extended.min() >= 240


def scouted(searcher, function):
    searcher.allow(1000)
    batch = searcher.ask(1)
    return evaluated(function(batch.U), batch.U, operators=batch.operators)


def test_the_scout_waits_until_it_can_afford_its_start():
    searcher = Scout(make_task())
    searcher.allow(11)
    assert len(searcher.ask(5).U) == 0
    searcher.allow(1)
    assert len(searcher.ask(5).U) == 12
    assert len(searcher.ask(5).U) == 0


def test_the_scout_learns_from_its_own_designs_alone():
    def best_after(others):
        searcher = Scout(make_task())
        for _ in range(20):
            own = scouted(searcher, slope)
            searcher.tell(own.join(*others))
        return own.U

    alone = best_after([])
    assert np.array_equal(alone, best_after([evaluated([[-9, -9]], [[0.5, 1, 1]], operators=["model"])]))
    assert np.median(alone[:, 1:]) < 0.05


def test_a_new_scout_is_not_told_of_the_old_ones_designs(monkeypatch):
    monkeypatch.setattr(scout, "_LIFE", 12)
    monkeypatch.setattr(scout, "_LIFE_PER_VARIABLE", 0)
    searcher = Scout(make_task())
    start, late = scouted(searcher, slope), scouted(searcher, slope)
    searcher.tell(start)
    new_start = scouted(searcher, slope)
    searcher.tell(late.join(new_start))
    assert np.array_equal(searcher.state()["learner"]["archive"]["U"], new_start.U)
