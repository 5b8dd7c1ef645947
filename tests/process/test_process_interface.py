"""The process controller's twin, saved states, refusals, firmware and commands."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from toolchain import need

import pybinid
from benchmarks.field import RIGS, Rig
from benchmarks.ovens import TRUE_BIT
from benchmarks.switched import Loop, controller_for, trained
from pybinid import ProcessController, ProcessModel, Sensor, cli, reference
from pybinid.hil import Device

QUICK = Rig(2, 100, 0.8, (60, 8), 2, 20, 50, 0.3, 0.03, 0.1)
FIXTURES = Path(__file__).parents[1] / "fixtures"
FLAGS = "--process --threshold 50 --offset 20 --limits 0,100 --bit-timeout 200"


class Together:
    """Does everything to two controllers, and checks that they agree."""

    def __init__(self, first, second, tolerance):
        self.both, self.tolerance = (first, second), tolerance

    def __getattr__(self, name):
        def call(*arguments, **keywords):
            ours, theirs = (getattr(each, name)(*arguments, **keywords) for each in self.both)
            assert ours == pytest.approx(theirs, abs=self.tolerance)
            return ours

        return call

    @property
    def health(self):
        first, second = self.both
        assert (first.health, first.phase) == (second.health, second.phase)
        views = ([x.output, x.uncertainty, x.load, x.time_to(60) / 20] for x in self.both)
        assert next(views) == pytest.approx(next(views), abs=self.tolerance, nan_ok=True)
        return first.health


def steer(loop, levels, feedforward):
    for level in levels:
        u = loop.controller.step(level, loop.bit, threshold=level, feedforward=feedforward)
        loop.bit = loop.bench.step(u, level)


def scenes(loop, choices):
    acts = [
        lambda: loop.run(3, -0.2),
        lambda: loop.run(3, 0.2),
        lambda: loop.run(14, load=-0.3),
        lambda: loop.run(2, actuator=lambda _, u: u / 2, told=True),
        *(lambda reading=reading: loop.run(9, reading=reading) for reading in (0, 1, None)),
        lambda: (loop.controller.manual(30), loop.run(1), loop.controller.automatic()),
        lambda: loop.controller.configure(offset=17, limits=(0, 90)),
        lambda: (loop.go_cold(), loop.controller.resume()),
        lambda: loop.controller.relearn(),
        lambda: steer(loop, np.linspace(50, 44, 200), 0),
        lambda: steer(loop, [56] * 200, 10),
    ]
    loop.run(9)
    for choice in choices:
        acts[choice]()
        loop.run(3, reading=TRUE_BIT)


options = st.fixed_dictionaries(
    {},
    optional={
        "dip": st.just(5),
        "visit": st.just(100),
        "visit_beyond": st.just(True),
        "at_rest": st.just(True),
        "retry": st.just(200),
        "safe_input": st.just("holding"),
        "excursion": st.just(10),
        "model": st.just(ProcessModel(0.7, (90, 5), 41)),
    },
)
actuators = st.sampled_from([{}, {"min_time": 5}, {"min_off": 3, "starts": 6}, {"rate_limit": 30}])


# The floor takes whole shares, so a difference in the last digit can move the input by a few.
@settings(max_examples=40)
@given(
    options, actuators, st.booleans(), st.lists(st.integers(0, 12), max_size=4), st.integers(0, 99)
)
def test_the_core_follows_its_twin(chosen, actuator, banded, choices, seed):
    rig = QUICK if banded else Rig(**vars(QUICK) | {"hysteresis": 0})
    pair = (
        controller_for(rig, seed, module=module, dtype="float64", **chosen, **actuator)
        for module in (pybinid, reference)
    )
    scenes(Loop(rig, seed, Together(*pair, 0.02), 0.9 * (seed % 2)), choices)


def test_single_precision_learns_the_same_model():
    single, double = (
        Loop(RIGS["tclab"], 0, controller_for(RIGS["tclab"], 0, dtype=dtype))
        for dtype in ("float32", "float64")
    )
    assert single.run(2).u.tolist() == double.run(2).u.tolist()
    single.run(6), double.run(6)
    assert single.controller.model.lags == pytest.approx(double.controller.model.lags, rel=0.01)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("relay", [False, True])
def test_a_restore_at_every_tick_changes_nothing(dtype, relay):
    class Reborn:
        def __init__(self):
            self.kept = controller_for(QUICK, 0, relay, dtype=dtype, visit=100)

        def __getattr__(self, name):
            self.kept = pickle.loads(pickle.dumps(self.kept))
            return getattr(self.kept, name)

    pair = Together(controller_for(QUICK, 0, relay, dtype=dtype, visit=100), Reborn(), 0)
    scenes(Loop(QUICK, 0, pair), [8, 1, 5, 12])
    assert pair.both[0].to_bytes() == pair.both[1].to_bytes()


@pytest.mark.parametrize("version", [1, 4])
@pytest.mark.parametrize("name", ["learning-float32", "holding-float32", "holding-float64"])
def test_stored_states_open(version, name):
    folder = FIXTURES / f"process-{version}"
    data = (folder / f"{name}.state").read_bytes()
    controller = ProcessController.from_bytes(data)
    expected = json.loads((folder / "expected.json").read_text())[name]
    assert (controller.to_bytes() == data) == (version == 4)
    assert (controller.phase, controller.offset) == (expected["phase"], expected["offset"])
    assert (controller.model and controller.model.gain) == expected["gain"]
    assert controller.input == expected["input"]
    if model := controller.model:
        found = [*model.lags, model.dead_time, controller.output]
        assert found == pytest.approx([*expected["times"], expected["output"]], rel=1e-6)


@pytest.mark.parametrize("relay", [False, True])
def test_a_state_that_has_been_through_version_1_carries_on(relay):
    loop = trained(QUICK, 0, relay)
    loop.run(8, load=-0.2)
    loop.run(4, -0.2, load=-0.2)
    before = loop.controller
    loop.controller = after = ProcessController.from_bytes(before._core.save("save_first_"))
    assert (after.model, after.input, after.health) == (before.model, before.input, before.health)
    assert [after.output, after.load] == pytest.approx([before.output, before.load], abs=1e-4)
    assert loop.run(4, -0.2, load=-0.2).error(-0.2, QUICK.T) < 0.06


def test_firmware_of_another_release_runs_unchecked():
    with Device.simulated("host") as device:
        assert device.release == pybinid.__version__
        for device.release, version in ((None, 1), ("9.9", 4)):
            with pytest.warns(UserWarning, match="another release"):
                device.load(controller_for(QUICK, 0))
            assert (device.checked, device._fetch()[4]) == (False, version)
            bench, bit = Loop(QUICK, 0).bench, None
            for _ in range(400):
                bit = bench.step(u := device.step(50, bit))
            device.configure(offset=18)
            device.verify()
            assert (device.twin.input, device.twin.offset) == (u, 18)
            assert device.twin.model.gain == pytest.approx(0.8, rel=0.1)
        device.release = None
        with pytest.raises(ValueError, match="too old for min_on"):
            device.load(controller_for(QUICK, 0, min_on=4))


def test_a_state_needs_the_first_offset_and_the_latest_other_settings():
    controller = trained(QUICK, 0).controller
    controller.configure(offset=15, visit=500)
    fresh = controller_for(QUICK, 0)
    with pytest.raises(ValueError, match="other orders, precision or settings"):
        fresh.restore(controller.to_bytes())
    fresh.configure(visit=500)
    fresh.restore(controller.to_bytes())
    assert (fresh.offset, fresh.model) == (15, controller.model)


@pytest.mark.parametrize("module", [pybinid, reference])
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"offset": 50}, "offset equals the threshold"),
        ({"offset": None}, "offset is None"),
        ({"sensor": Sensor(50, None, hysteresis=31)}, "hysteresis is 31"),
        ({"limits": (-1, 1)}, "give direction"),
        ({"direction": -1}, "no input from 0 to 100"),
        ({"model": ProcessModel(-1, 50)}, "if the gain is negative"),
        ({"model": ProcessModel(1, 50), "direction": -1}, "but the model's gain"),
        ({"model": ProcessModel(0, 50)}, "gain is 0"),
        ({"model": ProcessModel(1, 1e9)}, "lag is 1e.09"),
        ({"model": "oven.json"}, "must be a ProcessModel"),
        ({"timeout": 0.5}, "at least dt"),
        ({"timeout": np.inf}, "timeout is inf"),
        ({"visit": 1e8}, "visit is 1e.08"),
        ({"dt": 0}, "dt is 0"),
        ({"min_time": 0}, "min_time is 0"),
        ({"min_time": 5, "rate_limit": 1}, "not both"),
        ({"min_time": 5, "safe_input": 30}, "an on/off input is 0 or 100"),
        ({"min_on": 5, "rate_limit": 1}, "give min_on or rate_limit"),
        ({"min_off": -1}, "min_off is -1"),
        ({"starts": 0}, "starts is 0"),
        ({"retry": 1e9}, "retry is 1e.09"),
        ({"safe_input": "off"}, "safe_input is 'off'"),
        ({"dip": -1}, "dip is -1"),
        ({"dtype": "fixed"}, "dtype"),
    ],
)
def test_bad_settings_are_named(module, changes, message):
    arguments = {"sensor": Sensor(50, None), "limits": (0, 100), "offset": 20, "timeout": 600}
    with pytest.raises(ValueError, match=message):
        module.ProcessController(**arguments | changes)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.configure(dt=3), "dt cannot be changed"),
        (lambda c: c.configure(limits=(-100, 0)), "the other way"),
        (lambda c: c.configure(offset=np.nan), "offset"),
        (lambda c: c.step(np.nan, 1), "reference"),
        (lambda c: c.step(50, 2), "bit"),
        (lambda c: c.step(50, 1, applied=np.inf), "applied"),
        (lambda c: c.step(50, 1, threshold=49, feedforward=np.nan), "feedforward"),
        (lambda c: c.step(50, 1, threshold="high"), "threshold"),
        (lambda c: c.configure(at_rest=True), "at_rest cannot be changed"),
        (lambda c: c.time_to(np.nan), "level"),
        (lambda c: c.restore(c.to_bytes()[:-1]), "bytes"),
    ],
)
def test_a_refusal_changes_nothing(call, message):
    controller = trained(QUICK, 0).controller
    before = controller.to_bytes()
    with pytest.raises(ValueError, match=message):
        call(controller)
    assert controller.to_bytes() == before


@pytest.mark.parametrize("target", ["host", "m4f", "m0"])
def test_every_board_gives_pythons_bits(target):
    need(*(["cc"] if target == "host" else ["arm-none-eabi-gcc", "qemu-system-arm"]))

    class Board:
        def __getattr__(self, name):
            return getattr(device.twin if name == "health" else device, name)

    with Device.simulated(target, timeout=30) as device:
        device.load(controller_for(QUICK, 0))
        scenes(Loop(QUICK, 0, Board()), [0, 3, 7, 11, 12, 8, 9, 10])
        device.verify()
        assert device.fetch().offset == 17


def result(capsys, command):
    assert cli.main([*command.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_demo_beats_a_thermostat(capsys, tmp_path):
    found = result(capsys, f"demo --process --plot {tmp_path}/held.png")
    assert found["process"]["gain"] == pytest.approx(found["truth"]["gain"], rel=0.03)
    assert (np.array(found["rms_errors"]) < np.array(found["thermostat"]) / 5).all()
    assert (tmp_path / "held.png").read_bytes().startswith(b"\x89PNG")


def test_hil_learns_saves_and_carries_on(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ProcessModel(0.9, (50, 5), 2, 20).save("plant.json")
    plant = "hil --target host --model plant.json --samples 1200"
    found = result(capsys, f"{plant} {FLAGS} --min-time 2 --save m.json --save-state s.bin")
    assert (found["phase"], found["matches_twin"]) == ("holding", True)
    assert ProcessModel.load("m.json").gain == pytest.approx(0.9, rel=0.04)
    assert result(capsys, f"{plant} --state s.bin --reference 50,44")["rms_errors"][1] < 2


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("export out --process --limits 0,1", "needs --threshold, --offset, --bit-timeout"),
        (f"export out {FLAGS} --p 1 --speed 2", "--p, --speed: not for a process"),
        ("export out --p 1 --q 1 --min-time 5", "for --process only"),
        (f"export out {FLAGS} --dtype fixed", "dtype"),
        (f"export out {FLAGS} --dt 1e-7 --bit-timeout 1e-3 --arduino", "in seconds"),
    ],
)
def test_bad_flags_are_named(capsys, tmp_path, monkeypatch, command, message):
    monkeypatch.chdir(tmp_path)
    assert cli.main(command.split()) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
