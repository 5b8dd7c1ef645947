"""`fit` finds known plants, and its standard errors mean what they say."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from pybinid import Model, NoiseTable, Sensor, fit, prbs, simulate

PLANT, SENSOR = Model([1.2, -0.64], [0.5, 0.3], delay=1, offset=0.3), Sensor(0.5, 0.4)
LAG = Model([0.8], [0.6], offset=0.3)
U = prbs(3000)
SWEEP = np.random.default_rng(100).uniform(-3, 3, len(U))


def refit(plant, u, bits, sensor, **options):
    return fit(u, bits, len(plant.a), len(plant.b), sensor, delay=plant.delay, **options)


def assert_found(result, plant):
    """Within four standard errors, which are themselves small."""
    assert result.scale_known
    assert (abs(result.theta - plant.theta) < 4 * result.stderr).all()
    assert (result.stderr < 0.1 * abs(plant.theta).max()).all()
    assert abs(result.model.offset - plant.offset) <= 4 * result.offset_stderr


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"noise": "logistic"},
        {"noise": "laplace"},
        {"noise": NoiseTable(-1, 1, [0, 1])},
        {"noise": NoiseTable(-100, 300, [0, 0.6, 0.85, 0.95, 1]), "sigma": 0.004},
        {"polarity": "above"},
        {"false_rate": 0.15},
        {"hysteresis": 1.0},
        {"hysteresis": 1.5, "false_rate": 0.05, "sigma": 0.1, "polarity": "above"},
    ],
    ids=str,
)
def test_every_property_of_the_sensor_is_honoured_through_gaps(changes):
    sensor = replace(SENSOR, **changes)
    bits = np.where(prbs(len(U), 1) + prbs(len(U), 2) > 0, np.nan, simulate(LAG, sensor, U))
    result = refit(LAG, U, bits, sensor)
    assert_found(result, LAG)
    assert result.warnings == ()


def test_without_poles_it_is_a_probit_regression():
    api = pytest.importorskip("statsmodels.api")
    bits = simulate(Model([], [0.8, -0.5, 0.3]), Sensor(0.3, 1), U)
    probit = api.Probit(bits[2:], np.c_[-U[2:], -U[1:-1], -U[:-2], np.ones(len(U) - 2)]).fit(disp=0)
    result = fit(U, bits, 0, 3, Sensor(0.3, 1))
    np.testing.assert_allclose([*result.theta, 0.3 - result.model.offset], probit.params, atol=1e-5)
    np.testing.assert_allclose([*result.stderr, result.offset_stderr], probit.bse, rtol=1e-3)


def test_errors_in_standard_errors_have_unit_size_with_an_unknown_sigma():
    scores, u = [], U[:1000] + 2
    for seed in range(30):
        levels = 6.3 + SWEEP[:1000]
        bits = simulate(LAG, SENSOR, u, seed, thresholds=levels)
        result = refit(LAG, u, bits, None, thresholds=levels)
        error = np.r_[result.theta - LAG.theta, result.model.offset - LAG.offset]
        scores.append(error / np.r_[result.stderr, result.offset_stderr])
    # The RMS of 30 standard normals has a standard deviation of 0.13.
    np.testing.assert_allclose(np.sqrt(np.mean(np.square(scores), axis=0)), 1, atol=0.4)


def test_a_moving_threshold_gives_the_scale_and_the_noise():
    bits = simulate(PLANT, SENSOR, U, thresholds=SWEEP)
    result = refit(PLANT, U, bits, None, thresholds=SWEEP)
    assert_found(result, PLANT)
    assert result.sensor.sigma == pytest.approx(0.4, rel=0.15)


def test_a_threshold_steered_to_the_output_is_used():
    levels = PLANT.respond(U) + 0.003 * SWEEP
    bits = simulate(PLANT, SENSOR, U, thresholds=levels)
    assert_found(refit(PLANT, U, bits, SENSOR, thresholds=levels), PLANT)


@pytest.mark.parametrize("sigma", [0.4, 1e-9])
def test_a_known_offset_away_from_the_threshold_gives_the_scale(sigma):
    plant = replace(LAG, offset=0)
    bits = simulate(plant, Sensor(0.5, sigma), U)
    assert_found(refit(plant, U, bits, Sensor(0.5, None), learn_offset=False), plant)


def test_a_known_offset_makes_the_papers_input_sufficient():
    plant, sensor, u = Model([-0.4], [0.4]), Sensor(0, 2**0.5), np.tile([5.0, 0], 3000)
    assert_found(refit(plant, u, simulate(plant, sensor, u), sensor, learn_offset=False), plant)


def test_noiseless_bits_under_a_moving_threshold_give_the_scale_but_no_sigma():
    result = refit(LAG, U, LAG.respond(U) <= SWEEP, None, thresholds=SWEEP)
    assert_found(result, LAG)
    assert result.sensor.sigma is None


def test_the_plant_need_not_start_at_rest():
    plant, u = Model([0.99], [0.1]), np.r_[np.full(300, 3.0), U]
    bits = simulate(plant, SENSOR, u)
    result = refit(plant, u[300:], bits[300:], SENSOR)
    assert_found(result, plant)
    assert result.output[0] > 10  # It is 28, and the bits show only how long it takes to fall.


@pytest.mark.parametrize(("size", "centre"), [(127.5, 127.5), (1e-3, 0), (1e-3, 5)])
def test_units_do_not_change_the_model(size, centre):
    bits = simulate(LAG, SENSOR, U)
    plain = refit(LAG, U, bits, SENSOR)
    other = refit(LAG, centre + size * U, bits, Sensor(300.125, 0.1))
    np.testing.assert_allclose(other.theta, plain.theta * [1, 0.25 / size], rtol=1e-5)
    np.testing.assert_allclose(other.output, 300 + plain.output / 4, atol=1e-3)


def test_sharp_resonances_are_found_in_a_short_noiseless_record():
    poles = 0.995 * np.exp([0.4j, -0.4j, 0.9j, -0.9j])
    plant = Model(-np.poly(poles)[1:].real, [1, -1.5, 0.8])
    result = refit(plant, U[1000:1500], plant.respond(U)[1000:1500] <= 0, None)
    np.testing.assert_allclose(np.sort(result.model.poles), np.sort(poles), atol=0.005)


def test_a_long_record_is_searched_where_the_input_moves():
    u = np.r_[np.ones(20_000), prbs(12_000)]
    assert_found(refit(PLANT, u, simulate(PLANT, SENSOR, u), SENSOR), PLANT)


def test_correlated_noise_widens_the_errors():
    noise = 0.4 * lfilter(
        [0.19**0.5], [1, -0.9], np.random.default_rng(101).standard_normal(len(U))
    )
    white = refit(LAG, U, simulate(LAG, SENSOR, U), SENSOR)
    slow = refit(LAG, U, LAG.respond(U) + noise <= 0.5, SENSOR)
    assert slow.offset_stderr > 1.3 * white.offset_stderr
    assert any("correlated" in text for text in slow.warnings)


def test_validation_matches_the_true_plants_accuracy_on_the_last_quarter():
    bits = simulate(PLANT, SENSOR, U)
    validation = refit(PLANT, U, bits, SENSOR).validation
    ideal = np.mean((PLANT.respond(U) <= 0.5)[2250:] == bits[2250:])
    assert validation.bits == 750
    assert validation.accuracy == pytest.approx(ideal, abs=0.015)
    assert validation.baseline == pytest.approx(bits[2250:].mean())


@pytest.mark.parametrize(
    "plant", [LAG, replace(PLANT, delay=37), Model([], [1, -1, 0.8], 2)], ids=["lag", "late", "fir"]
)
def test_orders_and_delay_are_chosen(plant):
    u = SWEEP[:1500] / 2
    result = fit(u, simulate(plant, SENSOR, u), sensor=SENSOR)
    first, *others = result.candidates
    assert (first.p, first.q, first.delay) == (len(plant.a), len(plant.b), plant.delay)
    assert first.score == 0 <= others[0].score <= others[-1].score
    assert_found(result, plant)


def test_hum_is_not_taken_for_a_resonance():
    hum = 0.2 * np.sin(0.7 * np.arange(1000))
    result = fit(U[:1000], simulate(LAG, SENSOR, U[:1000], thresholds=0.5 + hum), sensor=SENSOR)
    assert len(result.model.a) == 1


def test_given_orders_leave_the_delay_at_zero_unless_it_is_none():
    bits = simulate(replace(LAG, delay=3), SENSOR, U[:1000])
    assert fit(U[:1000], bits, 1, 1, SENSOR).model.delay == 0
    assert fit(U[:1000], bits, 1, 1, SENSOR, delay=None).model.delay == 3
