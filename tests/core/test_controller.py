"""The closed loop."""

import copy

import numpy as np
import pytest
from cases import FLOATING, PLANT, Loop, make
from hypothesis import given, settings
from hypothesis import strategies as st

from pybinid import Controller, GradientEstimator, Health, Model, NewtonEstimator, Sensor

SENSOR, RC = Sensor(0.3, 0.2), Model([0.8], [0.6])
HEATER, THERMOSTAT = Model([0.98], [0.012], delay=2, offset=20), Sensor(50, 0.3)


def warm(model=RC, sensor=SENSOR, limits=(-3, 3), **options):
    estimator = NewtonEstimator.from_model(model, sensor, input_range=limits)
    return Loop(Controller(estimator, limits, **options), model, sensor)


def rms(error):
    return np.sqrt(np.mean(error**2))


@pytest.mark.parametrize(
    "model",
    [
        Model([0.8], [-0.6], delay=5),
        Model([0.985], [0.05]),
        Model([1.7, -0.92], [0.1, 0.1]),
        Model([1.1, -0.5], [-0.4, 0.8]),
        Model([], [0.2, 0.5, 0.3]),
    ],
    ids=["negative and delayed", "slow", "resonant", "non-minimum phase", "FIR"],
)
def test_from_a_cold_start_it_holds_a_level_off_the_threshold_and_goes_quiet(model):
    estimator = NewtonEstimator(
        len(model.a), len(model.b), SENSOR, delay=model.delay, dtype="float32"
    )
    loop = Loop(Controller(estimator, (-3, 3)), model, SENSOR)
    loop.run(0.3, 12_000)
    y, u = loop.run(0.8, 500)
    assert rms(y[150:] - 0.8) < 0.03
    assert np.std(u[250:]) < 0.005
    assert loop.controller.health == Health.OK


@pytest.mark.parametrize("poles", [(0.98, 0.975), (0.98, 0.96, 0.88)])
def test_on_several_slow_poles_the_swing_narrows_and_the_search_ends(poles):
    a = np.poly(poles)
    model = Model(-a[1:], [13 * a.sum()])
    loop = Loop(Controller(NewtonEstimator(len(poles), 1, SENSOR), (-3, 3)), model, SENSOR)
    assert rms(loop.run(0.3, 16_000)[0][4000:7000] - 0.3) < 0.8
    assert loop.controller.health == Health.OK
    assert rms(loop.run(0.8, 800)[0][400:] - 0.8) < 0.05


def test_a_relay_whose_bit_chatters_does_not_take_it_for_the_wrong_direction():
    controller = Controller(NewtonEstimator(1, 1, SENSOR), (-3, 3))
    u = [controller.step(0.3, int(k % 8 > 0)) for k in range(90)]
    assert np.ptp(u[52:]) < 1.25 * np.ptp(u[4:42])  # A reversal would widen it by half.


@pytest.mark.parametrize("name", FLOATING)
def test_it_works_over_each_estimator_and_continues_from_a_copy(name):
    loop = Loop(Controller(make(name, SENSOR), (-3, 3)), PLANT, SENSOR)
    for samples in (700, 3000, 6000):  # During the search, the probing, and after them.
        loop.run(0.6, samples)
        twin = copy.deepcopy(loop)
        y, u = loop.run(0.6, 200)
        assert twin.run(0.6, 200)[1].tolist() == u.tolist()
    assert rms(y - 0.6) < 0.03


def test_a_steered_threshold_sees_any_reference_with_nothing_known():
    estimator = NewtonEstimator(1, 1, Sensor(0, None), learn_offset=True, output_range=(-5, 5))
    loop = Loop(Controller(estimator, (-3, 3), steer=True), RC, SENSOR)
    loop.run(1, 6000)
    assert rms(loop.run(-3, 2000)[0][1000:] + 3) < 0.04
    assert loop.controller.health == Health.OK
    loop.run(7, 1)
    assert loop.controller.health == Health.UNOBSERVED


def test_a_saved_model_needs_no_probing():
    loop = warm(HEATER, THERMOSTAT, (0, 100))
    y, _ = loop.run(50.5, 600)
    assert y.max() < 50.7
    assert rms(y[200:] - 50.5) < 0.05
    assert loop.controller.health == Health.OK


@settings(max_examples=25)
@given(
    st.sampled_from(["float32", "float64"]), st.integers(0, 2**16), st.sampled_from([0.1, 0.3, 5])
)
def test_the_input_keeps_its_limits_whatever_the_model_and_the_bits(dtype, seed, rate):
    random = np.random.default_rng(seed)
    estimator = GradientEstimator(
        2, 1, SENSOR, gain=1e4, gain_offset=1e4, bounds=(-3, 3), dtype=dtype
    )
    controller = Controller(estimator, (-0.1, 0.7), rate_limit=rate, patience=10**6)
    references = random.choice([-1e9, -1, 0, 0.5, 1e9], 400)
    u = np.array([controller.step(r, random.integers(2)) for r in references])
    assert -0.1 <= u.min() <= u.max() <= 0.7
    assert abs(np.diff(u, prepend=0)).max() <= rate


def test_saturation_winds_nothing_up():
    loop = warm(limits=(-0.5, 0.5))
    _, u = loop.run(5, 3000)
    assert (u == 0.5).all()
    assert loop.controller.health == Health.UNREACHABLE | Health.UNOBSERVED
    assert abs(loop.run(0.4, 60)[0][40:] - 0.4).max() < 0.05


def test_speed_trades_a_quicker_step_for_a_larger_move():
    results = []
    for speed in (0.01, 1, 5):
        loop = warm(Model([0.98], [0.02]), limits=(-30, 30), speed=speed)
        loop.run(0, 1000)
        y, u = loop.run(0.5, 400)
        results.append((np.argmax(y > 0.45), -u.max()))
    assert results == sorted(results, reverse=True)
    assert [peak for _, peak in results] == sorted((peak for _, peak in results), reverse=True)
    assert -results[1][1] == pytest.approx(5 * 0.5, rel=0.1)  # 1 + 4 speed times the final input.


@pytest.mark.parametrize("load", [0.3, -2.0])
def test_a_step_of_load_is_rejected(load):
    loop = warm()
    loop.run(0.4, 500)
    assert abs(loop.run(0.4, 2500, load)[0][1500:] - 0.4).max() < 0.05
    assert loop.controller.load == pytest.approx(load, abs=0.06)
    assert loop.controller.health == Health.OK


def test_a_slow_ramp_of_load_is_followed():
    assert rms(warm().run(0.4, 10_000, np.linspace(0, 1, 10_000))[0][100:] - 0.4) < 0.06


def test_manual_mode_hands_over_without_a_bump_and_goes_on_learning():
    loop = warm()
    last = loop.run(0.4, 300)[1][-1]
    loop.controller.manual()
    assert (loop.run(0.4, 50)[1] == last).all()
    before = loop.controller.estimator.theta
    loop.controller.manual(0.02)
    assert (loop.run(0.4, 200)[1] == 0.02).all()
    assert (loop.controller.estimator.theta != before).all()
    loop.controller.automatic()
    y, u = loop.run(0.4, 300)
    assert u[0] == 0.02
    assert abs(np.diff(u)).max() < 0.02
    assert y[-1] == pytest.approx(0.4, abs=0.03)


@pytest.mark.parametrize("false_rate", [0, 0.01])
@pytest.mark.parametrize("stuck", [0, 1])
def test_a_stuck_sensor_brings_the_safe_input_in_bounded_time(stuck, false_rate):
    sensor = Sensor(50, 0.3, false_rate=false_rate)
    loop = warm(HEATER, sensor, (0, 100), safe_input=10)
    loop.run(50, 1000)
    for _ in range(10):  # A declared false bit now and then does not clear the sensor.
        _, u = loop.run(50, 99, stuck=stuck)
        loop.run(50, 1, stuck=stuck ^ (false_rate > 0))
    assert bool(loop.controller.health & Health.SENSOR_FAULT) == stuck  # 0 asks for no drive.
    assert (u == (10 if stuck else 0)).all()
    assert not stuck or abs(loop.controller.load) < 0.3
    loop.controller.automatic()
    assert rms(loop.run(50, 1500)[0][1000:] - 50) < 0.1


@pytest.mark.parametrize("stuck", [0, 1])
@pytest.mark.parametrize("failure", [20, 1400, 8000], ids=["searching", "young", "ripe"])
@pytest.mark.parametrize(("limits", "reference"), [((-0.2, 0.4), 0.5), ((-1, 0.2), 0.1)])
@pytest.mark.parametrize("after", ["glitches", "silence"])
def test_no_stuck_sensor_leaves_the_input_at_a_limit(stuck, failure, limits, reference, after):
    loop = Loop(Controller(NewtonEstimator(1, 1, SENSOR), limits, patience=200), RC, SENSOR)
    loop.run(reference, failure)
    readings = [stuck] * 150 + [
        None if after == "silence" else stuck ^ (k % 100 == 0) for k in range(6000)
    ]
    u = [loop.controller.step(reference, bit) for bit in readings]
    assert not set(u[-500:]) & set(limits)
    if after == "glitches":
        assert loop.controller.health & Health.SENSOR_FAULT


def test_a_sensor_that_comes_back_ends_the_fault():
    loop = warm(HEATER, THERMOSTAT, (0, 100))
    loop.run(50, 1000)
    loop.run(50, 1000, stuck=1)
    assert loop.controller.health & Health.SENSOR_FAULT
    loop.run(50, 40, stuck=0)
    assert rms(loop.run(50, 1500)[0][1000:] - 50) < 0.1


@pytest.mark.parametrize("reading", [1, None])
def test_a_dead_sensor_at_a_cold_start_does_not_leave_the_heater_on(reading):
    controller = Controller(
        NewtonEstimator(1, 1, THERMOSTAT, input_range=(0, 100)), (0, 100), patience=50
    )
    u = [controller.step(50, reading) for _ in range(500)]
    assert controller.health & Health.SENSOR_FAULT
    assert u[402:] == [0] * 98


def test_a_long_silence_is_flagged_and_the_model_carries_on():
    controller = warm().controller
    u = [controller.step(0.4, None) for _ in range(1100)]
    assert controller.health == Health.UNOBSERVED
    assert u[-1] == pytest.approx(0.4 / RC.dc_gain)
