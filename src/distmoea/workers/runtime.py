"""Starts, joins or borrows a Ray, and ends only what it started."""

import contextlib
import fcntl
import functools
import logging
import math
import os
import re
import shutil
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import psutil

from distmoea.model.errors import InputError, RunError
from distmoea.workers.environment import LOOPBACK_ONLY, new_token, private_home, quiet_variables, short_folder

_SHUTDOWN_SECONDS = 15
_MARK = "embedded.lock"
# For the driver, unless the user has set them.
_SETTINGS = {
    "RAY_SCHEDULER_EVENTS": "0",
    "RAY_COLOR_PREFIX": "0",
    "RAY_DISABLE_FAILURE_SIGNAL_HANDLER": "1",
    "RAY_nums_py_gcs_reconnect_retry": "1",
    # A worker that leaves a ping unanswered is frozen: one that is only busy answers, even while it
    # holds Python's lock. Workers refuse pings that come less than a minute apart.
    "RAY_grpc_client_keepalive_time_ms": "70000",
    "RAY_grpc_client_keepalive_timeout_ms": "50000",
}
# Ray's own paragraphs on what the pool reports in a line, or on more workers than cores, which is meant.
_RETOLD = re.compile("^A worker died or was killed|^The node with node id|worker processes have been started")
# Ray keeps the first token that it reads for the life of the process.
_token = ""


@contextlib.contextmanager
def connected(
    address: str | None = None,
    cpus: float = 0,
    check: Callable[[], None] = lambda: None,
    each: float = 1,
) -> Iterator[None]:
    """The caller's Ray if it runs one, else the cluster at `address`, else a new Ray on loopback.

    A new one may have more `cpus` than the machine, as long as the machine has the `each` of one worker.
    `check` may raise to give up waiting.
    """
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        yield
        return
    with contextlib.ExitStack() as stack:
        settings = {name: os.environ.get(name, value) for name, value in _SETTINGS.items()}
        stack.enter_context(_environment(quiet_variables() | settings))
        options: dict[str, Any] = {"address": address, "logging_level": logging.ERROR}
        daemons: dict[str, str] = {}
        folder = None
        if address in (None, "local"):
            folder = stack.enter_context(_own_folder())
            stack.enter_context(_environment(_process_token(folder)))
            daemons = private_home(folder) | LOOPBACK_ONLY
            options |= _embedded_options(folder, cpus if each <= machine_cpus() else 0)
        stack.enter_context(_as_messages())
        connection = _Connection(options, daemons, folder)
        stack.callback(connection.close)
        connection.open(check)
        yield


def is_private() -> bool:
    """Whether this process started the Ray that it uses, so that no node will ever join."""
    return bool(getattr(_ray()._private.worker._global_node, "head", False))


def dead_daemons() -> list[str]:
    """Those that a Ray started by this process cannot do without."""
    dead = _ray()._private.worker._global_node.dead_processes() if is_private() else []
    return [name for name, _ in dead if name in ("gcs_server", "raylet")]


def machine_cpus() -> int:
    """The cores that this process may use, within a container's or a batch job's limits."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else math.inf
    return int(max(1, min(allowed, _ray()._private.utils.get_num_cpus(override_docker_cpu_warning=True))))


@functools.cache
def _ray() -> Any:
    import ray

    return ray


def _embedded_options(folder: Path, cpus: float) -> dict[str, Any]:
    return {
        "address": "local",
        "num_cpus": max(math.ceil(cpus), machine_cpus()),
        "include_dashboard": False,
        "object_store_memory": 256 * 2**20,
        "_temp_dir": str(folder),
        "_system_config": {
            # Nothing reads these, and each call would pay for them.
            "enable_metrics_collection": False,
            "task_events_report_interval_ms": 0,
        },
    }


@contextlib.contextmanager
def _own_folder() -> Iterator[Path]:
    """For an embedded Ray's files. Also removes those that this user's killed drivers left."""
    folder = short_folder()
    for mark in folder.parent.glob(f"dm-*/{_MARK}"):
        with contextlib.suppress(OSError):
            if mark.parent.lstat().st_uid == os.getuid():
                with mark.open("r+") as file:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    shutil.rmtree(mark.parent)
    # The mark gets its name only once it is locked, and the lock ends with this process.
    with (folder / "new").open("w") as file:
        with contextlib.suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_EX)
            os.rename(file.name, folder / _MARK)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def _process_token(folder: Path) -> dict[str, str]:
    global _token
    variables = new_token(folder)
    path = Path(variables["RAY_AUTH_TOKEN_PATH"])
    _token = _token or path.read_text()
    path.write_text(_token)
    return variables


@contextlib.contextmanager
def _as_messages() -> Iterator[None]:
    """Sends what Ray forwards to standard error, since it may come at any time and spoil a command's data.

    Leaves out _RETOLD, which Ray's settings could silence only along with all that the user's code prints.
    """
    module = _ray()._private.worker
    usual = module.print_to_stdstream

    def show(data: dict[str, Any], ignore_prefix: bool) -> None:
        if data.get("pid") != "raylet" or not all(map(_RETOLD.search, data["lines"])):
            usual(data | {"is_err": True}, ignore_prefix)

    module.print_to_stdstream = show
    try:
        yield
    finally:
        module.print_to_stdstream = usual


@contextlib.contextmanager
def _environment(variables: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


class _Connection(threading.Thread):
    """Ray lives in a thread of its own. There it leaves signal handlers alone, and cannot hang the driver.

    The thread must last as long as Ray, since Linux ends Ray's daemons with the thread that started them.
    """

    def __init__(self, options: dict[str, Any], daemons: dict[str, str], folder: Path | None) -> None:
        super().__init__(daemon=True, name="distmoea-ray")
        self._options, self._daemons, self._folder = options, daemons, folder
        self._opened, self._closing = threading.Event(), threading.Event()
        self._error: BaseException | None = None

    def open(self, check: Callable[[], None]) -> None:
        handler = signal.getsignal(signal.SIGTERM)
        _ray()
        self.start()
        while not self._opened.wait(0.05):
            check()
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)  # Ray's C++ side installs one too.
        if isinstance(self._error, InputError):
            raise self._error
        if self._error:
            what = "start Ray" if self._folder else f"join the Ray cluster at {self._options['address']}"
            raise RunError(f"cannot {what}: {self._error}")

    def run(self) -> None:
        from distmoea.workers.joining import join_options

        ray = _ray()
        constants = ray._private.ray_constants
        multi_node = constants.ENABLE_RAY_CLUSTER
        try:
            # Ray read LOOPBACK_ONLY on import, which the caller may have done. A driver that joins
            # takes its address from its node, so it needs no route look-up towards 8.8.8.8 either.
            constants.ENABLE_RAY_CLUSTER = False
            with _environment(self._daemons):
                ray.init(**self._options | ({} if self._folder else join_options(self._options["address"])))
        except BaseException as error:
            self._error = error
        self._opened.set()
        self._closing.wait()
        ray.shutdown()
        constants.ENABLE_RAY_CLUSTER = multi_node

    def close(self) -> None:
        if self._folder:
            # A start that is under way would make processes behind our back.
            self._opened.wait(_SHUTDOWN_SECONDS if self.is_alive() else 0)
        processes = self._own_processes()
        self._closing.set()
        if self._opened.is_set():
            self.join(_SHUTDOWN_SECONDS)
        for process in processes:
            with contextlib.suppress(psutil.Error):
                process.kill()

    def _own_processes(self) -> list[psutil.Process]:
        """The daemons of the Ray that was started here, and their children: agents and workers."""
        found = []
        for child in psutil.Process().children() if self._folder else ():
            with contextlib.suppress(psutil.Error):
                if any(str(self._folder) in argument for argument in child.cmdline()):
                    found += [child, *child.children()]
        return found
