"""Finds at once what would otherwise fail, or wait for ever, after hours in a queue."""

import contextlib
import logging
import shutil
import sys

from distmoea.model.errors import InputError
from distmoea.model.reference import Reference
from distmoea.study.load import Study

log = logging.getLogger("distmoea")


def check_fit(study: Study, table: str, cpus: float | None, gpus: float | None, memory: float | None) -> None:
    """The arguments are what one node has, or None where only the cluster knows."""
    if study.run.backend == "inline":
        raise InputError('backend "inline" evaluates in the driver alone; add --backend ray')
    if resources := study.evaluate.resources:
        raise InputError(
            f"evaluate.resources: the nodes that this job starts have no {', '.join(map(repr, resources))}; "
            "to keep within a number of licences, set run.workers instead"
        )
    for name, offered in {"cpus": cpus, "gpus": gpus, "memory": memory}.items():
        needed = getattr(study.evaluate, name) or 0
        if offered is not None and needed > offered:
            need, have = (f"{n / 2**30:g}GiB" if name == "memory" else f"{n:g}" for n in (needed, offered))
            raise InputError(f"evaluate.{name} is {need}, but a node would have {have}; raise {table}.{name}")


def check_code(study: Study) -> None:
    """Bad syntax or a wrong name is wrong everywhere. A failed import may be this machine's alone."""
    for reference in (study.problem.function, study.problem.repair):
        if isinstance(reference, Reference):
            try:
                with contextlib.redirect_stdout(sys.stderr):
                    reference.load()
            except InputError as error:
                if isinstance(error.__context__, SyntaxError | None):
                    raise
                cause = str(error).rpartition("\n")[2]
                log.warning(
                    "%s does not load here, so make sure that it does there: %s", reference.text, cause
                )


def require_tool(name: str, hint: str) -> None:
    if not shutil.which(name):
        raise InputError(f"{name} is not on PATH: {hint}, or print the job with --dry-run")
