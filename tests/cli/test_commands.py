import json
import os
import pty
import subprocess
import sys

import pytest

import distmoea as dm

INLINE = ("--backend", "inline", "--algorithm", "nsga2")


def test_help_does_not_import_ray():
    command = [sys.executable, "-X", "importtime", "-m", "distmoea", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "submit" in done.stdout and "typer" in imported and not imported & {"ray", "scipy", "plotly"}


def test_the_starter_runs_and_a_flag_continues_it(cli, tmp_path):
    assert cli("init", "my study", cwd=tmp_path).returncode == 0
    assert cli("check", "my study", cwd=tmp_path).returncode == 0
    for budget in (120, 150):
        done = cli("run", "my study", *INLINE, "--evaluations", budget, cwd=tmp_path)
        assert (done.returncode, done.stdout) == (
            0,
            "",
        ) and f"{budget}/{budget} done, 0 failed" in done.stderr
    assert "resuming" in done.stderr and "\x1b" not in done.stderr
    out = tmp_path / "runs/my study"
    status = json.loads(cli("status", out, "--json").stdout)
    assert (status["state"], status["evaluations"], status["failed"]) == ("finished", 150, 0)
    assert status["front_size"] == len(dm.load(out).front) > 0 and 0 < status["utilisation"] <= 1
    assert cli("export", out).stdout == (out / "front.csv").read_text(encoding="utf-8-sig")


def test_init_overwrites_nothing(cli, tmp_path):
    (tmp_path / "model.py").write_text("mine")
    done = cli("init", "substation", tmp_path)
    assert done.returncode == 2 and "model.py" in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "zdt11"], "did you mean 'zdt1'?"),
        (["run", "."], "study.toml: No such file"),
        (["run", "zdt1", "--evaluations", "many"], "evaluations: input should be a valid integer"),
        (["run", "zdt1", "--warm-start", "absent.csv"], "absent.csv"),
        (["run", "zdt1", "--out", "/dev/null"], "cannot be the run directory"),
        (["status", "."], "not a run directory"),
        (["init", "wings", "w"], "did you mean 'wing'?"),
    ],
)
def test_bad_input_exits_with_2(cli, tmp_path, arguments, message):
    done = cli(*arguments, cwd=tmp_path)
    assert done.returncode == 2 and message in done.stderr


@pytest.mark.parametrize(
    ("file", "right", "wrong", "status", "message"),
    [
        ("model.py", 'x["width"]', 'x["wide"]', 1, "KeyError: 'wide'"),
        ("model.py", "def beam", "def bean", 2, "has no 'beam'; did you mean 'bean'?"),
        ("model.py", "LOAD = ", "LOAD = = ", 2, "SyntaxError"),
        ("study.toml", "max = 250", "max = 1", 0, "least violating ones, all infeasible"),
    ],
)
def test_a_run_that_goes_wrong_says_why(cli, tmp_path, file, right, wrong, status, message):
    cli("init", tmp_path)
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(right, wrong))
    done = cli("run", ".", *INLINE, cwd=tmp_path)
    assert done.returncode == status and message in done.stderr


def test_a_terminal_gets_a_live_bar(tmp_path):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "distmoea", "run", "zdt1", "--evaluations", "50", *INLINE]
    with subprocess.Popen(command, cwd=tmp_path, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as run:
        os.close(theirs)
        shown = b""
        while b"front.csv" not in shown:
            shown += os.read(ours, 4096)
    os.close(ours)
    assert run.returncode == 0 and b"\x1b[" in shown and b"50/50 done" in shown
