"""What the process controller learns and holds. The benchmark has many more rigs."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import field, switched
from benchmarks.field import RIGS, Rig, random_rig
from benchmarks.switched import Loop, controller_for, shift_score, trained
from pybinid import Health, Phase, ProcessController, ProcessModel, Sensor, fit_process

OVEN = Rig(1, 100, 0.8, (100, 10), 3, 20, 50, 0, 0.03, 0.1)
FRIDGE = replace(OVEN, gain=-0.5, rest=22, threshold=4, hysteresis=0.5, sigma=0.02)
QUICK = [seed for seed in range(80) if random_rig(seed).T < 130][:24]
both = pytest.mark.parametrize("rig", [OVEN, FRIDGE], ids=["oven", "fridge"])


def column(runs, name):
    return [run[name] for run in runs]


def test_on_random_rigs_it_holds_far_tighter_than_a_thermostat():
    runs = [shift_score(random_rig(seed), seed, 0.9 * (seed % 4 == 3)) for seed in QUICK]
    assert np.median(column(runs, "hold")) < 0.15
    assert max(column(runs, "hold") + column(runs, "load")) < 1
    assert np.median(column(runs, "away")) < 1.5
    assert np.median(column(runs, "peak")) < 1
    assert max(column(runs, "learning")) < 10
    assert np.median(column(runs, "model")) < 3
    assert not any(column(runs, "faults"))


def test_as_a_relay_it_holds_tighter_than_a_thermostat_with_the_same_limit():
    runs = [shift_score(random_rig(seed), seed, relay=True) for seed in QUICK[:12]]
    assert np.median(column(runs, "hold")) < 0.5
    assert np.median(column(runs, "away")) < 2.5


@pytest.mark.parametrize("name", ["tclab", "tclab_band", "room", "rc_pin", "motor", "tank"])
def test_it_holds_a_set_point_away_from_the_switch(name):
    assert shift_score(RIGS[name], 0)["away"] < 4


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
    score = shift_score(rig, 1)
    assert max(score["hold"], score["load"]) < 0.6
    assert score["away"] < 3
    assert not score["faults"]


@both
@pytest.mark.parametrize("start", [0.8, 0.9, 1.4])
def test_a_warm_start_is_not_taken_for_a_cold_one(rig, start):
    loop = Loop(rig, 0, start=start)
    trace = loop.run(12)
    assert loop.controller.model.response_time == pytest.approx(rig.response_time, rel=0.4)
    assert (
        trace.beyond.max() < max(start - 1, switched.thermostat_score(rig, 0)["peak"] / 100) + 0.01
    )


@pytest.mark.parametrize(("rate", "declared"), [(0.002, 0), (0.02, 0.02)])
def test_false_bits_do_no_harm(rate, declared):
    sensor, rng = Sensor(50, None, false_rate=declared), np.random.default_rng(0)
    controller = ProcessController(sensor, (0, 100), offset=20, timeout=450)

    def control(reference, bit):
        return controller.step(reference, bit ^ (rng.random() < rate) if bit is not None else None)

    score = field.shift(field.Bench(OVEN, 0), control)
    assert score["hold"] < 0.3 * switched.thermostat_score(OVEN, 0)["hold"]
    assert score["away"] < 2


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


@pytest.mark.parametrize("dip", [2, 4])
def test_the_dips_keep_to_their_limit(dip):
    rig = replace(OVEN, lags=(600, 8))
    loop = Loop(rig, 0, controller_for(rig, 0, dip=dip))
    level = 30 * loop.run(6).beyond
    assert 0.6 * dip < -level[np.argmax(level > 0) :].min() < 1.1 * dip
    assert loop.controller.model.gain == pytest.approx(0.8, rel=0.05)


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
    assert error < 0.03 if visited else error > 0.07
    assert run(visit_beyond=True)[1] < 0.03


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
def test_the_model_follows_a_change_of_gain(rig, factor):
    loop, kept = trained(rig, 0), trained(rig, 0)
    kept.controller.configure(keep_model=True)
    before = loop.controller.model
    for each in (loop, kept):
        each.change(gain=factor)
        assert not (each.run(25).health & (Health.PROBING | Health.SENSOR_FAULT)).any()
    assert loop.controller.model.gain == pytest.approx(factor * before.gain, rel=0.05)
    assert kept.controller.model == before
    assert loop.run(6, -0.2).error(-0.2, OVEN.T) < 0.02


@pytest.mark.parametrize("factor", [0.5, 2])
def test_a_change_of_lag_is_learnt_once_the_set_point_shows_it(factor):
    loop = trained(OVEN, 0)
    loop.change(lag=factor)
    for _ in range(5):
        loop.run(8, -0.3)
        loop.run(16)
    assert loop.controller.model.lags[0] == pytest.approx(100 * factor, rel=0.3)
    assert loop.controller.health == Health.OK


def test_a_disturbance_during_the_learning_leaves_no_wrong_model():
    loop = Loop(OVEN, 0)
    loop.run(1.5)
    loop.run(0.5, actuator=lambda *_: 0.0)
    loop.run(20)
    assert loop.controller.model.gain == pytest.approx(0.8, rel=0.07)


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
    assert Loop(replace(OVEN, bend=bend), 0).run(16, -0.2).error(-0.2, OVEN.T) < 0.04
