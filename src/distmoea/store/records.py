"""The journal's records: how each is made, and what reading it does to a run."""

import time
from array import array
from collections.abc import Sequence

import numpy as np

from distmoea.model.arrays import Floats, Ints
from distmoea.model.history import PENDING
from distmoea.model.outcome import Outcome
from distmoea.model.run import Run
from distmoea.model.version import VERSION
from distmoea.model.warm_start import WarmStart
from distmoea.store.journal import Record


def start(budget: int) -> Record:
    return {"type": "start", "budget": budget, "time": round(time.time(), 3), "version": VERSION}


def warm(designs: WarmStart) -> Record:
    rows = [
        {"x": x, "status": status, "y": y if status == "ok" else None}
        for x, y, status in zip(designs.X.tolist(), designs.Y.tolist(), designs.statuses, strict=True)
    ]
    for key, values in (("error", designs.errors), ("extras", designs.extras)):
        for row, value in values.items():
            rows[row][key] = value
    return {"type": "warm", "designs": rows}


def issue(first: int, X: Floats, operators: Sequence[str], asked: int, told: int) -> Record:
    return {"type": "issue", "first": first, "asked": asked, "told": told, "by": operators, "X": X.tolist()}


def outcome(ending: Outcome, *, final: bool) -> Record:
    record = {
        "type": "outcome" if final else "retry",
        "ids": ending.ids.tolist(),
        "status": ending.status,
        "attempt": ending.attempt,
        "worker": ending.worker,
        "start": ending.start,
        "end": ending.end,
    }
    if ending.Y is not None:
        record["Y"] = ending.Y.tolist()
    for key in ("error", "extras", "directory"):
        if value := getattr(ending, key):
            record[key] = value
    return record


def pool(clock: float, size: int) -> Record:
    return {"type": "pool", "clock": clock, "size": size}


def population(ids: Ints) -> Record:
    return {"type": "population", "ids": ids.tolist()}


def stop(run: Run) -> Record:
    return {"type": "stop", "state": run.state, "reason": run.reason, "clock": run.elapsed}


class Replay:
    """Applies records to a run. `draws` has three numbers for each issue record: asked, told and count."""

    def __init__(self, run: Run) -> None:
        self.run, self.history = run, run.history
        self.draws = array("q")

    def apply(self, record: Record) -> None:
        """Raises LookupError or ValueError if the record does not follow from those before."""
        run, history = self.run, self.history
        match record["type"]:
            case "outcome" | "retry":
                self._outcome(record)
            case "issue":
                if record["first"] != history.issued:
                    raise ValueError(f"it issues design {record['first']}, but {history.issued} is next")
                if record["X"]:
                    history.issue(record["X"], record["by"])
                self.draws.extend((record["asked"], record["told"], len(record["X"])))
            case "warm":
                history.take(self._warm_start(record["designs"]))
            case "pool":
                run.elapsed = record["clock"]
                history.pool_sizes.append((run.elapsed, record["size"]))
            case "population":
                run.population_ids = np.array(record["ids"], dtype=np.int64)
            case "start":
                run.budget, run.state, run.reason = record["budget"], "running", ""
            case "stop":
                run.state, run.reason, run.elapsed = record["state"], record["reason"], record["clock"]
            case other:
                raise ValueError(f"its type {other!r} is unknown")

    def _outcome(self, record: Record) -> None:
        history, get = self.history, record.get
        for id in record["ids"]:
            if id >= history.issued or history.status[id] != PENDING:
                raise ValueError(f"it ends design {id}, which is not in flight")
        ending = Outcome(
            np.array(record["ids"]),
            record["status"],
            get("Y"),
            get("error", ""),
            get("extras", {}),
            get("directory", ""),
            record["attempt"],
            record["worker"],
            record["start"],
            record["end"],
        )
        (history.finish if record["type"] == "outcome" else history.set_back)(ending)
        self.run.elapsed = max(self.run.elapsed, ending.end)

    def _warm_start(self, rows: list[Record]) -> WarmStart:
        missing = [np.nan] * len(self.history.definition.outputs)
        return WarmStart(
            np.array([row["x"] for row in rows]),
            np.array([row["y"] or missing for row in rows]),
            [row["status"] for row in rows],
            {i: row["error"] for i, row in enumerate(rows) if "error" in row},
            {i: row["extras"] for i, row in enumerate(rows) if "extras" in row},
        )
