"""What the Newton estimator learns with no tuning."""

from dataclasses import replace

import numpy as np
import pytest
from cases import NEWTONS, PLANT, SENSOR, SKEWED, assert_efficient_and_honest, make, record, trained
from scipy.stats import norm

from benchmarks.measures import regret
from pybinid import Health, Model, NewtonEstimator, Plant, Sensor, design, prbs, simulate

newtons = pytest.mark.parametrize("name", NEWTONS)


@newtons
def test_the_error_is_near_the_bound_and_stderr_is_honest(name):
    samples, runs = 40_000, 20
    information = np.linalg.inv(design.cramer_rao(PLANT, SENSOR, prbs(samples)).covariance)
    estimators = [make(name) for _ in range(runs)]
    for seed, estimator in enumerate(estimators):
        estimator.run(*record(samples, seed=seed))
    assert_efficient_and_honest(estimators, PLANT.theta, information)


@newtons
def test_sigma_is_learned_from_a_known_offset(name):
    estimator = make(name, Sensor(0.3, None))
    estimator.run(*record(60_000))
    assert estimator.sigma == pytest.approx(0.5, rel=0.06)
    assert (abs(estimator.theta - PLANT.theta) < 4 * estimator.stderr).all()
    assert estimator.health == Health.OK


@newtons
def test_one_fixed_threshold_cannot_give_both_sigma_and_offset(name):
    estimator = make(name, Sensor(0.3, None), learn_offset=True)
    estimator.run(*record(30_000))
    assert estimator.health == Health.SCALE_UNKNOWN
    assert estimator.theta[:2] == pytest.approx(PLANT.a, abs=0.03)


@newtons
def test_a_moving_threshold_gives_everything(name):
    model, u, levels = replace(PLANT, offset=5), prbs(40_000), 5 + 2 * np.sin(np.arange(40_000))
    estimator = make(name, Sensor(5, None), learn_offset=True, output_range=(3, 7))
    estimator.run(u, simulate(model, SENSOR, u, thresholds=levels), levels)
    assert estimator.theta == pytest.approx(PLANT.theta, abs=0.03)
    assert (estimator.model.offset, estimator.sigma) == pytest.approx((5, 0.5), abs=0.02)
    assert estimator.health == Health.OK


@newtons
@pytest.mark.parametrize(
    ("low", "high", "offset", "unit"), [(0, 255, 300, 0.2), (-1e-3, 1e-3, 0, 1e3)]
)
def test_given_the_ranges_the_units_do_not_matter(name, low, high, offset, unit):
    u, bits = record(20_000)
    plain = make(name, learn_offset=True, output_range=(-3, 3))
    sensor, outputs = (
        Sensor(offset + 0.3 * unit, 0.5 * unit),
        (offset - 3 * unit, offset + 3 * unit),
    )
    scaled = make(name, sensor, learn_offset=True, input_range=(low, high), output_range=outputs)
    plain.run(u, bits)
    scaled.run(np.where(u < 0, low, high), bits)
    b_unit = unit / ((high - low) / 2)
    assert scaled.theta / [1, 1, b_unit, b_unit] == pytest.approx(plain.theta, abs=1e-3)
    centre = scaled.model.offset + scaled.model.dc_gain * (low + high) / 2
    assert (centre - offset) / unit == pytest.approx(plain.model.offset, abs=0.01)


@newtons
@pytest.mark.parametrize(
    "sensor", [Sensor(0.3, 0.01), Sensor(0.3, 0.5, SKEWED)], ids=["quiet", "table"]
)
def test_unusual_noise_is_no_obstacle(name, sensor):
    estimator = trained(name, 60_000, sensor)
    assert estimator.theta == pytest.approx(PLANT.theta, abs=0.03)


@pytest.mark.parametrize("sigma", [0.1, None])
def test_a_steered_threshold_beats_a_fixed_one(sigma):
    sensor = Sensor(0.3, 0.1, hysteresis=0.1)
    estimator = make("newton-float32", replace(sensor, sigma=sigma), output_range=(-2.5, 2.5))
    plant = Plant(PLANT, sensor)
    for u in prbs(15_000):
        level = estimator.next_threshold(u)
        assert abs(level) <= 2.5
        estimator.step(u, plant.step(u, level), level)
    assert (abs(estimator.theta - PLANT.theta) < 4 * estimator.stderr).all()
    assert (estimator.stderr < 0.6 * trained("newton-float32", 15_000, sensor).stderr).all()


@newtons
def test_forgetting_follows_a_jump_in_gain(name):
    later = replace(PLANT, b=1.5 * PLANT.b)
    estimator = trained(name, 30_000, forgetting=0.999)
    estimator.run(*record(5000, model=later))
    assert estimator.model.dc_gain == pytest.approx(later.dc_gain, rel=0.15)


@newtons
def test_a_paused_estimator_predicts_and_learns_nothing(name):
    estimator, u = trained(name, 5001), prbs(300, seed=2)
    model, covariance = estimator.model, estimator.covariance
    estimator.learning = False
    trace = estimator.run(u, np.ones(300), record=1)
    assert (estimator.model, estimator.learning) == (model, False)
    assert (estimator.covariance == covariance).all()
    assert trace.prediction[-1] == pytest.approx(model.respond(u)[-1], abs=1e-5)
    estimator.learning = True
    estimator.run(*record(50))
    assert estimator.model != model


@newtons
def test_equal_bounds_hold_a_parameter_while_the_rest_are_learned(name):
    estimator = trained(name, 20_000, bounds=([-np.inf, -0.5, 0, 0], [np.inf, -0.5, np.inf, 1]))
    assert estimator.theta == pytest.approx(PLANT.theta, abs=0.03)
    assert (estimator.theta[1], estimator.stderr[1], estimator.health) == (-0.5, 0, Health.OK)


@pytest.mark.parametrize("learn_offset", [False, True])
def test_it_starts_from_a_model_at_rest(learn_offset):
    model = Model([0.9], [0.05], delay=2, offset=20)
    options = {"input_range": (0, 100), "learn_offset": learn_offset}
    estimator = NewtonEstimator.from_model(model, Sensor(40, 0.5), **options)
    u = np.full(30, 80.0)
    assert estimator.run(u, [None] * 30, record=1).prediction == pytest.approx(model.respond(u))


def slow_lags(*poles):
    a = -np.poly(poles)[1:]
    return Model(a, [1 / np.linalg.norm(Model(a, [1]).respond(np.r_[1.0, np.zeros(5000)]))])


@pytest.mark.parametrize("spread", [False, True], ids=["at once", "in blocks"])
@pytest.mark.parametrize("poles", [(0.97, 0.95, 0.6), (0.98, 0.96, 0.9)])
def test_several_slow_poles_are_found(poles, spread):
    """Spare poles would go to -1, or the model would never leave zero."""
    model, sensor, errors = slow_lags(*poles), Sensor(0.3, 0.3), []
    for seed in range(7):
        block = len(poles) + 1 if spread else 1
        estimator = NewtonEstimator(len(poles), 1, sensor, block=block, dtype="float32")
        u, bits = record(100_000, sensor, seed, model)
        estimator.run(u, bits)
        errors.append(10 * regret(estimator.model, model, u[:10_000], 0.3, 0.3))
    assert np.median(errors) < 3
    assert sorted(errors)[-2] < 20


def test_poles_that_the_bits_hardly_determine_are_no_clear_result():
    """With two slow poles, A is most uncertain near z = 1, where it is 1 - a1 - a2."""
    model, sensor = slow_lags(0.95, 0.9), Sensor(0.3, 1)
    estimator, (u, bits), seen = (
        NewtonEstimator(2, 1, sensor),
        record(40_000, sensor, 0, model),
        set(),
    )
    for start in range(0, len(u), 2000):
        estimator.run(u[start : start + 2000], bits[start : start + 2000])
        share = np.sqrt(estimator.covariance[:2, :2].sum()) / (1 - estimator.theta[:2].sum())
        if not 0.045 < share < 0.06:  # In between, another frequency may decide.
            assert (Health.CONVERGING in estimator.health) == (share > 0.06)
            seen.add(estimator.health)
    assert seen >= {Health.CONVERGING, Health.OK}


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_the_floor_on_false_bits_brings_no_bias(dtype):
    """At the truth, the two bits' steps cancel when each is weighted by its chance."""
    sensor, steps = Sensor(1.5, 0.5), []
    for bit in (0, 1):
        estimator = NewtonEstimator(0, 1, sensor, theta0=[0], theta0_weight=1e7, dtype=dtype)
        estimator.step(1, bit)
        steps.append(estimator.theta[0])
    assert norm.sf(3) * steps[0] == pytest.approx(-norm.cdf(3) * steps[1], rel=0.01)


@newtons
def test_a_burst_of_undeclared_false_bits_does_no_lasting_harm(name):
    sensor = Sensor(0.3, 0.1)
    u, bits = record(100_000, sensor)
    bits[3000:5000:20] ^= 1
    estimator = make(name, sensor)
    estimator.run(u, bits)
    assert (abs(estimator.theta - PLANT.theta) < 4 * estimator.stderr).all()
