"""The main.py of an export: a thermostat for a slow controller, or a learner for an estimator."""

import math
import warnings
from pathlib import Path
from string import Template
from typing import Any

from pybinid._objects._config import sensor_of
from pybinid._objects._process_arguments import full_drive
from pybinid.export._arduino import USUAL_PERIOD
from pybinid.export._micropython._calls import constructor, spelt
from pybinid.export._snapshot import Snapshot
from pybinid.export._templates import SETTLE, runner_times
from pybinid.export._thermostat import _id
from pybinid.logs._facts import facts_of, heading
from pybinid.switch_controller import SwitchController

FOLDER = Path(__file__).parent / "module"
LEAST_PERIOD = 0.01  # Seconds. The loop sleeps for a millisecond, and prints a row at each tick.
STATE_LINE = 22  # Bytes of a saved state that fit a line.

THERMOSTAT_CONSTANTS = """\
CLEAR_PIN = 3  # Connect it to ground for a tick, as by a button, to end a fault.
RECORDS = ("record0.bin", "record1.bin")  # Written in turn, so a power cut can spoil only one.
"""


def filled(template: str, **values: object) -> str:
    return Template((FOLDER / f"{template}.py.in").read_text("utf-8")).substitute(values)


def _thermostat(s: Snapshot, dt: float, **calls: str) -> str:
    return filled("thermostat", id=_id(s.config), ticks_an_hour=round(3600 / dt), **calls)


def _switch(device: SwitchController, s: Snapshot) -> dict[str, Any]:
    low, high = device.limits
    recall = "device.resume()\n        device.recall(self.memory)"
    return {
        "purpose": "A thermostat that learns to hold tighter.",
        "active": "the switch asks for drive",
        "constants": THERMOSTAT_CONSTANTS,
        "application": _thermostat(s, device.dt, recall=recall, step="bit", remember="self.memory"),
        "ends": (low, high),
        "facts": {"low": low, "high": high},
        "timeout": s.config["timeout"] * device.dt or math.inf,
    }


def _process(s: Snapshot, dt: float, reference: float | None) -> dict[str, Any]:
    config, sensor = s.config, sensor_of(s.config["sensor"])
    set_point = spelt(sensor.threshold if reference is None else reference)
    calls = {
        "recall": "self.reference = device.recall(self.memory, SET_POINT)",
        "step": "self.reference, bit",
        "remember": "self.memory, self.reference",
    }
    return {
        "purpose": "A thermostat that holds a set point with one switch.",
        "active": f"the output is {sensor.polarity} {sensor.threshold:g}",
        "constants": f"{THERMOSTAT_CONSTANTS}SET_POINT = {set_point}\n",
        "application": _thermostat(s, dt, **calls),
        "ends": (0, full_drive(config, sensor.threshold - config["offset"])),
        "facts": facts_of(sensor, config["offset"], (config["low"], config["high"])),
        "timeout": config["timeout"],
    }


def _learner(s: Snapshot) -> dict[str, Any]:
    config, sensor = s.config, sensor_of(s.config["sensor"])
    ends = config.get("input_low", 0), config.get("input_high", 0)
    ends = ends if any(ends) else (-1, 1)
    offset = None if config.get("learn_offset") else config.get("offset", 0)
    return {
        "purpose": "Drives a plant with random bits, and learns its model from a comparator.",
        "active": f"the output is {sensor.polarity} {sensor.threshold:g}",
        "constants": "REPORT_TICKS = 100  # From one printed estimate to the next.\n",
        "application": filled("learner"),
        "ends": ends,
        "facts": facts_of(sensor, offset, ends),
        "timeout": 0,
    }


def _period(s: Snapshot) -> float:
    if s.dt is None:
        message = f"no sample period was given, so main.py has {USUAL_PERIOD} s; give --dt (dt=)"
        warnings.warn(message, stacklevel=5)
    elif s.dt < LEAST_PERIOD:
        raise ValueError(f"dt is {s.dt:g}; main.py needs it in seconds, and {LEAST_PERIOD} or more")
    return s.dt or USUAL_PERIOD


def _restore(saved: bytes) -> str:
    parts = (saved[i : i + STATE_LINE] for i in range(0, len(saved), STATE_LINE))
    return "".join(["device.restore(\n", *(f"    {part!r}\n" for part in parts), ")\n"])


def program(device: object, s: Snapshot, reference: float | None) -> str:
    dt = _period(s)
    if isinstance(device, SwitchController):
        parts = _switch(device, s)
    else:
        parts = _process(s, dt, reference) if s.is_process else _learner(s)
    in_ms, times = runner_times(dt, parts["timeout"], SETTLE if s.is_slow else 0)
    return filled(
        "main",
        **parts,
        none=spelt(parts["ends"][0]),
        full=spelt(parts["ends"][1]),
        heading="\n".join(heading(parts["facts"], dt)),
        device=constructor(device, s),
        restore=_restore(s.saved) if s.resumes else "",
        clock="ticks_ms" if in_ms else "ticks_us",
        times=", ".join(f"{name}={time}" for name, time in times.items()),
    )
