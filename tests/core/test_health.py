"""Estimates stay sound, and the flags tell the truth, where the data are poor."""

from dataclasses import replace

import numpy as np
import pytest
from cases import BOX, ESTIMATORS, FLOATING, NEWTONS, PLANT, SENSOR, make, record, trained

from pybinid import GradientEstimator, Health, Model, NewtonEstimator, Sensor, prbs, simulate

every = pytest.mark.parametrize("name", ESTIMATORS)
newtons = pytest.mark.parametrize("name", NEWTONS)


@every
def test_fewer_samples_than_parameters_is_converging(name):
    assert trained(name, 3).health & Health.CONVERGING


@every
def test_a_stuck_bit_is_flagged_until_it_moves(name):
    estimator = trained(name, 5000)
    estimator.run(prbs(2100), np.ones(2100))
    assert estimator.health & Health.BIT_STUCK
    estimator.step(1, 0)
    assert not estimator.health & Health.BIT_STUCK


@every
def test_a_constant_input_is_unexcited(name):
    estimator, u = make(name), np.full(5000, 0.125)
    estimator.run(u, simulate(PLANT, SENSOR, u))
    assert estimator.health & (Health.UNEXCITED | Health.BIT_STUCK) == Health.UNEXCITED


@newtons
def test_one_sinusoid_does_not_excite_four_parameters(name):
    estimator, u = make(name), np.sin(0.4 * np.arange(20_000))
    estimator.run(u, simulate(PLANT, SENSOR, u))
    assert estimator.health & Health.UNEXCITED
    assert estimator.stderr.max() > 0.2


@newtons
def test_all_ones_give_no_confident_number(name):
    estimator = make(name, learn_offset=True)
    estimator.run(prbs(20_000), np.ones(20_000))
    assert estimator.health & Health.BIT_STUCK
    assert estimator.stderr.min() > 0.05


@every
def test_a_box_that_excludes_the_plant_is_flagged(name):
    estimator = trained(name, 20_000, bounds=(BOX[0], [1.3, -0.35, 0.3, 1]))
    assert estimator.health & Health.AT_BOUND
    assert estimator.theta[2] <= 0.3


@pytest.mark.parametrize("dtype", ["float64", "float32", "fixed"])
@pytest.mark.parametrize("a", [[1.1], [0.999], [0.5, 0.6], [1.9, -0.5, -0.45], [0, 0, 0, -1.2]])
def test_a_box_beyond_the_stable_set_gives_a_bounded_prediction_and_a_flag(dtype, a):
    box = [*a, 0], [*a, 1]
    estimator = GradientEstimator(len(a), 1, SENSOR, gain=1, bounds=box, dtype=dtype)
    trace = estimator.run(*record(3000), record=1)
    assert abs(trace.prediction).max() <= 1e9
    assert estimator.health & Health.STABILITY_LIMIT


@pytest.mark.parametrize("block", [1, 2])
@pytest.mark.parametrize("pole", [1.0, 0.999])
def test_an_integrator_gives_a_stable_model_and_a_flag(block, pole):
    estimator = NewtonEstimator(1, 1, SENSOR, block=block)
    u = np.diff(
        np.convolve(prbs(100_001), np.ones(300))[:100_001], prepend=0
    )  # Its sum is bounded.
    estimator.run(u, simulate(Model([pole], [0.1]), SENSOR, u))
    assert 0.998 < estimator.theta[0] < 1
    assert estimator.health & Health.STABILITY_LIMIT


@pytest.mark.parametrize("block", [1, 12])
def test_too_high_an_order_stays_stable_and_owns_up(block):
    estimator, model = NewtonEstimator(6, 6, SENSOR, block=block), Model([0.8], [0.6])
    u, bits = record(20_000, model=model)
    trace = estimator.run(u, bits, record=1000)
    assert all(abs(Model(theta[:6], [1]).poles[0]) < 1 for theta in trace.theta)
    assert np.std(estimator.model.respond(u) - model.respond(u)) < 0.04
    assert estimator.health & Health.UNEXCITED


@pytest.mark.parametrize("block", [1, 2])
def test_too_low_an_order_is_a_poor_fit(block):
    estimator = NewtonEstimator(1, 1, Sensor(0.3, None), block=block, delay=1)
    estimator.run(*record(20_000, Sensor(0.3, 0.2), model=Model([1.6, -0.9], [0.3], 1)))
    assert estimator.health & Health.POOR_FIT


@newtons
def test_a_sigma_that_is_far_too_small_is_a_poor_fit(name):
    estimator = make(name, Sensor(0.3, 0.05))
    estimator.run(*record(20_000))
    assert estimator.health & Health.POOR_FIT


@newtons
def test_separable_bits_give_the_poles_and_no_scale(name):
    estimator, u = make(name, Sensor(0, None)), prbs(30_000)
    estimator.run(u, PLANT.respond(u) <= 0)
    assert estimator.theta[:2] == pytest.approx(PLANT.a, abs=0.01)
    assert estimator.theta[2] / estimator.theta[3] == pytest.approx(2, rel=0.05)
    assert estimator.health & Health.SCALE_UNKNOWN
    assert (estimator.stderr[2:] > abs(estimator.theta[2:])).all()


@newtons
def test_forgetting_does_not_wind_up_on_an_idle_plant(name):
    estimator, idle = trained(name, 2000, forgetting=0.99), np.zeros(1_000_000)
    trace = estimator.run(idle, simulate(PLANT, SENSOR, idle), record=1000)
    assert np.isfinite(trace.theta).all()
    assert estimator.stderr.max() < 10
    assert estimator.health & Health.UNEXCITED
    path = estimator.run(*record(4000, seed=1), record=1).theta
    assert path[2000:].mean(axis=0) == pytest.approx(PLANT.theta, abs=0.1)


@newtons
def test_a_long_idle_start_does_not_spoil_the_learning(name):
    estimator, idle = make(name), np.zeros(200_000)
    estimator.run(idle, simulate(PLANT, SENSOR, idle))
    estimator.run(*record(20_000))
    assert (abs(estimator.theta - PLANT.theta) < 4 * estimator.stderr).all()


def test_fixed_point_saturates_and_says_so_for_a_while():
    estimator = trained("gradient-fixed", 3000, input_range=(-1, 1))
    assert not estimator.health
    estimator.step(1e9, 1)
    assert estimator.health & Health.SATURATED
    estimator.run(*record(2100))
    assert not estimator.health & Health.SATURATED


@pytest.mark.parametrize("name", [name for name in FLOATING if "32" in name])
def test_float32_does_not_stall(name):
    """The noise falls sevenfold by 5e7 samples. Without the carries, rounding wins by 1e7."""
    estimator, errors = make(name), []
    for seed in range(50 if "gradient" in name else 15):
        estimator.run(*record(1_000_000, seed=seed))
        errors.append(np.linalg.norm(estimator.theta - PLANT.theta))
    assert errors[-1] < errors[0]


def test_a_gain_floor_follows_a_drifting_plant():
    later = replace(PLANT, b=1.5 * PLANT.b)
    for floor, follows in ((0, False), (2e-3, True)):
        estimator = trained("gradient-float32", 200_000, gain_floor=floor)
        estimator.run(*record(10_000, model=later))
        assert (abs(estimator.theta[2] - 0.6) < 0.06) == follows


def test_health_reads_as_words_and_as_a_number():
    health = Health.BIT_STUCK | Health.CONVERGING
    assert (f"{health}", f"{health:d}", str(Health.OK)) == ("converging, bit_stuck", "5", "ok")
    assert [message.split(":")[0] for message in health.messages] == [
        "still converging",
        "the bit is stuck",
    ]
