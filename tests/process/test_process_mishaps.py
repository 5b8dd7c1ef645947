"""What befalls real ovens and fridges, under the process controller."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import ovens
from benchmarks.field import Rig, random_rig
from benchmarks.switched import Loop, controller_for, min_ticks, outcome, thermostat_score, trained
from pybinid import Health, Phase, ProcessController, Sensor

OVEN = Rig(1, 100, 0.8, (100, 10), 3, 20, 50, 0, 0.03, 0.1)
FRIDGE = replace(OVEN, gain=-0.5, rest=22, threshold=4, hysteresis=0.5, sigma=0.02)
SEEDS = [seed for seed in range(80) if random_rig(seed).T < 90][:10]
both = pytest.mark.parametrize("rig", [OVEN, FRIDGE], ids=["oven", "fridge"])
kinds = pytest.mark.parametrize("relay", [False, True], ids=["valve", "relay"])


def outcomes(name, relay=False):
    return list(filter(None, (outcome(name, random_rig(seed), seed, relay) for seed in SEEDS)))


@kinds
@pytest.mark.parametrize(
    "name",
    [
        "a door: a load of a third of the span, for 6 T",
        "no supply for 2 T",
        "a reboot onto a cold plant",
        "the same, with `resume`",
        "the gain grows by 40 %",
        "the gain falls by 30 %",
        "the slow lag grows by 40 %",
        "the slow lag falls by 40 %",
    ],
)
def test_it_settles_with_no_fault(name, relay):
    runs = outcomes(name, relay)
    assert [run.fault for run in runs] == [None] * len(runs)
    assert np.median([run.hold for run in runs]) < (
        1.8 if relay else 0.2
    )  # A stronger plant swings more.


@both
def test_a_door_and_a_cut_leave_the_model_as_it_was(rig):
    loop = trained(rig, 0)
    model = loop.controller.model
    loop.run(6, load=-1 / 3)
    loop.run(6)
    assert loop.run(2, actuator=lambda *_: 0.0).first(Health.DISTURBED)
    trace = loop.run(10)
    assert trace.beyond.max() < thermostat_score(rig, 0)["peak"] / 100 + 0.01
    assert (loop.controller.model, loop.controller.health) == (model, Health.OK)


@kinds
def test_a_switch_that_sticks_past_is_no_fault(relay):
    assert {run.fault for run in outcomes("stuck past it", relay)} == {None}


@kinds
def test_a_stuck_switch_is_a_fault_within_a_time_and_an_excursion(relay):
    for run in outcomes("stuck short of the switch", relay):
        assert run.fault < 11
        assert run.peak < 70


def test_the_excursion_trades_a_stuck_switch_against_a_weak_plant():
    wide, narrow = trained(FRIDGE, 0), trained(FRIDGE, 0)
    wide.controller.configure(excursion=18)
    wide.change(gain=0.55)
    assert wide.run(20).first(Health.SENSOR_FAULT) is None
    narrow.controller.configure(excursion=3.6)
    assert narrow.run(10, reading=1).beyond.max() == pytest.approx(0.2, abs=0.03)


@both
def test_an_excursion_that_was_set_binds_a_poor_model_too(rig):
    def peak(**settings):
        loop = Loop(rig, 0, controller_for(rig, 0, **settings), start=0.9)
        loop.run(16)
        assert Health.POOR_FIT in loop.controller.health
        trace = loop.run(12, reading=1)
        assert trace.first(Health.SENSOR_FAULT)
        return trace.beyond.max()

    assert peak(excursion=0.3 * abs(rig.span)) < 0.6 < 1 < peak()


@pytest.mark.parametrize(("rate", "declared"), [(0.01, 0), (0.04, 0.04)])
def test_false_bits_do_not_ratchet_a_stuck_switch(rate, declared):
    sensor = Sensor(50, None, false_rate=declared)
    loop = Loop(OVEN, 0, ProcessController(sensor, (0, 100), offset=20, timeout=450))
    loop.run(16)
    parts = [
        loop.run(ticks / OVEN.T, reading=reading)
        for gap in np.random.default_rng(0).geometric(rate, round(4000 * rate))
        for ticks, reading in ((gap - 1, 1), (1, 0))
    ]
    assert np.concatenate([part.beyond for part in parts]).max() < 0.7
    assert Health.SENSOR_FAULT in loop.controller.health


@both
@pytest.mark.parametrize("reading", [None, 0])
@pytest.mark.parametrize("informed", [False, True])
def test_a_dead_sensor_at_power_on_gets_no_drive(rig, reading, informed):
    model = trained(rig, 0).controller.model if informed else None
    trace = Loop(rig, 0, controller_for(rig, 0, model=model)).run(10, reading=reading)
    assert not trace.u.any()
    assert bool(trace.first(Health.SENSOR_FAULT)) == (reading is None)


def test_a_switch_that_never_flips_gets_full_drive_for_the_timeout_and_no_longer():
    assert Loop(OVEN, 0).run(12, reading=1).u.sum() == pytest.approx(4 * OVEN.T, abs=2)


def test_the_learning_does_not_drive_blind_or_for_a_reference_at_rest():
    loop = Loop(OVEN, 0)
    loop.run(0.1)
    assert loop.run(3, reading=None).u.sum() < 8
    assert not loop.run(3, -1.1).u.any()
    assert loop.controller.health == Health.OK


@pytest.mark.parametrize("most", [None, 30])
def test_readings_that_stop_are_a_fault_and_readings_end_it(most):
    loop, ticks = trained(OVEN, 0), most or 4 * OVEN.T
    loop.controller.configure(max_missed=most)
    trace = loop.run(6, reading=None)
    assert trace.first(Health.SENSOR_FAULT) == ticks - 1
    assert loop.controller.phase == Phase.FAULT
    assert not trace.u[ticks - 1 :].any()
    assert loop.run(10).error(0, OVEN.T) < 0.005


@both
@pytest.mark.parametrize("reading", [0, 1])
def test_one_fault_does_not_lead_to_the_next(rig, reading):
    loop = trained(rig, 0)
    assert bool(loop.run(11, reading=reading).health[-1] & Health.SENSOR_FAULT) == reading
    loop.run(3, reading=0 if reading else 1)
    loop.controller.automatic()
    trace = loop.run(12)
    assert trace.first(Health.SENSOR_FAULT) is None
    assert trace.error(0, 2 * rig.T) < 0.015


@both
def test_a_relay_never_switches_sooner_than_it_may(rig):
    loop = Loop(rig, 0, controller_for(rig, 0, relay=True, max_missed=3))
    rng, parts = np.random.default_rng(1), [loop.run(12).u]
    for _ in range(150):
        match rng.integers(7):
            case 0:
                loop.controller = ProcessController.from_bytes(loop.controller.to_bytes())
            case 1:
                loop.controller.manual(rng.uniform(0, 100))
            case 2 | 3:
                loop.controller.automatic()
            case 4:
                loop.controller.configure(offset=rig.rest + rng.uniform(-1, 1))
            case 5 if rng.random() < 0.2:
                loop.controller.relearn()
        reading = rng.choice([ovens.TRUE_BIT] * 3 + [None, 0, 1])
        parts.append(loop.run(rng.exponential(0.3), rng.choice([0, -0.2]), reading=reading).u)
    u = np.concatenate([[0], *parts])
    assert set(u) == {0, 1}
    assert np.diff(np.flatnonzero(np.diff(u)), prepend=-1).min() == min_ticks(rig)


def test_after_resume_a_relay_waits_for_its_time_and_for_a_reading():
    loop = trained(OVEN, 0, relay=True)
    loop.go_cold()
    loop.controller.resume()
    assert np.argmax(loop.run(1).u) == min_ticks(OVEN) - 1
    loop.controller.resume()
    assert not loop.run(1, reading=None).u.any()


def test_told_of_pulses_it_holds_the_mean_and_learns_the_gain():
    rig, on_time = replace(OVEN, lags=(300, 30)), 0

    def pulses(k, duty):
        nonlocal on_time
        on_time = on_time if k % 10 else round(10 * duty)
        return float(k % 10 < on_time)

    loop = Loop(rig, 0)
    trace = loop.run(16, actuator=pulses, told=True)
    assert abs(trace.beyond[-1000:].mean()) < 0.006
    assert loop.controller.model.gain == pytest.approx(0.8, rel=0.08)


def test_a_known_loss_of_supply_winds_nothing_up():
    loop = trained(OVEN, 0)
    loop.run(5, actuator=lambda *_: 0.0, told=True)
    trace = loop.run(8, told=True)
    assert trace.beyond.max() < thermostat_score(OVEN, 0)["peak"] / 100 + 0.01
    assert Health.DISTURBED not in loop.controller.health
    assert loop.run(12, told=True).error(0, OVEN.T) < 0.005


def test_with_new_limits_the_model_and_the_load_are_kept():
    loop = trained(OVEN, 0)
    loop.run(8, load=-0.2)
    known = loop.controller.model, loop.controller.load
    loop.controller.configure(limits=(0, 80))
    assert (loop.controller.model, loop.controller.load) == known
    assert loop.run(16, load=-0.2).error(0, OVEN.T) < 0.005
    assert loop.run(1, 0.9).u.max() == pytest.approx(0.8)


def test_manual_mode_and_back_has_no_bump_and_a_rate_limit_holds():
    loop = Loop(OVEN, 0, controller_for(OVEN, 0, rate_limit=20))
    first = loop.run(14)
    loop.controller.manual(25)
    assert (loop.run(2).u[-1], loop.controller.phase) == (0.25, Phase.MANUAL)
    loop.controller.automatic()
    trace = loop.run(8)
    assert trace.u[0] == pytest.approx(0.25)
    assert abs(np.diff(first.u)).max() == pytest.approx(0.2)
    assert max(first.error(0, OVEN.T), trace.error(0, OVEN.T)) < 0.005


@pytest.mark.parametrize("reference", [0.5, -1, -10])
def test_it_holds_the_noisy_oven_of_the_other_controller(reference):
    oven = ovens.Oven()
    controller = ProcessController(Sensor(50, ovens.SIGMA), (0, 100), offset=20, timeout=200)
    loop = ovens.Loop(oven, 0, controller)
    assert loop.run(600, 0).beyond.max() < ovens.relay_peak(oven, 0) + 1
    loop.run(300, reference, actuator=lambda _, u: u - 17)
    loop.run(300, 0, load=-2)
    loop.run(1000, 0)
    trace = loop.run(2000, reference)
    assert trace.error(reference) < 0.4
    assert trace.first(Health.SENSOR_FAULT) is None


@both
@pytest.mark.parametrize(
    ("reference", "mishap"),
    [
        (0.1, lambda loop: loop.run(1, 0.1, actuator=lambda *_: 0.0)),
        (0.1, lambda loop: loop.run(3, 0.1, load=-1 / 3)),
        (0.1, lambda loop: loop.go_cold()),
        (0.1, lambda loop: loop.run(0.05, 0.1, reading=1)),
        (-0.2, lambda loop: loop.run(0.05, -0.2, reading=0)),
    ],
    ids=["supply", "door", "reboot", "glitch", "glitch, short"],
)
def test_out_of_sight_a_passing_disturbance_leaves_nothing_behind(rig, reference, mishap):
    loop = trained(rig, 0)
    loop.run(6, reference)
    mishap(loop)
    trace = loop.run(12, reference)
    assert trace.beyond.max() < max(reference, 0) + 0.12
    assert trace.error(reference, rig.T) < 0.03


def test_a_reference_at_rest_gets_no_drive_whatever_the_load():
    loop = trained(OVEN, 0)
    loop.run(6, load=-0.3)
    assert not loop.run(8, -1.05).u.any()


@pytest.mark.parametrize("reference", [-0.3, 0])
def test_the_excursion_holds_after_a_long_absence_or_manual_mode(reference):
    loop = Loop(FRIDGE, 0)
    loop.run(20, reference)
    if not reference:
        loop.controller.manual(47)
        loop.run(15, reading=1)
        loop.controller.automatic()
    assert loop.run(12, reading=1).beyond.max() < 0.65
    assert loop.controller.model


def test_relearning_gets_its_own_timeout():
    loop = trained(OVEN, 0)
    loop.run(5, actuator=lambda *_: 0.0)
    loop.controller.relearn()
    assert loop.run(12).first(Health.SENSOR_FAULT) is None


def test_leaving_manual_mode_does_not_go_on_heating():
    loop = trained(OVEN, 0)
    loop.run(5, -0.5)
    loop.controller.manual(100)
    while loop.bit:
        loop.run(1 / OVEN.T)
    loop.controller.automatic()
    assert loop.run(5).beyond.max() < thermostat_score(OVEN, 0)["peak"] / 100 + 0.04


def test_a_slow_valves_ramp_does_not_count_against_the_timeout():
    loop = Loop(OVEN, 0, controller_for(OVEN, 0, timeout=90, rate_limit=1))
    assert loop.run(1.5).first(Health.SENSOR_FAULT) is None


def test_a_valve_that_becomes_a_relay_keeps_its_time():
    loop = trained(OVEN, 0)
    loop.run(3, 0.5)
    loop.controller.configure(min_time=10)
    assert loop.controller.input == 100
    assert loop.run(0.2, -0.5).u.sum() == 9


def test_a_room_thermometer_that_reads_too_high_holds_back_no_drive():
    loop = trained(OVEN, 0)
    loop.controller.configure(offset=75)
    trace = loop.run(30)
    assert trace.first(Health.SENSOR_FAULT) is None
    assert trace.error(0, 10 * OVEN.T) < 0.03


def test_a_fault_can_go_on_at_the_steady_input_and_try_again():
    loop = trained(FRIDGE, 0)
    loop.controller.configure(safe_input="holding", retry=3 * FRIDGE.T, max_missed=20)
    loop.controller.configure(offset=loop.controller.offset)
    assert loop.run(6, reading=None).error(0, FRIDGE.T) < 0.03
    assert loop.controller.phase == Phase.FAULT
    loop.run(5)
    faults = loop.run(25, actuator=lambda *_: 0.0).health & Health.SENSOR_FAULT
    assert np.sum(np.diff(faults) > 0) == 2


def test_a_relay_keeps_its_two_least_times():
    loop = Loop(OVEN, 0, controller_for(OVEN, 0, min_on=4, min_off=30))
    u = np.concatenate([loop.run(12, reference).u for reference in (0, -0.5, 0.5)])
    edges = np.flatnonzero(np.diff(u))
    lengths, was_on = np.diff(edges), u[edges[1:]] == 1
    assert 4 <= lengths[was_on].min() < 30 == lengths[~was_on].min()
