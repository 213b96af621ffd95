"""The command line: its commands, and the exit status of each way to end."""

import importlib
import os
import signal
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from distmoea.cli.output import messages_shown, say, show
from distmoea.model.errors import InputError, RunError
from distmoea.model.version import VERSION

_COMMANDS = ("init", "check", "run", "status", "export", "report", "pick", "compare", "submit", "schema")


def _top(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    """Multi-objective optimisation for expensive simulators, on a laptop or a cluster."""
    if version:
        show(VERSION)
        raise typer.Exit


def _app(first: str) -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback(invoke_without_command=True)(_top)
    # Building only the command that is asked for keeps `status` quick.
    for name in [first] if first in _COMMANDS else _COMMANDS:
        module = importlib.import_module(f"distmoea.cli.{name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            app.command(name)(module.command)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    try:
        with messages_shown():
            _app(arguments[0] if arguments else "")(arguments, prog_name="distmoea")
    except InputError as error:
        say(f"error: {error}")
        sys.exit(2)
    except RunError as error:
        say(f"error: {error}")
        sys.exit(1)
    except BrokenPipeError:
        # As after `| head`. Python would otherwise complain again while it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(128 + signal.SIGPIPE)
    except OSError as error:
        say(f"error: {error}")
        sys.exit(1)
