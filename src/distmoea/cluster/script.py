"""The batch script, as a pure function of what was asked for."""

import math
import re
import shlex
from collections.abc import Sequence
from pathlib import Path

from distmoea.cluster.record import LOG
from distmoea.model.errors import InputError
from distmoea.study.schedulers import SlurmOptions

_RESERVED = {
    "--signal": "the job sets it; use grace",
    "--wrap": "use setup",
    **dict.fromkeys(("--array", "-a"), "a run directory has one driver"),
    **dict.fromkeys(("--job-name", "-J"), "the job takes the name of its run directory"),
}
# Slurm looks at time limits twice a minute, and warns at the last look that is early enough.
_LOOK = 30


def job_name(out: Path) -> str:
    return "dm-" + re.sub(r"[^\w.-]+", "_", out.name, flags=re.ASCII)[:60]


def grace_seconds(options: SlurmOptions) -> int:
    limit = options.time * 60 if options.time else math.inf
    grace = math.ceil(options.grace or min(limit / 4, 120))
    if grace > (most := min(limit - _LOOK, 65535)):
        raise InputError(f"slurm: grace is {grace} s; with this wall time it can be at most {most} s")
    return grace


def sbatch_options(options: SlurmOptions, out: Path) -> list[list[str]]:
    """Each option as its one or two arguments. The user's come last, and so prevail."""
    log = str(out / LOG)
    # Slurm expands %j and the like, unless the path has a backslash, which it then unescapes.
    pattern = log.replace("\\", "\\\\") if "\\" in log else log.replace("%", "%%")
    values = {
        "job-name": job_name(out),
        "nodes": options.nodes,
        "ntasks-per-node": 1,
        "cpus-per-task": options.cpus,
        "mem": options.memory and f"{math.ceil(options.memory / 2**20)}M",
        "gres": options.gpus not in (None, "0") and f"gpu:{options.gpus}",
        "time": options.time and f"{options.time // 60:02d}:{options.time % 60:02d}:00",
        "partition": options.partition,
        "account": options.account,
        "output": pattern,
        "open-mode": "append",
        "signal": f"B:USR1@{grace_seconds(options)}",
    }
    switches = ["--requeue", "--no-kill", *([] if options.cpus else ["--exclusive"])]
    own = [f"--{name}={value}" for name, value in values.items() if value] + switches
    return [[option] for option in own] + [_arguments(option) for option in options.sbatch]


def render(options: SlurmOptions, out: Path, cwd: Path, command: Sequence[str]) -> str:
    lines = [
        "#!/bin/bash",
        *(f"#SBATCH {' '.join(map(_quoted, option))}" for option in sbatch_options(options, out)),
        "",
        "# The wall-time signal must not end the job before Python is there to catch it.",
        "trap '' USR1",
        "set -e",
        shlex.join(["cd", str(cwd)]),
        *options.setup,
        f"exec {shlex.join(command)}",
    ]
    return "\n".join(lines) + "\n"


def _arguments(option: str) -> list[str]:
    """Reads "--qos=long", "--qos long" and "-q long", with or without quotes around the value."""
    name, separator, value = (*re.split(r"(=|\s+)", option.strip(), maxsplit=1), "", "")[:3]
    if reason := _RESERVED.get(name if name.startswith("--") else name[:2]):
        raise InputError(f"slurm: sbatch: {name} cannot be given: {reason}")
    if quoted := re.fullmatch(r"'([^']*)'|\"([^\"]*)\"", value):
        value = quoted[quoted.lastindex or 1]
    elif re.search(r"\s--\w", value):
        raise InputError(f"slurm: sbatch: give each option as an item of its own, not {option!r}")
    if separator.isspace():
        return [f"{name}={value}"] if name.startswith("--") else [name, value]
    return [name + separator + value]


def _quoted(argument: str) -> str:
    """For sbatch's reader of directives, which is no shell: a backslash escapes even within quotes."""
    if re.fullmatch(r"[\w@%+=:,./-]+", argument):
        return argument
    name, equals, value = argument.partition("=") if re.match(r"--[\w-]+=", argument) else ("", "", argument)
    escaped = re.sub(r'(["\\])', r"\\\1", value)
    return f'{name}{equals}"{escaped}"'
