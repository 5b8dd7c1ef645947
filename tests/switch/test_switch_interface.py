"""`SwitchController`'s settings, modes, faults and saved states, and its twin."""

import copy
import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from cases import forge
from hypothesis import given, settings
from hypothesis import strategies as st

from pybinid import Health, ProcessController, SwitchController, reference
from pybinid._native.core import SwitchCore

FIXTURES = Path(__file__).parents[1] / "fixtures" / "switch-1"
CYCLE = [1] * 30 + [0] * 70


def cycled(cycles=10, **options):
    controller = SwitchController((0, 100), **{"timeout": 200} | options)
    for calls in CYCLE * cycles:
        controller.step(calls)
    return controller


def inputs(controller, calls, ticks, **more):
    return [controller.step(calls, **more) for _ in range(ticks)]


# ---- The twin

options = st.fixed_dictionaries(
    {
        "limits": st.sampled_from([(0, 1), (0, 100), (20, 60), (-5, 255)]),
        "timeout": st.sampled_from([None, 70, 2000]),
        "min_on": st.sampled_from([None, None, 2]),
        "min_off": st.sampled_from([None, None, 7]),
        "starts": st.sampled_from([1, 3, 100]),
        "safe_input": st.sampled_from([None, "holding"]),
        "max_missed": st.sampled_from([None, 20]),
        "retry": st.sampled_from([None, 50]),
    }
)
lengths = st.sampled_from([1, 2, 5, 13, 40, 150])
levels = st.sampled_from([-1e9, -0.3, 0, 0.4, 30, 1e9])
moves = st.one_of(
    *[st.tuples(st.just("cycles"), lengths, lengths, st.sampled_from([0, 0, 0.2, -20, 1e9]))] * 3,
    st.tuples(st.just("run"), st.sampled_from([0, 1, None]), lengths, st.none() | levels),
    st.tuples(st.just("manual"), st.none() | levels),
    st.tuples(st.sampled_from(["automatic", "automatic", "resume", "relearn", "restore"])),
    st.tuples(st.just("configure"), options),
)


@settings(max_examples=150)
@given(options, st.lists(moves, min_size=4, max_size=14))
def test_the_twin_gives_the_same_bits(first, script):
    core, twin = SwitchController(**first), reference.SwitchController(**first)
    for name, *arguments in script:
        steps = []
        if name == "cycles":
            on, off, extra = arguments
            steps = [(calls, None, extra) for calls in ([1] * on + [0] * off) * 12]
        elif name == "run":
            steps = [(arguments[0], arguments[2], 0)] * 4 * arguments[1]
        elif name == "restore":
            core = SwitchController.from_bytes(core.to_bytes())
        elif name == "configure":
            core.configure(**arguments[0]), twin.configure(**arguments[0])
        else:
            getattr(core, name)(*arguments), getattr(twin, name)(*arguments)
        for calls, applied, extra in steps:
            u = core.step(calls, applied, feedforward=extra)
            assert u == twin.step(calls, applied, feedforward=extra)
            assert core.limits[0] <= u <= core.limits[1]
        assert (core.input, core.holding_input) == (twin.input, twin.holding_input)
        assert core.health == twin.health


def test_the_twin_agrees_on_windows_that_need_scaling():
    core, twin = SwitchController(timeout=None), reference.SwitchController(timeout=None)
    for calls in ([1] * 700 + [0] * 35_000) * 6:
        assert core.step(calls) == twin.step(calls)
    assert (core.holding_input, core.health) == (twin.holding_input, Health.OK)


# ---- Settings


def test_it_starts_as_a_thermostat_between_its_limits():
    controller = SwitchController((0.1, 0.7), timeout=None)
    assert (controller.input, controller.holding_input) == (0.1, None)
    assert [controller.step(calls) for calls in (None, 1, True, 0, np.int8(1))] == [
        *(0.1, 0.7, 0.7, 0.1, 0.7)
    ]
    assert controller.health == Health.PROBING


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"limits": (1, 1)}, "limits"),
        ({"limits": 5}, "limits"),
        ({"timeout": 0}, "timeout is 0"),
        ({"timeout": math.nan}, "timeout"),
        ({"timeout": 2e7}, "over 1e7 steps"),
        ({"min_on": -1}, "min_on"),
        ({"min_off": "5"}, "min_off"),
        ({"starts": 0}, "starts"),
        ({"starts": 2.5}, "starts"),
        ({"safe_input": 101}, "safe_input"),
        ({"safe_input": "hold"}, "'holding'"),
        ({"max_missed": 0}, "max_missed"),
        ({"retry": 0}, "retry"),
    ],
)
def test_a_bad_setting_is_named_and_changes_nothing(changes, message):
    controller = cycled()
    before = controller.to_bytes()
    with pytest.raises(ValueError, match=message):
        SwitchController(**{"limits": (0, 100), "timeout": 9} | changes)
    with pytest.raises(ValueError, match=message):
        controller.configure(**changes)
    assert controller.to_bytes() == before


def test_a_bad_step_is_named_and_changes_nothing():
    controller = cycled()
    before = controller.to_bytes()
    for name, bad in (("calls", 2), ("applied", math.inf), ("feedforward", math.nan)):
        with pytest.raises(ValueError, match=name):
            controller.step(**{"calls": 1, "applied": 5, "feedforward": 5} | {name: bad})
    with pytest.raises(ValueError, match="dt cannot be changed"):
        controller.configure(dt=2)
    assert controller.to_bytes() == before


def test_least_times_are_rounded_up_and_hold_from_the_start():
    controller = SwitchController(dt=0.1, timeout=60, min_on=0.25, min_off=0.7)
    assert inputs(controller, 1, 7) == [0] * 6 + [1]
    assert inputs(controller, 0, 3) == [1, 1, 0]
    controller.resume()
    assert inputs(controller, 1, 7) == [0] * 6 + [1]


def test_configure_keeps_what_it_is_not_given():
    controller = cycled(dt=0.3, timeout=60, min_on=0.9, safe_input=30, retry=33, max_missed=5)
    before = controller.to_bytes()
    controller.configure(starts=5)
    controller.configure(starts=3)
    assert controller.to_bytes() == before


def test_new_limits_keep_the_holding_input_and_a_manual_one():
    controller = cycled()
    holding = controller.holding_input
    controller.manual(70)
    controller.configure(limits=(10, 250))
    assert controller.holding_input == pytest.approx(holding, abs=0.02)
    assert controller.step(1) == pytest.approx(70, abs=0.02)
    controller.configure(limits=(0, 50))
    assert controller.input == controller.step(1) == 50


def test_manual_mode_gives_its_input_and_a_relay_makes_it_of_pulses():
    valve, relay = cycled(), cycled(min_on=3, min_off=20)
    for controller in (valve, relay):
        controller.manual(30)
    assert set(inputs(valve, 1, 1000)) == {30}
    assert np.mean(inputs(relay, 1, 3000)) == pytest.approx(30, abs=1)
    assert valve.health == relay.health == Health.OK
    valve.automatic()
    assert (valve.step(1), valve.step(0)) == (100, 0)


# ---- Faults


def test_full_drive_for_the_timeout_is_a_fault_and_nothing_less():
    controller = SwitchController(timeout=50, safe_input=0.25)
    assert inputs(controller, 1, 500, applied=0.0) == [1] * 500  # The supply was off.
    assert inputs(controller, 1, 52) == [1] * 49 + [0.25] * 3
    assert controller.health == Health.SENSOR_FAULT
    controller.automatic()
    assert inputs(controller, 1, 51) == [1] * 50 + [0.25]


def test_with_no_timeout_it_never_gives_up():
    for timeout in (None, math.inf):
        controller = cycled(timeout=timeout)
        assert inputs(controller, 1, 20_000)[-1] == 100
        assert inputs(controller, None, 20_000)[-1] == controller.holding_input < 50
        assert controller.health == Health.UNOBSERVED | Health.PROBING


def test_a_switch_that_asks_for_nothing_is_only_a_flag():
    controller = cycled()
    assert not any(inputs(controller, 0, 5000, feedforward=50)[400:])
    assert controller.health == Health.UNREACHABLE
    assert controller.step(1) == 100


def test_lone_readings_neither_hide_a_stuck_switch_nor_teach_it_more_drive():
    controller = cycled(safe_input="holding", timeout=1000)
    holding = controller.holding_input
    for k in range(3000):
        controller.step(k % 100 != 99)
    assert Health.SENSOR_FAULT in controller.health
    assert controller.holding_input == pytest.approx(holding, abs=2)


@pytest.mark.parametrize("reading", [1, None])
@pytest.mark.parametrize("least", [None, 9])
def test_a_fault_can_go_on_at_the_holding_input(reading, least):
    controller = cycled(safe_input="holding", min_on=least, min_off=least)
    holding = controller.holding_input
    assert np.mean(inputs(controller, reading, 5000)[1000:]) == pytest.approx(holding, abs=2)
    assert Health.SENSOR_FAULT in controller.health
    assert not any(inputs(controller, 0, 40)[9:])
    assert Health.SENSOR_FAULT not in controller.health


def test_a_fault_before_there_is_a_holding_input_gives_no_drive():
    assert inputs(SwitchController(timeout=50, safe_input="holding"), 1, 99)[50:] == [0] * 49


def test_a_fault_can_try_again():
    controller = SwitchController(timeout=50, retry=200)
    assert inputs(controller, 1, 750) == ([1] * 50 + [0] * 200) * 3


def test_a_few_missed_readings_pass_and_more_get_the_holding_input():
    controller, steady = cycled(), cycled()
    controller.step(1), steady.step(1)
    assert inputs(controller, None, 8) == inputs(steady, 1, 8)
    assert set(inputs(controller, None, 191)) == {controller.holding_input}
    assert controller.health == Health.UNOBSERVED
    assert controller.step(None) == 0
    assert Health.SENSOR_FAULT in controller.health


# ---- Saved states


@pytest.mark.parametrize("cycles", [1, 10])
def test_a_copy_continues_at_the_very_tick(cycles):
    original = cycled(cycles, dt=0.1, timeout=20, min_on=0.2)
    page = original.to_bytes().ljust(1024, b"\xff")
    copies = [pickle.loads(pickle.dumps(original)), SwitchController.from_bytes(page)]
    expected = [original.step(calls) for calls in CYCLE * 4]
    for each in copies:
        assert (each.dt, each.limits) == (0.1, (0, 100))
        assert [each.step(calls) for calls in CYCLE * 4] == expected


def test_a_damaged_state_or_one_for_other_settings_is_refused():
    controller = cycled()
    data = controller.to_bytes()
    flips = (data[:i] + bytes([data[i] ^ 4]) + data[i + 1 :] for i in range(len(data)))
    others = [cycled(timeout=300), cycled(dt=2, timeout=400), SwitchController(timeout=200)]
    no_limits = forge(data, 16, "d", math.nan)
    for bad in (*flips, data[:-1], no_limits, *(other.to_bytes() for other in others)):
        with pytest.raises(ValueError, match="saved state"):
            controller.restore(bad)
    assert controller.to_bytes() == data
    with pytest.raises(ValueError, match="kind 'switch'"):
        ProcessController.from_bytes(data)


def test_a_state_from_c_opens_in_its_counts():
    core = SwitchCore({"low": 10, "high": 255, "timeout": 200, "safe_input": 77})
    for calls in CYCLE * 10:
        core.tick(calls, None, 0)
    opened = SwitchController.from_bytes(core.save())
    assert (opened.limits, opened.dt) == ((10, 255), 1)
    assert [opened.step(x) for x in CYCLE] == [core.tick(x, None, 0) for x in CYCLE]
    core.restore(copy.deepcopy(opened).to_bytes())


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*.state")), ids=lambda path: path.stem)
def test_the_states_of_every_release_open_whole(path):
    expected = json.loads((FIXTURES / "expected.json").read_text())[path.stem]
    opened = SwitchController.from_bytes(path.read_bytes())
    assert opened.to_bytes() == path.read_bytes()
    assert [opened.holding_input, opened.input, int(opened.health), opened.dt] == expected
