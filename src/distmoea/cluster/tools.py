"""Command lines: the schedulers' own, and distmoea's."""

import logging
import subprocess
import sys
from collections.abc import Mapping, Sequence

from distmoea.model.errors import RunError

# With -P, a user's random.py in the working directory cannot stand in for a module.
PYTHON = (sys.executable, "-P", "-m")


class SchedulerError(RunError):
    """The scheduler refused, or could not be asked."""


def as_flags(values: Mapping[str, object]) -> list[str]:
    flags = []
    for key, value in values.items():
        name = key.replace("_", "-")
        flags.append(
            f"--{name}" if value is True else f"--no-{name}" if value is False else f"--{name}={value}"
        )
    return flags


def call(
    command: Sequence[str],
    *,
    text: str = "",
    seconds: float | None = None,
    env: Mapping[str, str] | None = None,
) -> str:
    """The command's output. `text` is its input."""
    try:
        done = subprocess.run(
            command, input=text, env=env, timeout=seconds, capture_output=True, errors="replace", check=False
        )
    except OSError as error:
        raise SchedulerError(f"{command[0]}: {error.strerror}") from None
    except subprocess.TimeoutExpired:
        raise SchedulerError(f"{command[0]} did not answer in {seconds} s") from None
    if done.returncode:
        raise SchedulerError((done.stderr or done.stdout).strip() or f"{command[0]} failed")
    if notice := done.stderr.strip():
        logging.getLogger("distmoea").warning("%s", notice)
    return done.stdout
