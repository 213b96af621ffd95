"""One Ray node that shares its machine: free ports, private files, and no process but its own ended."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from distmoea.cluster.tools import PYTHON
from distmoea.workers.environment import private_home, quiet_variables, short_folder

# Ray replaces 127.0.0.1 with the address that leads to the internet, and leaves this one alone.
OTHER_LOOPBACK = "127.0.0.2"
# At 0 each service binds any free port itself, so that two jobs cannot both choose the same one.
_PORTS = ("min-worker-port", "max-worker-port", "dashboard-agent-listen-port")


@dataclass
class Share:
    """What a node may use, in CPUs and bytes. Ray itself would count all of the machine."""

    cpus: int
    memory: int
    gpus: int | None = None


@dataclass
class RayNode:
    process: subprocess.Popen[bytes]
    folder: Path

    def address(self) -> str:
        """The head's HOST:PORT once this node is up, and "" until then."""
        path = self.folder / "ray_current_cluster"
        return path.read_text() if path.exists() else ""

    def output(self) -> str:
        return (self.folder / "output").read_text(errors="replace")[-4000:]


def address_towards(host: str) -> str:
    """This machine's address on the network that leads to `host`. No packet is sent."""
    family, kind, _, _, target = min(socket.getaddrinfo(host, 9, type=socket.SOCK_DGRAM))
    with socket.socket(family, kind) as probe:
        probe.connect(target)
        own: str = probe.getsockname()[0]
    return OTHER_LOOPBACK if own in ("127.0.0.1", "::1") else own


@contextlib.contextmanager
def private_folder() -> Iterator[Path]:
    folder = short_folder()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def start_command(folder: Path, ip: str, head: str | None, share: Share) -> list[str]:
    """Starts a head, or a node that joins `head`."""
    role = [f"--address={head}"] if head else ["--head", "--port=0", "--include-dashboard=no", "--no-monitor"]
    return [
        *(*PYTHON, "ray.scripts.scripts", "start", "--block", *role),
        *(f"--{name}=0" for name in _PORTS),
        f"--node-ip-address={ip}",
        f"--temp-dir={folder}",
        f"--num-cpus={share.cpus}",
        *([] if share.gpus is None else [f"--num-gpus={share.gpus}"]),
        f"--memory={share.memory}",
        f"--object-store-memory={min(max(share.memory // 10, 2**27), 2**30)}",
    ]


def without_client_server(parameters: Any, head: bool) -> None:
    """Called by `ray start`, which has no flag for it. Where grpcio is installed, heads vie for one port."""
    parameters.ray_client_server_port = None


def daemon_variables(folder: Path) -> dict[str, str]:
    return {
        **quiet_variables(),
        **private_home(folder),
        "RAY_START_HOOK": f"{__name__}.{without_client_server.__name__}",
        # Ray would otherwise answer SIGTERM by waiting half a minute for its workers.
        "RAY_GRACEFUL_SHUTDOWN_DRAIN_TIMEOUT_S": "0",
    }


@contextlib.contextmanager
def ray_node(
    folder: Path, ip: str, head: str | None, share: Share, variables: Mapping[str, str]
) -> Iterator[RayNode]:
    with (folder / "output").open("wb") as output:
        process = subprocess.Popen(
            start_command(folder, ip, head, share),
            env={**os.environ, **variables, **daemon_variables(folder)},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        yield RayNode(process, folder)
    finally:
        end(process)


def end(process: subprocess.Popen[bytes], patience: float = 5) -> None:
    """Ends the leader of a session, and all that it started."""
    family = []
    if process.poll() is None:
        with contextlib.suppress(psutil.Error):
            family = psutil.Process(process.pid).children(recursive=True)
        process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(patience)
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    for member in family:
        with contextlib.suppress(psutil.Error):
            member.kill()
    process.wait()
