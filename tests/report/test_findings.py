"""What the report concludes about runs whose truth is known."""

import numpy as np
import pytest

from distmoea.analysis.report import binding, front_figure, render
from distmoea.analysis.report.drivers import drivers
from distmoea.analysis.report.failures import Failures
from distmoea.analysis.report.front import Front
from distmoea.analysis.report.progress import Progress, convergence
from distmoea.analysis.report.timeline import Timeline
from distmoea.analysis.report.view import View
from distmoea.analysis.report.wording import percent
from distmoea.model.constraints import AtLeast, AtMost, Between
from distmoea.model.errors import InputError
from distmoea.model.outcome import Outcome
from distmoea.model.variables import Choice, Integer, Real
from tests.report.runs import WORKERS, beam, reals, run_of, sphere

TWO = {"a": "min", "b": "min"}


def trade_off(x):
    return x["x1"], 1 - x["x1"] + x["x2"]


def closing_in(distances, objectives=TWO, function=trade_off, **options):
    """Designs spread along x1, at the given distances x2 from the best front."""
    spread = np.arange(len(distances)) * 7 % 20 / 19
    return run_of(function, reals(2), objectives, U=np.column_stack([spread, distances]), **options)


def failing(condition, variables, message="diverged", **options):
    def function(x):
        if condition(x):
            raise RuntimeError(message.format(**x))
        return 1.0

    return Failures(View(run_of(function, variables, {"a": "min"}, **options)))


@pytest.mark.parametrize(
    ("distances", "headline"),
    [
        (np.linspace(1, 0, 300), "No: still improving"),
        (np.r_[np.full(270, 0.007), np.zeros(30)], "Nearly"),
        (np.r_[np.linspace(1, 0, 100), np.zeros(200)], "Yes: it has levelled off"),
        (np.zeros(50), "Too early to tell"),
    ],
)
def test_convergence(distances, headline):
    assert convergence(View(closing_in(distances))).headline == headline


@pytest.mark.parametrize(("sense", "sign"), [("min", 1), ("max", -1)])
def test_a_wild_first_design_does_not_hide_that_one_objective_still_improves(sense, sign):
    def function(x):
        return sign * (1e9 if x["x2"] == 1 else 100 + x["x2"])

    view = View(closing_in(np.linspace(1, 0, 300), {"a": sense}, function))
    assert convergence(view).headline == "No: still improving"
    assert Progress([view]).curves[0][-1] == sign * 100


def test_a_curve_that_is_flat_because_evaluations_fail_is_no_convergence():
    def function(x):
        if x["x2"]:
            raise RuntimeError("no licence")
        return trade_off(x)

    run = closing_in(np.r_[np.zeros(200), np.ones(100)], function=function)
    assert convergence(View(run)).headline == "Too early to tell"


def test_no_feasible_design_names_the_constraint():
    view = View(beam(stress=20))
    assert convergence(view).detail.startswith("None meets stress.")
    least = min(row["stress"] for row in view.run.designs(view.ok))
    assert Progress([view]).curves[0][-1] == pytest.approx(least / 20 - 1)
    assert view.run.designs(np.array(list(view.picks))).rows()[0]["stress"] == least


def test_hypervolume_starts_from_a_warm_start_and_counts_only_evaluations():
    view = View(run_of(trade_off, reals(2), TWO, U=[[0, 0], [1, 0], [0.5, 0]], known=2))
    by_count, by_time = (figure["data"][0] for figure in Progress([view]).figures())
    assert by_count["x"].tolist() == [0, 1]
    assert by_count["y"] == pytest.approx([0.21 / 1.21, 0.46 / 1.21])
    assert by_time["x"] == pytest.approx([0, view.run.elapsed])


def test_overlaid_runs_share_one_box_whatever_the_order_of_their_objectives():
    runs = [beam(), beam(objectives={"stiffness": "max", "mass": "min"}), beam(count=30)]
    same, swapped, shorter = Progress([View(run, objectives=["mass", "stiffness"]) for run in runs]).curves
    assert same.tolist() == swapped.tolist()
    assert 0 < shorter[-1] < same[-1]


def test_runs_with_different_objectives_are_refused():
    runs = {"old": beam(count=5), "new": beam(count=5, objectives={"mass": "min", "stiffness": "min"})}
    with pytest.raises(InputError, match=r"old: mass \(min\), stiffness \(max\)\n  new: .*stiffness \(min\)"):
        render(runs)


def test_picks_respect_a_maximised_objective():
    view = View(beam())
    rows = {row["id"]: row for row in view.run.designs(view.feasible)}
    picked = {reason: rows[design] for design, reason in view.picks.items()}
    assert list(picked) == ["Knee", "Lowest mass", "Highest stiffness"]
    assert picked["Lowest mass"]["mass"] == min(row["mass"] for row in rows.values())
    assert picked["Highest stiffness"]["stiffness"] == max(row["stiffness"] for row in rows.values())


def test_failures_are_grouped_and_placed():
    mesh, slow = Failures(View(beam())).groups
    assert (mesh.reason, mesh.count) == ("mesh failed at element …", 38)
    assert mesh.place.text == "With width ≤ 1.969, 100% of designs fail this way; elsewhere 0%."
    assert (slow.reason, slow.count) == ("timed out after 600 s", 25)
    assert slow.place.text.startswith("With plies ≥ 11 and alloy = ti64,")


@pytest.mark.parametrize(
    ("variable", "condition", "where"),
    [
        (Integer(0, 100), lambda v: 33 <= v <= 61, "v from 33 to 61"),
        (Integer(0, 5), lambda v: v == 3, "v = 3"),
        (Real(1e-6, 1, log=True), lambda v: v > 1e-2, "v ≥ 0.010"),
        (Choice([40, 30, 20, 10]), lambda v: v <= 20, "v from 20 to 10"),
        (Choice([True, False]), lambda v: v, "v = true"),
    ],
)
def test_the_range_in_which_designs_fail(variable, condition, where):
    [group] = failing(lambda x: condition(x["v"]), reals(5) | {"v": variable}, count=1000).groups
    assert group.place.text.startswith(f"With {where}")
    assert group.place.text.endswith("100% of designs fail this way; elsewhere 0%.")


@pytest.mark.parametrize("seed", range(10))
def test_random_failures_are_given_no_place(seed):
    rng = np.random.default_rng(100 + seed)
    [group] = failing(lambda x: rng.random() < 0.1, reals(30), seed=seed).groups
    assert group.place.text == ""


@pytest.mark.parametrize(
    ("message", "reasons"),
    [
        ("no file /tmp/run/{n}/job.dat at t={x1:e}", ["no file … at t=…"]),
        ("ccx ended with exit status {n}", [f"ccx ended with exit status {n}" for n in (1, 2)]),
        ("output 'f{n}' is nan", ["output 'f1' is nan", "output 'f2' is nan"]),
        ("", ["failed"]),
    ],
)
def test_what_tells_reasons_apart(message, reasons):
    groups = failing(lambda x: True, reals(1) | {"n": Integer(1, 2)}, message, count=20).groups
    assert sorted(group.reason for group in groups) == reasons


def test_rare_reasons_are_pooled_and_none_is_lost():
    groups = failing(lambda x: True, {"c": Choice(list("abcdefghij"))}, "{c}").groups
    assert groups[-1].reason == "4 other reasons"
    assert sum(group.count for group in groups) == 400


def test_which_constraints_and_bounds_bind():
    def function(x):
        return {"a": x["x1"], "b": 1 - x["x1"] + x["x2"], "zero": 0.25 - x["x1"], "idle": 5, "far": x["x2"]}

    constraints = {
        "zero": AtMost(0),
        "idle": Between(1, 9),
        "far": AtMost(0.9),
        "rule": AtLeast(-0.75, expr="-x1"),
    }
    grid = [[x1, x2] for x1 in np.linspace(0, 1, 21) for x2 in (0, 0.5, 1)]
    view = View(run_of(function, reals(2), TWO, constraints, U=np.round(grid, 2)))
    found = {limit.name: (limit.verdict, limit.reached, limit.broken) for limit in binding.constraints(view)}
    assert found == {
        "zero": ("binds", 1 / 11, 5 / 21),
        "rule": ("binds", 1 / 11, 5 / 21),
        "far": ("rules out some", 0, 1 / 3),
        "idle": ("never broken", 0, 0),
    }
    assert binding.bounds(view) == [("x2", "lower bound of 0", 1.0)]


def test_a_constraint_binds_between_coarse_steps_if_it_alone_keeps_designs_off_the_front():
    def function(x):
        return {"a": x["x1"], "b": 1 - x["x1"], "size": x["x1"], "tie": x["x2"]}

    U = [[0, 0], [0.25, 0], [0.75, 0], [1, 0], [0.25, 1], [0.9, 1]]
    view = View(run_of(function, reals(2), TWO, {"tie": AtMost(0.5), "size": AtMost(0.5)}, U=U))
    found = [
        (limit.name, limit.verdict, limit.kept_off, limit.nearest) for limit in binding.constraints(view)
    ]
    assert found == [("size", "binds", 2, 0.25), ("tie", "rules out some", 0, 0)]


def test_drivers_match_the_variance_of_an_additive_function():
    def function(x):
        return 3 * x["x1"] - x["x2"] / 9, 4 * (x["x3"] - 0.5) ** 2 + (x["c"] == "b") * 0.4

    variables = reals(100) | {"x2": Choice(range(9, -1, -1)), "c": Choice(list("abc")), "fixed": Real(1, 1)}
    found = drivers(View(run_of(function, variables, TWO, count=2000)))
    assert found.names[:4] == ["x1", "x3", "c", "x2"]
    assert found.shares[:4] == pytest.approx(np.array([[0.88, 0], [0, 0.71], [0, 0.29], [0.12, 0]]), abs=0.03)
    assert (found.trends[0][0], found.trends[1][1], found.trends[3][0]) == ("↗", "", "↘")


def test_a_variable_that_only_follows_another_drives_nothing():
    rng = np.random.default_rng(1)
    cause = rng.random(500)
    U = np.column_stack([cause, 0.85 * cause + 0.15 * rng.random(500)])
    found = drivers(View(run_of(lambda x: x["x1"], reals(2), {"a": "min"}, U=U)))
    assert found.names[0] == "x1"
    assert found.shares[1, 0] < 0.01


def test_noise_has_no_drivers_and_few_designs_no_answer():
    rng = np.random.default_rng(5)
    assert drivers(View(run_of(lambda x: rng.random(), reals(30), {"a": "min"}))).explained < 0.05
    assert drivers(View(sphere(2, 100, count=100))) is None


@pytest.mark.parametrize("count", [50, 4000])
def test_the_timeline_accounts_for_every_busy_second(count):
    run = beam(count=count, known=10)
    run.history.set_back(Outcome(np.array([20]), "lost", worker="node/10", start=0, end=40))
    figure = Timeline(View(run)).figure()
    *bars, busy, _ = figure["data"]
    unit = run.elapsed / figure["layout"]["xaxis"]["range"][1]
    assert figure["layout"]["yaxis"]["ticktext"] == [*(f"node/{i}" for i in range(WORKERS)), "node/10"]
    assert bars[-1]["name"] == "Retried"
    area = sum(np.sum(bar["x"] * bar["width"]) for bar in bars) / 0.8
    assert area * unit == pytest.approx(run.history.busy_seconds, rel=1e-3)
    assert busy["y"][:-1].mean() * run.elapsed == pytest.approx(run.history.busy_seconds, rel=1e-3)


def test_a_large_run_is_sampled_says_so_and_keeps_its_picks():
    view = View(sphere(10, 100, count=4000))
    assert len(view.held) < 2500
    assert set(view.picks) <= set(view.drawn(view.front, 20))
    assert f"of {len(view.front):,} (Front)" in Front([view]).note()
    assert "a sample of the designs" in Progress([view]).note


@pytest.mark.parametrize(
    ("objectives", "kind", "panels"), [(1, "scatter", 1), (3, "scatter3d", 1), (5, "scatter", 10)]
)
def test_the_notebook_figure(objectives, kind, panels):
    run = sphere(objectives, count=100)
    traces = [trace for trace in front_figure(run).data if trace.name in ("Front", "Best")]
    assert [trace.type for trace in traces] == [kind] * panels
    assert sorted(traces[0].customdata) == sorted(run.front_ids())


def test_the_notebook_figure_has_the_users_signs():
    run = beam()
    [trace] = front_figure(run).select_traces({"name": "Front"})
    assert sorted(zip(trace.x, trace.y, strict=True)) == sorted(map(tuple, run.designs(run.front_ids()).F))
    assert not front_figure(beam(count=0)).data


def test_a_share_never_rounds_to_none_or_all():
    shares = [0, 1e-5, 0.004, 0.5, 0.996, 0.99999, 1]
    assert list(map(percent, shares)) == ["0%", "under 0.1%", "0.4%", "50%", "99.6%", "over 99.9%", "100%"]
