"""The [slurm] and [kubernetes] tables. Each key is also a flag of `distmoea submit`."""

import math
import re
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter

from distmoea.model.options import Bytes, Options, Seconds
from distmoea.model.settings import Whole


def _matching(pattern: str, expected: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(f"expected {expected}, not {text!r:.80}")
        return text

    return AfterValidator(check)


def _wall_minutes(value: object) -> int:
    """Reads sbatch's forms, in which a bare number is minutes, and "90m" or "2h"."""
    text = str(value).strip()
    try:
        if match := re.fullmatch(r"(?:(\d+)-)?(\d+(?::\d+){0,2})", text):
            parts = [int(part) for part in match[2].split(":")]
            units = (3600, 60, 1) if match[1] or len(parts) == 3 else (60, 1)
            seconds = float(int(match[1] or 0) * 86400 + sum(map(int.__mul__, parts, units)))
        else:
            seconds = TypeAdapter(Seconds).validate_python(text if text[-1:].isalpha() else f"{text}m")
    except (ValueError, OverflowError):
        seconds = 0
    if not 0 < seconds <= 365 * 86400:
        raise ValueError(
            f'expected a time of up to a year, such as "90m", "12:00:00" or "2-0", not {value!r}'
        )
    return math.ceil(seconds / 60)


def _room_for_ray(size: float) -> float:
    if size < 2**30:
        raise ValueError('a node needs at least 1GiB; give the unit, as in "16GiB"')
    return size


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


Count = Annotated[Whole, Field(ge=1, le=100_000)]
Retries = Annotated[Whole, Field(ge=0, le=100_000)]
NodeMemory = Annotated[Bytes, AfterValidator(_room_for_ray)]
Line = Annotated[str, _matching(r"[^\x00-\x1f\x7f]+", "one line of text")]
ShellText = Annotated[str, _matching(r"[^\x00\r]*", "shell commands")]
SbatchOption = Annotated[str, _matching(r"-[^\x00-\x1f\x7f]+", 'one sbatch option, such as "--qos=long"')]
GpuRequest = Annotated[
    str, BeforeValidator(str), _matching(r"([\w.-]+:)?\d+", 'a count, or a type and a count as in "a100:2"')
]

_LABEL = r"[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?"
_NAME = "a Kubernetes name: lower-case letters, digits and hyphens"
Namespace = Annotated[str, _matching(_LABEL, _NAME)]
ObjectName = Annotated[str, _matching(rf"(?=.{{1,253}}$){_LABEL}(\.{_LABEL})*", _NAME)]
Image = Annotated[str, _matching(r"[A-Za-z0-9][\w.:/@-]*", 'an image such as "my-simulator:1.0"')]


class SlurmOptions(Options):
    nodes: Count = 1
    """Nodes in the allocation."""
    time: Annotated[int, BeforeValidator(_wall_minutes, json_schema_input_type=int | str)] | None = None
    """Wall time of one turn in the queue: 90m, 12:00:00, 2-0, or a number of minutes."""
    partition: Line | None = None
    """The partition, or several with commas."""
    account: Line | None = None
    """The account to charge."""
    cpus: Count | None = None
    """CPUs on each node. Default: whole nodes."""
    memory: NodeMemory | None = None
    """Memory on each node, such as 64GiB."""
    gpus: GpuRequest | None = None
    """GPUs on each node: 2, or a100:2."""
    setup: Annotated[tuple[ShellText, ...], BeforeValidator(_listed)] = ()
    """Shell lines that the job runs first, such as "module load calculix"."""
    sbatch: Annotated[tuple[SbatchOption, ...], BeforeValidator(_listed)] = ()
    """Further sbatch options, such as "--qos=long"."""
    grace: Seconds | None = None
    """How long before the wall time the run stops and requeues. Default: a quarter of it, at most 2m."""
    retries: Retries = 3
    """How many times in a row the job may requeue without having finished an evaluation."""


class KubernetesOptions(Options):
    image: Image | None = None
    """The container image, with distmoea and the simulator in it."""
    volume: ObjectName | None = None
    """The PersistentVolumeClaim that holds the run directory."""
    namespace: Namespace | None = None
    """Default: that of kubectl's current context."""
    nodes: Count = 4
    """The most worker pods that the autoscaler may start."""
    cpus: Count | None = None
    """CPUs of each worker pod. Default: what one evaluation needs."""
    memory: NodeMemory | None = None
    """Memory of each worker pod, such as 8GiB. Default: what its evaluations need."""
    gpus: Annotated[Whole, Field(ge=0, le=1000)] | None = None
    """GPUs of each worker pod. Default: what its evaluations need."""
    service_account: ObjectName | None = None
    """The ServiceAccount of the worker pods."""
    pull_secret: ObjectName | None = None
    """The Secret with which to pull the image."""
    retries: Retries = 3
    """How many times a failed job starts again, on a new cluster, and resumes."""
