"""One driver at a time, without the file locks that fail on network file systems.

Each driver makes a file of its own and then looks for others, so two can never both see none.
"""

import contextlib
import json
import logging
import math
import os
import random
import secrets
import shutil
import socket
import threading
import time
from pathlib import Path
from typing import Any

import psutil

from distmoea.model.errors import InputError, RunError
from distmoea.store.files import replace, sync_folder
from distmoea.store.journal import JOURNAL

log = logging.getLogger("distmoea")

BEAT_SECONDS = 2.0
STALE_SECONDS = 30.0
_PATTERN = "lock-*.json"
_BOOT = Path("/proc/sys/kernel/random/boot_id")


def _identity() -> dict[str, Any]:
    # Containers can share a host name and still have process ids of their own.
    space = os.readlink("/proc/self/ns/pid") if os.path.exists("/proc/self/ns/pid") else ""
    # And machines can share both.
    space += _BOOT.read_text().strip() if _BOOT.exists() else ""
    process = psutil.Process()
    return {"host": socket.gethostname(), "space": space, "pid": process.pid, "born": process.create_time()}


def _read(path: Path) -> tuple[dict[str, Any], float] | None:
    """A lock's owner and last heartbeat. Opening the file makes NFS fetch its times anew."""
    try:
        with path.open("rb") as file:
            beat, text = os.fstat(file.fileno()).st_mtime, file.read()
    except OSError:
        return None
    try:
        return dict(json.loads(text)), beat
    except (ValueError, TypeError):
        return {}, beat


def _is_alive(owner: dict[str, Any]) -> bool | None:
    """None when only the heartbeat can tell."""
    own = _identity()
    if any(owner.get(key) != own[key] for key in ("host", "space")):
        return None
    try:
        process = psutil.Process(owner["pid"])
        if process.status() == psutil.STATUS_ZOMBIE:
            return False
        return True if abs(process.create_time() - owner["born"]) < 2 else None
    except psutil.NoSuchProcess:
        return False
    except psutil.Error:
        return None


def is_held(directory: Path) -> bool:
    for owner, beat in filter(None, map(_read, directory.glob(_PATTERN))):
        alive = _is_alive(owner)
        if alive or (alive is None and time.time() - beat < STALE_SECONDS):
            return True
    return False


def _fence(journal: Path) -> None:
    """Puts a copy in the journal's place, so that a write that a silent driver had begun cannot reach it."""
    part = journal.with_name(f".{journal.name}.part")
    try:
        shutil.copy(journal, part)
        with part.open("ab") as file:
            os.fsync(file.fileno())
        part.replace(journal)
        sync_folder(journal.parent)
    except OSError as error:
        part.unlink(missing_ok=True)
        if journal.exists():
            log.warning(
                "cannot copy the journal (%s): make sure that the silent driver is dead", error.strerror
            )


class Lock:
    def __init__(self, directory: Path) -> None:
        self._path = directory / _PATTERN.replace("*", secrets.token_hex(8))
        self._released = threading.Event()
        self._silenced = False
        try:
            self._acquire(directory)
            threading.Thread(target=self._beat, daemon=True, name="distmoea-lock").start()
            if self._silenced:
                _fence(directory / JOURNAL)
        except BaseException:
            self.release()
            raise

    def _acquire(self, directory: Path) -> None:
        # Two that start at the same moment both step back, for different times.
        for _ in range(3):
            replace(self._path, json.dumps(_identity()).encode(), durable=False)
            others = (path for path in directory.glob(_PATTERN) if path != self._path)
            if not (rivals := [owner for owner in map(self._live_owner, others) if owner is not None]):
                return
            self._path.unlink()
            time.sleep(random.SystemRandom().uniform(0, 0.2))
        raise InputError(
            f"{directory}: locked: a driver is already running here "
            f"(process {rivals[0].get('pid')} on {rivals[0].get('host')})"
        )

    def _live_owner(self, path: Path) -> dict[str, Any] | None:
        """Removes the lock if its driver is dead, which on another host takes up to STALE_SECONDS to see."""
        if not (first := _read(path)):
            return None
        owner, beat = first
        alive, deadline = _is_alive(owner), time.monotonic() + STALE_SECONDS
        notice = time.monotonic() + 2 * BEAT_SECONDS
        while alive is None:
            if time.monotonic() > notice:
                log.warning(
                    "the driver on %s is silent; taking over if it stays so for %g s",
                    owner.get("host", "another host"),
                    STALE_SECONDS,
                )
                notice = math.inf
            # Both times are the file server's, so the hosts' clocks need not agree.
            self._path.touch()
            if not (latest := _read(path)):
                return None
            if latest[1] != beat:
                alive = True
            elif self._path.stat().st_mtime - beat > STALE_SECONDS or time.monotonic() > deadline:
                alive, self._silenced = False, True
            else:
                time.sleep(0.2)
        if alive:
            return owner
        path.unlink(missing_ok=True)
        return None

    def _beat(self) -> None:
        while not self._released.wait(BEAT_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(self._path)

    def check(self) -> None:
        """A driver that was frozen or cut off for long may have been replaced. It must not write again."""
        if not os.path.exists(self._path):
            raise RunError(
                f"{self._path.parent}: the lock is gone: another driver took over, or it was removed"
            )

    def release(self) -> None:
        self._released.set()
        with contextlib.suppress(OSError):
            self._path.unlink()
