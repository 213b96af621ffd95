"""What a run directory and Slurm know about the run's job."""

import re
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from distmoea.cluster.tools import SchedulerError, call
from distmoea.store.files import replace

SCRIPT, LOG, RECORD = "slurm.sh", "slurm.log", "slurm.json"
_FAULTS = ("failed", "timeout", "preempted", "node_fail", "boot_fail", "deadline", "out_of_memory")
ENDED = ("completed", "cancelled", "ended", *_FAULTS)


class Record(BaseModel):
    """`state` is one of Slurm's, in lower case. `idle` counts requeues in a row that made no progress."""

    id: str
    name: str
    cluster: str = ""
    state: str = "pending"
    reason: str = ""
    requeues: int = 0
    idle: int = 0

    @staticmethod
    def read(directory: Path) -> "Record | None":
        try:
            return Record.model_validate_json((directory / RECORD).read_bytes())
        except (OSError, ValueError):
            return None

    def write(self, directory: Path) -> None:
        replace(directory / RECORD, self.model_dump_json(indent=1).encode() + b"\n")


def scontrol(*arguments: str, cluster: str = "", seconds: float = 10) -> str:
    return call(["scontrol", *([f"--clusters={cluster}"] if cluster else []), *arguments], seconds=seconds)


def show(kind: str, name: str, cluster: str = "") -> dict[str, str]:
    """Slurm's fields for a job or a node, each up to its first space."""
    text = scontrol("show", kind, name, cluster=cluster)
    # The first of each counts: later come paths and comments, which may hold anything.
    return dict(reversed(re.findall(r"(?<!\S)(\w+)=(\S*)", text)))


def job_status(directory: Path) -> dict[str, Any] | None:
    """The id, state, reason and requeues of the run's last Slurm job. None if it has had none."""
    if (record := Record.read(Path(directory))) is None:
        return None
    status = record.model_dump(include={"id", "state", "reason", "requeues"})
    if record.state in ENDED:
        return status
    try:
        job = show("job", record.id, record.cluster)
    except SchedulerError as error:
        if "Invalid job id" not in str(error):
            return status | {"reason": "as last recorded: Slurm cannot be asked from here"}
        job = {}
    # Ids come round again, and another cluster has its own.
    if job.get("JobName") != record.name:
        return status | {"state": "ended", "reason": "Slurm no longer lists it"}
    reason = "" if job["Reason"] == "None" else job["Reason"]
    return status | {"state": job["JobState"].lower(), "reason": reason, "requeues": int(job["Restarts"])}
