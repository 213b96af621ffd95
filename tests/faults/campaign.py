"""Runs of many faults in a seeded order. A run that does not pass its audit raises AssertionError."""

import json
import random
import shutil
import time
from collections import Counter

from tests.faults.trial import Trial, fingerprint, run_here, write_study

SEED_WITH_A_FAILURE = 4


def inject(trial, faults, seed, report=lambda name: None):
    """`faults` has a count for each kind. Returns the counts by name."""
    rng = random.Random(seed)
    order = list(Counter(faults).elements())
    rng.shuffle(order)
    with trial:
        for fault in order:
            trial.advance(rng.randint(13, 30))
            fault(trial, rng)
            report(fault.__name__)
        trial.finish()
    return Counter(fault.__name__ for fault in order)


def kill_at_random(folder, seed, kills=20, **options):
    """The same command again and again, with SIGKILL after a random share of the budget.

    One kill in five falls while the driver starts or resumes. Returns the evaluations done at each.
    """
    rng, done = random.Random(seed), []
    with Trial(folder, budget=15 * kills, seed=seed, **options) as trial:
        start_up = 0
        for goal in sorted(rng.sample(range(1, trial.budget - 10), kills)):
            began, trial.driver = time.monotonic(), trial.launch()
            if start_up and rng.random() < 0.2:
                time.sleep(rng.uniform(0.5, 1) * start_up)
            else:
                trial.advance(1)
                start_up = time.monotonic() - began
                trial.advance(goal - len(trial.ended()))
                time.sleep(rng.uniform(0, 0.04))
            trial.kill()
            done.append(len(trial.ended()))
        trial.finish()
        assert max(record["size"] for record in trial.records("pool")) == max(trial.workers, 1)
    return done


def truncate_everywhere(folder, kind, budget=14):
    """Makes a record of this type the journal's last, and resumes from each of its bytes. Returns how many.

    The snapshots and the summary stay, though they tell of a later time.
    """
    study = write_study(folder, schedule="ordered", seed=SEED_WITH_A_FAILURE, evaluate="retries = 1")
    expected = fingerprint(run_here(study, budget, whole := folder / "whole"))
    lines = (whole / "journal.jsonl").read_bytes().splitlines(keepends=True)
    records = list(map(json.loads, lines))
    last = max(i for i, record in enumerate(records) if record["type"] == kind)
    kept, log = b"".join(lines[:last]), folder / "executions"
    done = {record["ids"][0] for record in records[:last] if record["type"] == "outcome"}
    for size in range(len(lines[last])):
        copy = shutil.copytree(whole, folder / "cut")
        (copy / "journal.jsonl").write_bytes(kept + lines[last][:size])
        log.write_text("")
        assert fingerprint(run_here(study, budget, copy)) == expected
        assert (copy / "journal.jsonl").read_bytes().startswith(kept)
        executed = {int(line.split()[2]) for line in log.read_text().splitlines() if line.startswith("run")}
        assert executed == set(range(budget)) - done
        shutil.rmtree(copy)
    return len(lines[last])


def stay_busy(folder, seconds):
    """A worker whose native code holds Python's lock, and says nothing, is not frozen."""
    with Trial(folder, budget=2, workers=1) as trial:
        (folder / "busy").write_text(str(seconds))
        trial.driver = trial.launch()
        trial.until(lambda: trial.logged("run"))
        (folder / "busy").unlink()
        time.sleep(seconds - 5)
        assert not trial.ended()
        trial.finish()
        assert not trial.records("retry")
    return seconds
