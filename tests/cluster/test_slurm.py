"""Jobs on a real Slurm."""

import json
import os
import re
import stat
import sys
from pathlib import Path

import pytest

from distmoea.cluster.record import LOG, Record
from distmoea.store.reader import read_summary
from tests.cluster.slurm import slurm_cluster
from tests.cluster.studies import BUDGET, SOLVER, hosts, waiting, write_study

pytestmark = pytest.mark.timeout(900)
SHARED = ("--nodes=2", "--cpus=1", "--time=1h")
JOIN = "import ray, sys; ray.init(address=sys.argv[1]); print(ray.cluster_resources()['CPU'])"


@pytest.fixture
def slurm():
    with slurm_cluster() as cluster:
        yield cluster


def submit(slurm, study, out, *flags, **options):
    done = slurm.distmoea("submit", "slurm", study, f"--out={out}", *flags, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def status(slurm, out):
    return json.loads(slurm.distmoea("status", out, "--json").stdout)


def counts(out):
    summary = read_summary(out)
    return summary["state"], summary["evaluations"], summary["failed"]


def ray_of(out):
    address, folder = re.findall(r"Ray is at (\S+), .* files are in (\S+)", (out / LOG).read_text())[-1]
    return address, Path(folder)


def test_the_wall_time_signal_requeues_a_job_that_then_finishes_its_budget(slurm, tmp_path):
    table = """[slurm]\nsetup = ["echo set up", 'export OWN="$HOME"']\n"""
    # It fails on a node that lacks the set-up, or that has the HOME of Ray's daemons.
    solver = 'test "$OWN" = "$HOME" || exit 1\n' + SOLVER
    study = write_study(tmp_path / 'it\'s a "study"', table, solver)
    out = tmp_path / "run 100% %j #1 'a' \"b\" $HOME `c`"
    id = submit(slurm, study, out, "--nodes=2", "--time=1h", "--grace=20m")
    # Whole nodes, of two and three CPUs.
    slurm.wait(lambda: waiting(study) == ["n1", "n1", "n2", "n2", "n2"])
    assert status(slurm, out)["job"] == {"id": id, "state": "running", "reason": "", "requeues": 0}

    again = slurm.distmoea("submit", "slurm", study, f"--out={out}")
    assert again.returncode == 2 and f"job {id} is already running" in again.stderr

    # Brings the end within the grace time, so that Slurm sends its warning at its next look.
    # Meanwhile the partition starts nothing, so the second turn cannot begin with that limit.
    slurm("scontrol", "update", "PartitionName=main", "State=DOWN")
    slurm("scontrol", "update", f"JobId={id}", "TimeLimit=19")
    slurm.wait(lambda: slurm.job(id)["JobState"] == "PENDING")
    job = status(slurm, out)["job"]
    assert (job["state"], job["requeues"]) == ("pending", 1)
    assert counts(out) == ("stopped", 2, 0) and hosts(out) == {"n1", "n2"}
    (study / "open").touch()
    slurm("scontrol", "update", f"JobId={id}", "TimeLimit=60")
    slurm("scontrol", "update", "PartitionName=main", "State=UP")

    job, log = slurm.ended(id), (out / LOG).read_text()
    assert (job["JobState"], job["ExitCode"], job["Restarts"]) == ("COMPLETED", "0:0", "1"), log
    assert counts(out) == ("finished", BUDGET, 0)
    assert status(slurm, out)["job"] == {"id": id, "state": "completed", "reason": "", "requeues": 1}
    assert "stopped by SIGUSR1" in log and log.count("set up\n") == 2 and "Traceback" not in log
    assert not ray_of(out)[1].exists()
    slurm.wait(lambda: not slurm.leftovers(), 30)
    assert submit(slurm, study, out) == "" and not slurm("squeue", "--noheader")
    # The head and the driver tried nothing outside. Ray looks up a route on the other node, which shows.
    assert slurm.login.unroutable() == 0 < slurm.net.hosts[1].unroutable()


def test_two_jobs_share_nodes_but_neither_tokens_nor_fates(slurm, tmp_path):
    studies, outs = [write_study(tmp_path / name) for name in "ab"], [tmp_path / "1", tmp_path / "2"]
    # The shell from which they come is set up for another cluster.
    shell = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": "another", "RAY_ADDRESS": "host2:6379"}
    ids = [submit(slurm, study, out, *SHARED, env=shell) for study, out in zip(studies, outs, strict=True)]
    slurm.wait(lambda: all(waiting(study) == ["n1", "n2"] for study in studies))

    (address, folder), (_, other_folder) = map(ray_of, outs)
    token = (folder / "token").read_text()
    assert stat.S_IMODE((folder / "token").stat().st_mode) == 0o600
    seen = slurm.leftovers()
    assert "distmoea.cluster.node" in str(seen) and token not in str(seen)
    assert not [path for path in outs[0].rglob("*") if path.is_file() and token.encode() in path.read_bytes()]

    def join(**variables):
        return slurm.login.run(
            [sys.executable, "-c", JOIN, address], env={"HOME": str(tmp_path), **variables}
        )

    assert join(RAY_AUTH_MODE="token", RAY_AUTH_TOKEN_PATH=str(folder / "token")).stdout == "2.0\n"
    for refused in (
        join(RAY_AUTH_MODE="disabled"),
        join(RAY_AUTH_MODE="token", RAY_AUTH_TOKEN_PATH=str(other_folder / "token")),
    ):
        assert refused.returncode == 1 and "InvalidAuthToken" in refused.stderr

    slurm("scancel", ids[0])
    job = slurm.ended(ids[0])
    assert (job["JobState"], job["Restarts"]) == ("CANCELLED", "0")
    assert counts(outs[0]) == ("stopped", 2, 0) and Record.read(outs[0]).state == "cancelled"
    assert waiting(studies[1]) == ["n1", "n2"]

    # The other job also outlives one of its own nodes.
    slurm.net.hosts[1].power_off()
    (studies[1] / "open").touch()
    slurm.wait(lambda: Record.read(outs[1]).state != "running")
    assert Record.read(outs[1]).state == "completed" and counts(outs[1]) == ("finished", BUDGET, 0)
    assert hosts(outs[1]) == {"n1", "n2"}


@pytest.mark.parametrize(("partition", "nodes"), [("polite", 2), ("main", 1)])
def test_preemption_requeues_and_a_later_scancel_does_not(slurm, tmp_path, partition, nodes):
    study, out = write_study(tmp_path / "study"), tmp_path / "out"
    id = submit(slurm, study, out, f"--nodes={nodes}", "--cpus=1", f"--partition={partition}")
    slurm.wait(lambda: len(waiting(study)) == nodes)
    slurm("sbatch", "--partition=urgent", "--nodes=2", "--exclusive", "--output=/dev/null", "--wrap=true")
    slurm.wait(lambda: (record := Record.read(out)).requeues == 1 and record.state == "running")
    slurm("scancel", id)
    job, log = slurm.ended(id), (out / LOG).read_text()
    assert (job["JobState"], job["Restarts"]) == ("CANCELLED", "1"), log
    assert "pre-empted: requeueing" in log and counts(out) == ("stopped", nodes, 0)
    slurm.wait(lambda: not slurm.leftovers(), 30)


def test_a_job_that_gets_nowhere_stops_requeueing(slurm, tmp_path):
    study, out = write_study(tmp_path / "study", solver="sleep 1000"), tmp_path / "out"
    id = submit(slurm, study, out, "--cpus=1", "--retries=1")
    for turn in range(2):
        slurm.wait(lambda: (r := Record.read(out)).requeues == turn and r.state == "running")  # noqa: B023
        slurm("scancel", "--batch", "--signal=USR1", id)
    job = slurm.ended(id)
    assert (job["JobState"], job["ExitCode"], job["Restarts"]) == ("FAILED", "1:0", "1")
    assert "no evaluation finished" in status(slurm, out)["job"]["reason"]


def test_a_job_that_may_not_requeue_says_how_to_go_on(slurm, tmp_path):
    study, out = write_study(tmp_path / "study"), tmp_path / "back\\slash %j"
    refused = slurm.distmoea("submit", "slurm", study, f"--out={out}", "--partition=nowhere")
    assert refused.returncode == 2 and "invalid partition" in refused.stderr

    site = {"SBATCH_PARTITION": "urgent"}
    id = submit(slurm, study, out, "--partition=main", "--sbatch=--no-requeue", "--sbatch=--hold", env=site)
    held = status(slurm, out)["job"]
    assert (held["state"], held["reason"]) == ("pending", "JobHeldUser")
    slurm("scontrol", "release", id)
    slurm.wait(lambda: Record.read(out).state == "running")
    slurm("scancel", "--batch", "--signal=USR1", id)
    job = slurm.ended(id)
    assert (job["JobState"], job["Restarts"], job["Partition"]) == ("FAILED", "0", "main")
    assert "the same submit command resumes the run" in (out / LOG).read_text()


def test_a_lost_node_or_head_requeues_and_a_failed_run_fails_the_job(slurm, tmp_path):
    study, out = write_study(tmp_path / "study"), tmp_path / "out"
    slurm("scontrol", "update", "NodeName=n1", "State=DRAIN", "Reason=test")
    id = submit(slurm, study, out, "--cpus=1")
    slurm.wait(lambda: waiting(study) == ["n2"])
    slurm.net.hosts[1].power_off()
    # Both spare the wait: for the dead driver's lock to go stale, and for Slurm to miss the node.
    os.utime(next(out.glob("lock-*")), (0, 0))
    slurm("scontrol", "update", "NodeName=n2", "State=DOWN", "Reason=test")
    slurm("scontrol", "update", "NodeName=n1", "State=RESUME")
    slurm.wait(lambda: waiting(study, turn=1) == ["n1"])
    slurm.wait(lambda: hosts(out) == {"n1", "n2"})

    # One node has no other to talk to.
    listening = {line.split()[3] for line in slurm("ss", "-Hltnp").splitlines() if "slurm" not in line}
    assert listening and all("127.0.0.1" in address for address in listening), listening

    (study / "study.toml").write_text((study / "study.toml").read_text().replace('"sh"', '"no-such-solver"'))
    next(process for process in slurm.login.processes() if process.name() == "gcs_server").kill()
    job, log = slurm.ended(id), (out / LOG).read_text()
    assert (job["JobState"], job["ExitCode"], job["Restarts"]) == ("FAILED", "2:0", "2"), log
    assert "head died: requeueing" in log and "'no-such-solver': not found" in log
    assert status(slurm, out)["job"]["state"] == "failed"
    slurm.wait(lambda: not slurm.leftovers(), 30)
