"""Hosts for multi-node tests: network namespaces on one bridge, with no way out.

    with network() as net:
        first, second = net.host(), net.host()
        head = first.ray_node(cpus=0)
        second.ray_node(head=head.address(), cpus=2)
        first.run([sys.executable, "-m", "distmoea", "run", study, "--address", head.address()])

Each host also has its own name and mounts. Whatever still runs on one is killed at the end.
"""

import contextlib
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest

from distmoea.cluster.daemons import RayNode, Share, daemon_variables, private_folder, start_command
from distmoea.workers.environment import LOOPBACK_ONLY, new_token, quiet_variables
from tests.support import require, wait_for

# Reserved for documentation, so it is no real machine's.
SUBNET = "198.51.100"
MAX_HOSTS = 16


def _isolated(*command):
    """Starts a process that holds new namespaces until its input closes."""
    script = 'ip link set lo up && "$@" && echo ready && exec cat'
    holder = subprocess.Popen(
        ["unshare", "--net", "--mount", "--uts", "sh", "-c", script, "sh", *command],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    if (answer := holder.stdout.readline().strip()) != "ready":
        holder.communicate()
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"network namespaces need root: {answer}")
    return holder


@dataclass
class Node(RayNode):
    def kill(self):
        """As a power cut would: Ray, its actors and their simulators at once."""
        _kill([parent := psutil.Process(self.process.pid), *parent.children(recursive=True)])
        self.process.wait()


class Host:
    def __init__(self, net, number):
        self.net, self.name, self.ip = net, f"host{number}", f"{SUBNET}.{number}"
        self._holder = _isolated("hostname", self.name)
        self._started = []
        # As on Debian, a host's own name means a loopback address to it.
        others = [f"{SUBNET}.{other} host{other}" for other in range(1, MAX_HOSTS + 1) if other != number]
        names = net.folder / f"{self.name}.hosts"
        names.write_text("\n".join(["127.0.0.1 localhost", f"127.0.1.1 {self.name}", *others, ""]))
        net.ip(f"link add name {self.name} type veth peer name eth0 netns {self._holder.pid}")
        net.ip(f"link set dev {self.name} master switch up")
        script = f'mount --bind "$0" /etc/hosts && ip addr add {self.ip}/24 dev eth0 && ip link set eth0 up'
        self.run(["sh", "-c", script, names], check=True)

    def _options(self, command, cwd, env):
        enter = ["nsenter", f"--target={self._holder.pid}", "--net", "--mount", "--uts"]
        # The directory is looked up after entering, among this host's mounts.
        arguments = [*enter, "env", f"--chdir={cwd or os.getcwd()}", *map(str, command)]
        return {"args": arguments, "env": self.net.env | (env or {})}

    def run(self, command, *, cwd=None, env=None, **options):
        """Like subprocess.run, with the output as text. `env` adds to the network's."""
        return subprocess.run(**self._options(command, cwd, env), capture_output=True, text=True, **options)

    def start(self, command, *, cwd=None, env=None, **options):
        self._started.append(subprocess.Popen(**self._options(command, cwd, env), **options))
        return self._started[-1]

    def ray_node(self, *, head=None, cpus=2, arguments=()):
        """Starts a head, or a node that joins the address `head`, and waits until it is up."""
        folder = self.net.cleanup.enter_context(private_folder())
        command = [*start_command(folder, self.ip, head, Share(cpus, 2**31)), *arguments]
        with (folder / "output").open("wb") as output:
            options = {"stdout": output, "stderr": output, "start_new_session": True}
            node = Node(self.start(command, cwd="/", env=daemon_variables(folder), **options), folder)
        wait_for(lambda: node.address() or node.process.poll() is not None)
        assert node.address(), node.output()
        return node

    def hide(self, folder):
        """Makes a folder empty on this host alone, as if it shared no file system with the others."""
        self.run(["mount", "-t", "tmpfs", "none", folder], cwd="/", check=True)

    def cut(self):
        self.net.ip(f"link set dev {self.name} nomaster")

    def reconnect(self):
        self.net.ip(f"link set dev {self.name} master switch")

    def unroutable(self):
        """How often something here has tried an address outside the network."""
        names, counts = map(
            str.split, Path(f"/proc/{self._holder.pid}/net/snmp").read_text().splitlines()[:2]
        )
        return int(counts[names.index("OutNoRoutes")])

    def processes(self):
        """All that is alive on this host."""
        own, found = _namespace(self._holder.pid), []
        for pid in psutil.pids():
            with contextlib.suppress(OSError, psutil.Error):
                if pid != self._holder.pid and _namespace(pid) == own:
                    found.append(psutil.Process(pid))
        return found

    def power_off(self):
        wait_for(lambda: not _kill(self.processes()))
        for process in self._started:
            process.wait()

    def close(self):
        self.power_off()
        self._holder.communicate()


class Network:
    """`env` is every command's environment. It holds the token that this network's Ray nodes share."""

    def __init__(self, cleanup):
        self.cleanup = cleanup
        self.folder = cleanup.enter_context(private_folder())
        self.hosts = []
        inherited = {name: value for name, value in os.environ.items() if name not in LOOPBACK_ONLY}
        self.env = inherited | quiet_variables() | new_token(self.folder)
        self._switch = _isolated("ip", "link", "add", "name", "switch", "up", "type", "bridge")
        cleanup.callback(self._switch.communicate)

    def ip(self, arguments):
        subprocess.run(
            ["nsenter", f"--target={self._switch.pid}", "--net", "ip", *arguments.split()], check=True
        )

    def host(self):
        self.hosts.append(Host(self, len(self.hosts) + 1))
        return self.hosts[-1]


@contextlib.contextmanager
def network():
    require("ip", "iproute2")
    require("nsenter", "util-linux")
    with contextlib.ExitStack() as cleanup:
        net = Network(cleanup)
        try:
            yield net
        finally:
            for host in net.hosts:
                host.close()


def _namespace(pid):
    return Path(f"/proc/{pid}/ns/net").readlink()


def _kill(processes):
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    return processes
