import numpy as np
import pytest

from tests.problems.studies import assert_spread, run_on_ray
from tests.support import require


def gain(x, hertz):
    """The ladder's transfer function in dB, worked back from 1 V across the load."""
    s = 2j * np.pi * hertz
    volts, amperes = 1.0, 1 / 50 + s * x["c5"] * 1e-9
    for coil, trap, shunt in (("l4", "c4", "c3"), ("l2", "c2", "c1")):
        impedance = x[coil] * 1e-6 * (s + 2 * np.pi * 1e6 / 80)
        volts = volts + amperes / (1 / impedance + s * x[trap] * 1e-12)
        amperes = amperes + volts * s * x[shunt] * 1e-9
    return 20 * np.log10(np.abs(2 / (volts + 50 * amperes)))


@pytest.fixture(scope="module")
def result(shared_ray):
    require("ngspice", "ngspice")
    return run_on_ray("filter", evaluations=240, population=20)


def test_ngspice_agrees_with_the_transfer_function(result):
    for row in result.history:
        passed, stopped = gain(row, np.linspace(1e4, 1e6, 100)), gain(row, np.geomspace(2e6, 2e7, 201))
        expected = {"loss": -passed.min(), "ripple": np.ptp(passed), "attenuation": -stopped.max()}
        assert {name: row[name] for name in expected} == pytest.approx(expected, abs=1e-3)


def test_ray_actors_find_a_feasible_spread_front(result):
    assert_spread(result.front, 5, [0.3, 8])
    assert all(row["loss"] <= 2 and row["attenuation"] >= 30 for row in result.front)
