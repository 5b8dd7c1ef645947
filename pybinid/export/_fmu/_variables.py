"""The variables of an FMU. The place of each in the list is its value reference."""

from typing import NamedTuple

import numpy as np

from pybinid.controller import AnyDevice
from pybinid.export._snapshot import Snapshot
from pybinid.gradient import GradientEstimator


class Variable(NamedTuple):
    name: str
    type: str
    causality: str
    description: str
    start: float | None = None


def period(s: Snapshot) -> float:
    """In seconds. A float32's 0.1 is taken as 0.1, or the ticks would drift off the importer's."""
    dt = s.dt or 1.0
    return float(str(np.float32(dt))) if s.is_process and float(np.float32(dt)) == dt else dt


def _input(name: str, description: str, start: float = 0.0, type: str = "Real") -> Variable:
    return Variable(name, type, "input", description, float(start))


def _output(name: str, description: str, type: str = "Real") -> Variable:
    return Variable(name, type, "output", description)


def _optional(name: str, description: str, start: float = 0.0) -> list[Variable]:
    """With a flag, since an importer may give 0 to a port that is left open."""
    flag = _input(f"use_{name}", f"Whether to read {name}", type="Boolean")
    return [flag, _input(name, description, start)]


def _inputs(device: AnyDevice, s: Snapshot, reference: float | None) -> list[Variable]:
    found = [_input("missed", "There is no reading in this tick", type="Boolean")]
    if s.method == "switch":
        bit = "The switch asks for drive"
    else:
        sensor = s.config["sensor"]
        level = (
            device.sensor.threshold
            if isinstance(device, GradientEstimator)  # In fixed point, its settings are in counts.
            else sensor["threshold"]
        )
        bit = f"The plant's output is {'above' if sensor['above'] else 'at or below'} the threshold"
        found += _optional("threshold", "The level that the comparator really had", level)
        wanted = level if reference is None else reference
        found.insert(
            0,
            _input("reference", "The output that is wanted", wanted)
            if s.control
            else _input("u", "The plant's input, in the same sample as the bit"),
        )
    if s.control:
        found += _optional("applied", "What the plant really got since the previous tick")
    if s.is_slow:
        found.append(_input("feedforward", "The input that a known load takes"))
    return [_input("bit", bit, type="Boolean"), *found]


def _outputs(s: Snapshot) -> list[Variable]:
    found = [_output("u", "The input to apply to the plant")] if s.control else []
    found.append(_output("health", "The flags of pybinid.Health, or 0", "Integer"))
    if s.is_process:
        phases = "0 waiting, 1 learning, 2 holding, 3 visiting, 4 manual, 5 fault"
        found += [
            _output("phase", phases, "Integer"),
            _output("has_model", "Until this is true, the next three are 0", "Boolean"),
            _output("estimate", "The plant's output, as estimated"),
            _output("uncertainty", "The estimate's standard deviation"),
        ]
    if s.control and s.method != "switch":
        found.append(_output("load", "What is added to the model's output"))
    if s.is_slow:
        return found
    if s.control:
        found.append(_output("next_threshold", "The comparator's level that goes with u"))
    elif s.method == "newton":
        found.append(_output("next_threshold", "The most informative level, if u stays as it is"))
    if s.method == "newton":
        found += [
            _output("offset", "The plant's output at zero input"),
            _output("sigma", "The noise's standard deviation"),
        ]
    found.append(_output("prediction", "The output predicted for the latest sample"))
    names = [f"{x}{i + 1}" for x, order in ("ap", "bq") for i in range(s.config[order])]
    return found + [_output(f"theta[{i}]", name) for i, name in enumerate(names, 1)]


def variables_of(device: AnyDevice, s: Snapshot, reference: float | None) -> list[Variable]:
    """A slow controller's times are counted in ticks, so its period cannot be set."""
    causality = "local" if s.is_slow else "parameter"
    dt = Variable("dt", "Real", causality, "Seconds from one tick to the next", period(s))
    return [*_inputs(device, s, reference), *_outputs(s), dt]
