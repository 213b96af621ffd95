"""The driver goes on serving its workers while an algorithm plans. All times are simulated."""

import os
import signal

import numpy as np
import pytest

import distmoea as dm
from benchmarks.simulated import SimulatedPool, lognormal
from distmoea.algorithms.nsga2 import NSGA2
from distmoea.driver.session import drive
from distmoea.model.settings import EvaluateOptions, RunOptions
from distmoea.store.journal import Position
from distmoea.store.reader import read_run, replay
from tests.samples import mixed, quick, simple

WORKERS = 20


def simulate(median, pauses=True, every=30, meanwhile=lambda: None, out=None, callback=None, **options):
    """A search that plans for a second, once for `every` designs."""
    pool = SimulatedPool(simple(), WORKERS, lognormal(median, 0.5, 1))

    class Slow(NSGA2):
        def start(self, task):
            search, ready = super().start(task), [WORKERS]
            ask = search.ask

            def slow_ask(count):
                ready[0] -= count
                if ready[0] < 0:
                    ready[0] = every
                    for _ in range(50):
                        pool.advance(0.02)
                        meanwhile()
                        if pauses:
                            task.pause()
                return ask(count)

            search.ask = slow_ask
            return search

    options = RunOptions(**{"algorithm": Slow(), "evaluations": 600, "seed": 1} | options)
    return drive(simple(), options, EvaluateOptions(), pool=pool, out=out, callback=callback)


def busy(run):
    ending = run.history.ending[:600]
    last = ending["start"].max()
    return (np.minimum(ending["end"], last) - ending["start"]).sum() / (WORKERS * last)


@pytest.mark.parametrize("schedule", ["async", "ordered"])
def test_workers_stay_busy_while_the_algorithm_plans(schedule):
    run = simulate(1.5, schedule=schedule, window=200)
    assert busy(run) > 0.95 > 0.9 > busy(simulate(1.5, pauses=False, schedule=schedule, window=200))
    assert run.history.issued == run.history.evaluations == 600


@pytest.mark.parametrize(("median", "most"), [(60, 0), (0.5, WORKERS), (1e-3, 0)])
def test_designs_wait_in_reserve_only_where_that_helps(tmp_path, median, most):
    simulate(median, out=tmp_path)
    _, told, counts = np.reshape(replay(tmp_path, Position()).draws, (-1, 3)).T
    assert (counts.cumsum() - told).max() == WORKERS + most


def test_a_planner_that_never_catches_up_does_not_hold_off_the_time_limit():
    run = simulate(0.5, every=0, time_limit=10)
    assert (run.reason, run.elapsed) == ("time_limit", pytest.approx(10, abs=2))


def test_no_design_is_started_after_the_callback_says_stop():
    stops = []

    def enough(progress):
        if progress.evaluations >= 100:
            stops.append(progress.elapsed)
        return bool(stops)

    run = simulate(0.5, every=0, callback=enough)
    assert run.reason == "callback"
    assert run.history.ending["start"][run.history.order].max() <= stops[0]


def test_a_draw_that_a_signal_and_an_error_cut_short_leaves_no_snapshot(tmp_path):
    steps = iter(range(10**6))

    def strike():
        if next(steps) == 120:
            os.kill(os.getpid(), signal.SIGINT)
            raise dm.RunError("Ray has gone")

    with pytest.raises(KeyboardInterrupt):
        simulate(1.5, meanwhile=strike, out=tmp_path)
    assert read_run(tmp_path).history.evaluations > 50
    assert not list(tmp_path.rglob("*snapshot*"))


@pytest.mark.parametrize("schedule", ["generational", "ordered"])
def test_serving_in_the_middle_of_a_round_does_not_change_what_auto_draws(schedule):
    options = {"algorithm": "auto", "schedule": schedule, "evaluations": 150, "population": 30, "seed": 1}
    pool = SimulatedPool(mixed(), 8, lognormal(0.03, 0.8, 1), call_seconds=1e-3)
    run = drive(mixed(), RunOptions(**options), EvaluateOptions(), pool=pool)
    assert dm.Result(run).history.rows() == quick(mixed(), **options).history.rows()
