"""The parts, against exact values."""

import numpy as np
import pytest

from distmoea.algorithms.auto.inputs import Encoding, Inputs, squared_distances
from distmoea.algorithms.auto.process import Process, new_tuning
from distmoea.algorithms.auto.rays import Frame, draw_rays
from distmoea.algorithms.auto.surrogate import Surrogate, new_tunings
from distmoea.algorithms.auto.warps import Warps
from distmoea.analysis.indicators import hypervolume
from tests.algorithms.harness import evaluated, make_task

U, UNSEEN = np.random.default_rng(0).random((2, 100, 4))


def fitted(function):
    inputs = Inputs(Encoding(make_task(levels=(0,) * 4)), U)
    return inputs, Process(inputs, function(U), new_tuning(4), steps=30, relevant=len(U))


def surrogate(F, G=None):
    task = make_task(levels=(0,) * 4, constraints=0 if G is None else G.shape[1])
    return Surrogate(task, Encoding(task), evaluated(F, U, G), len(U), new_tunings(task))


def test_a_model_predicts_an_output_that_spans_ten_decades():
    def skewed(U):
        return 10 ** (6 * U[:, 0] + 4 * U[:, 1] * U[:, 2])

    inputs, model = fitted(skewed)
    predicted = model.unwarped(model.predict(inputs.at(UNSEEN))[0])
    assert np.quantile(np.abs(predicted / skewed(UNSEEN) - 1), 0.9) < 0.02


def test_a_model_smooths_noise_and_knows_its_size():
    inputs, model = fitted(lambda U: U[:, 0] + np.random.default_rng(1).normal(0, 0.1, len(U)))
    mean, deviation = model.predict(inputs.at(U))
    assert np.std(model.unwarped(mean) - U[:, 0]) < 0.05
    assert 0.05 < np.median(model.unwarped(mean + deviation) - model.unwarped(mean)) < 0.2


def test_the_slopes_are_those_of_the_mean():
    inputs, model = fitted(lambda U: np.sin(5 * U[:, 0]) * U[:, 1] + np.abs(U[:, 2] - 0.4))
    up, down = (model.predict(inputs.at(UNSEEN[0] + step * np.eye(4)))[0] for step in (1e-4, -1e-4))
    slopes = model.slopes(inputs.coordinates(UNSEEN[:1]))[0]
    assert slopes == pytest.approx((up - down) / 2e-4, rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("y", [U[:, 0] - 0.5, np.exp(20 * U[:, 0]), -1 / U[:, 0]])
def test_every_warp_keeps_the_order_and_can_be_undone(y):
    warps = Warps(y)
    assert (np.diff(warps.values[:, np.argsort(y)]) > 0).all()
    assert np.abs(warps.back(warps.values) - y).max() < 1e-9 * np.ptp(y)


def test_the_values_of_a_choice_are_equally_far_apart():
    Z = Encoding(make_task(levels=(6,), unordered=(0,)))((np.arange(6)[:, None] + 0.5) / 6)
    assert squared_distances(Z, Z) == pytest.approx(1 - np.eye(6))


@pytest.mark.parametrize("objectives", [2, 3])
def test_rays_measure_hypervolume(objectives):
    F = np.vstack([np.eye(objectives), draw_rays(objectives, 20)])
    reach = Frame(F, np.zeros(len(F)), tails=True).reach(F, draw_rays(objectives, 4000)[objectives:])
    orthant = np.pi / (2 * objectives)  # Of the unit ball, in two and three dimensions.
    assert orthant * reach.max(axis=0).mean() == pytest.approx(hypervolume(F, [1.3] * objectives), rel=0.005)


@pytest.mark.parametrize("sign", [np.nan, 1e10], ids=["failure", "penalty"])
def test_a_region_that_fails_is_learnt_and_spoils_no_other_model(sign):
    forecast = surrogate(np.where(U[:, 3:] > 0.7, sign, U[:, :2])).forecast(UNSEEN)
    assert forecast.chance[UNSEEN[:, 3] > 0.8].mean() < 0.2 < 0.9 < forecast.chance[UNSEEN[:, 3] < 0.6].mean()
    assert np.abs(forecast.F[0] - UNSEEN[:, :2]).max() < 0.05


def test_a_constraint_is_learnt():
    def G(U):
        return 0.2 / (U[:, :1] * U[:, 1:2] + 0.01) - 1

    forecast = surrogate(U[:, :2], G(U)).forecast(UNSEEN)
    assert np.mean((forecast.chance > 0.5) == (G(UNSEEN)[:, 0] <= 0)) > 0.95
