import os
import signal
import subprocess
import sys
import threading
from collections import Counter
from pathlib import Path

import psutil
import pytest

import distmoea as dm
from distmoea.model.errors import EvaluationError, EvaluationTimeout
from distmoea.simulators import guardian
from tests.simulators.helper import evaluate
from tests.support import processes_with, wait_for

MOCK = Path(__file__).with_name("mock_solver.sh")
MODES = ["good"] * 38 + ["flood", "litter", "hang"] + ["crash"] * 4 + ["half"] * 5
STUDY = """
[variables]
w = {{ low = 0, high = 1 }}
[objectives]
mass = "min"
cost = "min"
[evaluate]
command = ["{mock}", "{{{{ {modes}[context.seed % {count}] }}}}", "{{{{ context.seed // 50 }}}}"]
templates = {{ "deck.in" = "deck.j2" }}
timeout = {timeout}
scratch = "scratch"
[evaluate.outputs]
mass = {{ file = "out.txt", regex = 'mass = ([\\d.]+)' }}
cost = {{ file = "out.txt", regex = 'cost = (\\S+) units' }}
mode = {{ python = "mode_reader.py:mode" }}
[run]
algorithm = "nsga2"
evaluations = 500
workers = 4
seed = 1
"""


@pytest.fixture
def left(tmp_path, monkeypatch):
    """Lists the processes that this test started and that still run."""
    monkeypatch.setenv("MOCK_SOLVER_TEST", str(tmp_path))
    yield (
        find := lambda: [p for p in processes_with("MOCK_SOLVER_TEST", str(tmp_path)) if p.pid != os.getpid()]
    )
    for process in find():
        process.kill()


def mock(mode, folder):
    (folder / "deck.j2").write_text("{{ w }}\n")
    outputs = {"cost": {"file": "out.txt", "regex": r"cost = (\S+)"}}
    return dm.Simulator([MOCK, mode], templates={"deck.in": "deck.j2"}, outputs=outputs, folder=folder)


def when_hanging(folder, action):
    thread = threading.Thread(target=lambda: (wait_for((folder / "000007/hanging").exists), action()))
    thread.start()
    return thread


def test_a_timeout_ends_a_tree_that_ignores_sigterm(tmp_path, left):
    with pytest.raises(EvaluationTimeout, match="still running after 1 s"):
        evaluate(mock("stubborn", tmp_path), tmp_path, timeout=1.0)
    assert left() == []


def test_the_timeout_is_for_all_commands_together(tmp_path):
    with pytest.raises(EvaluationTimeout):
        evaluate(dm.Simulator([["sleep", 0.3]] * 3), tmp_path, timeout=0.5)


def test_what_a_command_leaves_running_is_ended(tmp_path, left):
    assert evaluate(mock("litter", tmp_path), tmp_path) == {"cost": -0.5}
    assert left() == []


def test_ctrl_c_ends_the_tree(tmp_path, left):
    thread = when_hanging(tmp_path, lambda: signal.pthread_kill(threading.main_thread().ident, signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        evaluate(mock("hang", tmp_path), tmp_path)
    thread.join()
    assert left() == []


@pytest.mark.parametrize(("number", "reason"), [(signal.SIGKILL, "was killed"), (signal.SIGTERM, "SIGTERM")])
def test_a_signal_to_the_guard_fails_the_evaluation_and_leaves_nothing(tmp_path, left, number, reason):
    def signal_guard():
        (outer,) = (child for child in psutil.Process().children() if child in left())
        outer.children()[0].send_signal(number)

    thread = when_hanging(tmp_path, signal_guard)
    obliging = dm.Simulator(["sh", "-c", "trap 'exit 0' TERM; sleep 600 & touch hanging; wait"])
    with pytest.raises(EvaluationError, match=reason):
        evaluate(obliging, tmp_path)
    thread.join()
    assert left() == []


def test_a_solver_that_signals_its_group_hurts_only_itself(tmp_path):
    with pytest.raises(EvaluationError, match="SIGTERM"):
        evaluate(dm.Simulator(["sh", "-c", "kill 0"]), tmp_path)


def test_ps_lists_processes_where_there_is_no_proc():
    assert (os.getpid(), os.getppid(), os.getpgrp()) in guardian.processes_from_ps()


def start(folder, modes, timeout, *flags):
    (folder / "deck.j2").write_text("{{ w }}\n")
    (folder / "mode_reader.py").write_text("import distmoea\nmode = lambda _: distmoea.context().seed % 50")
    (folder / "study.toml").write_text(
        STUDY.format(mock=MOCK, modes=modes, count=len(modes), timeout=timeout)
    )
    command = [sys.executable, "-m", "distmoea", "run", folder, "--out", folder / "run", *flags]
    with (folder / "driver.log").open("a") as log:
        return subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True)


def kill_while_hanging(driver, folder, hanging, left, kill):
    wait_for(lambda: driver.poll() is not None or len(list(folder.glob("scratch/*/hanging"))) == hanging, 300)
    assert driver.poll() is None, (folder / "driver.log").read_text()
    kill(driver.pid, signal.SIGKILL)
    driver.wait()
    wait_for(lambda: not left())
    assert not list(folder.glob("scratch/*"))


def test_kill_9_of_an_inline_driver_and_its_group(tmp_path, left):
    kill_while_hanging(
        start(tmp_path, ["stubborn"], 3600, "--backend", "inline"), tmp_path, 1, left, os.killpg
    )


def test_500_evaluations_of_a_mock_solver_with_kill_9_of_an_actor_and_the_driver(tmp_path, left):
    # With no timeout to speak of, the run goes on until every worker hangs.
    driver = start(tmp_path, MODES, 3600)
    hanging = wait_for(lambda: next(tmp_path.glob("scratch/*/hanging"), None), 300).parent
    inside = [p for p in psutil.process_iter(["cwd"]) if p.info["cwd"] == str(hanging)]
    guard = next(p for p in left() if p in inside and guardian.__file__ in p.cmdline())
    # First one actor dies. Its guardian clears the directory only once the tree is gone.
    next(parent for parent in guard.parents() if parent not in inside).kill()
    wait_for(lambda: not hanging.exists() and not set(inside) & set(left()))
    kill_while_hanging(driver, tmp_path, 4, left, os.kill)
    assert start(tmp_path, MODES, 2).wait() == 0, (tmp_path / "driver.log").read_text()
    wait_for(lambda: not left())

    rows = dm.load(tmp_path / "run").history.rows()
    good = [row for row in rows if row["status"] == "ok"]
    assert len(rows) == 500
    assert [(row["mass"], row["cost"]) for row in good] == [
        (1000 * (1 + row["w"]), 1 - row["w"]) for row in good
    ]
    assert {MODES[int(row["mode"])] for row in good} == {"good", "flood", "litter"}
    causes = Counter(
        next(cause for cause in ("still running", "SIGSEGV", "out.txt") if cause in row["failure_reason"])
        for row in rows
        if row["status"] != "ok"
    )
    assert len(causes) == 3
    assert len(good) > 300
