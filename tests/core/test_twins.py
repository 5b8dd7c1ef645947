"""The C core against the pure-Python reference."""

import math

import numpy as np
import pytest
from cases import BOX, PLANT, SENSOR, SKEWED, experiments, make, numbers, record, sensors
from hypothesis import given, settings
from hypothesis import strategies as st

import pybinid
from benchmarks.ovens import Loop, Oven
from pybinid import Health, Model, Plant, Sensor, reference

schedules = st.fixed_dictionaries(
    {
        "gain": numbers(0.25, 8),
        "gain_offset": st.sampled_from([0, 30]),
        "gain_floor": st.sampled_from([0, 1 / 256]),
    }
)


def both(kind, arguments, options):
    return [getattr(module, kind)(*arguments, **options) for module in (pybinid, reference)]


# float64: the CDF is good to 1e-12, and the rates add up to gain * ln k < 100. float32: the same
# sum times a CDF good to 7e-6 and |phi| <= 3 gives 2e-3 at the very worst; most of that cancels.
@pytest.mark.parametrize(("dtype", "tolerance"), [("float64", 1e-9), ("float32", 3e-4)])
@settings(max_examples=30)
@given(experiments(sensors(), 2500), schedules)
def test_gradient_follows_the_reference(dtype, tolerance, experiment, schedule):
    arguments, options, data = experiment
    core, twin = both("GradientEstimator", arguments, options | schedule | {"dtype": dtype})
    core.run(*data)
    twin.run(*data)
    assert core.theta == pytest.approx(twin.theta, abs=tolerance)
    assert core.step(1, 0) == pytest.approx(twin.step(1, 0), abs=10 * tolerance)


@settings(max_examples=60)
@given(
    experiments(sensors(), 700),
    schedules,
    st.sampled_from([1e-9, 1, 1, 1e3, 1e12]),
    st.sampled_from([None, (-0.5, 0.5), (-200, 200)]),
    st.sampled_from([None, (-2, 2)]),
    st.sampled_from([1, 1, 1e8]),
)
def test_fixed_point_equals_its_integer_twin(experiment, schedule, boost, inputs, outputs, scale):
    arguments, options, (u, bits, levels) = experiment
    options |= schedule | {"gain": schedule["gain"] * boost, "dtype": "fixed"}
    core, twin = both(
        "GradientEstimator", arguments, options | {"input_range": inputs, "output_range": outputs}
    )
    for k, (x, bit) in enumerate(zip(u * scale, bits, strict=True)):
        level = None if levels is None else levels[k] * scale
        assert core.step(x, bit, level) == twin.step(x, bit, level)
    assert core.theta.tolist() == twin.theta.tolist()


def test_the_first_steps_match_hand_arithmetic():
    estimator = pybinid.GradientEstimator(
        1, 1, Sensor(0, 1), gain=2, bounds=([-0.9, 0], [0.9, 3]), theta0=[0.5, 0]
    )
    # F(0) - 0 = 1/2, so b = 2 * 1/2 = 1. The prediction uses that new b.
    assert estimator.step(1, 0) == pytest.approx(1)
    # phi = (1, -1), the margin is 1/2, and the rate 2/2.
    error = (1 + math.erf(0.5 / math.sqrt(2))) / 2 - 1
    assert estimator.step(-1, 1) == pytest.approx(0.5 + error - (1 - error))
    assert estimator.theta == pytest.approx([0.5 + error, 1 - error])


def test_the_reference_takes_any_convex_projection():
    centre = np.array([1.0, -0.5, 0.4, 0.2])  # The truth is 0.2 away, outside the ball.

    def onto_ball(theta):
        return centre + (theta - centre) * min(1, 0.1 / np.linalg.norm(theta - centre))

    twin = make("gradient-float64", module=reference, bounds=None, projection=onto_ball)
    twin.run(*record(3000))
    assert np.linalg.norm(twin.theta - centre) == pytest.approx(0.1, abs=0.01)
    assert twin.theta[0] > 1.05


# The sampling error is 3e-3. Fixed point's table and counts may add a part of that.
@pytest.mark.parametrize(
    ("name", "tolerance"), [("gradient-float32", 2e-4), ("gradient-fixed", 2e-3)]
)
def test_a_long_run_stays_beside_float64(name, tolerance):
    """It passes the point at which float32 starts to gather its updates."""
    exact, estimator, data = make("gradient-float64"), make(name), record(400_000)
    exact.run(*data)
    estimator.run(*data)
    assert estimator.theta == pytest.approx(exact.theta, abs=tolerance)


newton_settings = st.fixed_dictionaries(
    {
        "block": st.sampled_from([1, 2, 5, 11]),
        "learn_offset": st.booleans(),
        "offset": st.sampled_from([0, 0.125]),
        "forgetting": st.sampled_from([1, 1 - 2**-9]),
        "input_range": st.sampled_from([(-1, 1), (-1, 2)]),
        "output_range": st.sampled_from([None, (-4, 6)]),
        "theta0_weight": st.sampled_from([0, 0, 50]),
    }
)


# While P is large a step amplifies a rounding error, by up to 1e5 or so over a run. In float32 it
# can then tip a stability test, so the comparison is short, and with a smooth density only.
@pytest.mark.parametrize(
    ("dtype", "samples", "noises", "tolerance"),
    [
        ("float64", 500, ("normal", "logistic", "laplace", SKEWED), 1e-6),
        ("float32", 40, ("normal", "logistic"), 2e-2),
    ],
)
@settings(max_examples=60)
@given(st.data(), newton_settings, st.booleans())
def test_newton_follows_the_reference(dtype, samples, noises, tolerance, data, options, bounded):
    sigma = st.one_of(st.none(), numbers(0.25, 2))
    arguments, plant, record = data.draw(experiments(sensors(noises, sigma), samples, most=4))
    options = options | plant | {"dtype": dtype} | ({} if bounded else {"bounds": None})
    core, twin = both("NewtonEstimator", arguments, options)
    core.run(*record)
    twin.run(*record)
    close = {"rel": tolerance, "abs": tolerance}
    assert core.theta == pytest.approx(twin.theta, **close)
    assert core.covariance == pytest.approx(twin.covariance, rel=3 * tolerance, abs=tolerance)
    assert core.stderr == pytest.approx(twin.stderr, rel=3 * tolerance, abs=tolerance)
    assert core.sigma == pytest.approx(twin.sigma, **close)
    assert core.model.offset == pytest.approx(twin.model.offset, **close)
    assert core.next_threshold(0.5) == pytest.approx(twin.next_threshold(0.5), **close)
    core.learning = twin.learning = False
    assert core.step(1, 0) == pytest.approx(twin.step(1, 0), **close)


@settings(max_examples=60)
@given(st.data(), newton_settings, st.sampled_from([0.05, 0.5, 2]))
def test_newton_follows_the_reference_between_thresholds(data, options, spacing):
    sensor = sensors(("normal", "logistic", "laplace"), st.one_of(st.none(), numbers(0.25, 2)))
    arguments, plant, (u, bits, _) = data.draw(experiments(sensor, 300, most=4))
    reading = PLANT.respond(u) + np.random.default_rng(0).normal(0, 0.3, len(u))
    high = spacing * np.ceil(reading / spacing)
    low, high = np.where(high <= -1, -np.inf, high - spacing), np.where(high > 2, np.inf, high)
    missed = [bit is None or bit != bit for bit in bits]
    low[missed] = high[missed] = np.nan
    core, twin = both("NewtonEstimator", arguments, options | plant | {"bounds": None})
    core.run_between(u, low, high)
    twin.run_between(u, low, high)
    close = {"rel": 1e-6, "abs": 1e-6}
    assert core.theta == pytest.approx(twin.theta, **close)
    assert core.stderr == pytest.approx(twin.stderr, rel=1e-5, abs=1e-6)
    assert core.sigma == pytest.approx(twin.sigma, **close)
    assert core.step_between(1, 0, 1) == pytest.approx(twin.step_between(1, 0, 1), **close)


@pytest.mark.parametrize("block", [1, 3])
@pytest.mark.parametrize("bounds", [None, ([1.99, -1, 0], [2, -0.99, 1])])
def test_newton_follows_the_reference_along_the_stability_limit(block, bounds):
    model = Model([1.995, -0.996], [0.002])
    options = {"block": block, "bounds": bounds, "theta0": [1.992, -0.993, 0.002]}
    core, twin = both("NewtonEstimator", (2, 1, SENSOR), options)
    for estimator in (core, twin):
        estimator.run(*record(400, model=model))
    assert core.theta == pytest.approx(twin.theta, abs=1e-6)


SLOW = Model([0.99], [-0.02], offset=0.5)
EVERY_FLAG = Health(0x1F00) | Health.POOR_FIT
ODD = Sensor(0.3, 0.2, "logistic", "above", hysteresis=0.1, false_rate=0.002)


@pytest.mark.parametrize(
    ("model", "sensor", "build", "options"),
    [
        (PLANT, SENSOR, lambda m: make("gradient-float64", module=m, bounds=BOX), {"speed": 4}),
        (PLANT, ODD, lambda m: make("block-float64", ODD, m), {"rate_limit": 0.5, "probe": 1}),
        (SLOW, SENSOR, lambda m: m.NewtonEstimator(1, 1, SENSOR, learn_offset=True), {}),
        (SLOW, SENSOR, lambda m: m.NewtonEstimator(1, 1, SENSOR, offset=0.5, block=2), {}),
        (
            SLOW,
            SENSOR,
            lambda m: m.NewtonEstimator(
                1, 1, Sensor(0, None), learn_offset=True, output_range=(-2, 2)
            ),
            {"steer": True},
        ),
        (
            PLANT,
            SENSOR,
            lambda m: make("newton-float64", module=m, theta0=PLANT.theta, theta0_weight=3000),
            {},
        ),
    ],
)
def test_controller_follows_the_reference_through_every_phase(model, sensor, build, options):
    core, twin = (
        m.Controller(build(m), (-3, 3), patience=200, **options) for m in (pybinid, reference)
    )
    plant, bit, seen = Plant(model, sensor), None, Health.OK
    for k in range(11_000):
        for controller in (core, twin):
            if k in (300, 8000):
                controller.manual(0.5 if k == 300 else None)
            if k in (350, 8100, 10_500):
                controller.automatic()
        level = 40 if 8200 < k < 8230 else 0.5
        reading = None if k % 97 == 0 else 1 if 9000 < k < 10_000 else bit
        u = core.step(level, reading)
        assert u == pytest.approx(twin.step(level, reading), abs=1e-5), k
        assert (core.health, core.threshold) == (
            twin.health,
            pytest.approx(twin.threshold, abs=1e-5),
        )
        bit = plant.step(u, core.threshold, 0.5 * (k > 8500))
        seen |= core.health
    assert seen | Health.POOR_FIT == EVERY_FLAG


@pytest.mark.parametrize(
    ("oven", "options"),
    [
        (Oven(), {}),
        (Oven(30, 20), {"direction": 1, "max_missed": 40, "rate_limit": 17}),
        (Oven(80, 60, 24, 4), {"patience": 300}),
    ],
)
def test_controller_follows_the_reference_through_an_ovens_mishaps(oven, options):
    core, twin = (oven.controller(m, **options) for m in (pybinid, reference))
    seen = []

    class Both:
        health = Health.OK

        def step(self, level, bit, applied):
            u = core.step(level, bit, applied=applied)
            assert u == pytest.approx(twin.step(level, bit, applied=applied), abs=1e-4), len(seen)
            assert core.health == twin.health, len(seen)
            seen.append(core.health)
            return u

    loop = Loop(oven, 0, Both())
    loop.run(5, reading=None)
    loop.run(1500)
    loop.run(60, reading=None)
    for controller in (core, twin):
        controller.configure(limits=(0, 90), speed=2)
    loop.run(6000)
    loop.run(200, actuator=lambda _, u: u - 17)
    loop.run(500, actuator=lambda _, u: 10 * round(u / 10), told=True)
    loop.run(1500, reading=int(oven.sign > 0))
    loop.run(800)
    loop.run(300, -10)
    assert all(any(flag in h for h in seen) for flag in (Health.SENSOR_FAULT, Health.DISTURBED))


@settings(max_examples=15)
@given(experiments(sensors(), 1, most=3), numbers(0.25, 8), st.sampled_from([None, 0.271]))
def test_controller_follows_the_reference_on_any_plant(experiment, speed, rate_limit):
    """No whole number of steps at that rate ends on a limit, where rounding would decide."""
    (p, q, sensor), options, _ = experiment
    theta = np.mean(options["bounds"], axis=0)
    options |= {"theta0": theta, "theta0_weight": 2500}
    core, twin = (
        m.Controller(
            m.NewtonEstimator(p, q, sensor, **options), (-2, 3), speed=speed, rate_limit=rate_limit
        )
        for m in (pybinid, reference)
    )
    plant, bit = Plant(Model(theta[:p], theta[p:], options["delay"]), sensor), None
    for k in range(300):
        u = core.step(k // 100 - 1, bit, sensor.threshold)
        assert u == pytest.approx(twin.step(k // 100 - 1, bit, sensor.threshold), abs=1e-6)
        bit = plant.step(u)
