"""Settles what a run starts from: its fixed settings, a stored run, a warm start."""

import logging
import secrets
from typing import Any

import numpy as np

from distmoea.algorithms import resolve
from distmoea.algorithms.base import Algorithm
from distmoea.driver.seen import Seen
from distmoea.model.definition import Definition
from distmoea.model.errors import InputError
from distmoea.model.history import History
from distmoea.model.run import Run
from distmoea.model.settings import RunOptions
from distmoea.model.warm_start import WarmStart
from distmoea.store.manifest import differences

log = logging.getLogger("distmoea")

# What decides the course of the search. The manifest holds them, with the algorithm.
_FIXED = ("population", "schedule", "window", "seed", "sampling", "duplicates")


def new_run(definition: Definition, options: RunOptions) -> tuple[Run, Algorithm]:
    algorithm = resolve(options.algorithm)
    settings = {"algorithm": algorithm.describe(), **{key: getattr(options, key) for key in _FIXED}}
    settings["window"] = options.window or options.population
    settings["seed"] = secrets.randbits(31) if options.seed is None else options.seed
    return Run(History(definition), settings, np.empty(0, dtype=np.int64), options.evaluations), algorithm


def open_run(definition: Definition, options: RunOptions, stored: Run | None) -> tuple[Run, Algorithm]:
    """The stored run if the study is the same. What the options leave unsaid stays as it was."""
    run, algorithm = new_run(definition, options)
    if stored is None:
        return run, algorithm
    given = {key for key in options.model_fields_set if getattr(options, key) is not None}
    if changes := list(_changes(stored, run, given)):
        if not stored.history.evaluations:
            return run, algorithm
        shown = "".join(f"  {line}\n" for line in changes[:20]) + ("  …\n" if len(changes) > 20 else "")
        raise InputError(
            f"{stored.directory}: cannot resume, as the study has changed:\n{shown}"
            f"To keep its evaluations, run into a new directory with warm_start = {str(stored.directory)!r}"
        )
    if "algorithm" not in given:
        described = dict(stored.settings["algorithm"])
        algorithm = resolve(described.pop("name"), described)
    if "evaluations" in given or not stored.budget:
        stored.budget = run.budget
    stored.state, stored.reason = "running", ""
    return stored, algorithm


def _changes(stored: Run, new: Run, given: set[str]) -> list[str]:
    old, now = (run.history.definition.to_json() for run in (stored, new))
    changes = list(differences(old, now))
    # The journal's columns are in this order.
    changes = changes or [f"{part}: the order changed" for part in old if list(old[part]) != list(now[part])]
    for key, before in stored.settings.items():
        after: Any = new.settings.get(key)
        if key == "algorithm" and after["name"] != before["name"]:
            before, after = before["name"], after["name"]
        elif key == "algorithm":
            # A later release may have added options.
            after = {option: after.get(option) for option in before}
        if key in given and (key != "window" or stored.settings["schedule"] == "ordered"):
            changes += differences(before, after, key)
    return changes


def usable_part(warm: WarmStart, run: Run) -> WarmStart:
    """Known designs first, then those to evaluate. Without repeats, and none that breaks a rule is run."""
    for note in warm.notes:
        log.warning("%s", note)
    definition = run.history.definition
    statuses = np.array(warm.statuses)
    pending = statuses == "pending"
    unlawful = pending & (definition.rule_violation(warm.X) > 0)
    # Of equal designs, the one that says most is kept.
    rows = np.argsort(2 * pending + (statuses != "ok"), kind="stable")
    rows = rows[~unlawful[rows]]
    new = np.ones(len(rows), dtype=bool)
    if not run.settings["duplicates"]:
        new = Seen(len(definition.variables)).is_new(warm.X[rows])
    for count, why in ((unlawful.sum(), "break a constraint on variables"), ((~new).sum(), "repeat another")):
        if count:
            log.warning("warm start: left out %d designs that %s", count, why)
    kept = sorted(rows[new].tolist(), key=lambda row: (pending[row], row))
    return WarmStart(
        warm.X[kept],
        warm.Y[kept],
        [warm.statuses[row] for row in kept],
        {i: warm.errors[row] for i, row in enumerate(kept) if row in warm.errors},
        {i: warm.extras[row] for i, row in enumerate(kept) if row in warm.extras},
    )
