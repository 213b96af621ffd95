"""distmoea export"""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    directory: Annotated[Path, typer.Argument(help="A run directory.")],
    everything: Annotated[bool, typer.Option("--all", help="Every evaluation, failed ones too.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="JSON instead of CSV.")] = False,
) -> None:
    """Print the front, or every evaluation, as CSV with exact floats."""
    from distmoea.analysis.export import write_csv, write_json
    from distmoea.cli.output import say, show
    from distmoea.store.reader import read_run

    run = read_run(directory)
    designs = run.designs(run.ordered_ids() if everything else run.front_ids())
    write = write_json if as_json else write_csv
    if sys.stdout.isatty():
        write(designs, text := io.StringIO())
        show(text.getvalue().removesuffix("\n"))
    else:
        # The same bytes under every locale.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")
        write(designs, sys.stdout)
    if not designs and not everything:
        say(f"{directory} has no feasible design; --all exports every evaluation.")
