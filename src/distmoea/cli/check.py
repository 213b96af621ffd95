"""distmoea check"""

from pathlib import Path
from typing import Annotated

import typer


def command(
    target: Annotated[str, typer.Argument(help="A study file, its folder, or a test problem's name.")],
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="A variable's value, in place of its middle. May be repeated."
        ),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Validate and write the inputs, but run nothing.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(help="Where to put the evaluation's directory. By default, a temporary folder."),
    ] = None,
) -> None:
    """Validate a study, evaluate one design, and show each output with the line it came from."""
    from distmoea.cli.checking import check
    from distmoea.study.load import load_study

    check(load_study(target), settings or [], dry_run, out)
