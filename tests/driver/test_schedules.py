import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.simulated import SimulatedPool, lognormal
from distmoea.driver import seen
from distmoea.driver.session import drive
from distmoea.model.settings import EvaluateOptions, RunOptions
from tests.samples import mixed


def simulate(workers, timing=0, **options):
    problem = mixed()
    options = RunOptions(**{"algorithm": "nsga2", "evaluations": 400, "population": 20, "seed": 1} | options)
    pool = SimulatedPool(problem, workers, lognormal(60, 0.8, timing))
    return drive(problem, options, EvaluateOptions(), pool=pool)


@pytest.mark.parametrize("stall", [None, 30])
@pytest.mark.parametrize("schedule", ["generational", "ordered"])
def test_one_seed_gives_one_result_whatever_the_workers_and_their_timing(schedule, stall):
    options = {"schedule": schedule, "stall": stall, "stall_tolerance": 0.02}
    runs = [simulate(workers, timing=workers, **options) for workers in (1, 7, 50)]
    results = [(run.designs(run.ordered_ids()).rows(), run.population_ids.tolist()) for run in runs]
    assert results[0] == results[1] == results[2]
    assert runs[0].reason == ("stall" if stall else "evaluations")


@pytest.mark.parametrize("workers", [5, 60])
def test_async_leaves_no_worker_idle_before_the_last_design_is_issued(workers):
    run = simulate(workers)
    ending = run.history.ending[:400]
    last_issue = ending["start"].max()
    assert (np.minimum(ending["end"], last_issue) - ending["start"]).sum() == pytest.approx(
        workers * last_issue
    )


def test_ordered_never_runs_further_ahead_than_its_window():
    ending = simulate(50, schedule="ordered", window=8).history.ending[:400]
    assert ending["start"][8:] == pytest.approx(np.maximum.accumulate(ending["end"])[:-8])


@given(st.lists(st.lists(st.tuples(st.integers(-3, 3), st.integers(0, 4)), min_size=1), min_size=1))
def test_seen_agrees_with_a_set(batches):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(seen, "_RECENT", 4)
        hashes, rows = seen.Seen(2), set()
        for batch in batches:
            expected = [row not in rows and not rows.add(row) for row in batch]
            assert hashes.admit(np.array(batch, dtype=float), len(batch)).tolist() == expected


def test_a_grid_of_whole_numbers_has_no_equal_hashes():
    grid = np.indices((7,) * 6).reshape(6, -1).T - 3.0
    assert seen.Seen(6).is_new(grid).all()
