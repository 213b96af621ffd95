"""The keys of `[evaluate]` that describe an external simulator."""

import os
import re
import shlex
from collections.abc import Callable, Mapping
from pathlib import PurePosixPath
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, StrictInt, field_validator, model_validator
from pydantic.json_schema import SkipJsonSchema

from distmoea.model.expression import Expression
from distmoea.model.options import Options

Reduction = Literal["last", "first", "min", "max", "absmax", "sum", "mean"]
Keep = Literal["failures", "all", "none", "front"]
ProtocolName = Literal["json", "dakota", "dakota-aprepro"]


def _text(value: object) -> object:
    if isinstance(value, os.PathLike | int | float) and not isinstance(value, bool):
        return str(value)
    if isinstance(value, str) and "\0" in value:
        raise ValueError(f"{value!r:.80} holds a null character")
    return value


def _inside(name: str) -> str:
    path = PurePosixPath(name.replace("\\", "/"))
    if path.is_absolute() or ".." in path.parts or not path.parts:
        raise ValueError(f"{name!r} must name a file inside the evaluation's own directory")
    return str(path)


def _regex(text: str) -> str:
    if "\b" in text:
        raise ValueError(f"{text!r} holds a backspace; put a pattern with \\b in single quotes")
    try:
        pattern = re.compile(text)
    except (re.error, RecursionError, OverflowError) as error:
        hint = "put \\ before a literal ( ) [ * + or ?"
        raise ValueError(f"'{text}' is not a regular expression: {error}; {hint}") from None
    if pattern.search(""):
        raise ValueError(f"'{text}' matches even an empty file")
    return text


def _listed(value: object) -> object:
    return [value] if isinstance(value, str | os.PathLike) else value


def _marks(value: object) -> object:
    marks = value if isinstance(value, list | tuple) else [value]
    return [{"regex": mark} if isinstance(mark, str) else mark for mark in marks]


Text = Annotated[str, BeforeValidator(_text, json_schema_input_type=str | float)]
Inside = Annotated[Text, AfterValidator(_inside)]
Regex = Annotated[str, AfterValidator(_regex)]
Files = Annotated[
    list[Text] | dict[Inside, Text],
    BeforeValidator(_listed, json_schema_input_type=str | list[str] | dict[str, str]),
]


class MarkOptions(Options):
    """Text that tells how a simulation ended."""

    regex: Regex
    """A regular expression."""
    file: Inside | None = None
    """Where to look. By default, in standard output and standard error."""


Marks = Annotated[
    list[MarkOptions],
    BeforeValidator(_marks, json_schema_input_type=str | MarkOptions | list[str | MarkOptions]),
]


class OutputOptions(Options):
    """How to read one output. With `file` alone, the file holds just the number."""

    file: Inside | None = None
    """The file to read, in the evaluation's directory; * may stand in it. By default, standard output."""
    regex: Regex | None = None
    """A regular expression with one group around the number."""
    column: StrictInt | str | None = None
    """A table's column: its name, or its position from 1 (from -1 for the last)."""
    key: str | None = None
    """A path into a JSON document, such as "coefficients.lift" or "modes[0].frequency"."""
    expr: str | None = None
    """An expression of other outputs and of variables."""
    python: str | SkipJsonSchema[Callable[..., Any]] | None = None
    """"file.py:function". It is given the directory, and returns the number or a dict that holds it."""
    reduce: Reduction | None = None
    """Which of several matches, rows or list items to take, or how to combine them. By default, the last."""
    after: Regex | None = None
    """Read only the lines below the last match of this regular expression."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where a number such as 1,234 leaves it open."""

    @model_validator(mode="before")
    @classmethod
    def _take_function(cls, data: Any) -> Any:
        if isinstance(data, str):
            raise ValueError(f"expected a table such as {{ regex = '…' }}, not {data!r:.80}")
        return {"python": data} if callable(data) else data

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [name for name, value in self if value is not None]
        ways = [name for name in given if name in ("regex", "column", "key", "expr", "python")]
        if len(ways) > 1 or not (ways or self.file):
            found = f", not {' and '.join(ways)}" if ways else ""
            raise ValueError(f"give one of regex, column, key, expr and python{found}")
        if ways in (["expr"], ["python"]) and (others := [name for name in given if name not in ways]):
            raise ValueError(f"{others[0]} does not go with {ways[0]}")
        if self.column == 0 or not str(self.column).strip() or self.key == "":
            raise ValueError("columns count from 1" if self.column == 0 else f"{ways[0]} is empty")
        if self.expr is not None:
            Expression(self.expr)
        if (
            self.regex
            and (pattern := re.compile(self.regex)).groups != 1
            and "value" not in pattern.groupindex
        ):
            raise ValueError(
                f"'{self.regex}' has {pattern.groups} groups; put one around the number, as in "
                r"'mass\s*=\s*(\S+)', and write any other as (?:…)"
            )
        return self


class SimulatorOptions(Options):
    """An external program, its input files and how to read its results."""

    command: list[list[Text]]
    """The program and its arguments, or several such lists to run in order. No shell is involved."""
    templates: dict[Inside, Text] = Field(default_factory=dict)
    """Files to write for each design: name = Jinja template."""
    # BaseModel has a method called copy.
    copies: Files = Field(default_factory=list, alias="copy")
    """Files and folders to copy into each directory: a list (* may stand in it), or name = source."""
    link: Files = Field(default_factory=list)
    """As `copy`, but by symbolic link: for large files that the simulator only reads."""
    env: dict[str, Text] = Field(default_factory=dict)
    """Environment variables to set. {{ width }} and ${NAME} may stand in a value."""
    stdin: Text | None = None
    """A file to give as standard input: one in the evaluation's directory, or else beside the study."""
    protocol: ProtocolName | None = None
    """Exchange files: params.json and results.json, or Dakota's parameters and results files."""
    outputs: dict[str, OutputOptions] = Field(default_factory=dict)
    """How to read each output."""
    fail_on: Marks = Field(default_factory=list)
    """Regular expressions, such as "did not converge", that fail the evaluation if found."""
    expect: Marks = Field(default_factory=list)
    """Regular expressions, such as "Job finished", that fail the evaluation if missing."""
    exit_codes: Annotated[list[Annotated[StrictInt, Field(ge=0, le=255)]], Field(min_length=1)] | None = None
    """The exit statuses that mean success. By default 0, and any under Dakota's protocol."""
    keep: Keep = "failures"
    """Which evaluations' directories to keep."""
    scratch: Text | None = None
    """A folder on each node, such as "$TMPDIR", to run in. What is kept moves to the run directory."""

    @field_validator("command", mode="before", json_schema_input_type=list[Text] | list[list[Text]])
    @classmethod
    def _as_steps(cls, value: object) -> object:
        if isinstance(value, str):
            words = ", ".join(f'"{word}"' for word in shlex.split(value))
            raise ValueError(f"expected a list of arguments, since no shell is involved: [{words}]")
        if not isinstance(value, list | tuple):
            raise ValueError(f"expected a list of arguments, not {value!r:.80}")
        nested = [isinstance(item, list | tuple) for item in value]
        if any(nested) and not all(nested):
            raise ValueError("expected one list of arguments, or a list of such lists, not a mixture")
        steps = value if any(nested) else [value]
        if not all(step and step[0] != "" for step in steps):
            raise ValueError("a command needs a program to run")
        return steps

    @field_validator("env")
    @classmethod
    def _check_names(cls, env: Mapping[str, str]) -> Mapping[str, str]:
        for name in env:
            if not re.fullmatch(r"[^=\0]+", name):
                raise ValueError(f"{name!r} cannot be the name of an environment variable")
        return env
