"""The format's version, and what a run may not change when it resumes."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from distmoea.model.definition import Definition
from distmoea.model.errors import InputError
from distmoea.model.text import read_text
from distmoea.store.files import replace

MANIFEST = "manifest.json"
FORMAT = 1


def write_manifest(directory: Path, definition: Definition, settings: Mapping[str, Any]) -> None:
    content = {"format": FORMAT, **definition.to_json(), "settings": settings}
    replace(directory / MANIFEST, json.dumps(content, indent=1).encode() + b"\n")


def read_manifest(directory: Path) -> tuple[Definition, dict[str, Any]]:
    path = directory / MANIFEST
    if not path.exists():
        cause = f"it has no {MANIFEST}" if directory.exists() else "it does not exist"
        raise InputError(f"{directory}: not a run directory: {cause}")
    text = read_text(path)
    try:
        content = json.loads(text)
        if (found := content["format"]) == FORMAT:
            return Definition.from_json(content), dict(content["settings"])
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: damaged: {error!r}") from None
    raise InputError(f"{path}: format {found!r} is not {FORMAT}, which this release reads; upgrade distmoea")


def differences(stored: Any, given: Any, place: str = "") -> Iterator[str]:
    """A line for each difference between two JSON values."""
    if isinstance(stored, Mapping) and isinstance(given, Mapping):
        for key in {**stored, **given}:
            inner = f"{place}.{key}" if place else key
            if key not in given:
                yield f"{inner}: removed"
            elif key not in stored:
                yield f"{inner}: added"
            else:
                yield from differences(stored[key], given[key], inner)
    elif (old := json.dumps(stored)) != (new := json.dumps(given)):
        yield f"{place}: was {old:.200}, is {new:.200}"
