"""A worker node of a Slurm job: `python -m distmoea.cluster.node HEAD`, under srun.

The token comes on standard input, so that it is in no command line, environment or shared file.
When that input closes, the job is over.
"""

import os
import select
import signal
import sys
from pathlib import Path

import psutil

from distmoea.cluster.daemons import Share, address_towards, private_folder, ray_node
from distmoea.workers.environment import LOOPBACK_ONLY, new_token

STARTS = 3


def allocated() -> Share:
    """What Slurm has given the job on this node."""
    on_node = int(os.environ["SLURM_CPUS_ON_NODE"])
    per_cpu = int(os.environ.get("SLURM_MEM_PER_CPU", 0))
    mebibytes = int(os.environ.get("SLURM_MEM_PER_NODE", 0)) or per_cpu * on_node
    # Slurm rounds up to whole cores or nodes; a job that named its CPUs keeps to that number.
    cpus = min(on_node, int(os.environ.get("SLURM_CPUS_PER_TASK", on_node)))
    gpus = os.environ.get("SLURM_GPUS_ON_NODE")
    return Share(cpus, mebibytes * 2**20 or psutil.virtual_memory().total, int(gpus) if gpus else None)


def serve(head: str, token: str) -> int:
    """Keeps Ray up on this node, starting it again if it dies."""
    ip = address_towards(head.rpartition(":")[0].strip("[]"))
    for _ in range(STARTS):
        with private_folder() as folder:
            secret = new_token(folder)
            Path(secret["RAY_AUTH_TOKEN_PATH"]).write_text(token)
            with ray_node(folder, ip, head, allocated(), secret) as node:
                while node.process.poll() is None:
                    if select.select([sys.stdin], [], [], 0.5)[0]:
                        return 0
                print(f"Ray ended on {os.environ['SLURMD_NODENAME']}:\n{node.output()}", flush=True)
    return 1


def _leave(number: int, _: object) -> None:
    signal.signal(number, signal.SIG_IGN)
    sys.exit(128 + number)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, _leave)
    for name in LOOPBACK_ONLY:
        os.environ.pop(name, None)
    sys.exit(serve(sys.argv[1], sys.stdin.readline().strip()))
