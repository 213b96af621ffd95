import math
import sys
import time
from collections import Counter

import pytest

import distmoea as dm
from tests.samples import quick, simple, trade_off


def swallow_and_sleep(_):
    try:
        time.sleep(60)
    except Exception:
        time.sleep(60)


@pytest.mark.parametrize(
    ("misbehave", "status", "reason"),
    [
        (lambda x: 1 / 0, "failed", "ZeroDivisionError: division by zero"),
        (lambda x: sys.exit(3), "failed", "SystemExit: 3"),
        (lambda x: {"f": math.nan, "g": 0}, "failed", "output 'f' is nan"),
        (lambda x: {"f": 0, "g": -math.inf}, "failed", "output 'g' is -inf"),
        (lambda x: {"f": 0, "G": 0}, "failed", "output 'g' is missing; did you mean 'G'?"),
        (lambda x: {"f": "0", "g": 0}, "failed", "output 'f' is not a number: '0'"),
        (lambda x: None, "failed", "expected a dict with f, g, not None"),
        (swallow_and_sleep, "timeout", "timed out after 0.5 s"),
    ],
)
def test_a_failure_is_recorded_with_its_reason_and_the_run_goes_on(misbehave, status, reason, tmp_path):
    problem = simple(lambda x: misbehave(x) if dm.context().id == 3 else trade_off(x))
    quick(problem, evaluations=30, timeout=0.5 if status == "timeout" else None, out=tmp_path)
    result = dm.load(tmp_path)
    (row,) = [row for row in result.history if row["status"] != "ok"]
    assert (row["id"], row["status"], row["failure_reason"].split("\n")[0]) == (3, status, reason)
    assert len(result.history) == 30 and 3 not in [*result.front.ids, *result.population.ids]


def test_retries_cost_no_budget():
    calls = Counter()

    def flaky(x):
        context = dm.context()
        calls[context.id] += 1
        assert context.attempt > context.id % 4
        return trade_off(x)

    rows = quick(simple(flaky), evaluations=8, retries=2).history.rows()
    assert list(calls.values()) == [1, 2, 3, 3] * 2
    assert [row["status"] for row in rows] == ["ok", "ok", "ok", "failed"] * 2


def test_a_broken_function_stops_the_run_early_and_its_mended_form_goes_on(tmp_path):
    def broken(x):
        return x["typo"]

    with pytest.raises(dm.RunError, match="first 20 evaluations all failed") as error:
        quick(simple(broken), out=tmp_path)
    assert 'return x["typo"]' in str(error.value) and "evaluator.py" not in str(error.value)
    statuses = Counter(row["status"] for row in quick(simple(), evaluations=50, out=tmp_path).history)
    assert statuses == {"failed": 20, "ok": 30}


def test_with_no_feasible_design_the_least_violating_are_flagged(caplog):
    result = quick(simple(constraints={"f": dm.AtLeast(2)}), evaluations=100)
    assert not len(result.front) and "no feasible design" in caplog.text
    assert result.least_violating.F[0, 0] == result.history.F[:, 0].max()
    assert not any(row["feasible"] for row in result.least_violating)
