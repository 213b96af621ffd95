"""A standing Ray cluster that mends itself: a head with no CPUs, where drivers run, and worker nodes."""

import contextlib
import subprocess
from pathlib import Path

import psutil

from tests.cluster.netns import network
from tests.support import processes_with, wait_for

# Ray takes about a minute to declare a silent node dead.
QUICK_HEAD = {
    "RAY_health_check_initial_delay_ms": "1000",
    "RAY_health_check_period_ms": "500",
    "RAY_health_check_timeout_ms": "2000",
    "RAY_health_check_failure_threshold": "3",
}
DISK_BYTES = 2**26


class Cluster:
    def __init__(self, net, nodes, cpus):
        net.env |= QUICK_HEAD | {"CAMPAIGN": str(net.folder)}
        self.front, self._cpus = net.host(), cpus
        self.hosts = [net.host() for _ in range(nodes)]
        self.head, self.nodes = None, {}
        self._holder = self.front.start(["cat"], stdin=subprocess.PIPE)

    def address(self):
        """Starts whatever is missing."""
        if not self.head:
            self.head = self.front.ray_node(cpus=0)
        for host in self.hosts:
            if host not in self.nodes:
                self.nodes[host] = host.ray_node(head=self.head.address(), cpus=self._cpus)
        return self.head.address()

    def tend(self):
        """Replaces the nodes that have ended, as one does when it learns that it was declared dead."""
        for host, node in list(self.nodes.items()):
            if node.process.poll() is not None:
                self.power_off(host)
                self.address()

    def power_off(self, host):
        host.power_off()
        self.nodes.pop(host, None)

    def clear(self):
        """After the head has died."""
        for host in list(self.nodes):
            self.power_off(host)
        for process in self.front.processes():
            if process.pid != self._holder.pid:
                with contextlib.suppress(psutil.Error):
                    process.kill()
        self.head = None

    def disk(self, folder):
        """A run directory on a small disk of the front host alone: its path there, and from here."""
        (disk := folder / "disk").mkdir()
        self.front.run(["mount", "-t", "tmpfs", "-o", f"size={DISK_BYTES}", "none", disk], check=True)
        return disk / "run", Path(f"/proc/{self._holder.pid}/root{disk}/run")


@contextlib.contextmanager
def cluster(nodes=2, cpus=2):
    with network() as net:
        yield Cluster(net, nodes, cpus)
    wait_for(lambda: not processes_with("CAMPAIGN", str(net.folder)))
