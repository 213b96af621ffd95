"""`submit slurm` up to the point where it needs Slurm."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path
from signal import SIGTERM, SIGUSR1

import pytest

from distmoea.cluster import job_status, node
from distmoea.cluster.daemons import Share
from distmoea.cluster.job import cause_to_requeue
from distmoea.cluster.record import Record
from distmoea.cluster.script import render, sbatch_options
from distmoea.study.schedulers import SlurmOptions
from tests.cluster.studies import write_study

ROOT = Path(__file__).parents[2]


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path / "study", solver='echo "x $1"')


@pytest.fixture
def no_slurm(monkeypatch, tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "sh").symlink_to("/bin/sh")
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))


def directives(script):
    return [line.removeprefix("#SBATCH ") for line in script.splitlines() if line.startswith("#SBATCH ")]


@pytest.mark.parametrize(
    ("time", "limit", "grace"),
    [
        ("1", "00:01:00", 15),
        ("90s", "00:02:00", 30),
        ("5:00", "00:05:00", 75),
        ("90m", "01:30:00", 120),
        ("2H", "02:00:00", 120),
        ("12:30:00", "12:30:00", 120),
        ("2-0", "48:00:00", 120),
        ("1-2:30", "26:30:00", 120),
    ],
)
def test_times_mean_what_they_mean_to_sbatch(cli, time, limit, grace):
    script = cli("submit", "slurm", "zdt1", "--time", time, "--dry-run").stdout
    assert {f"--time={limit}", f"--signal=B:USR1@{grace}"} <= set(directives(script))


def test_flags_replace_keys_of_the_table_and_a_dry_run_writes_nothing(cli, tmp_path):
    table = '[slurm]\nnodes = 4\ntime = 12:00:00\naccount = "a"\ngpus = "a100:2"\nsetup = "module load x"\n'
    flags = ["--nodes=2", "--cpus=8", "--memory=16GiB", "--sbatch=--qos=long", "--seed=5", "--duplicates"]
    done = cli("submit", "slurm", write_study(tmp_path / "s", table), *flags, "--dry-run", cwd=tmp_path)
    wanted = (
        "--nodes=2 --cpus-per-task=8 --mem=16384M --gres=gpu:a100:2 --time=12:00:00 --account=a --qos=long"
    )
    assert set(wanted.split()) <= set(directives(done.stdout)) and "--exclusive" not in done.stdout
    *_, setup, command = done.stdout.splitlines()
    assert setup == "module load x"
    assert shlex.split(command)[-3:] == [str(tmp_path / "s" / "study.toml"), "--seed=5", "--duplicates"]
    assert os.listdir(tmp_path) == ["s"]


@pytest.mark.parametrize(
    ("option", "arguments"),
    [
        ("--qos long", ["--qos=long"]),
        ('--constraint="a|b"', ["--constraint=a|b"]),
        ("--comment=two words", ["--comment=two words"]),
        ("-C 'a&b'", ["-C", "a&b"]),
        ("--contiguous", ["--contiguous"]),
    ],
)
def test_extra_options_are_read_as_people_write_them(option, arguments):
    assert sbatch_options(SlurmOptions(sbatch=option), Path("/run"))[-1] == arguments


def test_the_shell_takes_paths_as_text_and_stops_at_a_failed_setup_line(tmp_path):
    folder = tmp_path / "a 'b' \"c\" $(touch x) `touch y` \\ ; *"
    folder.mkdir()
    command = [
        sys.executable,
        "-c",
        "import os, sys; print(os.getcwd(), *sys.argv[1:], sep='\\n')",
        folder.name,
    ]

    def run(*setup):
        script = render(SlurmOptions(setup=setup), folder, folder, command)
        return subprocess.run(["bash", "-c", script], capture_output=True, text=True, cwd=tmp_path)

    assert run("kill -USR1 $$").stdout.splitlines() == [str(folder), folder.name]
    assert (run("false").returncode, list(tmp_path.rglob("*"))) == (1, [folder])


@pytest.mark.parametrize(
    ("flags", "evaluate", "message"),
    [
        (["--time=soon"], "", "time: expected a time"),
        (["--time=0"], "", "time: expected a time"),
        (["--nodes=0"], "", "nodes: "),
        (["--memory=4000"], "", "give the unit"),
        (["--time=2", "--grace=100"], "", "at most 90 s"),
        (["--account=a\n#SBATCH --nodes=9"], "", "account: expected one line"),
        (["--out=a\nb"], "", "cannot hold a line break"),
        (["--sbatch=qos"], "", "expected one sbatch option"),
        (["--sbatch=--qos=a --hold"], "", "an item of its own"),
        (["--sbatch=--signal=INT"], "", "use grace"),
        (["--sbatch=-a1-5"], "", "one driver"),
        (["--backend=inline"], "", "add --backend ray"),
        (["--address=auto"], "", "starts its own Ray"),
        (["--cpus=2"], "cpus = 4", "evaluate.cpus is 4, but a node would have 2"),
        (["--cpus=2"], "gpus = 1", "raise slurm.gpus"),
        (["--memory=2G"], 'memory = "3GiB"', "is 3GiB, but a node would have 2GiB"),
        ([], "resources = { licence = 1 }", "set run.workers"),
    ],
)
def test_a_job_that_cannot_work_is_refused(cli, study, flags, evaluate, message):
    file = study / "study.toml"
    file.write_text(file.read_text().replace("[run]", f"{evaluate}\n[run]"))
    done = cli("submit", "slurm", study, *flags, "--dry-run")
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr


@pytest.mark.parametrize(
    ("code", "status", "message"),
    [
        ("def truss(x:", 2, "SyntaxError"),
        ("def trus(x): ...", 2, "did you mean 'trus'"),
        ("print('loading'); import only_on_the_nodes", 0, "does not load here"),
    ],
)
def test_code_is_checked_as_far_as_this_machine_can_tell(cli, tmp_path, code, status, message):
    (tmp_path / "study.toml").write_bytes((ROOT / "deploy/truss/study.toml").read_bytes())
    (tmp_path / "model.py").write_text(code)
    done = cli("submit", "slurm", tmp_path, "--dry-run")
    assert done.returncode == status and message in done.stderr and "loading" not in done.stdout


def test_the_run_directory_is_checked_before_the_queue(cli, study, tmp_path, no_slurm):
    def submit(*flags):
        done = cli("submit", "slurm", study, *flags, cwd=tmp_path)
        return done.returncode, done.stderr

    assert "no.csv" in submit("--warm-start=no.csv")[1]
    assert submit()[0] == 2 and "sbatch is not on PATH" in submit()[1] and not (tmp_path / "runs").exists()
    assert cli("run", study, "--backend=inline", cwd=tmp_path).returncode == 0
    assert submit()[0] == 0 and "Nothing to submit" in submit()[1]
    assert "seed: was 1, is 2" in submit("--seed=2", "--evaluations=50")[1]


def test_status_copes_without_slurm(cli, tmp_path, no_slurm):
    assert job_status(tmp_path) is None
    Record(id="7", name="dm-a", state="running", requeues=2).write(tmp_path)
    job = json.loads(cli("status", tmp_path, "--json").stdout)["job"]
    assert (job["id"], job["state"], job["requeues"]) == ("7", "running", 2) and "last recorded" in job[
        "reason"
    ]
    (tmp_path / "slurm.json").write_text("{")
    assert job_status(tmp_path) is None


@pytest.mark.parametrize(
    "answer",
    [
        "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1",
        "echo 'JobId=7 JobName=other JobState=RUNNING Reason=None Restarts=0 Comment= JobName=dm-a'",
    ],
)
def test_a_job_that_slurm_has_forgotten_has_ended(tmp_path, no_slurm, answer):
    (tmp_path / "bin" / "scontrol").write_text(f"#!/bin/sh\n{answer}\n")
    (tmp_path / "bin" / "scontrol").chmod(0o755)
    Record(id="7", name="dm-a", state="running").write(tmp_path)
    assert job_status(tmp_path)["state"] == "ended"


@pytest.mark.parametrize(
    ("signals", "job", "requeues"),
    [
        ([SIGUSR1], {}, True),
        ([SIGUSR1, SIGTERM], {"JobState": "COMPLETING", "Reason": "TimeLimit"}, True),
        ([SIGUSR1, SIGTERM], {"JobState": "COMPLETING", "Reason": "None"}, False),
        ([SIGUSR1], {"JobState": "COMPLETING"}, False),
        ([SIGTERM], {"JobState": "RUNNING", "PreemptTime": "None"}, False),
        ([], {"JobState": "RUNNING"}, False),
    ],
)
def test_signals_that_cross_are_told_apart(signals, job, requeues):
    assert bool(cause_to_requeue(signals, job, head_lost=False)) == requeues


@pytest.mark.parametrize(
    ("variables", "cpus", "gibibytes", "gpus"),
    [
        ({"CPUS_ON_NODE": 64, "MEM_PER_NODE": 2048, "GPUS_ON_NODE": 2}, 64, 2, 2),
        ({"CPUS_ON_NODE": 4, "CPUS_PER_TASK": 3, "MEM_PER_CPU": 1024}, 3, 4, None),
    ],
)
def test_ray_gets_what_the_job_has(monkeypatch, variables, cpus, gibibytes, gpus):
    monkeypatch.setattr(os, "environ", {f"SLURM_{name}": str(value) for name, value in variables.items()})
    assert node.allocated() == Share(cpus, gibibytes * 2**30, gpus)


def test_the_example_script_is_current(cli):
    script = cli("submit", "slurm", "deploy/truss", "--partition=compute", "--dry-run", cwd=ROOT).stdout
    script = script.replace(sys.executable, "/shared/venv/bin/python").replace(str(ROOT), "/shared/distmoea")
    assert script == (ROOT / "deploy/slurm/job.sh").read_text()
