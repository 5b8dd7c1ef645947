"""Saved states: damage, forgery, counters near a wrap, and the files of earlier releases."""

import itertools
import json
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from cases import ESTIMATORS, Loop, forge, make, record, trained

from benchmarks import ovens
from pybinid import Controller, GradientEstimator, Health, Model, NewtonEstimator, Sensor

FIXTURES = Path(__file__).parents[1] / "fixtures"
KINDS = {"gradient": GradientEstimator, "newton": NewtonEstimator, "controller": Controller}


def progress_offset(data, readings):
    """Where the counters start; theta follows 24 bytes on, for the gradient estimator."""
    return data.index(struct.pack("<QQ", readings, 0))


def controller():
    loop = Loop(Controller(make("block-float32"), (-3, 3)))
    loop.run(0.5, 300)
    return loop.controller


@pytest.mark.parametrize("name", [*ESTIMATORS, "controller"])
def test_each_truncation_and_each_flipped_bit_is_refused(name):
    original = controller() if name == "controller" else trained(name)
    data = original.to_bytes()
    flips = (
        bytes([*data[: i // 8], data[i // 8] ^ 1 << i % 8]) + data[i // 8 + 1 :]
        for i in range(8 * len(data))
    )
    for damaged in (*(data[:size] for size in range(len(data))), *flips):
        with pytest.raises(ValueError, match="saved state"):
            type(original).from_bytes(damaged)
        with pytest.raises(ValueError, match="saved state"):
            original._core.restore(damaged)  # The core's own check, which Python's comes before.


@pytest.mark.parametrize("name", [*ESTIMATORS, "controller"])
def test_a_state_opens_from_the_start_of_a_flash_page(name):
    original = controller() if name == "controller" else trained(name)
    data = original.to_bytes()
    opened = type(original).from_bytes(data.ljust(4096, b"\xff"))
    opened.step(0.5, 1)
    opened.restore(data + b"\0")
    assert opened.to_bytes() == data


@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_state_for_other_orders_precision_or_settings_is_refused(name):
    estimator = trained(name)
    before = estimator.to_bytes()
    others = [
        make(name, delay=2),
        make(name, Sensor(0.3, 0.25)),
        *(make(n) for n in ESTIMATORS if n != name),
    ]
    for other in others:
        with pytest.raises(ValueError, match="for other orders, precision or settings"):
            estimator.restore(other.to_bytes())
    assert estimator.to_bytes() == before


def test_a_state_with_clustered_poles_restores_in_float32():
    theta0 = [*-np.poly([0.8] * 8)[1:], 0]
    estimator = NewtonEstimator(8, 1, Sensor(0, 1), theta0=theta0, dtype="float32")
    for k in range(30):
        estimator.step(1, k % 2)
        assert NewtonEstimator.from_bytes(estimator.to_bytes()).model == estimator.model


def test_a_later_format_asks_for_an_upgrade():
    with pytest.raises(ValueError, match="format 5; upgrade pybinid"):
        GradientEstimator.from_bytes(forge(make("gradient-float32").to_bytes(), 4, "H", 5))


@pytest.mark.parametrize(
    ("name", "offset", "layout", "value"),
    [
        ("gradient-float32", 24, "f", 1.31),  # theta outside its box
        ("gradient-float64", 24, "d", np.nan),
        ("gradient-fixed", 24, "i", 0),
        ("gradient-float32", 22, "H", 1),  # past the end of the delay line
        ("gradient-float32", 40, "f", np.inf),  # a past prediction
        ("block-float32", 24, "I", 4),  # a tick beyond the block
        ("newton-float32", 35 + 17 * 4, "f", 2.5),  # an unstable model
        ("newton-float32", 35 + 25 * 4, "f", -1),  # a negative variance
    ],
)
def test_impossible_contents_are_refused_despite_a_right_checksum(name, offset, layout, value):
    estimator = trained(name, 777)
    data = estimator.to_bytes()
    with pytest.raises(ValueError, match="impossible"):
        estimator.restore(forge(data, progress_offset(data, 777) + offset, layout, value))
    assert estimator.to_bytes() == data


@pytest.mark.parametrize("name", [*ESTIMATORS, "controller"])
def test_a_forged_configuration_brings_no_other_error(name):
    original = controller() if name == "controller" else trained(name)
    refused = 0
    for offset in range(6, 110):
        for byte in (0, 3, 0x7F, 0xFF):
            try:
                type(original).from_bytes(forge(original.to_bytes(), offset, "B", byte))
            except ValueError:
                refused += 1
    assert refused > 40


@pytest.mark.parametrize("name", ESTIMATORS)
@pytest.mark.parametrize("power", [16, 24, 31, 32])
def test_the_gain_does_not_jump_where_a_counter_wraps(name, power):
    estimator = trained(name, 20_000)
    data = estimator.to_bytes()
    estimator.restore(forge(data, progress_offset(data, 20_000), "Q", 2**power - 300))
    before = estimator.theta
    trace = estimator.run(*record(600, seed=1), record=1)
    assert estimator.steps == 2**power + 300
    # No step is more than gain / k * |phi|, and float32 may add 64 at once.
    most = 0.01 if "gradient" not in name else 64 * 20 * 4 / min(2**power, 2**26)
    assert abs(np.diff([before, *trace.theta], axis=0)).max() <= most


@pytest.mark.parametrize("name", ESTIMATORS)
def test_the_count_of_missed_readings_carries(name):
    estimator = trained(name, 777)
    data = estimator.to_bytes()
    estimator.restore(forge(data, progress_offset(data, 777) + 8, "Q", 2**32 - 1))
    estimator.step(0, None)
    assert estimator.steps == 777 + 2**32


@pytest.mark.parametrize(
    "path", sorted(FIXTURES.glob("format-*/*.state")), ids=lambda path: path.stem
)
def test_the_states_of_every_release_open_whole(path):
    expected = json.loads((path.parent / "expected.json").read_text())[path.stem]
    opened = KINDS[path.stem.split("-")[0]].from_bytes(path.read_bytes())
    estimator = getattr(opened, "estimator", opened)
    assert (estimator.steps, estimator.theta.tolist()) == (expected["steps"], expected["theta"])
    # The recorded outputs need every field. Those of a Newton estimator also need its old method,
    # but for one that has a single pole, where the two differ in the floor on false bits alone.
    earlier = isinstance(estimator, NewtonEstimator) and path.parent.name != "format-3"
    if earlier and estimator.p > 1:
        estimator._core.call("first_method_")
    outputs = [opened.step(0.5, k // 3 % 2) for k in range(20)]
    tolerance = 1e-4 if earlier and estimator.p == 1 else 1e-6
    assert outputs == pytest.approx(expected["outputs"], abs=tolerance)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_a_newton_estimator_of_format_1_goes_on_with_the_present_method(dtype):
    opened = NewtonEstimator.from_bytes((FIXTURES / f"format-1/newton-{dtype}.state").read_bytes())
    truth = opened.model
    opened.run(*record(20_000, replace(opened.sensor, sigma=opened.sigma), model=truth))
    assert opened.to_bytes()[4] == 3
    assert (abs(opened.theta - truth.theta) < 4 * opened.stderr).all()


OVENS = json.loads((FIXTURES / "format-1" / "oven" / "expected.json").read_text())


def old_oven(name):
    return (FIXTURES / "format-1" / "oven" / f"{name}.state").read_bytes()


@pytest.mark.parametrize("name", OVENS)
def test_an_oven_goes_on_safely_from_each_phase_of_format_1(name):
    then, opened = OVENS[name], Controller.from_bytes(old_oven(name))
    estimator, oven = opened.estimator, ovens.Oven(hold=then["hold"])
    assert (estimator.steps, estimator.theta.tolist()) == (then["steps"], then["theta"])
    assert (Health.SENSOR_FAULT in opened.health) == (name == "faulty")
    loop = ovens.Loop(oven, 0, Controller.from_bytes(opened.to_bytes()))
    loop.rise = then["output"] - oven.rest
    trace = loop.run(1500 if name in ("quiet", "faulty") else 10_000)
    assert trace.beyond.max() < max(then["output"] - oven.threshold, ovens.relay_peak(oven, 0) + 1)
    assert trace.error() < 0.1
    assert trace.health[-1] == Health.OK


@pytest.mark.parametrize("name", ["searching", "quiet"])
def test_a_forged_state_of_format_1_is_refused_or_keeps_its_limits(name):
    data, opened = old_oven(name), 0
    for offset, byte in itertools.product(
        range(len(data) - 130, len(data) - 4), (0, 1, 0x7F, 0xFF)
    ):
        try:
            forged = Controller.from_bytes(forge(data, offset, "B", byte))
        except ValueError:
            continue
        opened += 1
        assert all(0 <= forged.step(50, k // 5 % 2) <= 100 for k in range(20))
        assert Controller.from_bytes(forged.to_bytes()).to_bytes() == forged.to_bytes()
    assert 0 < opened < 500


def test_there_is_a_fixture_of_each_kind_and_precision():
    headers = {path.read_bytes()[6:8] for path in FIXTURES.glob("*/*.state")}
    assert headers == {bytes([k, p]) for k in (1, 2, 3, 4) for p in (1, 2)} | {
        bytes([k, 3]) for k in (1, 5)
    }


def test_the_model_files_of_every_release_open_whole():
    expected = Model([1.2, -0.5], [0.4, 0.1 + 0.2], delay=3, offset=20.5, dt=0.01)
    assert Model.load(FIXTURES / "format-1" / "model.json") == expected
