"""The Cramér-Rao bound against closed forms and simulation."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pybinid import Model, Sensor, fit, prbs, simulate
from pybinid.design import best_threshold, cramer_rao

PLANT, SENSOR, U = Model([0.8], [0.6], delay=1, offset=5), Sensor(5.2, 0.5), prbs(2000)
GAIN, ONES = Model([], [2.0]), np.ones(100)


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({}, math.pi / 2),
        ({"noise": "laplace"}, 0.5),
        ({"noise": "logistic"}, 12 / math.pi**2),
        ({"false_rate": 0.1}, math.pi / 2 / 0.8**2),
    ],
)
def test_a_bit_at_the_output_has_the_variance_of_a_median(changes, cost):
    bound = cramer_rao(GAIN, Sensor(2, 0.5, **changes), ONES)
    assert bound.covariance[0, 0] == pytest.approx(cost * 0.5**2 / 100)


def test_a_steered_threshold_costs_half_pi_times_the_samples_of_an_analog_sensor():
    bound = cramer_rao(GAIN, SENSOR, U, thresholds=2 * U)
    assert bound.covariance[0, 0] == pytest.approx(math.pi / 2 * 0.5**2 / len(U))


@pytest.mark.parametrize("hysteresis", [0, 1.5])
def test_the_bound_is_the_error_that_fit_reports(hysteresis):
    sensor, u = replace(SENSOR, hysteresis=hysteresis), prbs(8000)
    result = fit(u, simulate(PLANT, sensor, u), 1, 1, sensor, delay=1)
    bound = cramer_rao(PLANT, sensor, u, learn_offset=True)
    np.testing.assert_allclose(bound.stderr, result.stderr, rtol=0.1)


def test_the_samples_for_an_accuracy_deliver_it_in_simulation():
    u = prbs(cramer_rao(PLANT, SENSOR, U, learn_offset=True).samples_for(0.07))
    y, squares = PLANT.respond(u), []
    for seed in range(30):
        model = fit(u, simulate(PLANT, SENSOR, u, seed), 1, 1, SENSOR, delay=1).model
        squares.append(np.mean((model.respond(u) - y) ** 2) / y.var())
    # The root of a chi-square with about 90 degrees of freedom varies by 7.5 %.
    assert math.sqrt(np.mean(squares)) == pytest.approx(0.07, rel=0.25)


def test_half_the_error_takes_four_times_the_samples():
    bound = cramer_rao(PLANT, SENSOR, U)
    assert bound.samples_for(stderr=bound.stderr / [2, 1]) == pytest.approx(8000, abs=1)
    assert bound.samples_for(stderr=bound.stderr.max()) == pytest.approx(2000, abs=1)


@pytest.mark.parametrize("u", [np.ones(2000), np.zeros(2000), np.sin(0.3 * np.arange(2000))])
def test_a_poor_input_gives_no_finite_bound(u):
    plant = Model([1.2, -0.64], [0.5, 0.3])
    bound = cramer_rao(plant, Sensor(0, 0.5), u)
    assert not bound.excited
    assert np.isinf(bound.stderr).all()
    assert bound.samples_for(0.01) is None
    assert best_threshold(plant, Sensor(0, 0.5), u) is None


def test_offset_and_sigma_cannot_both_be_learned_from_a_fixed_threshold():
    both = {"learn_offset": True, "learn_sigma": True}
    assert cramer_rao(PLANT, SENSOR, U, **both).output_error == math.inf
    assert cramer_rao(PLANT, SENSOR, U, learn_sigma=True).output_error < 1
    assert cramer_rao(PLANT, SENSOR, U, thresholds=5 + prbs(2000, 1), **both).output_error < 1


def test_the_best_threshold_for_a_two_level_output_is_on_a_level():
    level = best_threshold(replace(GAIN, offset=300), Sensor(0, 0.01), U)
    assert abs(level - 300) == pytest.approx(2, abs=0.005)


def test_no_threshold_on_a_grid_beats_the_best():
    def error(level):
        return cramer_rao(PLANT, replace(SENSOR, threshold=level), U).output_error

    best = error(best_threshold(PLANT, SENSOR, U))
    assert best <= 1.001 * min(map(error, np.linspace(2, 8, 61)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((Model([1.0], [1]), SENSOR, U), "pole at radius 1"),
        ((PLANT, Sensor(0, None), U), "sigma is None"),
        ((PLANT, SENSOR, [1, np.nan, 1]), r"u\[1\]"),
        ((PLANT, SENSOR, []), "length of u is 0"),
    ],
)
def test_a_bad_guess_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        cramer_rao(*arguments)
