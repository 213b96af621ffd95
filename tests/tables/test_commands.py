"""Warm starts, export and pick through the real driver, store and command line."""

import csv
import io
import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest

import distmoea as dm

KINDS = ["=1+1", "Stähl", "\x1b[2J[bold]"]
CALLS = []


def beam(x):
    CALLS.append(x)
    if x["width"] > 9:
        raise ValueError("=cmd|no mesh,\nagain")
    (dm.context().directory / "job.out").write_text("done")
    return {"mass": 10 * x["width"], "sag": 1 / x["width"] + KINDS.index(x["kind"]), "modes": [1.5, "-a"]}


PROBLEM = dm.Problem(beam, {"width": dm.Real(1, 10), "kind": dm.Choice(KINDS)}, {"mass": "min", "sag": "min"})


def optimize(problem=PROBLEM, **options):
    CALLS.clear()
    return dm.optimize(problem, algorithm="nsga2", population=10, backend="inline", seed=1, **options)


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    failing = [{"width": 9.5, "kind": kind} for kind in KINDS]
    return optimize(evaluations=40, out=tmp_path_factory.mktemp("runs") / "old", warm_start=failing)


def data(designs):
    return [{**row, "id": None, "proposed_by": None} for row in designs]


@pytest.mark.parametrize("form", ["directory", "result", "frame", "csv", "json"])
def test_known_designs_are_kept_and_cost_nothing(old, cli, tmp_path, form):
    sources = {"directory": old.directory, "result": old, "frame": old.history.to_pandas()}
    if form not in sources:
        printed = cli("export", old.directory, "--all", *["--json"] * (form == "json")).stdout
        (tmp_path / "old").write_text(printed, encoding="utf-8")
    new = optimize(evaluations=5, warm_start=sources.get(form, tmp_path / "old"), out=tmp_path / "new")
    assert len(CALLS) == 5
    assert data(new.history)[:40] == data(dm.load(tmp_path / "new").history)[:40] == data(old.history)


def test_rows_with_variables_only_are_evaluated_first(caplog):
    rows = [{"width": 2.0, "kind": "Stähl"}, {"width": 20.0, "kind": "Stähl"}, {"width": 3.0, "kind": "=1+1"}]
    optimize(evaluations=4, warm_start=rows)
    assert (CALLS[:2], len(CALLS)) == (rows[::2], 4)
    assert "took 2 designs (2 to evaluate) and left out 1" in caplog.text
    assert "row 2, column 'width'" in caplog.text


def test_export_prints_front_csv_whatever_the_locale(old):
    command = [sys.executable, "-m", "distmoea", "export", old.directory]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    printed = subprocess.run([*command, "--all"], env=environment, capture_output=True, check=True).stdout
    assert "Stähl".encode() in printed
    front = (old.directory / "front.csv").read_bytes()
    assert all(line in printed for line in front.splitlines())
    assert [float(row["sag"]) for row in csv.DictReader(io.StringIO(front.decode()))] == list(
        old.front.F[:, 1]
    )


def test_export_cannot_drive_a_terminal(tmp_path):
    optimize(evaluations=1, out=tmp_path, warm_start={"width": 2, "kind": KINDS[2]})
    ours, theirs = pty.openpty()
    try:
        subprocess.run([sys.executable, "-m", "distmoea", "export", tmp_path], stdout=theirs, check=True)
        shown = b""
        while shown.count(b"\n") < 2:
            shown += os.read(ours, 4096)
    finally:
        os.close(ours)
        os.close(theirs)
    assert rb"\x1b[2J" in shown
    assert b"\x1b" not in shown


def test_pick_shows_exact_values_and_the_directory(old, cli):
    best = old.pick(where="mass<=40").rows()[0]
    printed = cli("pick", old.directory, "--where", "mass<=40").stdout
    values = dict(line.split(maxsplit=1) for line in printed.split("\n\n")[1].splitlines())
    assert (float(values["width"]), values["kind"]) == (best["width"], best["kind"])
    assert Path(values["directory"], "job.out").read_text() == "done"


@pytest.mark.parametrize("flags", [["mass=5, sag=1"], ["5,1"], ["sag=1", "--weights", "mass=5"]])
def test_pick_as_json(old, cli, flags):
    picks = json.loads(cli("pick", old.directory, "--json", "--top", 2, "--weights", *flags).stdout)
    assert [pick["design"] for pick in picks] == old.pick(weights={"mass": 5}).rows()[:2]
    assert picks[0]["score"] > picks[1]["score"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--where", "mass<1"], "no feasible design meets mass<1; the front has mass from"),
        (["--weights", "mass=0,5"], "--weights: expected"),
        (["--weights", "mass=1,mass=2"], "each name once"),
    ],
)
def test_pick_refuses(old, cli, flags, message):
    done = cli("pick", old.directory, *flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_run_with_no_feasible_design(cli, tmp_path):
    definition = PROBLEM.definition
    strict = dm.Problem(beam, definition.variables, definition.objectives, {"mass": dm.AtMost(1)})
    assert len(optimize(strict, evaluations=5, out=tmp_path).pick()) == 0
    exported, picked = cli("export", tmp_path), cli("pick", tmp_path)
    assert (exported.returncode, exported.stdout.count("\n"), picked.returncode) == (0, 1, 1)
    assert "no feasible design" in exported.stderr
    assert "none of its 5 designs is feasible" in picked.stderr


def test_plot_shows_the_front(old):
    drawn = [sorted(trace.x) for trace in old.plot().data]
    assert sorted(old.front.F[:, 0]) in drawn
