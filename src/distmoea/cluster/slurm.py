"""Checks a study against its run directory, and hands its job to sbatch."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from distmoea.cluster.checks import check_code, check_fit, require_tool
from distmoea.cluster.record import ENDED, RECORD, SCRIPT, Record, job_status
from distmoea.cluster.script import job_name, render, sbatch_options
from distmoea.cluster.tools import PYTHON, SchedulerError, as_flags, call
from distmoea.driver.opening import open_run
from distmoea.model.errors import InputError
from distmoea.model.text import printable
from distmoea.store.lock import is_held
from distmoea.store.manifest import MANIFEST
from distmoea.store.reader import read_run
from distmoea.study.load import Study
from distmoea.study.schedulers import SlurmOptions
from distmoea.study.warm_start import read_warm_start


def batch_script(study: Study, options: SlurmOptions, out: Path, overrides: Mapping[str, Any]) -> str:
    """`out` is absolute. `overrides` are keys of [run]."""
    check_fit(study, "slurm", options.cpus, _gpus(options), options.memory)
    check_code(study)
    target, cwd, flags = str(study.path or study.name), Path.cwd(), as_flags(overrides)
    for text in (str(out), str(cwd), target, *flags):
        if "\n" in text or printable(text) != text:
            raise InputError(f"{text!r}: a batch script cannot hold a line break or a control character")
    own = as_flags({"out": out, "retries": options.retries, "cpus_each": study.evaluate.cpus})
    return render(options, out, cwd, [*PYTHON, "distmoea.cluster.job", *own, "--", target, *flags])


def work_is_left(study: Study, out: Path) -> bool:
    """Raises InputError if the run cannot start or resume as it stands."""
    if (job := job_status(out)) and job["state"] not in ENDED:
        raise InputError(
            f"{out}: job {job['id']} is already {job['state']} for this run"
            + (f" ({job['reason']})" if job["reason"] else "")
            + f"; end it first with: scancel {job['id']}"
        )
    if is_held(out):
        raise InputError(f"{out}: a driver is already running here")
    stored = read_run(out) if (out / MANIFEST).exists() else None
    run, _ = open_run(study.problem.definition, study.run, stored)
    if study.run.warm_start is not None and not run.history.issued:
        read_warm_start(study.run.warm_start, study.problem.definition)
    return run.history.evaluations < (run.budget or 0)


def submit(script: str, options: SlurmOptions, out: Path) -> str:
    """Returns the job's id."""
    require_tool("sbatch", "submit from one of the cluster's login nodes")
    try:
        out.mkdir(parents=True, exist_ok=True)
        (out / RECORD).unlink(missing_ok=True)
        (out / SCRIPT).write_text(script, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{out}: cannot be the run directory: {error.strerror}") from None
    # The directives are repeated as arguments, or a site's SBATCH_* variables would override them.
    arguments = [argument for option in sbatch_options(options, out) for argument in option]
    try:
        answer = call(["sbatch", "--parsable", *arguments, str(out / SCRIPT)], env=_environment())
    except SchedulerError as error:
        if re.search("Unable to contact|timed out|configuration source", str(error)):
            raise
        raise InputError(str(error)) from None
    # A site's wrapper may print notices around the id.
    if not (found := re.search(r"^(?:Submitted batch job )?(\d+)(?:;(\S+))?$", answer, re.MULTILINE)):
        raise InputError(f"sbatch named no job: {answer.strip()!r}")
    # The job may have been quicker, and written its own.
    if not (out / RECORD).exists():
        Record(id=found[1], name=job_name(out), cluster=found[2] or "").write(out)
    return found[1]


def _gpus(options: SlurmOptions) -> int | None:
    if options.gpus:
        return int(options.gpus.rpartition(":")[2])
    # Whole nodes come with their GPUs, and sbatch has other ways to ask for them.
    asked = any(
        option.startswith(("--gres", "--gpus", "--tres", "--exclusive", "-G")) for option in options.sbatch
    )
    return None if asked or not options.cpus else 0


def _environment() -> dict[str, str]:
    """Submitted from within another job, this one must not take that one's CPUs and memory for its own."""
    within = "SLURM_JOB_ID" in os.environ
    return {
        name: value
        for name, value in os.environ.items()
        if not (within and re.match(r"SLURM_(?!CONF|JWT|CLUSTERS)|SRUN_", name))
    }
