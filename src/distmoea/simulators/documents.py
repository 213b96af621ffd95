"""Reads JSON: one document, or several among the lines of a log."""

import contextlib
import json
import re
from collections.abc import Iterator
from typing import Any

from distmoea.model.errors import EvaluationError, suggest
from distmoea.simulators.source import Found, Source

_MAX_BYTES = 2**27
_OPENING = re.compile(r'^[ \t]*(?=\{\s*(?:"|\Z))', re.MULTILINE)


def documents(source: Source) -> Iterator[Any]:
    if source.path.stat().st_size > _MAX_BYTES and not source.skip:
        raise EvaluationError(f"over {_MAX_BYTES >> 20} MiB is too large to read as JSON")
    text = "".join(source.pieces())
    if not text.strip():
        raise EvaluationError("the file is empty")
    try:
        # An array that is cut short must not pass for the objects in it.
        if re.match(r"\s*\[\s*[{\[]", text) or not _OPENING.search(text):
            yield json.loads(text)
            return
        with contextlib.suppress(json.JSONDecodeError):
            yield json.loads(text)
            return
        end, decoder = 0, json.JSONDecoder()
        while opening := _OPENING.search(text, end):
            document, end = decoder.raw_decode(text, opening.end())
            yield document
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - 30) : error.pos + 30].strip()
        raise EvaluationError(
            f"not valid JSON at line {error.lineno + source.skip}: {error.msg}, near {near!r}"
        ) from None
    except (ValueError, RecursionError):
        raise EvaluationError(
            "the JSON is nested too deeply, or holds a number of thousands of digits"
        ) from None


def _follow(value: Any, key: str) -> Any:
    """Raises LookupError with the reason. A name may itself hold dots, so the longest that fits wins."""
    rest = key
    while rest:
        if isinstance(value, dict):
            names = [
                name for name in value if name and rest.startswith(name) and rest[len(name) :][:1] in ".["
            ]
            if not names:
                missing = re.split(r"[.\[]", rest)[0]
                raise LookupError(f"no key {missing!r}; {suggest(missing, value)}")
            step = max(names, key=len)
            value = value[step]
        elif isinstance(value, list) and (item := re.match(r"\[(-?\d{1,9})\]|(-?\d{1,9})(?![^.\[])", rest)):
            step, index = item[0], int(item[1] or item[2])
            if not -len(value) <= index < len(value):
                raise LookupError(f"no item {index} in a list of {len(value)}")
            value = value[index]
        else:
            raise LookupError(f"{rest!r} cannot be looked up in {as_text(value):.60}")
        rest = rest[len(step) :].removeprefix(".")
    return value


def as_text(value: Any) -> str:
    return value.strip() if isinstance(value, str) else json.dumps(value)


def keyed(source: Source, key: str, spread: bool) -> Iterator[Found]:
    """The key's value in each document that has it. With `spread`, each item of a list."""
    missing, seen = "", False
    for document in documents(source):
        try:
            value = _follow(document, key)
        except LookupError as error:
            missing = str(error)
            continue
        seen = True
        for item in value if isinstance(value, list) and (spread or len(value) == 1) else [value]:
            text = as_text(item)
            fault = "the value is a list; add an index, or set `reduce`" if isinstance(item, list) else ""
            yield Found(text, 0, f"{key}: {text:.100}", fault)
        if value == [] and spread:
            yield Found("", 0, f"{key}: []", "the list is empty")
    if not seen:
        raise EvaluationError(missing)
