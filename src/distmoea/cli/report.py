"""distmoea report"""

import os
import time
from pathlib import Path
from typing import Annotated

import typer

# The shortest pause of --watch. A large run waits longer, so that watching takes a tenth of a core at most.
_PAUSE_SECONDS = 10.0


def command(
    directories: Annotated[
        list[Path],
        typer.Argument(metavar="DIR...", help="A run directory, or several to lay over each other."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(help="The page to write. Default: report.html in DIR or, for several runs, here."),
    ] = None,
    watch: Annotated[bool, typer.Option("--watch", help="Keep the page fresh until the runs end.")] = False,
) -> None:
    """Write one HTML page about a finished or a live run. It works offline."""
    from distmoea.analysis.report import render
    from distmoea.cli.output import say, show
    from distmoea.model.errors import InputError
    from distmoea.store.files import replace
    from distmoea.store.reader import read_run

    named = _named(directories)
    path = out or (directories[0] if len(named) == 1 else Path())
    if not out or os.path.isdir(out):
        path /= "report.html"
    # A slip such as --out run/journal.jsonl must not cost the run.
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out: expected a directory or a name that ends in .html, not {path}")

    def write(reload_seconds: float | None) -> bool:
        """Whether to go on watching."""
        runs = {name: read_run(directory) for name, directory in named.items()}
        live = any(run.state == "running" for run in runs.values())
        page = render(runs, reload_seconds if live else None)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            replace(path, page.encode(), durable=False)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}; choose another place with --out") from None
        return live and reload_seconds is not None

    began, pause = time.monotonic(), _PAUSE_SECONDS
    watching = write(pause if watch else None)
    show(str(path))
    try:
        if watching:
            say("The page reloads in a browser until the run ends. Ctrl-C stops watching, not the run.")
        while watching:
            pause = max(_PAUSE_SECONDS, 9 * (time.monotonic() - began))
            time.sleep(pause)
            began = time.monotonic()
            watching = write(pause)
    except KeyboardInterrupt:
        # The last page must not go on reloading, nor claim to be fresh.
        write(None)
        raise


def _named(directories: list[Path]) -> dict[str, Path]:
    """Each directory once, under as much of its path as tells it from the others."""
    whole = {directory.resolve(): directory for directory in directories}
    shared = os.path.commonpath([path.parent for path in whole])
    return {path.relative_to(shared).as_posix(): directory for path, directory in whole.items()}
