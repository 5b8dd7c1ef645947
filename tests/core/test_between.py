"""The Newton estimator on readings that lie between thresholds."""

from dataclasses import replace

import numpy as np
import pytest
from cases import NEWTONS, PLANT, SENSOR, assert_efficient_and_honest, make, record, trained

from benchmarks.measures import information
from pybinid import Health, Ladder, Model, NewtonEstimator, Sensor, prbs, simulate

newtons = pytest.mark.parametrize("name", NEWTONS)
THREE = Ladder((-0.8, 0, 0.8), 0.2)
DEGREES = Ladder(np.arange(-2.5, 3), 0.3)


def readings(ladder, samples, seed=0, model=PLANT):
    u = prbs(samples, seed)
    return u, *ladder.intervals(simulate(model, ladder, u, seed))


@pytest.mark.parametrize("name", ["newton-float32", "block-float32"])
def test_the_error_is_near_the_bound_and_stderr_is_honest(name):
    samples, runs, plant = 40_000, 20, replace(PLANT, delay=0)
    estimators = [make(name, THREE.sensor, delay=0) for _ in range(runs)]
    for seed, estimator in enumerate(estimators):
        estimator.run_between(*readings(THREE, samples, seed, plant))
    fisher = information(plant, prbs(samples), THREE.thresholds, 0.2)
    assert_efficient_and_honest(estimators, plant.theta, fisher)


@newtons
@pytest.mark.parametrize(
    "ladder",
    [
        Ladder((-0.5, 0.5), 0.2),
        Ladder((-0.5, 0.5), 0.2, "logistic", hysteresis=0.3),
        Ladder((-0.8, 0, 0.8), 0.2, false_rate=0.01),
        Ladder(np.linspace(-1, 1, 255), 0.2),
    ],
    ids=["a window", "dead bands", "false levels", "an ADC that clips"],
)
def test_two_thresholds_give_the_scale_with_no_sigma_and_no_offset(name, ladder):
    estimator = make(name, replace(ladder.sensor, sigma=None), learn_offset=True)
    estimator.run_between(*readings(ladder, 50_000, model=replace(PLANT, offset=0.25)))
    assert estimator.health == Health.OK
    assert (abs(estimator.theta - PLANT.theta) < 4 * estimator.stderr).all()
    assert (estimator.sigma, estimator.model.offset) == pytest.approx((0.2, 0.25), abs=0.01)


@newtons
def test_a_threshold_that_is_never_crossed_gives_no_scale(name):
    ladder = Ladder((0, 10), 0.2)
    estimator = make(name, replace(ladder.sensor, sigma=None), learn_offset=True)
    estimator.run_between(*readings(ladder, 20_000))
    assert Health.SCALE_UNKNOWN in NewtonEstimator.from_bytes(estimator.to_bytes()).health


@pytest.mark.parametrize("block", [1, 2])
def test_a_noise_far_below_the_range_is_found_on_a_slow_plant(block):
    ladder, plant = Ladder(np.arange(20.5, 80), 0.2), Model([0.98], [0.012], offset=20)
    ranges = {"input_range": (0, 100), "output_range": (20, 80)}
    estimator = NewtonEstimator(1, 1, Sensor(50, None), block=block, learn_offset=True, **ranges)
    u = 50 + 50 * prbs(100_000, hold=10)
    estimator.run_between(u, *ladder.intervals(simulate(plant, ladder, u)))
    assert (estimator.sigma, estimator.model.offset) == pytest.approx((0.2, 20), abs=0.04)


@newtons
@pytest.mark.parametrize("polarity", ["below", "above"])
def test_a_reading_with_an_open_end_is_a_bit(name, polarity):
    sensor = replace(SENSOR, hysteresis=0.25, polarity=polarity)
    u, bits = record(2500, sensor)
    below = bits == (polarity == "below")
    low, high = np.where(below, -np.inf, 0.3), np.where(below, 0.3, np.inf)
    low[::50] = high[::50] = np.nan
    plain, between = make(name, sensor), make(name, sensor)
    plain.run(u, np.where(np.isnan(low), np.nan, bits))
    between.run_between(u, low, high)
    assert between.model == plain.model
    assert (between.covariance == plain.covariance).all()


@newtons
def test_steps_equal_a_run_also_across_a_save(name):
    ladder = replace(DEGREES, hysteresis=0.25)
    data, whole, stepped = readings(ladder, 60), *(make(name, ladder.sensor) for _ in range(2))
    trace = whole.run_between(*data, record=1)
    for sample, expected in zip(np.transpose(data).tolist(), trace.prediction, strict=True):
        assert stepped.step_between(*sample) == expected
        stepped = NewtonEstimator.from_bytes(stepped.to_bytes())
    assert stepped.to_bytes() == whole.to_bytes()


def test_a_level_that_stands_is_flagged_and_one_that_moves_is_not():
    stuck, moving = (make("newton-float32", DEGREES.sensor) for _ in range(2))
    u = prbs(3000)
    stuck.run_between(u, np.zeros(3000), np.ones(3000))
    moving.run_between(u, u, u + 2)
    assert Health.BIT_STUCK in stuck.health
    assert Health.BIT_STUCK not in moving.health


@newtons
@pytest.mark.parametrize(
    ("low", "high"),
    [(1, 1), (2, 1), (np.nan, 1), (0, None), (np.inf, np.inf), (2e9, 3e9), ("0", 1)],
)
def test_a_bad_reading_is_named_and_changes_nothing(name, low, high):
    estimator = trained(name)
    before = estimator.to_bytes()
    with pytest.raises(ValueError, match="low"):
        estimator.step_between(1.0, low, high)
    with pytest.raises(ValueError, match=r"low\[1\]"):
        estimator.run_between([1, 1], [0, low], [1, high])
    assert estimator.to_bytes() == before


def test_a_band_that_float32_cannot_hold_is_refused():
    with pytest.raises(ValueError, match="less than high in float32"):
        make("newton-float32").step_between(1.0, 300.0, 300.000001)


@newtons
def test_wild_readings_leave_a_sound_state(name):
    random = np.random.default_rng(0)
    estimator = make(name, Sensor(0, None), learn_offset=True)
    low = random.choice([-1, 1], 5000) * 10 ** random.uniform(-12, 8.5, 5000)
    high = low + abs(low) * 10 ** random.uniform(-5, 0, 5000)
    estimator.run_between(random.choice([-1e9, -1, 0, 1, 1e6], 5000), low, high)
    assert np.isfinite(estimator.covariance).all()
    assert NewtonEstimator.from_bytes(estimator.to_bytes()).model == estimator.model
