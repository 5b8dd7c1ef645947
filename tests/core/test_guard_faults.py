"""Plants on which a sound switch could be blamed, or a stuck one missed."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import ovens
from benchmarks.field import Bench, Rig
from pybinid import Health, ProcessController, ProcessModel, Sensor, SwitchController

OVEN = Rig(1, 100, 0.8, (500, 60), 0, 20, 50, 0, 0.02, 0)
COOLER = Rig(10, 1, -46, (270, 260), 0, 22, 4, 0, 0.02, 0)
SEEDS = range(3)
both = pytest.mark.parametrize("kind", ["switch", "process"])


def warm_up(rig):
    steps = abs(rig.full * rig.step_response(40 * rig.T))
    return rig.dt * float(np.argmax(steps > abs(rig.span)))


def make(kind, rig, timeout=None, least=None, informed=False):
    times = {"dt": rig.dt, "timeout": timeout or 2 * warm_up(rig)}
    if kind == "switch":
        return SwitchController((0, rig.full), min_on=least, min_off=least, **times)
    model = ProcessModel(rig.gain, rig.lags) if informed else None
    sensor = Sensor(rig.threshold, None)
    return ProcessController(
        sensor, (0, rig.full), offset=rig.rest, min_time=least, model=model, **times
    )


def step(controller, rig, bit):
    if isinstance(controller, SwitchController):
        return controller.step(None if bit is None else bit == (rig.span > 0))
    return controller.step(rig.threshold, bit)


def run(controller, rig, seed, seconds):
    """Whether the bit called, the input that followed, and whether there was a fault."""
    bench, bit, rows = Bench(rig, seed), None, []
    for _ in range(round(seconds / rig.dt)):
        u = step(controller, rig, bit)
        rows.append((bit == (rig.span > 0), u, Health.SENSOR_FAULT in controller.health))
        bit = bench.step(u)
    calls, u, faults = np.transpose(rows)
    return calls.astype(bool), u, faults.any()


def longest(condition):
    edges = np.flatnonzero(np.diff(np.r_[0, condition, 0]))
    return max(edges[1::2] - edges[::2], default=0)


@both
def test_a_relay_closes_for_a_bit_that_calls(kind):
    for seed in SEEDS:
        calls, u, fault = run(make(kind, COOLER, least=600, informed=True), COOLER, seed, 40_000)
        assert not fault
        assert COOLER.dt * longest(calls & (u == 0)) <= 600 + COOLER.dt


@both
def test_a_relay_opens_for_a_bit_that_is_past(kind):
    rig = replace(OVEN, gain=0.335)
    for seed in SEEDS:
        calls, u, fault = run(make(kind, rig, least=150, informed=True), rig, seed, 20_000)
        assert not fault
        assert longest(~calls & (u > 0)) <= rig.T


@both
def test_slow_cooling_is_no_stuck_switch(kind):
    rig = replace(OVEN, gain=6)  # It holds with 5 %.
    for seed in SEEDS:
        calls, u, fault = run(make(kind, rig), rig, seed, 12_000)
        assert not fault
        assert longest(calls & (u == 0)) < 2 * warm_up(rig)


@both
def test_real_flips_clear_the_suspicion(kind):
    rig = replace(OVEN, gain=0.3 / 0.95, lags=(100, 12))  # It holds with 95 %.
    for seed in range(10):
        assert not run(make(kind, rig, timeout=610), rig, seed, 6000)[2]


@both
@pytest.mark.parametrize("informed", [False, True])
@pytest.mark.parametrize("least", [None, 30])
def test_resets_do_not_hide_a_stuck_switch(kind, informed, least):
    controller, drive = make(kind, OVEN, least=least, informed=informed), 0.0
    for _ in range(24):
        drive += sum(step(controller, OVEN, 1) for _ in range(300)) / OVEN.full
        controller = type(controller).from_bytes(controller.to_bytes())
        controller.resume()
        if not informed:
            controller.relearn()
    assert Health.SENSOR_FAULT in controller.health
    assert drive < (4 if informed else 1.1) * 2 * warm_up(OVEN)


@both
@pytest.mark.parametrize("informed", [False, True])
def test_the_first_call_after_a_long_rest_is_answered(kind, informed):
    controller = make(kind, OVEN, informed=informed)
    run(controller, OVEN, 0, 4000)
    inputs = [step(controller, OVEN, 0) for _ in range(40_000)]
    assert Health.SENSOR_FAULT not in controller.health
    assert not any(inputs[math.ceil(2 * warm_up(OVEN)) :])
    assert max(step(controller, OVEN, 1) for _ in range(OVEN.T // 10)) > 37.5  # The holding input.


@pytest.mark.parametrize("age", [0, 300, 9000])
def test_the_arma_controller_answers_it_too(age):
    loop = ovens.Loop(ovens.Oven(), 0, ovens.Oven().controller(direction=1))
    loop.run(age)
    trace = loop.run(9000, 0, reading=0)
    assert trace.first(Health.SENSOR_FAULT) is None
    assert trace.health[-1] & Health.UNREACHABLE
    assert not trace.u[30:].any()
    trace = loop.run(3000, 0)
    assert trace.u[:20].max() > 50
    assert trace.first(Health.SENSOR_FAULT) is None
    assert trace.error(0) < 1
