"""What comes back from a worker, and how a function's return value becomes that."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from distmoea.model.arrays import Floats, Ints
from distmoea.model.definition import RESERVED, Definition
from distmoea.model.errors import EvaluationError, suggest

# "lost" is an attempt whose worker died. It is never an evaluation's final status.
# "unstarted" is no attempt, and is not recorded: a worker hands those designs back.
Status = Literal["ok", "failed", "timeout", "lost", "unstarted"]


@dataclass(slots=True)
class Outcome:
    """The end of one attempt. It has several ids only if unstarted, or if a vectorised call succeeded.

    `Y` is None unless the status is "ok". `start` and `end` are seconds on the run's clock, which
    stands still between restarts. `directory` is the name of the attempt's directory, if it left one.
    """

    ids: Ints
    status: Status
    Y: Floats | None = None
    error: str = ""
    extras: dict[str, Any] = field(default_factory=dict)
    directory: str = ""
    attempt: int = 1
    worker: str = ""
    start: float = 0.0
    end: float = 0.0


def read_outputs(definition: Definition, returned: object) -> tuple[Floats, dict[str, Any]]:
    """One row of Y and the extra outputs. Raises EvaluationError if a needed output is not a number."""
    names = definition.outputs
    if not isinstance(returned, Mapping):
        values = returned.tolist() if isinstance(returned, np.ndarray) else returned
        values = values if isinstance(values, Sequence) else [values]
        if returned is None or len(values) != len(names):
            raise EvaluationError(f"expected a dict with {', '.join(names)}, not {returned!r:.200}")
        returned = dict(zip(names, values, strict=True))
    extras = {str(name): value for name, value in returned.items() if name not in names}
    for name in names:
        if name not in returned:
            hint = f"; {suggest(name, extras).replace('expected one of', 'it returned')}" if extras else ""
            raise EvaluationError(f"output {name!r} is missing{hint}")
    Y = np.array([[read_number(name, returned[name]) for name in names]])
    return Y, {
        f"output.{name}" if name in RESERVED else storable(name): plain(value)
        for name, value in extras.items()
        if name not in definition.variables and name not in definition.rules
    }


def read_number(name: str, value: Any) -> float:
    try:
        if isinstance(value, str | bytes) or np.iscomplexobj(value):
            raise TypeError
        number = float(value.item() if isinstance(value, np.ndarray) else value)
    except (TypeError, ValueError, OverflowError):
        raise EvaluationError(f"output {name!r} is not a number: {value!r:.200}") from None
    if not math.isfinite(number):
        raise EvaluationError(f"output {name!r} is {number}")
    return number


def storable(text: str) -> str:
    """Without the lone surrogates that undecodable bytes leave, which UTF-8 cannot hold."""
    return text.encode(errors="backslashreplace").decode()


def plain(value: Any, depth: int = 0) -> Any:
    """The value as JSON holds it, so that a result is the same from memory and from disk."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    for kind in (bool, int, float):
        if isinstance(value, kind):
            return kind(value)
    if depth < 20 and isinstance(value, Mapping):
        return {storable(str(key)): plain(item, depth + 1) for key, item in value.items()}
    if depth < 20 and isinstance(value, list | tuple):
        return [plain(item, depth + 1) for item in value]
    return None if value is None else storable(str(value))
