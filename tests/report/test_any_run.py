"""Whatever the study and its results, a page comes out, with no numerical warning."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import distmoea as dm
from distmoea.analysis.report import render
from tests.report.runs import run_of

VARIABLES = [
    dm.Real(0, 1),
    dm.Real(2, 2),
    dm.Real(1e-200, 1e200, log=True),
    dm.Real(1, 1 + 1e-15),
    dm.Integer(0, 1),
    dm.Integer(-(2**50), 2**50),
    dm.Choice(["only"]),
    dm.Choice([1, "1", True, "\ud800\x1b"]),
    dm.Choice([3, 1.5, 10**20]),
    dm.Choice([f"part {i}" for i in range(500)]),
]
CONSTRAINTS = [
    dm.AtMost(0),
    dm.EqualTo(1, 0),
    dm.AtLeast(0, expr="log(x - 0.5)"),
    dm.AtMost(9, expr="1 / (x - x)"),
]
EXTRAS = [None, 10**400, float("nan"), float("inf"), True, "text", {"a": [1]}, 2.5]


@pytest.mark.filterwarnings("error")
@settings(max_examples=50)
@given(
    variables=st.lists(st.sampled_from(VARIABLES), min_size=1, max_size=3),
    constraints=st.lists(st.sampled_from(CONSTRAINTS), max_size=2),
    objectives=st.sampled_from([1, 2, 3, 4]),
    levels=st.sampled_from(
        [[0.0], [0.0, 1.0], [-1e150, 1e-150, 1.0, 1e150], np.linspace(-1, 1, 99).tolist()]
    ),
    failing=st.sampled_from([0, 0.3, 1]),
    count=st.sampled_from([1, 2, 60]),
    known=st.sampled_from([0, 1]),
)
@example([dm.Real(2, 2)], [], 30, [0.0, 1.0, 2.0], 0.3, 60, 0)
def test_any_run(variables, constraints, objectives, levels, failing, count, known):
    rng = np.random.default_rng(0)
    senses = {f"f{i}": ("min", "max")[i % 2] for i in range(objectives)}
    limits = {f"g{i}": constraint for i, constraint in enumerate(constraints)}
    named = {f"v{i}": variable for i, variable in enumerate(variables)}
    if any(constraint.expr for constraint in constraints):
        named["x"] = dm.Real(0, 1)

    def function(x):
        if rng.random() < failing or (failing and x["v0"] == "part 7"):
            raise RuntimeError("diverged")
        extra = EXTRAS[rng.integers(len(EXTRAS))]
        return {name: rng.choice(levels) for name in [*senses, *limits]} | {"extra": extra}

    run = run_of(function, named, senses, limits, count=count, known=known)
    page = render({"run": run}).encode()
    assert f"<dt>On the front<dd>{len(run.front_ids())}<".encode() in page
    assert b"nan%" not in page.partition(b'id="settings"')[0]
