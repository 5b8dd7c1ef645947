"""What the process controller learns and holds. The benchmark has many more rigs."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import field, switched
from benchmarks.field import RIGS, Rig, random_rig
from benchmarks.switched import Loop, controller_for, shift_score, trained
from pybinid import (
    Health,
    Phase,
    ProcessController,
    ProcessModel,
    Sensor,
    SwitchController,
    fit_process,
)

OVEN = Rig(1, 100, 0.8, (100, 10), 3, 20, 50, 0, 0.03, 0.1)
FRIDGE = replace(OVEN, gain=-0.5, rest=22, threshold=4, hysteresis=0.5, sigma=0.02)
QUICK = [seed for seed in range(80) if random_rig(seed).T < 130][:24]
both = pytest.mark.parametrize("rig", [OVEN, FRIDGE], ids=["oven", "fridge"])


def column(runs, name):
    return [run[name] for run in runs]


def test_on_random_rigs_it_holds_far_tighter_than_a_thermostat():
    runs = [shift_score(random_rig(seed), seed, 0.9 * (seed % 4 == 3)) for seed in QUICK]
    assert np.median(column(runs, "hold")) < 0.15
    assert max(column(runs, "hold") + column(runs, "load")) < 1.2
    assert np.median(column(runs, "away")) < 2.5
    assert np.median(column(runs, "peak")) < 1
    assert max(column(runs, "learning")) < 10
    assert np.median(column(runs, "model")) < 5
    assert not any(column(runs, "faults"))


def test_as_a_relay_it_holds_as_tightly_as_a_thermostat_with_the_same_limit():
    runs = [shift_score(random_rig(seed), seed, relay=True) for seed in QUICK[:12]]
    assert np.median(column(runs, "hold")) < 1.05
    assert np.median(column(runs, "away")) < 6


@pytest.mark.parametrize("name", ["tclab", "tclab_band", "room", "rc_pin", "motor", "tank"])
def test_it_holds_a_set_point_away_from_the_switch(name):
    assert shift_score(RIGS[name], 0)["away"] < 7


@pytest.mark.parametrize("relay", [False, True])
def test_it_holds_the_tclab_model(relay):
    assert switched.tclab_error(0, relay) < 0.8


@pytest.mark.parametrize(
    "rig",
    [
        replace(OVEN, lags=(50, 5), delay=50),
        replace(OVEN, lags=(100,), delay=0),
        replace(OVEN, lags=(40, 40, 40)),
        replace(OVEN, gain=6),
        replace(OVEN, sigma=0.5),
    ],
    ids=["dead time", "one lag", "three lags", "strong", "noisy"],
)
def test_it_holds_plants_of_other_shapes(rig):
    for score in (shift_score(rig, seed) for seed in range(3)):
        assert max(score["hold"], score["load"]) < (0.6 if len(rig.lags) > 1 else 1.1)
        assert score["away"] < 5
        assert not score["faults"]


@both
def test_a_start_from_rest_gives_the_model(rig):
    for seed in range(10):
        controller = trained(rig, seed).controller
        assert controller.health == Health.OK
        assert controller.model.gain == pytest.approx(rig.gain, rel=0.08)
        assert controller.model.response_time == pytest.approx(rig.response_time, rel=0.1)


@both
@pytest.mark.parametrize("start", [0.97, 1.4])
def test_a_warm_start_gives_a_poor_model_that_still_holds_any_set_point(rig, start):
    for seed in range(5):
        loop = Loop(rig, seed, start=start)
        peak = max(start - 1, switched.thermostat_score(rig, seed)["peak"] / 100)
        assert loop.run(16).beyond.max() < peak + 0.01
        assert loop.controller.health == Health.POOR_FIT
        assert loop.run(8, -0.2).error(-0.2, rig.T) < 0.03


def test_the_tail_of_a_call_is_not_taken_for_a_warm_up():
    rig = replace(OVEN, lags=(600, 10), hysteresis=2)
    for start in np.linspace(0.97, 0.995, 6):
        loop = Loop(rig, 0, start=start)
        loop.run(3)
        assert Health.POOR_FIT in loop.controller.health
        assert loop.controller.model.lags[0] > 150  # Taken for a warm-up, it gives about 50.


@pytest.mark.parametrize(("rate", "declared"), [(0.002, 0), (0.02, 0.02)])
def test_false_bits_do_no_harm(rate, declared):
    def score(seed):
        sensor, rng = Sensor(50, None, false_rate=declared), np.random.default_rng(seed)
        controller = ProcessController(sensor, (0, 100), offset=20, timeout=450)
        found = field.shift(
            field.Bench(OVEN, seed),
            lambda r, bit: controller.step(r, None if bit is None else bit ^ (rng.random() < rate)),
        )
        return found["hold"] / switched.thermostat_score(OVEN, seed)["hold"], found["away"]

    holds, aways = np.transpose([score(seed) for seed in range(10)])
    assert np.median(holds) < 0.3
    assert holds.max() < 1.1
    assert aways.max() < 4


def test_the_phases_and_what_each_knows():
    loop = Loop(OVEN, 0)
    controller = loop.controller
    assert (controller.phase, controller.step(50, None), controller.model) == ("waiting", 0, None)
    assert loop.run(0.01).u.tolist() == [1]
    assert (controller.phase, controller.health) == (Phase.LEARNING, Health.PROBING)
    assert np.isnan([controller.output, controller.uncertainty, controller.load]).all()
    loop.run(15, load=0)
    assert (controller.phase, controller.health) == (Phase.HOLDING, Health.OK)
    before = controller.load
    loop.run(6, load=-0.1)
    assert controller.load - before == pytest.approx(-3, abs=0.8)
    assert controller.output == pytest.approx(loop.bench.output, abs=0.2)
    assert loop.run(1, 3).health[-1] == Health.UNOBSERVED | Health.UNREACHABLE


def test_the_uncertainty_grows_away_from_the_switch_and_covers_the_error():
    scores = []
    for seed in QUICK[:12]:
        loop = trained(random_rig(seed), seed)
        near = loop.controller.uncertainty
        loop.run(8, -0.2)
        assert loop.controller.uncertainty > near
        scores.append((loop.controller.output - loop.bench.output) / loop.controller.uncertainty)
    assert 0.2 < np.sqrt(np.mean(np.square(scores))) < 1.5


@both
@pytest.mark.parametrize("step", [-0.2, 0.2])
def test_it_follows_a_step_faster_than_the_plant_would(rig, step):
    trace = trained(rig, 0).run(4, step)
    assert np.argmax(trace.beyond / step > 0.9) < rig.T  # The plant alone takes 2.2 T.
    assert (trace.beyond / step).max() < 1.15


def test_it_dips_only_if_asked_and_about_as_far():
    rig = replace(OVEN, lags=(600, 20), drift=0.02)

    def depths(**settings):
        loops = [Loop(rig, seed, controller_for(rig, seed, **settings), 1.02) for seed in range(10)]
        return np.array([-30 * loop.run(4).beyond.min() for loop in loops])

    plain, asked = depths(), depths(dip=9)
    assert plain.max() < 0.5
    assert 2 * plain.max() < np.median(asked)
    assert asked.max() < 12


@pytest.mark.parametrize("start", [0, 0.8, 1.3])
@pytest.mark.parametrize("reference", [0, -0.2])
def test_a_model_from_a_log_skips_the_learning(start, reference):
    log = field.log(field.Bench(OVEN, 0), "relay", 1500)
    model = fit_process(*log, Sensor(50, None), offset=20, at_rest=True).model
    loop = Loop(OVEN, 1, controller_for(OVEN, 1, model=model, offset=20), start)
    trace = loop.run(8, reference)
    assert not (trace.health & Health.PROBING).any()
    assert trace.beyond.max() < max(start - 1, reference + 0.15 * (reference == 0) + 0.02)
    assert trace.error(reference, OVEN.T) < 0.02


@both
@pytest.mark.parametrize("reference", [-0.2, 0.2])
def test_visits_find_a_load_but_go_beyond_the_reference_only_if_allowed(rig, reference):
    def run(**settings):
        loop = trained(rig, 0)
        loop.controller.configure(visit=6 * rig.T, **settings)
        loop.run(2, reference)
        trace = loop.run(40, reference, load=-0.1)
        away = trace.beyond[-12 * rig.T :][trace.health[-12 * rig.T :] == Health.UNOBSERVED]
        return (trace.health & Health.PROBING).any(), abs(np.median(away) - reference)

    visited, error = run()
    assert visited == (reference > 0)
    assert error < 0.04 if visited else error > 0.07
    assert run(visit_beyond=True)[1] < 0.04


def test_a_measured_offset_is_cancelled_at_once():
    loop, blind = trained(OVEN, 0), trained(OVEN, 0)
    for each in (loop, blind):
        each.run(3, -0.2)
    model = loop.controller.model
    loop.controller.configure(offset=model.offset - 6)
    assert loop.run(5, -0.2, load=-0.2).error(-0.2, 5 * OVEN.T) < 0.02
    assert blind.run(5, -0.2, load=-0.2).error(-0.2, OVEN.T) > 0.15
    assert loop.controller.model.offset == pytest.approx(model.offset - 6)
    assert loop.controller.model.gain == model.gain


@both
@pytest.mark.parametrize("factor", [0.72, 1.4])
def test_a_change_of_gain_is_a_load_and_the_model_stays(rig, factor):
    loop = trained(rig, 0)
    model = loop.controller.model
    loop.change(gain=factor)
    assert not (loop.run(25).health & (Health.PROBING | Health.SENSOR_FAULT)).any()
    assert loop.controller.model == model
    assert loop.run(6, -0.2).error(-0.2, OVEN.T) < 0.025


def test_a_disturbance_during_the_learning_leaves_no_wrong_set_point():
    for seed in range(10):
        loop = Loop(OVEN, seed)
        loop.run(0.8 + seed / 10)
        loop.run(0.5, actuator=lambda *_: 0.0)
        assert loop.run(20).first(Health.SENSOR_FAULT) is None
        assert loop.run(10, -0.2).error(-0.2, OVEN.T) < 0.03


@pytest.mark.parametrize(("gain", "lag"), [(8, 100), (0.1, 100), (0.8, 5), (0.8, 3000), (4, 10)])
@pytest.mark.parametrize("relay", [False, True])
def test_a_wrong_model_costs_no_more_than_tightness(gain, lag, relay):
    loop = Loop(OVEN, 0, controller_for(OVEN, 0, relay, model=ProcessModel(gain, lag)))
    trace, theirs = loop.run(30), switched.thermostat_score(OVEN, 0, relay)
    assert trace.first(Health.SENSOR_FAULT) is None
    assert 100 * trace.error(0, 20 * OVEN.T) < 1.25 * theirs["hold"]


def test_without_a_say_it_gives_the_switch_controllers_inputs():
    timeout = 4 * OVEN.T
    process = controller_for(OVEN, 0, model=ProcessModel(50, 2), timeout=timeout, dtype="float64")
    switch, bench, bit = SwitchController((0, 100), timeout=timeout), field.Bench(OVEN, 0), None
    for _ in range(3000):
        u = process.step(50, bit)
        assert u == pytest.approx(switch.step(bit), abs=0.5)
        bit = bench.step(u)
    assert 0 < u < 100
    assert Health.POOR_FIT in process.health


@both
@pytest.mark.parametrize("goal", [-0.3, 0.2])
def test_time_to_is_the_time_that_full_input_or_none_takes(rig, goal):
    loop = trained(rig, 0)
    loop.run(5, -0.1)
    said = loop.controller.time_to(rig.threshold + goal * rig.span)
    loop.controller.manual(100 * (goal > 0))
    assert said == pytest.approx(np.argmax((loop.run(3).beyond - goal) * goal > 0), rel=0.2)


def test_time_to_is_infinite_out_of_reach_and_nan_without_a_model():
    controller = trained(OVEN, 0).controller
    assert controller.time_to(15) == controller.time_to(110) == math.inf
    assert controller.time_to(controller.output) == 0
    assert math.isnan(controller_for(OVEN, 0).time_to(50))


def test_in_manual_mode_it_is_a_thermometer():
    for seed in range(5):
        controller, bench = trained(OVEN, seed).controller, trained(OVEN, seed).bench
        controller.manual(0)
        errors, u = [], 0
        for k in range(3000):
            controller.step(50, bench.step(u, load=-2), applied=u)
            errors.append((controller.output - bench.output, controller.uncertainty))
            u = 70 * (k % 300 < 190)
        errors, deviations = np.transpose(errors)
        assert np.sqrt(np.mean(errors[1000:] ** 2)) < 1
        assert np.mean(abs(errors) < 2 * deviations) > 0.8


def test_feedforward_spares_the_dip_of_a_known_load():
    def dip(share):
        loop = trained(OVEN, 0)
        bench, bit, lowest = loop.bench, loop.bit, 50
        for _ in range(400):
            u = loop.controller.step(50, bit, feedforward=share * 9 / OVEN.gain)
            bit = bench.step(u, load=-9)
            lowest = min(lowest, bench.output)
        return 50 - lowest

    assert dip(1) < 0.5 * dip(0)


def test_a_moved_switch_keeps_any_set_point_in_sight():
    loop = trained(replace(OVEN, bend=0.3), 0)
    bit = loop.bit
    for level in (35, 70):
        for _ in range(2000):
            bit = loop.bench.step(loop.controller.step(level, bit, threshold=level), level)
        assert loop.bench.output == pytest.approx(level, abs=0.3)
        assert loop.controller.health == Health.OK


@pytest.mark.parametrize(
    ("limits", "gain", "settings"),
    [((10, 100), 0.8, {}), ((-100, 0), -0.8, {}), ((-100, 100), 0.8, {"direction": 1})],
)
@pytest.mark.parametrize("polarity", ["below", "above"])
def test_other_limits_and_either_polarity(limits, gain, settings, polarity):
    sensor = Sensor(50, None, polarity=polarity)
    controller = ProcessController(sensor, limits, offset=20, dt=0.5, timeout=300, **settings)
    bench, bit = field.Bench(replace(OVEN, gain=gain, dt=0.5), 0), 1
    for k in range(4500):
        u = controller.step(50 if k < 3500 else 44, bit ^ (polarity == "above"))
        assert limits[0] <= u <= limits[1]
        bit = bench.step(u)
    assert controller.model.gain == pytest.approx(gain, rel=0.04)
    assert controller.model.response_time == pytest.approx(113, rel=0.3 if limits[0] > 0 else 0.08)
    assert bench.output == pytest.approx(44, abs=0.4)


def test_memory_does_not_grow_with_the_dead_time():
    def saved(dead_time):
        return controller_for(OVEN, 0, model=ProcessModel(0.8, 1e6, dead_time)).to_bytes()

    assert len(saved(0)) == len(saved(1e6))
    assert math.isclose(ProcessController.from_bytes(saved(1e6)).model.dead_time, 1e6)


@pytest.mark.parametrize("bend", [-0.25, 0.25])
def test_a_valve_finds_its_holding_input_before_it_leaves_the_switch(bend):
    loops = (Loop(replace(OVEN, bend=bend), seed) for seed in range(10))
    assert np.median([loop.run(18, -0.2).error(-0.2, OVEN.T) for loop in loops]) < 0.04
