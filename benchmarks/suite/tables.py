"""The medians, and which targets they meet."""

from dataclasses import dataclass

import numpy as np

from benchmarks.suite.problems import HELD_OUT
from benchmarks.suite.runs import case, scores

TITLES = {"auto": "`auto`", "nsga2": "pymoo", "nsga2-30": "pymoo, population 30", "tpe": "TPE"}
COLUMNS = [("auto", 300), ("tpe", 300), ("nsga2-30", 300), ("nsga2", 300)]
COLUMNS += [("auto", 1000), ("nsga2", 1000), ("nsga2", 5000), ("auto", 10_000), ("nsga2", 10_000)]


def matches(ours, theirs):
    """Two runs that both found nothing are no match."""
    return ours >= theirs and ours > 0


def beats(ours, theirs):
    return ours > theirs


def keeps_up(ours, theirs):
    return ours >= 0.98 * theirs


@dataclass(frozen=True)
class Target:
    """`auto` at `budget` must pass `test` against each of `peers`, on that `share` of the problems."""

    text: str
    budget: int
    peers: tuple
    test: object
    share: float


TARGETS = [
    Target("at 1,000, matches pymoo at 5,000", 1000, (("nsga2", 5000),), matches, 0.7),
    *(
        Target(f"at {budget:,}, at most 2% behind pymoo", budget, (("nsga2", budget),), keeps_up, 1)
        for budget in (300, 1000, 10_000)
    ),
    Target(
        "at 300, beats both TPE and pymoo at population 30",
        300,
        (("tpe", 300), ("nsga2-30", 300)),
        beats,
        0.8,
    ),
]


def groups(names):
    tuning, held_out = ([name for name in names if (name in HELD_OUT) == held] for held in (False, True))
    return {title: part for title, part in (("tuning", tuning), ("held-out", held_out)) if part}


def median(folder, contender, name, evaluations):
    return float(np.median(scores(folder, contender, name, evaluations)))


def _table(header, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def medians(folder, names):
    def row(name):
        definition = case(name).problem.definition
        size = len(definition.space.free), len(definition.objectives), len(definition.constraints)
        cells = (f"{median(folder, contender, name, budget):.4f}" for contender, budget in COLUMNS)
        return [name, ", ".join(map(str, size)), *cells]

    header = ["problem", "size", *(f"{TITLES[contender]} at {budget:,}" for contender, budget in COLUMNS)]
    return _table(header, map(row, names))


def verdicts(folder, names):
    """A table of the targets, one of every loss, and whether all the targets are met."""
    rows, losses, all_met = [], [], True
    for target in TARGETS:
        lost = set()
        for name in names:
            ours = median(folder, "auto", name, target.budget)
            for peer, budget in target.peers:
                if not target.test(ours, theirs := median(folder, peer, name, budget)):
                    lost.add(name)
                    title = name + " (held out)" * (name in HELD_OUT)
                    losses.append([target.text, title, f"{ours:.4f}", f"{theirs:.4f}", TITLES[peer]])
        share = 1 - len(lost) / len(names)
        all_met &= (met := round(share, 9) >= target.share)
        counts = (f"{len(set(part) - lost)} of {len(part)}" for part in groups(names).values())
        rows.append(
            [target.text, *counts, f"{share:.0%}", f"{target.share:.0%}", "met" if met else "**missed**"]
        )
    summary = _table(["`auto`", *groups(names), "all", "target", ""], rows)
    return summary, _table(["target", "problem", "`auto`", "peer", "which peer"], losses), all_met
