"""Several thresholds: the sensor, its simulation, `fit` and `design`."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2, norm

from benchmarks.measures import information
from benchmarks.thresholds import censored_regression
from pybinid import (
    Ladder,
    Model,
    NewtonEstimator,
    Plant,
    Sensor,
    design,
    fit,
    fit_process,
    prbs,
    simulate,
)

PLANT, THREE = Model([1.2, -0.5], [0.4, 0.2]), Ladder((-0.8, 0, 0.8), 0.2)
WIRE = Model([], [1])


def test_a_level_counts_the_thresholds_below_the_reading():
    quiet = replace(THREE, sigma=1e-9)
    assert simulate(WIRE, quiet, [-1, -0.5, 0.5, 1]).tolist() == [0, 1, 2, 3]
    low, high = quiet.intervals([0, 1, 3, None])
    np.testing.assert_equal(low, [-np.inf, -0.8, 0.8, np.nan])
    np.testing.assert_equal(high, [-0.8, 0, np.inf, np.nan])
    assert quiet.interval(2) == (0, 0.8)


def test_each_threshold_has_its_own_dead_band():
    ladder, u = Ladder((0, 1), 1e-9, hysteresis=0.4), [-1, 0.1, 0.3, 1.1, 1.3, 0.9, -0.1, -0.3]
    assert simulate(WIRE, ladder, u).tolist() == [0, 0, 1, 1, 2, 2, 1, 0]


def test_the_levels_have_the_stated_chances_and_a_plant_gives_the_same():
    ladder, u = replace(THREE, false_rate=0.09), np.full(40_000, 0.1)
    levels = simulate(WIRE, ladder, u, 3)
    true = np.diff(norm.cdf([-np.inf, -0.8, 0, 0.8, np.inf], 0.1, 0.2))
    expected = len(u) * (0.91 * true + 0.03 * (1 - true))
    assert ((np.bincount(levels) - expected) ** 2 / expected).sum() < chi2.ppf(0.999, 3)
    plant = Plant(WIRE, ladder, 3)
    assert [plant.step(x) for x in u[:300]] == levels[:300].tolist()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Ladder([1], 1), "number of thresholds is 1"),
        (lambda: Ladder([1, 0], 1), r"thresholds\[1\] is 0, after 1"),
        (lambda: Ladder([0, np.nan], 1), r"thresholds\[1\] is nan"),
        (lambda: Sensor([0, 1], 1), "use a Ladder"),
        (lambda: THREE.intervals([0, 4]), r"levels\[1\] is 4; .* from 0 to 3"),
        (lambda: fit([1, 2], [0, 0.5], 1, 1, THREE), r"levels\[1\] is 0.5"),
        (lambda: fit([1, 2], [0], 1, 1, THREE), "levels has length 1"),
        (lambda: fit([1], [0], 1, 1, THREE, thresholds=[0]), "are fixed"),
        (lambda: simulate(WIRE, THREE, [1], thresholds=[0]), "are fixed"),
        (lambda: NewtonEstimator(1, 1, THREE), r"\.sensor, and run_between"),
        (lambda: fit_process([1], [0], THREE), "must be a Sensor"),
        (lambda: design.gradient_rate(PLANT, THREE, prbs(99)), "must be a Sensor"),
        (lambda: design.best_thresholds(PLANT, THREE, prbs(99), 9), "count is 9"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_with_no_poles_fit_is_an_interval_censored_regression():
    u = prbs(3000)
    levels = simulate(Model([], [0.6, 0.3], offset=0.1), THREE, u)
    expected, errors = censored_regression(u, *THREE.intervals(levels), 2)
    result = fit(u, levels, 0, 2, replace(THREE, sigma=None))
    found = np.r_[result.theta, result.model.offset, result.ladder.sigma]
    assert (found - expected) / errors == pytest.approx(0, abs=0.01)
    assert np.r_[result.stderr, result.offset_stderr] == pytest.approx(errors[:-1], rel=0.002)


@pytest.mark.parametrize(
    "ladder",
    [
        Ladder((19.5, 20.5), 0.2),
        Ladder((19.5, 20.5), 0.2, "laplace", hysteresis=0.3),
        Ladder((19, 20, 21), 0.2, false_rate=0.02),
        Ladder(np.linspace(19, 21, 1023), 0.2),
    ],
    ids=["a window", "dead bands", "false levels", "an ADC that clips"],
)
def test_fit_finds_the_scale_and_states_its_errors_honestly(ladder):
    plant, runs, total = replace(PLANT, offset=20.25), 12, 0
    for seed in range(runs):
        u = prbs(2000, seed)
        levels = np.ma.masked_where(np.arange(2000) % 37 == 0, simulate(plant, ladder, u, seed))
        result = fit(u, levels, 2, 2, replace(ladder, sigma=None))
        assert result.scale_known
        assert result.model.offset == pytest.approx(20.25, abs=5 * result.offset_stderr)
        error = result.theta - plant.theta
        total += error @ np.linalg.solve(result.covariance, error)
    assert chi2.ppf(0.001, 4 * runs) < total < chi2.ppf(0.999, 4 * runs)


def test_a_sensor_of_whole_degrees_needs_no_noise_and_no_orders():
    u, ladder = prbs(3000), Ladder(np.arange(10.5, 30), 1e-9)
    plant = Model([0.9], [0.7], delay=2, offset=20.2)
    result = fit(u, simulate(plant, ladder, u), sensor=replace(ladder, sigma=None))
    assert (result.model.delay, result.scale_known, result.warnings) == (2, True, ())
    assert result.theta == pytest.approx(plant.theta, abs=0.002)
    assert 0.1 < result.validation.baseline < 0.3 < 0.98 < result.validation.accuracy


@pytest.mark.parametrize("level", [0, 1, 3, None])
def test_a_level_that_never_changes_gives_no_model(level):
    result = fit(prbs(200), [level] * 200, 1, 1, replace(THREE, hysteresis=0.1))
    assert np.isinf(result.stderr).all()
    assert "no information" in result.warnings[0]


def test_a_relay_on_one_of_the_switches_is_noticed():
    plant, u, levels = Plant(Model([1.5, -0.55], [0.1], 1), replace(THREE, sigma=0.05)), [], [0]
    for _ in range(2000):
        u.append(1.0 if levels[-1] <= 1 else -1.0)
        levels.append(plant.step(u[-1]))
    assert any("loop is closed" in text for text in fit(u, levels[1:], 1, 1, THREE).warnings)


def test_the_bound_is_that_of_the_bands_chances():
    u = prbs(5000)
    expected = np.linalg.inv(information(PLANT, u, THREE.thresholds, 0.2))
    assert design.cramer_rao(PLANT, THREE, u).covariance == pytest.approx(expected, rel=1e-6)


def test_the_bound_with_everything_unknown_is_what_fit_states():
    u, learn = prbs(20_000), {"learn_offset": True, "learn_sigma": True}
    result = fit(u, simulate(PLANT, THREE, u), 2, 2, replace(THREE, sigma=None))
    assert design.cramer_rao(PLANT, THREE, u, **learn).stderr == pytest.approx(
        result.stderr, rel=0.05
    )
    assert design.best_thresholds(PLANT, THREE, u[:2000], 1, **learn) is None


def test_the_best_two_thresholds_beat_a_grid_of_others():
    u = prbs(2000)

    def error(pair):
        return design.cramer_rao(PLANT, Ladder(pair, 0.2), u).output_error

    grid = np.linspace(-2, 2, 11)
    least = min(error((x, y)) for x in grid for y in grid if x < y)
    assert error(design.best_thresholds(PLANT, Sensor(0, 0.2), u, 2)) < 1.003 * least
