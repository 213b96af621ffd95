"""`distmoea status`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from distmoea.cli.output import duration, show


def command(
    directory: Annotated[Path, typer.Argument(help="A run directory.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Say how a run stands. Safe beside a live one."""
    from distmoea.cluster import job_status
    from distmoea.store.manifest import MANIFEST
    from distmoea.store.reader import read_summary

    job = job_status(directory)
    summary: dict[str, Any] = {
        "state": "submitted",
        "evaluations": 0,
        "failed": 0,
        "front_size": 0,
        "utilisation": 0.0,
    }
    if not job or (directory / MANIFEST).exists():
        summary = read_summary(directory)
    summary["job"] = job
    if as_json:
        show(json.dumps(summary, indent=2))
        return
    for name, value in _lines(summary).items():
        show(f"{name:<12} {value}")


def _lines(summary: dict[str, Any]) -> dict[str, str]:
    reason = "the same command resumes it" if summary["state"] == "crashed" else summary.get("reason")
    lines = {"state": summary["state"] + (f" ({reason})" if reason else "")}
    if job := summary["job"]:
        lines["Slurm job"] = f"{job['id']}: {job['state']}, {job['requeues']} requeues"
        lines["Slurm job"] += f" ({job['reason']})" if job["reason"] else ""
    if "seed" in summary:
        lines["evaluations"] = f"{summary['evaluations']:,} of {summary['budget'] or 0:,}"
        lines["evaluations"] += (
            f", and {summary['known']:,} known from a warm start" if summary["known"] else ""
        )
        lines["failed"] = f"{summary['failed']:,}"
        lines["front"] = (
            f"{summary['front_size']:,} designs" if summary["front_size"] else "no feasible design"
        )
        lines["workers"] = f"{summary['busy']} of {summary['workers']} busy"
        lines["utilisation"] = f"{summary['utilisation']:.1%}"
        lines["elapsed"] = duration(summary["elapsed"])
        lines["algorithm"] = f"{summary['algorithm']}, {summary['schedule']}, seed {summary['seed']}"
    return lines
