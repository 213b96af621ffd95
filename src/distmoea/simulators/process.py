"""Runs a command under the guardian, with a time limit."""

import contextlib
import marshal
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from distmoea.model.errors import EvaluationError
from distmoea.simulators.outputs import STDERR, STDOUT

_GUARDIAN = str(Path(__file__).with_name("guardian.py"))


@dataclass(frozen=True)
class Ending:
    """`status` is minus the signal that ended the command, if one did. `left` processes outlived it."""

    status: int
    timed_out: bool
    left: int

    def __str__(self) -> str:
        if self.status >= 0:
            return f"exit status {self.status}"
        names = {number.value: f" ({number.name})" for number in signal.Signals}
        return f"signal {-self.status}{names.get(-self.status, '')}"


def run(
    arguments: list[str],
    directory: Path,
    environment: Mapping[str, str],
    stdin: Path | None,
    timeout: float | None,
    scratch: Path | None,
) -> Ending:
    """Returns or raises only once every process is gone. `scratch` is removed if this process is killed.

    Raises OSError if the program cannot be started.
    """
    ours, theirs = socket.socketpair()
    with ours:
        with (
            theirs,
            open(stdin or os.devnull, "rb") as source,
            open(directory / STDOUT, "ab") as out,
            open(directory / STDERR, "ab") as err,
        ):
            guardian = subprocess.Popen(
                [sys.executable, "-S", "-P", _GUARDIAN, str(theirs.fileno())],
                stdin=source,
                stdout=out,
                stderr=err,
                cwd=directory,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Out of reach of Ctrl-C, and of a kill of this process's group.
            )
        answer, timed_out = b"", False
        try:
            ours.settimeout(None)
            ours.sendall(marshal.dumps((arguments, dict(environment), str(scratch or ""))))
            ours.settimeout(None if timeout is None else min(max(timeout, 1e-3), 1e8))
            answer = ours.recv(256)
        except TimeoutError:
            timed_out = True
        except ConnectionError:
            pass
        finally:
            ours.settimeout(None)
            with contextlib.suppress(OSError):
                ours.shutdown(socket.SHUT_WR)
                answer = answer or ours.recv(256)
            guardian.wait()
    if not answer:
        raise EvaluationError("the process that watched over the command was killed")
    number, status, left = marshal.loads(answer)
    if number:
        raise OSError(number, os.strerror(number))
    return Ending(status, timed_out, left)
