"""Python evaluators on real Ray actors."""

import ctypes
import os
import signal
import subprocess
import threading
import time
from collections import Counter
from pathlib import Path

import numpy as np
import psutil
import pytest

import distmoea as dm
from distmoea.model.settings import EvaluateOptions, RunOptions
from distmoea.store.reader import read_run
from distmoea.workers.backends import open_pool
from distmoea.workers.pool import Workload
from tests.samples import mixed, quick, simple, trade_off
from tests.support import wait_for

pytestmark = pytest.mark.usefixtures("shared_ray")


def on_ray(problem, **options):
    return quick(problem, **{"backend": "ray", "workers": 2} | options)


def gone(pid):
    try:
        return psutil.Process(pid).status() == "zombie"
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("schedule", ["generational", "ordered"])
def test_actors_give_the_inline_result(schedule):
    options = {"schedule": schedule, "evaluations": 60, "population": 2 if schedule == "ordered" else 10}
    assert on_ray(mixed(), workers=3, **options).history.rows() == quick(mixed(), **options).history.rows()


def test_each_actor_sets_up_once_and_tears_down_with_the_real_home(tmp_path):
    class Costly:
        def setup(self):
            self.file = tmp_path / f"{os.getpid()}.log"
            with self.file.open("a") as file:
                file.write("setup ")

        def __call__(self, x):
            wait_for(lambda: len(list(tmp_path.glob("*.log"))) == 2)
            return trade_off(x) | {"pid": os.getpid(), "home": str(Path.home())}

        def teardown(self):
            self.file.write_text(self.file.read_text() + "teardown")

    rows = on_ray(simple(Costly), evaluations=20).history.rows()
    assert [path.read_text() for path in tmp_path.glob("*.log")] == ["setup teardown"] * 2
    assert {row["home"] for row in rows} == {str(Path.home())}
    wait_for(lambda: all(gone(row["pid"]) for row in rows))


def test_crashes_and_kills_are_survived_and_a_design_that_keeps_killing_is_given_up(tmp_path):
    def f(x):
        context = dm.context()
        if context.id == 1:
            ctypes.string_at(0)
        if context.id == 2 and context.attempt == 1:
            os.kill(os.getpid(), signal.SIGKILL)
        return trade_off(x)

    rows = {row["id"]: row for row in on_ray(simple(f), evaluations=12, out=tmp_path).history}
    assert Counter(row["status"] for row in rows.values()) == {"ok": 11, "failed": 1}
    assert rows[1]["failure_reason"].startswith("given up after 3 lost workers")
    assert sorted(int(attempt.ids[0]) for attempt in read_run(tmp_path).history.setbacks) == [1, 1, 2]


def test_a_timeout_ends_the_work_and_its_children(tmp_path):
    def f(x):
        if dm.context().id == 0:
            child = subprocess.Popen(["sh", "-c", "sleep 600 & echo $!; wait"], stdout=subprocess.PIPE)
            (tmp_path / "pids").write_text(f"{os.getpid()} {child.pid} {int(child.stdout.readline())}")
            ctypes.PyDLL(None).sleep(600)  # Holds the interpreter, as native code may.
        return trade_off(x)

    result = on_ray(simple(f), evaluations=4, timeout=3, workers=1)
    assert [row["status"] for row in result.history] == ["timeout", "ok", "ok", "ok"]
    wait_for(lambda: all(gone(int(pid)) for pid in (tmp_path / "pids").read_text().split()))


def test_a_request_that_was_held_up_runs_only_if_the_driver_still_wants_it(tmp_path):
    def f(x):
        (tmp_path / str(dm.context().id)).touch(exist_ok=False)
        return trade_off(x) | {"pid": os.getpid()}

    workload = Workload(f, simple().definition, EvaluateOptions(), 1, tmp_path / "simulations")
    with open_pool(workload, RunOptions(workers=1), most=2) as pool:
        wait_for(lambda: pool.wait(1) or pool.free)
        pool.submit(np.array([0]), np.zeros((1, 2)), 1)
        [first] = wait_for(lambda: pool.wait(1))
        (worker := psutil.Process(first.extras["pid"])).suspend()
        pool.submit(np.array([1]), np.zeros((1, 2)), 1)
        time.sleep(3)
        worker.resume()
        wait_for(lambda: all(call.done() for call in pool._calls))
        assert not (tmp_path / "1").exists()
        [second] = wait_for(lambda: pool.wait(1))
    assert (second.status, second.attempt, (tmp_path / "1").exists()) == ("ok", 1, True)


def test_the_pool_is_what_the_resources_allow(tmp_path):
    problem = simple(lambda x: time.sleep(0.05) or trade_off(x) | {"cpus": dm.context().cpus})
    import ray

    cpus = int(ray.cluster_resources()["CPU"])
    result = on_ray(problem, evaluations=20, workers=None, cpus=cpus, memory="10MB", out=tmp_path)
    assert max(size for _, size in read_run(tmp_path).history.pool_sizes) == 1
    assert result.history.rows()[0]["cpus"] == cpus


@pytest.mark.parametrize(
    ("needs", "name"),
    [({"gpus": 64}, "64 GPU"), ({"resources": {"licence": 1}}, "1 licence"), ({"memory": "999TB"}, "GiB")],
)
def test_resources_that_no_node_has_are_named(needs, name):
    with pytest.raises(dm.InputError, match=f"no node has.*{name}"):
        on_ray(simple(), **needs)


def test_a_failing_set_up_shows_the_users_traceback():
    class Broken:
        def __init__(self):
            raise OSError("no licence")

    with pytest.raises(dm.RunError, match=r'raise OSError\("no licence"\)'):
        on_ray(simple(Broken), workers=1)


def test_a_function_that_cannot_be_sent_is_explained():
    lock = threading.Lock()
    with pytest.raises(dm.InputError, match=r"cannot be sent.*setup"):
        on_ray(simple(lambda x: lock))


def test_a_worker_with_another_release_is_refused(monkeypatch):
    monkeypatch.setattr("distmoea.workers.shipping.VERSION", "0.0.1")
    with pytest.raises(dm.RunError, match=r"has distmoea .* and the driver has 0\.0\.1"):
        on_ray(simple(), workers=1)


def test_what_a_worker_prints_stays_out_of_standard_output(capsys):
    on_ray(simple(lambda x: print("said by a worker") or trade_off(x)), evaluations=1)
    heard = []
    wait_for(lambda: heard.append(capsys.readouterr()) or "said by a worker" in "".join(heard[-1]))
    assert "said by a worker" in heard[-1].err
