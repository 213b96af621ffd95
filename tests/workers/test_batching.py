"""Designs that take less time than a call to an actor share calls."""

import ctypes
import time

import numpy as np
import pytest

import distmoea as dm
from distmoea.model.outcome import Outcome
from distmoea.store.reader import read_run
from distmoea.workers.actors import ActorPool
from distmoea.workers.batching import Batching
from tests.samples import quick, simple, trade_off


def after(*stretches):
    batching = Batching()
    for count, seconds, status in stretches:
        for _ in range(count):
            batching.note(Outcome(np.array([0]), status, end=seconds))
    return batching


def test_only_a_long_stretch_of_quick_successes_makes_designs_share_a_call():
    assert [after((count, 1e-5, "ok")).size(2) for count in (200, 1100, 10_000)] == [1, 6, 17]
    assert after((10_000, 1e-5, "ok")).size(64) == 1
    assert after((10_000, 2e-3, "ok")).size(1) == 1
    assert after((10_000, 1e-5, "failed")).size(1) == 1
    assert after((10_000, 1e-5, "ok"), (1, 5.0, "ok")).size(1) == 1


@pytest.fixture
def calls(shared_ray, monkeypatch):
    """The ids of each call, with four designs to a call wherever the pool allows that."""
    sent, submit = [], ActorPool.submit

    def noted(self, ids, X, attempt):
        sent.append(ids.tolist())
        submit(self, ids, X, attempt)

    monkeypatch.setattr(ActorPool, "submit", noted)
    monkeypatch.setattr(Batching, "size", lambda self, workers: 4)
    return sent


def on_ray(function, **options):
    return quick(simple(function), backend="ray", workers=1, schedule="generational", **options)


def test_shared_calls_give_each_design_its_own_context_and_outcome(calls):
    def f(x):
        if dm.context().id % 7 == 2:
            raise dm.EvaluationError("no")
        return trade_off(x) | {"own": dm.context().id, "chance": dm.context().seed}

    rows = on_ray(f, evaluations=45).history.rows()
    assert rows == quick(simple(f), schedule="generational", evaluations=45).history.rows()
    assert max(map(len, calls)) == 4


def test_the_designs_behind_a_slow_one_are_handed_back_unstarted(calls, tmp_path):
    def f(x):
        (tmp_path / str(dm.context().id)).touch(exist_ok=False)
        time.sleep(0.1 * (dm.context().id == 0))
        return trade_off(x)

    result = on_ray(f, evaluations=10, out=tmp_path / "run")
    assert calls[:2] == [[0, 1, 2, 3], [1, 2, 3, 4]]
    assert [row["status"] for row in result.history] == ["ok"] * 10
    assert not read_run(tmp_path / "run").history.setbacks


def test_a_crash_in_a_shared_call_fails_only_its_own_design(calls):
    def f(x):
        if dm.context().id == 1:
            ctypes.string_at(0)
        return trade_off(x)

    failed = [row for row in on_ray(f, evaluations=10).history if row["status"] != "ok"]
    assert [row["id"] for row in failed] == [1]
    assert failed[0]["failure_reason"].startswith("given up after 3 lost workers")
    assert calls[0] == [0, 1, 2, 3]


def test_with_a_timeout_no_call_is_shared(calls):
    on_ray(trade_off, evaluations=10, timeout=60)
    assert calls == [[id] for id in range(10)]
