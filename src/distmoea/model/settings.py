"""The keys of `[run]`, and those of `[evaluate]` that every evaluator shares."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

from distmoea.model.limits import MAX_POPULATION, MAX_WORKERS
from distmoea.model.options import Bytes, Options, Seconds


def _no_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {str(value).lower()}")
    return value


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Whole = Annotated[int, BeforeValidator(_no_boolean)]
Number = Annotated[float, BeforeValidator(_no_boolean)]
AnyCase = BeforeValidator(_lower)


class RunOptions(Options):
    """What to run, on what, and for how long."""

    algorithm: Annotated[Any, AnyCase, WithJsonSchema({"type": "string"})] = "auto"
    """auto, nsga2, nsga2-plus, nsga2-de, nsga2-doe, cde, nrsga, spea2 or nsga3."""
    evaluations: Whole = Field(default=1000, ge=1, le=10**12)
    """The budget of finished evaluations, failed ones included."""
    population: Whole = Field(default=100, ge=2, le=MAX_POPULATION)
    """The size of the population."""
    workers: Whole | None = Field(default=None, ge=1, le=MAX_WORKERS)
    """The most evaluations at once. By default, all that fit."""
    backend: Annotated[Literal["ray", "inline"], AnyCase] = "ray"
    """ray, or inline to evaluate in this process."""
    schedule: Annotated[Literal["async", "generational", "ordered"], AnyCase] = "async"
    """async, or one of the reproducible ones: generational and ordered."""
    window: Whole | None = Field(default=None, ge=1, le=MAX_POPULATION)
    """Under ordered, the most designs issued and not yet told. By default, the population."""
    seed: Whole | None = Field(default=None, ge=0, lt=2**63)
    """By default a random one, which the run directory keeps."""
    sampling: Annotated[Literal["lhs", "sobol", "random"], AnyCase] = "lhs"
    """How the first designs are spread: lhs (Latin hypercube), sobol or random."""
    duplicates: bool = False
    """Let a design be evaluated more than once, for noisy objectives."""
    address: str | None = Field(default=None, min_length=1)
    """The Ray cluster to join: HOST:PORT, or auto."""
    warm_start: Annotated[Any, WithJsonSchema({"type": ["string", "array"]})] = None
    """An earlier run directory, or a table of designs."""
    time_limit: Seconds | None = None
    """Stop after this long, such as 90m or 8h. Running again goes on for as long again."""
    stall: Whole | None = Field(default=None, ge=1)
    """Stop when this many evaluations have not improved the hypervolume."""
    stall_tolerance: Number = Field(default=1e-3, ge=0)
    """The relative gain in hypervolume that counts as an improvement."""


class EvaluateOptions(Options):
    """What one evaluation may use."""

    timeout: Seconds | None = None
    """An attempt is ended after this long."""
    retries: Whole = Field(default=0, ge=0, le=1000)
    """How often a design that failed or timed out is tried again."""
    cpus: Number = Field(default=1.0, ge=0)
    """Cores for each evaluation."""
    gpus: Number = Field(default=0.0, ge=0)
    """GPUs for each evaluation."""
    memory: Bytes | None = None
    """Memory to reserve for each evaluation, such as "4GiB"."""
    resources: dict[str, Annotated[Number, Field(gt=0)]] = Field(default_factory=dict)
    """Custom Ray resources for each evaluation, such as a licence."""
