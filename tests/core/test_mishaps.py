"""What befalls real ovens and fridges. Each case must hold in 19 of 20 runs."""

import copy
from dataclasses import replace

import cases
import numpy as np
import pytest

from benchmarks import field, ovens
from benchmarks.ovens import MISHAPS, SIGMA, Loop, Oven, relay_peak, trained
from pybinid import Controller, GradientEstimator, Health, Model, NewtonEstimator, Sensor

SEEDS = range(20)
FRIDGE = Oven(50, 50, 24, 4)
families = pytest.mark.parametrize("oven_of", [lambda _: Oven(), Oven.random], ids=["one", "any"])


def mostly(holds):
    failed = [seed for seed in SEEDS if not holds(seed)]
    assert len(failed) <= 1, failed


@pytest.mark.parametrize("hold", [50, 20, 10])
@pytest.mark.parametrize("oven", [Oven(), FRIDGE], ids=["oven", "fridge"])
@pytest.mark.long
def test_learning_goes_no_further_than_a_thermostat(oven, hold):
    oven = replace(oven, hold=hold)
    mostly(lambda seed: Loop(oven, seed).run(6000).beyond.max() < relay_peak(oven, seed) + 3)


@pytest.mark.parametrize("start", [0.9, 1.5])
@pytest.mark.parametrize("direction", [None, 1])
@pytest.mark.long
def test_a_warm_start_goes_no_further(start, direction):
    def holds(seed):
        oven = Oven.random(2 * seed)
        loop = Loop(oven, seed, oven.controller(direction=direction))
        loop.rise = start * oven.span
        trace = loop.run(12_000)
        most = max(relay_peak(oven, seed) + 3, (start - 1) * oven.span)
        return trace.beyond.max() < most and trace.error() < SIGMA / 2

    mostly(holds)


@families
@pytest.mark.parametrize(
    "mishap", [ovens.door, ovens.draught, ovens.gain_grows, ovens.supply_fails, ovens.reboot]
)
@pytest.mark.long
def test_it_settles_after_a_disturbance_with_no_fault_and_the_same_model(oven_of, mishap):
    def holds(seed):
        outcome = mishap(oven_of(seed), seed)
        return outcome.fault is None and outcome.error < SIGMA / 4 and outcome.change < 0.05

    mostly(holds)


def test_a_model_rests_while_feedback_alone_moves_the_input():
    """Or else each disturbance would bend it a little, the same way."""
    loop = trained(Oven(), 0)
    loop.run(3000)
    theta = loop.controller.estimator.theta
    loop.run(2000, 0.6, load=-1)
    assert (loop.controller.estimator.theta == theta).all()
    loop.run(500, -0.5, load=-1)
    assert (loop.controller.estimator.theta != theta).all()


def test_a_disturbance_is_reported_while_it_lasts():
    loop = trained(Oven(), 0)
    assert loop.run(100, actuator=lambda *_: 0.0).first(Health.DISTURBED) < 20
    assert loop.run(1500).health[-1] == Health.OK


@families
@pytest.mark.parametrize(("reference", "start"), [(-1, 0), (-2, 0), (-10, 300)])
@pytest.mark.long
def test_it_follows_the_model_to_a_set_point_away_from_the_switch(oven_of, reference, start):
    def holds(seed):
        loop = Loop(oven_of(seed), seed)
        loop.run(start)
        trace = loop.run(12_000, reference)
        flags = Health.UNOBSERVED if abs(reference) > 3 * SIGMA else Health.OK
        close = trace.error(reference) < 0.25 * abs(reference)
        return close and trace.first(Health.SENSOR_FAULT) is None and trace.health[-1] == flags

    mostly(holds)


@pytest.mark.parametrize("oven", [Oven(), FRIDGE], ids=["oven", "fridge"])
def test_there_is_no_drive_without_a_reading(oven):
    assert not Loop(oven, 0).run(6000, reading=None).u.any()
    restored = Controller(trained(oven, 0).controller.estimator, (0, 100))
    assert not Loop(oven, 0, restored).run(6000, reading=None).u.any()


@pytest.mark.parametrize(
    ("settings", "knowledge"),
    [
        ({"direction": 1}, {"learn_offset": True}),
        ({}, {"offset": 20}),
        ({}, {"learn_offset": True, "bounds": ([0.5, 0], [0.999, 1])}),
    ],
    ids=["direction", "offset", "bounds"],
)
def test_there_is_no_drive_against_the_bit_if_the_direction_is_known(settings, knowledge):
    estimator = NewtonEstimator(1, 1, Sensor(50, SIGMA), input_range=(0, 100), **knowledge)
    trace = Loop(Oven(), 0, Controller(estimator, (0, 100), **settings)).run(6000, reading=0)
    assert not trace.u.any()
    assert trace.first(Health.SENSOR_FAULT) is None
    assert trace.health[-1] & Health.UNREACHABLE


def test_a_model_tells_the_direction():
    model = Model([0.98], [0.012], delay=2, offset=20)
    estimator = NewtonEstimator.from_model(model, Sensor(50, SIGMA), input_range=(0, 100))
    trace = Loop(Oven(), 0, Controller(estimator, (0, 100))).run(3000, 0, reading=0)
    assert not trace.u[3:].any()


def test_max_missed_bounds_running_blind_and_readings_end_that_fault():
    blind, bounded = trained(Oven(), 0), trained(Oven(), 0)
    assert blind.run(3000, reading=None).u[-1] == pytest.approx(51, abs=1)
    bounded.controller.configure(max_missed=30)
    trace = bounded.run(500, reading=None)
    assert trace.first(Health.SENSOR_FAULT) == 29
    assert not trace.u[29:].any()
    trace = bounded.run(2500)
    assert not (trace.health[40:] & Health.SENSOR_FAULT).any()
    assert trace.error() < SIGMA / 4


@families
@pytest.mark.parametrize(
    ("name", "ticks"), [(n, 3300 if "sigma" in n else 1000) for n in MISHAPS if "stuck short" in n]
)
def test_a_stuck_sensor_is_a_fault_within_a_time_and_an_excursion(oven_of, name, ticks):
    def holds(seed):
        oven = oven_of(seed)
        outcome = MISHAPS[name](oven, seed)
        return outcome.fault and outcome.fault < ticks and outcome.peak < oven.span / 2 + 1

    mostly(holds)


@families
@pytest.mark.parametrize("reading", [0, 1])
def test_one_fault_does_not_lead_to_the_next(oven_of, reading):
    def holds(seed):
        oven = oven_of(seed)
        loop = trained(oven, seed)
        faulty = loop.run(2000, reading=reading).health[-1] & Health.SENSOR_FAULT
        loop.controller.automatic()
        trace = loop.run(3000)
        calm = trace.first(Health.SENSOR_FAULT) is None and trace.error() < SIGMA / 4
        return (
            bool(faulty) == (reading == (oven.sign > 0))
            and calm
            and trace.beyond.max() < relay_peak(oven, seed) + 3
        )

    mostly(holds)


@pytest.mark.parametrize("oven", [Oven(), Oven(20, 20), FRIDGE], ids=["oven", "strong", "fridge"])
@pytest.mark.parametrize("reference", [0, 0.5])
@pytest.mark.parametrize("rate", [0.02, 0.05, 0.08])
def test_false_bits_do_not_hide_a_stuck_sensor(oven, reference, rate):
    for seed in range(3):
        loop, cold = trained(oven, seed), int(oven.sign > 0)
        parts = [
            loop.run(ticks, reference, reading=reading)
            for gap in loop.rng.geometric(rate, round(8000 * rate))
            for ticks, reading in ((gap - 1, cold), (1, 1 - cold))
        ]
        assert np.concatenate([part.beyond for part in parts]).max() < oven.span / 2 + 2
        assert Health.SENSOR_FAULT in loop.controller.health


@pytest.mark.parametrize("age", [0, 300, 9000])
@pytest.mark.parametrize("direction", [None, 1])
def test_silences_do_not_hide_a_stuck_sensor(age, direction):
    loop = Loop(Oven(), 0, Oven().controller(direction=direction, max_missed=20))
    loop.run(age)
    for _ in range(10):
        trace = loop.run(600, reading=1)
        loop.run(20, reading=None)
    assert not trace.u.any()


@pytest.mark.parametrize("most", [0, 45])
def test_a_known_loss_of_supply_winds_nothing_up(most):
    loop = trained(Oven(), 0)
    loop.run(1500, actuator=lambda _, u: min(u, most), told=True)
    trace = loop.run(3000, told=True)
    assert trace.beyond.max() < relay_peak(Oven(), 0) + 1
    assert trace.error() < SIGMA / 4


def test_a_slow_hand_over_does_not_go_on_heating():
    loop = trained(Oven(), 0)
    loop.controller.configure(speed=0.01)
    loop.controller.manual(100)
    loop.run(3)
    loop.controller.automatic()
    assert loop.run(3000).beyond.max() < relay_peak(Oven(), 0) + 3


@pytest.mark.parametrize(
    "changes",
    [({"direction": -1}, {"direction": None}), ({"limits": (60, 100)}, {"limits": (0, 100)})],
)
def test_a_change_that_is_taken_back_leaves_no_harm(changes):
    loop = trained(Oven(), 0)
    for change in changes:
        loop.controller.configure(**change)
    assert loop.run(2000).error() < SIGMA / 4
    assert loop.run(2000, reading=1).u[-1] == 0


def test_told_of_pulses_it_holds_the_mean_and_learns_the_gain():
    def holds(seed):
        outcome = ovens.pulses(Oven(), seed)
        return outcome.fault is None and outcome.error < 0.1 and outcome.change < 0.1

    mostly(holds)


def test_a_new_limit_brings_no_bump_and_nothing_is_forgotten():
    loop = trained(Oven(), 0)
    loop.run(3000, load=-5)
    untouched, theta = copy.deepcopy(loop), loop.controller.estimator.theta
    loop.controller.configure(limits=(0, 80))
    assert (loop.controller.estimator.theta == theta).all()
    assert loop.run(500, load=-5).u == pytest.approx(untouched.run(500, load=-5).u, abs=1e-6)
    assert loop.run(200, load=-30).u.max() == 80


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"steer": True}, "steer cannot be changed"),
        ({"limits": (5, 5)}, "limits"),
        ({"safe_input": 101}, "safe_input"),
        ({"direction": 0}, "direction"),
        ({"direction": 2}, "direction"),
        ({"max_missed": 0}, "max_missed"),
        ({"speed": np.nan}, "speed"),
    ],
)
def test_a_bad_change_of_settings_changes_nothing(changes, message):
    controller = trained(Oven(), 0).controller
    before = controller.to_bytes()
    with pytest.raises(ValueError, match=message):
        controller.configure(**changes)
    with pytest.raises(ValueError, match="applied"):
        controller.step(50, 1, applied=np.inf)
    assert controller.to_bytes() == before


def test_a_setting_does_not_pass_for_experience():
    sensor = Sensor(0.3, 0.2)
    estimator = GradientEstimator(
        1, 1, sensor, gain=300, gain_offset=5000, bounds=([0, 0.1], [0.95, 2])
    )
    loop = cases.Loop(Controller(estimator, (-3, 3)), Model([0.8], [0.6]), sensor)
    loop.run(0.7, 10)
    assert Health.PROBING in loop.controller.health
    assert loop.run(0.7, 12_000)[0][-1] == pytest.approx(0.7, abs=0.05)


@pytest.mark.parametrize(
    ("name", "seed"), [*((name, 0) for name in field.RIGS), ("boiler", 5), ("hot_end", 7)]
)
def test_on_a_plant_beyond_its_range_it_is_as_safe_as_a_thermostat(name, seed):
    outcome = ovens.beside_a_thermostat(field.RIGS[name], seed)
    assert outcome.peak < 3
    assert not outcome.fault
    assert outcome.warned or outcome.away < 5
