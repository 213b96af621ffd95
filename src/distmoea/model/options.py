"""The base of every validated set of options, and the units that options use."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from distmoea.model.errors import InputError, suggest


class Options(BaseModel):
    """Immutable options. An unknown key is an error that suggests the near one."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True, use_attribute_docstrings=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        return cls.known_keys(data) if isinstance(data, Mapping) else data

    @classmethod
    def known_keys(cls, data: Mapping[str, Any]) -> dict[str, Any]:
        """The same data, with each key in its own letter case."""
        known = [field.alias or name for name, field in cls.model_fields.items()]
        by_lower, spelled = {name.lower(): name for name in known}, {}
        for key, value in data.items():
            if (name := key if key in known else by_lower.get(str(key).lower())) is None:
                raise ValueError(f"unknown key {key!r}; {suggest(str(key), known)}")
            if name in spelled:
                raise ValueError(f"{name!r} is given twice")
            spelled[name] = value
        return spelled


T = TypeVar("T", bound=BaseModel)


def validate(kind: type[T], data: Mapping[str, Any], where: str = "") -> T:
    """Builds options, or raises an InputError with a line for each wrong key, each starting with `where`."""
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        lines = []
        for fault in error.errors(include_url=False):
            message = fault["msg"].removeprefix("Value error, ").replace("Field required", "missing")
            if fault["type"] in ("model_type", "dict_type"):
                message = "Expected a table of keys and values"
            if fault["type"] not in ("value_error", "missing"):
                message = f"{message[0].lower()}{message[1:]}, not {fault['input']!r:.80}"
            place = ".".join(map(str, fault["loc"]))
            lines.append(": ".join(part for part in (where, place, message) if part))
        raise InputError("\n".join(lines[:20])) from None


def _quantity(units: Mapping[str, float], example: str) -> BeforeValidator:
    def parse(value: object) -> float:
        match = re.fullmatch(r"(\d+\.?\d*(?:e[+-]?\d+)?|\.\d+)\s*([a-z]*)", str(value).strip().lower())
        if not match or match[2] not in units or not 0 < float(match[1]) < math.inf:
            raise ValueError(f"expected a positive {example}, not {value!r}")
        return float(match[1]) * units[match[2]]

    return BeforeValidator(parse, json_schema_input_type=float | str)


_SECONDS = {"": 1, "ms": 1e-3, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_BYTES = {"": 1, "b": 1} | {
    letter + ending: base**power
    for power, letter in enumerate("kmgt", start=1)
    for ending, base in (("", 1024), ("ib", 1024), ("b", 1000))
}

Seconds = Annotated[float, _quantity(_SECONDS, 'number of seconds, or a time such as "90s", "10m" or "2h"')]
Bytes = Annotated[float, _quantity(_BYTES, 'number of bytes, or a size such as "500MB" or "4GiB"')]
