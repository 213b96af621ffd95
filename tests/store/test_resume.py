import shutil

import pytest

import distmoea as dm
from distmoea.driver import loop
from tests.samples import TWO, UNIT, beam, mixed, quick, simple, trade_off


def whole(result):
    return result.history.rows(), result.population.ids.tolist(), result.front.ids.tolist()


def counted(function, calls):
    return lambda x: calls.append(dm.context().id) or function(x)


@pytest.mark.parametrize("snapshots", ["kept", "deleted", "damaged"])
@pytest.mark.parametrize("schedule", ["async", "generational", "ordered"])
def test_a_larger_budget_continues_as_if_the_run_had_never_stopped(tmp_path, schedule, snapshots):
    calls = []
    for budget in (7, 35, 35, 60, 93):
        for path in tmp_path.glob("snapshots/*"):
            if snapshots == "deleted":
                path.unlink()
            elif snapshots == "damaged":
                path.write_bytes(path.read_bytes()[:-100] + bytes(100))
        result = quick(mixed(counted(beam, calls)), evaluations=budget, schedule=schedule, out=tmp_path)
    assert calls == list(range(93))
    assert (
        whole(result) == whole(dm.load(tmp_path)) == whole(quick(mixed(), evaluations=93, schedule=schedule))
    )


def test_a_snapshot_spares_the_resume_from_repeating_draws(tmp_path):
    repaired = []
    problem = simple(repair=lambda x: repaired.append(x) or x)
    quick(problem, evaluations=200, out=tmp_path)
    repaired.clear()
    quick(problem, evaluations=201, out=tmp_path)
    assert len(repaired) < 10


def test_a_snapshot_of_other_code_is_passed_over(tmp_path, monkeypatch):
    repaired = []
    problem = simple(repair=lambda x: repaired.append(x) or x)
    quick(problem, evaluations=50, out=tmp_path)
    monkeypatch.setattr("distmoea.store.snapshots._release", lambda: f"{dm.__version__}+changed")
    repaired.clear()
    assert len(quick(problem, evaluations=51, out=tmp_path).history) == 51
    assert len(repaired) > 50


@pytest.mark.parametrize("algorithm", ["nsga2", "auto"])
def test_a_journal_cut_anywhere_resumes_to_the_same_result(tmp_path, monkeypatch, algorithm):
    monkeypatch.setattr(loop, "_TICK_SECONDS", 0)
    monkeypatch.setattr(loop, "_SNAPSHOT_WORK", 0)
    options = {"evaluations": 40, "schedule": "ordered", "window": 4, "algorithm": algorithm}
    expected = whole(quick(mixed(), out=tmp_path / "whole", **options))
    journal = (tmp_path / "whole/journal.jsonl").read_bytes()
    for size in range(0, len(journal), len(journal) // 9):
        copy = shutil.copytree(tmp_path / "whole", tmp_path / str(size))
        (copy / "journal.jsonl").write_bytes(journal[:size])
        kept, calls = len(dm.load(copy).history), []
        assert whole(quick(mixed(counted(beam, calls)), out=copy, **options)) == expected
        assert calls == list(range(kept, 40))


def test_what_a_resume_leaves_unsaid_stays_as_it_was(tmp_path):
    algorithm = dm.algorithms.CDE()
    first = quick(simple(), evaluations=20, seed=None, algorithm=algorithm, schedule="ordered", out=tmp_path)
    assert len(dm.optimize(simple(), out=tmp_path).history) == 20
    resumed = dm.optimize(simple(), evaluations=50, backend="inline", out=tmp_path)
    unbroken = quick(simple(), evaluations=50, seed=first.seed, algorithm=algorithm, schedule="ordered")
    assert whole(resumed) == whole(unbroken)


@pytest.mark.parametrize(
    ("problem", "options", "difference"),
    [
        (dm.Problem(trade_off, UNIT | {"b": dm.Real(0, 2)}, TWO), {}, "variables.b.high: was 1.0, is 2.0"),
        (dm.Problem(trade_off, dict(reversed(UNIT.items())), TWO), {}, "variables: the order changed"),
        (dm.Problem(trade_off, UNIT, {"f": "min"}), {}, "objectives.g: removed"),
        (simple(constraints={"f": dm.AtMost(1)}), {}, "constraints.f: added"),
        (simple(), {"seed": 2}, "seed: was 1, is 2"),
        (simple(), {"algorithm": "cde"}, 'algorithm: was "nsga2", is "cde"'),
    ],
)
def test_a_changed_study_is_refused_and_warm_start_takes_its_evaluations(
    tmp_path, problem, options, difference
):
    quick(simple(), evaluations=15, out=tmp_path / "old")
    before = (tmp_path / "old/journal.jsonl").read_bytes()
    with pytest.raises(dm.InputError, match="warm_start") as error:
        quick(problem, out=tmp_path / "old", **options)
    assert difference in str(error.value) and (tmp_path / "old/journal.jsonl").read_bytes() == before
    assert len(quick(problem, evaluations=5, warm_start=tmp_path / "old", **options).history) == 20


@pytest.mark.parametrize("schedule", ["async", "generational", "ordered"])
def test_a_warm_start_is_read_once_and_costs_no_budget(tmp_path, schedule):
    table = tmp_path / "old.csv"
    table.write_text("a,b,f,g\n0.5,0.5,,\n0.25,0,0.25,0.75\n0.25,0,,\n1,1,,\n")
    calls = []
    problem = simple(counted(trade_off, calls), {"sum": dm.AtMost(1.5, expr="a + b")})
    options = {"warm_start": table, "schedule": schedule}
    expected = whole(quick(problem, evaluations=30, **options))
    quick(problem, evaluations=12, out=tmp_path / "run", **options)
    table.unlink()
    result = quick(problem, evaluations=30, out=tmp_path / "run", **options)
    assert whole(result) == whole(dm.load(tmp_path / "run")) == expected
    assert result.history.X[:2].tolist() == [[0.25, 0], [0.5, 0.5]] and calls == [*range(1, 31)] * 2
