"""Each key of `[run]` as a flag."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from distmoea.model.settings import RunOptions


def run_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Replaces the command's `overrides` parameter with the flags, and passes it those that were given.

    The values stay text: RunOptions validates them, as it does the study's.
    """
    signature = inspect.signature(command)
    own = [parameter for name, parameter in signature.parameters.items() if name != "overrides"]
    flags = []
    for name, field in RunOptions.model_fields.items():
        kind: Any = bool | None if field.annotation is bool else str | None
        option = typer.Option(help=field.description, metavar="", rich_help_panel="Keys of the run table")
        annotation = Annotated[kind, option]
        flags.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        )

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        given = {flag.name: value for flag in flags if (value := arguments.pop(flag.name)) is not None}
        command(**arguments, overrides=given)

    vars(with_flags)["__signature__"] = signature.replace(parameters=[*own, *flags])
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *flags)}
    return with_flags
