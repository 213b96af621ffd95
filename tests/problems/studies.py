"""Finds and runs the studies under problems/."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import distmoea as dm
from distmoea.study.load import load_study

PROBLEMS = Path(__file__).parents[2] / "problems"


def names_in(file):
    return SimpleNamespace(**runpy.run_path(str(PROBLEMS / file)))


def problem_of(file):
    return load_study(PROBLEMS / file).problem


def evaluate(problem, designs):
    """The outputs of the given designs, as a run gets them."""
    result = dm.optimize(
        problem, algorithm="nsga2", backend="inline", evaluations=len(designs), warm_start=designs, seed=1
    )
    rows = result.history.rows()
    assert [row["failure_reason"] for row in rows] == [None] * len(designs)
    return [next(row for row in rows if design.items() <= row.items()) for design in designs]


def run_on_ray(file, evaluations, population):
    """Ordered, so that the result does not depend on timing."""
    options = {"algorithm": "nsga2", "schedule": "ordered", "workers": 2, "seed": 1}
    result = dm.optimize(problem_of(file), evaluations=evaluations, population=population, **options)
    assert [row["status"] for row in result.history] == ["ok"] * evaluations
    return result


def assert_spread(front, designs, spans):
    """At least so many designs over at least these spans, with no gap of half the front."""
    F = np.unique(front.F, axis=0)
    assert len(F) >= designs
    assert (np.ptp(F, axis=0) >= spans).all()
    assert (np.abs(np.diff(F, axis=0)) / np.ptp(F, axis=0)).mean(axis=1).max() < 0.5
