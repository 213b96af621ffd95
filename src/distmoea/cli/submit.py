"""`distmoea submit`."""

import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from distmoea.cli.flags import run_flags, table_flags
from distmoea.cli.output import say, show
from distmoea.model.errors import InputError
from distmoea.model.options import Options, validate
from distmoea.study.schedulers import KubernetesOptions, SlurmOptions

if TYPE_CHECKING:
    from distmoea.study.load import Study

app = typer.Typer(no_args_is_help=True, help="Run a study on a Slurm or Kubernetes cluster.")

T = TypeVar("T", bound=Options)
Target = Annotated[str, typer.Argument(help="A study file, its folder, or a test problem such as zdt1.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Print the job, and submit nothing.")]


@app.command()
@run_flags
@table_flags(SlurmOptions, "slurm", "keys")
def slurm(
    target: Target,
    keys: dict[str, Any],
    overrides: dict[str, Any],
    out: Annotated[Path | None, typer.Option(help="The run directory. By default, runs/NAME.")] = None,
    dry_run: DryRun = False,
) -> None:
    """Submit a job that requeues itself until the budget is spent. The same command again resumes."""
    from distmoea.cluster.record import LOG
    from distmoea.cluster.slurm import batch_script, submit, work_is_left

    study = _study(target, overrides)
    options, directory = _merged(study.slurm, keys), Path(os.path.abspath(out or study.default_out))
    script = batch_script(study, options, directory, overrides)
    if dry_run:
        show(script.rstrip("\n"))
        if not directory.exists():
            say(f"To submit this with sbatch yourself, first make {directory}: Slurm writes its log there.")
    elif not work_is_left(study, directory):
        say(f"Nothing to submit: the budget of {directory} is spent. Raise --evaluations to go on.")
    else:
        show(id := submit(script, options, directory))
        say(f"Submitted job {id}. Its log is {directory / LOG}")
        say(f"Follow it with: {shlex.join(['distmoea', 'status', str(out or study.default_out)])}")


@app.command()
@run_flags
@table_flags(KubernetesOptions, "kubernetes", "keys")
def kubernetes(
    target: Target,
    keys: dict[str, Any],
    overrides: dict[str, Any],
    out: Annotated[
        Path | None, typer.Option(help="The run directory within the volume. By default, runs/NAME.")
    ] = None,
    dry_run: DryRun = False,
) -> None:
    """Create a KubeRay RayJob whose workers scale with the work. The same command again resumes."""
    from distmoea.cluster.kubernetes import objects, on_volume, submit, to_yaml

    study = _study(target, overrides)
    options, out = _merged(study.kubernetes, keys), out or study.default_out
    items = objects(study, options, out, overrides)
    if dry_run:
        show(to_yaml(items).rstrip("\n"))
        return
    show(name := submit(items, options))
    namespace = f" --namespace={options.namespace}" if options.namespace else ""
    say(f"Created RayJob {name}. Its head pod has the run directory at {on_volume(out)}")
    say(f"Follow it with: kubectl{namespace} logs --follow job/{name}")


def _study(target: str, overrides: dict[str, Any]) -> "Study":
    from distmoea.study.load import load_study

    if "address" in overrides:
        raise InputError("--address: the job starts its own Ray cluster; to join one, use `distmoea run`")
    return load_study(target).with_run(**overrides)


def _merged(table: T, keys: dict[str, Any]) -> T:
    return validate(type(table), table.model_dump(exclude_unset=True) | keys)
