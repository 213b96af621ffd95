"""`distmoea compare`, and the scores and the test behind its tables."""

import json
import math
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import distmoea as dm
from distmoea import testproblems
from distmoea.analysis.compare import INDICATORS, scores, signed_rank
from distmoea.analysis.indicators import igd_plus
from tests.support import processes_with, wait_for

STUDY = """
[variables]
x = { low = 0.0, high = 1.0 }
y = { low = 0.0, high = 1.0 }
[objectives]
cost = "min"
gain = "max"
[evaluate]
python = "model.py:f"
[run]
algorithm = "nsga2"
population = 6
evaluations = 18
backend = "inline"
schedule = "generational"
[algorithm]
crossover_eta = 3
"""
# Counts its calls. While the file `hold` exists, it stops at the 21st.
MODEL = """
import os, pathlib, time
HERE = pathlib.Path(__file__).parent
def f(v):
    print("chatter")
    while (HERE / "hold").exists() and (HERE / "calls").stat().st_size >= 20:
        (HERE / "held").touch()
        time.sleep(0.02)
    with open(HERE / "calls", "a") as calls:
        calls.write(".")
    return {"cost": v["x"], "gain": 1000 * (v["x"] ** 0.5 - v["y"])}
"""


@pytest.fixture
def study(tmp_path):
    folder = tmp_path / "beam"
    folder.mkdir()
    for name, text in (("study.toml", STUDY), ("model.py", MODEL), ("calls", "")):
        (folder / name).write_text(text)
    return folder


def calls(study):
    return len((study / "calls").read_text())


def test_signed_rank_has_the_exact_p():
    assert signed_rank([2, 4, 6, 8, 10, 12], [1, 2, 3, 4, 5, 6]) == (pytest.approx(2 / 64), 1)
    assert signed_rank([1, 2, 3, 4, 5], [2, 4, 6, 8, 10]) == (pytest.approx(2 / 32), 0)
    # Only the smallest of eight differences is positive: 2 of 256 sign patterns are as extreme, each way.
    assert signed_rank([1, *[0] * 7], [0, *range(2, 9)]) == (pytest.approx(4 / 256), -1)


def test_signed_rank_with_equal_and_infinite_values():
    assert signed_rank([1, math.inf], [1, math.inf]) == signed_rank([1], [2]) == (1, 0)
    assert signed_rank([math.inf] * 7, range(7))[1] == 1


def test_verdicts_follow_the_direction_of_each_indicator():
    line = np.array([[0, 100.0], [0.5, 50], [1, 0]])
    near, far = ([line + np.array([1, 100]) * (gap + seed / 1000) for seed in range(7)] for gap in (0, 0.05))
    rows = scores({"far": far, "near": near, "same": far}, ["hypervolume", "igd-plus"], None)
    assert [row.verdict for row in rows] == ["baseline", "better", "not significant"] * 2
    assert (rows[3].median, rows[3].iqr) == pytest.approx((0.053 * 2**0.5, 0.004 * 2**0.5))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("other", [np.empty((0, 2)), np.ones((1, 2))])
def test_runs_with_no_feasible_design_score_worst(other):
    rows = scores({"none": [np.empty((0, 2))] * 6, "other": [other] * 6}, list(INDICATORS), None)
    assert {row.verdict for row in rows[1::2]} == {"better" if len(other) else "not significant"}
    assert not np.isnan([(row.median, row.iqr) for row in rows]).any()


def test_test_problems_give_the_values_of_single_runs_and_are_not_run_twice(cli, tmp_path):
    flags = ["--algorithms", "cde, nsga2(doe=true, share=1)", "--evaluations", 60, "--population", 10]
    command = ["compare", "ZDT1", "tnk", *flags, "--seeds", 2, "--measure", "population"]
    first = cli(*command, "--json", cwd=tmp_path)
    assert first.returncode == 0, first.stderr
    rows = {(r["target"], r["indicator"], r["algorithm"]): r for r in json.loads(first.stdout)}
    assert len(rows) == 8
    settings = {"algorithm": "cde", "evaluations": 60, "population": 10, "backend": "inline"}
    alone = dm.optimize(testproblems.get("zdt1"), **settings, seed=2).population.F
    assert rows["zdt1", "igd-plus", "cde"]["values"][1] == igd_plus(alone, testproblems.front("zdt1"))

    next(tmp_path.rglob("seed-1.60.json")).write_text('{"front": [[1')
    again = cli(*command, "--json", cwd=tmp_path)
    assert "7 of 8 runs are in" in again.stderr
    assert again.stdout == first.stdout
    table = cli(*command, cwd=tmp_path)
    assert "tnk: the population after 60 evaluations, over 2 seeds\nindicator" in table.stdout
    assert "fewer than 6 seeds" in table.stderr


def test_a_study_keeps_its_options_and_a_larger_budget_continues(cli, study, tmp_path):
    command = ["compare", study, "--algorithm", "nsga2", "--algorithm", "spea2", "--seeds", 1, "--json"]
    first = cli(*command, cwd=tmp_path, process=True)
    assert json.loads(first.stdout)[0]["median"] > 0.3
    assert calls(study) == 36
    (run,) = tmp_path.glob("runs/compare/beam/nsga2-*/seed-1")
    assert '"crossover_eta": 3' in (run / "manifest.json").read_text()
    front = json.loads(run.with_suffix(".18.json").read_text())["front"]
    assert front == (dm.load(run).front.F * [1, -1]).tolist()

    assert cli(*command, "--evaluations", 24, cwd=tmp_path).returncode == 0
    assert calls(study) == 48
    assert cli(*command, cwd=tmp_path).stdout == first.stdout
    smaller = cli(*command, "--evaluations", 12, cwd=tmp_path)
    assert (smaller.returncode, "has 24 evaluations already" in smaller.stderr) == (2, True)
    assert cli(*command, "--population", 4, cwd=tmp_path).returncode == 0
    assert calls(study) == 48 + 36


def test_a_study_on_ray_gives_the_same_as_inline(cli, study, tmp_path, shared_ray):
    command = ["compare", study, "--algorithms", "nsga2", "--seeds", 1, "--json"]
    on_ray = cli(*command, "--backend", "ray", "--workers", 2, "--out", tmp_path / "ray")
    assert json.loads(on_ray.stdout) == json.loads(cli(*command, "--out", tmp_path / "inline").stdout)
    assert calls(study) == 36


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_a_stopped_comparison_leaves_no_process_and_repeats_no_evaluation(cli, study, tmp_path, stop, status):
    command = ["compare", str(study), "--algorithms", "nsga2", "--seeds", "2", "--jobs", "1"]
    (study / "hold").touch()
    environment = os.environ | {"COMPARISON": str(tmp_path)}
    with subprocess.Popen(
        [sys.executable, "-m", "distmoea", *command], cwd=tmp_path, env=environment
    ) as process:
        try:
            wait_for((study / "held").exists)
            process.send_signal(stop)
            assert process.wait(120) == status
            wait_for(lambda: not processes_with("COMPARISON", str(tmp_path)))
        finally:
            (study / "hold").unlink()
    assert "1 of 2 runs are in" in cli(*command, cwd=tmp_path).stderr
    assert calls(study) == 36


@pytest.mark.parametrize(
    ("body", "message"), [("1 / 0", "ZeroDivisionError"), ("os._exit(7)", "its process ended with status 7")]
)
def test_a_run_that_fails_is_named(cli, study, tmp_path, body, message):
    (study / "model.py").write_text(f"import os\ndef f(v):\n    {body}\n")
    result = cli("compare", study, "--algorithms", "nsga2", "--seeds", 1, cwd=tmp_path)
    assert result.returncode == 1
    assert "beam, nsga2, seed 1: " in result.stderr
    assert message in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["zdt1", "--algorithms", "nsga2,cdee"], "did you mean 'cde'"),
        (["zdt1", "--algorithms", "cde(F=)"], "cannot read cde(F=)"),
        (["zdt1", "--algorithms", "cde(F=9)"], "F: input should be"),
        (["zdt1", "--indicators", "igd"], "--indicators: unknown 'igd'"),
        (["zdt1", "--measure", "all"], "--measure: unknown 'all'"),
        (["zdt1", "--evaluations", "many"], "evaluations"),
        (["zdt1", "ZDT1"], "two targets are named 'zdt1'"),
        (["zdt1", "zdt9"], "no such study or test problem"),
        (["zdt1", "--out", __file__], "--out must be a folder"),
    ],
)
def test_bad_input_stops_before_any_run(cli, tmp_path, arguments, message):
    result = cli("compare", *arguments, cwd=tmp_path)
    assert (result.returncode, list(tmp_path.iterdir())) == (2, [])
    assert message in result.stderr
