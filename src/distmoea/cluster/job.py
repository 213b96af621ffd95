"""What the batch script runs: Ray across the allocation, the driver, and a requeue if there is more to do."""

import argparse
import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from distmoea.cluster.daemons import RayNode, address_towards, end, private_folder, ray_node
from distmoea.cluster.node import allocated
from distmoea.cluster.record import Record, scontrol, show
from distmoea.cluster.tools import PYTHON, SchedulerError
from distmoea.model.errors import InputError, RunError
from distmoea.store.reader import read_summary
from distmoea.workers.environment import LOOPBACK_ONLY, new_token, quiet_variables

# Slurm follows SIGTERM with SIGKILL after 30 s, and the job must have requeued by then.
DRIVER_PATIENCE = 12
# From this many evaluations at once, the driver gets a CPU of its own. It costs 3% at most.
BUSY = 32
HEAD_LOST = "Ray's head died"


def log(message: str) -> None:
    print(f"[{time.strftime('%Y-%m-%d %H:%M:%S')}] {message}", flush=True)


def preempted(job: Mapping[str, str]) -> bool:
    return job.get("PreemptTime", "None") != "None"


def cause_to_requeue(signals: Collection[int], job: Mapping[str, str], head_lost: bool) -> str:
    """Why an unfinished run should go on, or "" if it failed or somebody stopped it.

    scancel, pre-emption and the wall time all send SIGTERM, so Slurm's own fields tell them apart.
    """
    if preempted(job):
        return "pre-empted"
    if job.get("Reason") == "TimeLimit":
        return "the wall time is over"
    if set(signals) - {signal.SIGUSR1} or job.get("JobState", "RUNNING") != "RUNNING":
        return ""
    return "the wall time is near" if signals else HEAD_LOST if head_lost else ""


class Turn:
    """One stay of the job on its nodes."""

    def __init__(self, out: Path, retries: int, cpus_each: float, arguments: list[str]) -> None:
        self.out, self.retries, self.cpus_each, self.arguments = out, retries, cpus_each, arguments
        self.id = os.environ["SLURM_JOB_ID"]
        self.signals: list[int] = []
        self.head_lost = False
        earlier = Record.read(out)
        fresh = Record(id=self.id, name=os.environ["SLURM_JOB_NAME"])
        self.record = earlier if earlier and earlier.id == self.id else fresh
        self.record.requeues = int(os.environ.get("SLURM_RESTART_COUNT", 0))

    def run(self) -> int:
        for number in (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda number, _: self.signals.append(number))
        self.note("running", "")
        before = self.evaluations()
        try:
            status = self.work()
        except (SchedulerError, OSError) as error:
            return self.note("failed", f"Ray could not be started: {error}", 1)
        if status == 0:
            return self.note("completed", "")
        job = self.ask()
        if int(job.get("Restarts", 0)) > self.record.requeues:
            return self.note("pending", "Slurm has requeued it", status)
        if cause := cause_to_requeue(self.signals, job, self.head_lost):
            return self.requeue(cause, self.evaluations() > before, status)
        if self.signals:
            return self.note("cancelled", "the same submit command resumes the run", status)
        return self.note("failed", f"the driver ended with status {status}", status)

    def work(self) -> int:
        """The driver's exit status, once all that was started here has ended."""
        nodes = scontrol("show", "hostnames", os.environ["SLURM_JOB_NODELIST"]).split()
        others = [name for name in nodes if name != os.environ["SLURMD_NODENAME"]]
        share = allocated()
        if len(nodes) * share.cpus >= BUSY * max(self.cpus_each, 1):
            share.cpus -= 1
        ip = address_towards(show("node", others[0])["NodeAddr"]) if others else "127.0.0.1"
        with private_folder() as folder:
            # A head that is given its address keeps it under LOOPBACK_ONLY, and skips a route look-up.
            variables = quiet_variables() | new_token(folder) | LOOPBACK_ONLY
            with ray_node(folder, ip, None, share, variables) as head:
                while not head.address():
                    if self.signals:
                        return 128 + self.signals[0]
                    if head.process.poll() is not None:
                        raise OSError(head.output())
                    time.sleep(0.1)
                log(f"Ray is at {head.address()}, for {', '.join(nodes)}; its files are in {folder}")
                token = Path(variables["RAY_AUTH_TOKEN_PATH"]).read_bytes()
                with _steps(others, head.address(), token) as steps:
                    return self.drive(head, steps, variables)

    def drive(
        self, head: RayNode, steps: dict[str, subprocess.Popen[bytes]], variables: dict[str, str]
    ) -> int:
        command = [*PYTHON, "distmoea", "run", f"--out={self.out}", f"--address={head.address()}"]
        driver = subprocess.Popen(
            [*command, *self.arguments], env=os.environ | variables, start_new_session=True
        )
        watched, told, deadline = dict(steps), False, float("inf")
        try:
            while driver.poll() is None and time.monotonic() < deadline:
                time.sleep(0.2)
                if gone := [name for name, step in watched.items() if step.poll() is not None]:
                    watched = {name: step for name, step in watched.items() if name not in gone}
                    log(f"left the cluster: {', '.join(gone)}")
                    # Pre-emption with a grace time is announced to the steps alone.
                    if preempted(self.ask()):
                        self.signals.append(signal.SIGTERM)
                if not self.signals and not self.head_lost and head.process.poll() is not None:
                    self.head_lost = True
                    log(f"{HEAD_LOST}:\n{head.output()}")
                if not told and (self.signals or self.head_lost):
                    driver.send_signal(self.signals[0] if self.signals else signal.SIGTERM)
                    told = True
                if self.head_lost or signal.SIGTERM in self.signals:
                    deadline = min(deadline, time.monotonic() + DRIVER_PATIENCE)
        finally:
            end(driver, patience=0)
        if driver.returncode and not told:
            # The driver may have fallen with the head, which takes a moment to end.
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.head_lost = head.process.wait(3) is not None
        return driver.returncode if driver.returncode >= 0 else 128 - driver.returncode

    def requeue(self, cause: str, progress: bool, status: int) -> int:
        self.record.idle = 0 if progress else self.record.idle + 1
        if self.record.idle > self.retries:
            turns = f"{self.record.idle} in a row"
            return self.note("failed", f"{cause}, and no evaluation finished in this turn ({turns})", 1)
        # Written first, since Slurm ends this process as it requeues.
        self.note("pending", f"{cause}: requeueing")
        try:
            scontrol("requeue", self.id, seconds=60)
        except SchedulerError as error:
            reason = (
                f"{cause}, but Slurm did not requeue it ({error}); the same submit command resumes the run"
            )
            self.note("failed", reason)
        return status

    def ask(self) -> dict[str, str]:
        try:
            return show("job", self.id)
        except SchedulerError as error:
            log(f"Slurm did not say how the job stands: {error}")
            return {}

    def evaluations(self) -> int:
        try:
            return int(read_summary(self.out)["evaluations"])
        except (InputError, RunError):  # Not begun, or damaged: the driver will say which.
            return 0

    def note(self, state: str, reason: str, status: int = 0) -> int:
        """Logs and records the job's state, and passes its exit status on."""
        self.record.state, self.record.reason = state, reason
        # A full disk must not keep the job from requeueing.
        with contextlib.suppress(OSError):
            self.record.write(self.out)
            log(f"job {self.id} {state}{': ' if reason else ''}{reason}")
        return status


@contextlib.contextmanager
def _steps(nodes: list[str], head: str, token: bytes) -> Iterator[dict[str, subprocess.Popen[bytes]]]:
    """A step for each node, so that one can die alone."""
    shape = ["--nodes=1", "--ntasks=1", "--whole", "--cpu-bind=none", "--mpi=none", "--export=ALL"]
    steps = {}
    try:
        for name in nodes:
            command = [
                "srun",
                "--quiet",
                *shape,
                f"--nodelist={name}",
                *PYTHON,
                "distmoea.cluster.node",
                head,
            ]
            steps[name] = step = subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0)
            assert step.stdin
            with contextlib.suppress(BrokenPipeError):
                step.stdin.write(token + b"\n")
        yield steps
    finally:
        for step in steps.values():
            assert step.stdin
            step.stdin.close()
        deadline = time.monotonic() + 7
        for step in steps.values():
            try:
                step.wait(max(0, deadline - time.monotonic()))
            except subprocess.TimeoutExpired:
                step.terminate()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--retries", type=int, required=True, help="requeues in a row without progress")
    parser.add_argument("--cpus-each", type=float, required=True, help="CPUs of one evaluation")
    parser.add_argument("arguments", nargs="+", help="for `distmoea run`")
    # Ray would prefer this token, which is some other cluster's, to the job's own.
    os.environ.pop("RAY_AUTH_TOKEN", None)
    sys.exit(Turn(**vars(parser.parse_args())).run())
