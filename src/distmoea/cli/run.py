"""`distmoea run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from distmoea.cli.flags import run_flags
from distmoea.cli.output import duration, say, table

if TYPE_CHECKING:
    from distmoea.model.run import Run

_ENDINGS = {
    "evaluations": "the budget is spent",
    "time_limit": "the time limit was reached; the same command goes on",
    "stall": "the hypervolume has stalled",
    "exhausted": "no design is left to try",
}


@run_flags
def command(
    target: Annotated[str, typer.Argument(help="A study file, its folder, or a test problem such as zdt1.")],
    overrides: dict[str, Any],
    out: Annotated[Path | None, typer.Option(help="The run directory. By default, runs/NAME.")] = None,
) -> None:
    """Optimise a study. The same command again resumes it."""
    import contextlib
    import sys

    from distmoea.api import run_study
    from distmoea.cli.progress import progress_shown
    from distmoea.model.errors import Interrupted
    from distmoea.study.load import load_study

    study = load_study(target).with_run(**overrides)
    out = out or study.default_out
    try:
        # What the user's code prints is a message too.
        with progress_shown() as watch, contextlib.redirect_stdout(sys.stderr):
            run = run_study(study, out, watch=watch)
    except Interrupted as stop:
        say(f"{stop}. The run is saved in {out}, and the same command resumes it.")
        raise typer.Exit(128 + stop.signal) from None
    _report(run, out)


def _report(run: "Run", out: Path) -> None:
    history, front = run.history, run.front_ids()
    say(
        f"Finished: {_ENDINGS[run.reason]}. {history.evaluations:,} evaluations, "
        f"{history.failed:,} failed, in {duration(run.elapsed)}."
    )
    if len(front):
        say(f"{len(front):,} on the front, in {out / 'front.csv'}")
        return
    say("No feasible design was found.")
    if rows := (nearest := run.designs(run.least_violating_ids(5))).rows():
        definition = history.definition
        names = ["id", "feasible", *dict.fromkeys([*definition.constraints, *definition.objectives])]
        names += definition.space.names[:8]
        lines = [
            [violation, *map(row.get, names)] for violation, row in zip(nearest.violation, rows, strict=True)
        ]
        say(f"The least violating ones, all infeasible:\n{table(['violation', *names], lines)}")
