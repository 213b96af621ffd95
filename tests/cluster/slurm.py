"""A real Slurm of two nodes, each on a host of its own."""

import contextlib
import os
import re
import subprocess
import sys
import time

import psutil

from tests.cluster.netns import network
from tests.support import require, wait_for

# The nodes differ on purpose. cred_expire is also how long a requeued job must wait.
CONFIGURATION = """\
ClusterName=test
SlurmctldHost=host1({first})
SlurmUser=root
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=1024
SchedulerParameters=sched_interval=1,batch_sched_delay=0
MessageTimeout=30
ReturnToService=2
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
NodeName=n1 NodeHostname=host1 NodeAddr={first} CPUs=2 RealMemory=8192
NodeName=n2 NodeHostname=host2 NodeAddr={second} CPUs=3 RealMemory=8192
PartitionName=main Nodes=ALL Default=YES
PartitionName=polite Nodes=ALL GraceTime=600
PartitionName=urgent Nodes=ALL PriorityTier=2
"""


class Slurm:
    def __init__(self, net):
        self.net, self.login = net, net.hosts[0]

    def __call__(self, *command, **options):
        done = self.login.run(command, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def distmoea(self, *arguments, **options):
        return self.login.run([sys.executable, "-m", "distmoea", *arguments], **options)

    def job(self, id):
        return dict(re.findall(r"(\w+)=(\S*)", self("scontrol", "show", "job", id)))

    def wait(self, condition, seconds=300):
        """Gently, as most conditions start a process."""
        return wait_for(lambda: condition() or time.sleep(0.5), seconds)

    def ended(self, id):
        self.wait(lambda: not self("squeue", "--noheader", f"--jobs={id}"))
        return self.job(id)

    def leftovers(self):
        """The command line and environment of all that runs on the nodes, besides Slurm's daemons."""
        alive = []
        for process in (process for host in self.net.hosts for process in host.processes()):
            with contextlib.suppress(psutil.Error):
                if process.name() not in ("munged", "slurmctld", "slurmscriptd", "slurmd"):
                    alive.append((process.cmdline(), process.environ()))
        return alive


@contextlib.contextmanager
def slurm_cluster():
    for command, package in {"munged": "munge", "slurmctld": "slurmctld", "slurmd": "slurmd"}.items():
        require(command, package)
    require("sbatch", "slurm-client")
    with network() as net:
        first, second, folder = net.host(), net.host(), net.folder
        (folder / "slurm.conf").write_text(
            CONFIGURATION.format(first=first.ip, second=second.ip, folder=folder)
        )
        (folder / "munge.key").write_bytes(os.urandom(64))
        (folder / "munge.key").chmod(0o600)
        net.env = {
            name: value for name, value in net.env.items() if not name.startswith(("RAY_AUTH", "SLURM"))
        }
        # With this TMPDIR, what a node leaves when its power is cut goes with the network's folder.
        net.env |= {"SLURM_CONF": str(folder / "slurm.conf"), "TMPDIR": str(folder)}

        def start(host, name, *command):
            with (folder / f"{name}.log").open("wb") as log:
                host.start(command, cwd=folder, stdout=log, stderr=subprocess.STDOUT)

        files = {"key-file": "key", "socket": "socket", "pid-file": "pid", "seed-file": "seed"}
        start(first, "munged", "munged", "-F", "-f", *(f"--{k}={folder}/munge.{v}" for k, v in files.items()))
        wait_for((folder / "munge.socket").exists)
        start(first, "slurmctld", "slurmctld", "-D")
        start(first, "n1", "slurmd", "-D", "-N", "n1")
        start(second, "n2", "slurmd", "-D", "-N", "n2")
        slurm = Slurm(net)
        slurm.wait(lambda: first.run(["sinfo", "-h", "-p", "main", "-o", "%D %T"]).stdout == "2 idle\n", 120)
        yield slurm
