"""Runs of many faults in a seeded order. A run that does not pass its audit raises AssertionError."""

import random
import time
from collections import Counter

from tests.faults.trial import Trial


def assault(trial, faults, seed, report=lambda name: None):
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
    return done
