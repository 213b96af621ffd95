"""Each key of a study's table as a flag."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_origin

import typer

from distmoea.model.options import Options
from distmoea.model.settings import RunOptions

Command = Callable[..., None]


def table_flags(kind: type[Options], table: str, parameter: str) -> Callable[[Command], Command]:
    """Replaces a command's `parameter` with a flag for each key, and passes in it those that were given.

    The values stay text: `kind` validates them, as it does the study's. A list's flag may be repeated.
    """

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        own = [other for name, other in signature.parameters.items() if name != parameter]
        flags = []
        for name, field in kind.model_fields.items():
            text: Any = list[str] if get_origin(field.annotation) is tuple else str
            value: Any = bool if field.annotation is bool else text
            panel = f"Keys of the {table} table"
            option = typer.Option(help=field.description, metavar="", rich_help_panel=panel)
            annotation = Annotated[value | None, option]
            flags.append(
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            )

        @functools.wraps(command)
        def with_flags(**arguments: Any) -> None:
            given = {flag.name: value for flag in flags if (value := arguments.pop(flag.name)) is not None}
            command(**arguments, **{parameter: given})

        vars(with_flags)["__signature__"] = signature.replace(parameters=[*own, *flags])
        with_flags.__annotations__ = {each.name: each.annotation for each in (*own, *flags)}
        return with_flags

    return decorate


run_flags = table_flags(RunOptions, "run", "overrides")
