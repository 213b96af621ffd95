"""Designs that a run starts from."""

from dataclasses import dataclass, field
from typing import Any

from distmoea.model.arrays import Floats


@dataclass(frozen=True)
class WarmStart:
    """Codes `X` and outputs `Y` (NaN unless "ok"), a row each. A "pending" row is still to be evaluated.

    `errors` and `extras` are keyed by row. `notes` are lines for the user.
    """

    X: Floats
    Y: Floats
    statuses: list[str]
    errors: dict[int, str] = field(default_factory=dict)
    extras: dict[int, dict[str, Any]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
