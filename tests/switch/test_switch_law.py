"""How well `SwitchController` holds, on short runs. `make bench` has the full figures."""

import copy
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import appliances, field, switching
from benchmarks.appliances import APPLIANCES, Bench
from benchmarks.field import Rig
from pybinid import Health, SwitchController

OVEN = Rig(1, 100, 0.8, (300, 40), 8, 20, 50, 0.2, 0.02, 0)
HOLDING = 37.5


class Loop:
    def __init__(self, rig=OVEN, controller=None, **settings):
        self.bench, self.bit, self.rng = field.Bench(rig, 0), None, np.random.default_rng(0)
        self.controller = controller or SwitchController((0, 100), **{"timeout": 1500} | settings)
        self.applied = None

    def run(self, ticks, load=0.0, feedforward=0.0, false_rate=0.0, actuator=None, threshold=None):
        """The errors and the inputs."""
        rows = []
        for k in range(ticks):
            lies = self.bit is not None and self.rng.random() < false_rate
            calls = 1 - self.bit if lies else self.bit
            u = self.controller.step(calls, self.applied, feedforward=feedforward)
            self.applied = actuator and actuator(k, u)
            self.bit = self.bench.step(self.applied if actuator else u, threshold, load)
            rows.append((self.bench.output - (threshold or 50), u))
        return np.transpose(rows)


def thermostat(rig=OVEN, **settings):
    return Loop(rig, **{"min_on": 1, "starts": 1} | settings)


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def starts(u):
    return np.count_nonzero(np.diff(u) > 0)


@pytest.mark.parametrize("name", APPLIANCES)
@pytest.mark.long
def test_no_appliance_in_use_fares_much_worse_than_under_a_thermostat(name):
    figures = switching.appliance_run(name, 1, busy=True)
    assert not figures["faults"]
    assert max(figures["rms"], figures["further"]) < 1.25
    assert figures["starts"] < 3.3


@pytest.mark.parametrize(("name", "most"), [("kiln", 0.4), ("incubator", 0.5), ("house", 0.75)])
def test_left_alone_it_holds_tighter(name, most):
    assert switching.appliance_run(name, 1)["rms"] < most


def test_it_follows_a_switch_that_is_moved():
    assert switching.appliance_run("kiln", 1, steered=True)["rms"] < 1.25
    loop = Loop()
    loop.run(6000)
    assert rms(loop.run(9000, threshold=70)[0][-2000:]) < 0.3
    assert loop.controller.holding_input == pytest.approx(62.5, abs=2)


def test_feedforward_meets_an_espresso_shot():
    assert switching.appliance_run("espresso", 1, busy=True, shot=True)["under"] < 0


def test_a_storm_does_not_flood_a_sump():
    sump = APPLIANCES["sump"]
    loop = switching.Watched(switching.controller_for(sump, 0), heats=False)
    assert appliances.run(Bench(sump, 0, busy=True), loop)["y"].max() < 35


@pytest.mark.parametrize("name", ["a summer", "a stove"])
def test_a_season_leaves_the_room_near_a_thermostats_extremes(name):
    figures = switching.season_run(name, 0)
    assert not figures["faults"]
    assert max(figures["colder"], figures["warmer"]) < 1.5


@pytest.mark.parametrize("pace", [1, 10])
def test_it_finds_the_holding_input_however_short_its_ticks(pace):
    rig = replace(OVEN, dt=1 / pace)
    loop, plain = (Loop(rig, dt=rig.dt), thermostat(rig, dt=rig.dt, min_on=rig.dt))
    errors, theirs = (each.run(7000 * pace)[0][-2000 * pace :] for each in (loop, plain))
    assert rms(errors) < 0.25 * rms(theirs)
    assert loop.controller.holding_input == pytest.approx(HOLDING, abs=1)
    assert loop.controller.health == Health.OK


def test_strokes_of_millions_of_ticks_are_timed():
    controller = SwitchController(timeout=None)
    tick = controller._core._step
    for _ in range(5):
        for calls, ticks in ((True, 150_000), (False, 450_000)):
            for _ in range(ticks):
                tick(calls)
    controller.step(1), controller.step(1)
    assert controller.health == Health.OK
    assert controller.holding_input == pytest.approx(0.25, abs=0.01)


def test_it_times_its_strokes_again_when_the_plant_changes():
    slow = replace(OVEN, lags=(3000, 600), delay=200)
    loop, plain = Loop(timeout=None), thermostat(slow, timeout=None)
    loop.run(6000)
    loop.bench = field.Bench(slow, 0, start=1)
    errors, theirs = (each.run(90_000)[0][-20_000:] for each in (loop, plain))
    assert rms(errors) < 0.3 * rms(theirs)


def test_strokes_that_a_load_has_stretched_are_not_believed():
    controller = SwitchController(timeout=None)
    for on, off in [(20, 60)] * 2 + [(600, 60)] + [(20, 60)] * 16:
        for calls in [1] * on + [0] * off:
            controller.step(calls)
    assert [controller.step(1) for _ in range(60)][-1] == 1  # Three usual strokes.


def test_where_noise_makes_the_strokes_it_stays_a_thermostat():
    controller, bits = SwitchController(timeout=None), np.random.default_rng(0).random(20_000) < 0.4
    inputs = [controller.step(bit) for bit in bits]
    assert np.mean(inputs == bits) > 0.95


def test_lone_false_bits_do_not_hide_that_a_flip_is_late():
    clean = Loop(replace(OVEN, dt=0.1), dt=0.1)
    clean.run(30_000)
    noisy = copy.deepcopy(clean.controller)
    wait = np.argmax([clean.controller.step(1) == 100 for _ in range(5000)])
    assert wait > 200
    assert [noisy.step(k % 50 != 25) for k in range(wait + 100)].count(100) > 90


def test_feedforward_is_added_to_the_input_and_spares_a_dip():
    told, untold = Loop(), Loop()
    told.run(6000), untold.run(6000)
    (errors, u), (theirs, plain) = told.run(600, -16, feedforward=20), untold.run(600, -16)
    assert u[0] - plain[0] == pytest.approx(20, abs=1)
    assert abs(errors).max() < 0.5 * abs(theirs).max()


@pytest.mark.parametrize("feedforward", [-60, 20, 100])
def test_a_wrong_feedforward_is_a_load_like_any_other(feedforward):
    loop = Loop()
    loop.run(6000)
    errors, _ = loop.run(9000, feedforward=feedforward)
    assert abs(errors).max() < 12
    assert rms(errors[-2000:]) < 0.3


def test_told_of_pulses_it_finds_the_mean_that_they_give():
    """Their period is that of a beat, so a sample of them would mislead it."""
    loop = Loop(replace(OVEN, dt=0.1), dt=0.1)
    loop.run(60_000, actuator=lambda k, u: 100.0 * (k % 16 < u * 0.16 - 0.5))
    assert loop.controller.holding_input == pytest.approx(HOLDING, abs=2)


def test_a_relay_never_drives_against_the_bit():
    controller, bench, bit = SwitchController(timeout=1500, min_off=2), field.Bench(OVEN, 0), None
    gaps = 0
    for _ in range(10_000):
        u = controller.step(bit)
        assert bit or not u
        gaps += bool(bit and not u)
        bit = bench.step(100 * u)
    assert gaps > 500


@pytest.mark.parametrize("most", [1, 2, 3, 8])
def test_a_relay_starts_no_more_often_than_it_may(most):
    loop, plain = Loop(min_on=1, starts=most), thermostat()
    (errors, u), (theirs, usual) = (each.run(20_000)[:, 5000:] for each in (loop, plain))
    assert most / 3 < starts(u) / starts(usual) < 1.1 * most
    assert rms(errors) <= (1 if most == 1 else 0.85) * rms(theirs)


def test_least_times_that_are_long_beside_the_strokes_leave_a_thermostat():
    times = {"min_on": 60, "min_off": 90}
    assert (Loop(**times).run(8000) == thermostat(**times).run(8000)).all()
