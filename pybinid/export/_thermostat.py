"""The Arduino sketch of a slow controller."""

import math
import zlib
from collections.abc import Mapping

from pybinid._objects._config import Config, sensor_of
from pybinid._objects._process_arguments import full_drive
from pybinid.export._snapshot import Snapshot
from pybinid.export._templates import clock, common_files, printer, quoted, sketch
from pybinid.logs._facts import facts_of, heading

#: Settings that records of version 1 did not know, with their defaults.
LATER = {"min_on": 0, "min_off": 0, "retry": 0, "starts": 3, "at_rest": 0, "hold_on_fault": 0}
BEYOND = 0.5  # Spans past the switch to which a command may move the set point.
LINES = 80  # Bytes for a row, a change of health and an answer.


def _id(config: Config) -> int:
    """Settings that an earlier release could export keep the number that it gave them."""
    kept = {key: x for key, x in config.items() if key not in LATER or x != LATER[key]}
    return zlib.crc32(repr(sorted(kept.items())).encode())


def _process(
    s: Snapshot, reference: float | None
) -> tuple[dict[str, object], Mapping[str, object]]:
    config, sensor = s.config, sensor_of(s.config["sensor"])
    span, limits = sensor.threshold - config["offset"], (config["low"], config["high"])
    decimals = min(max(4 - math.floor(math.log10(max(map(abs, limits)))), 1), 9)
    if max(map(abs, limits)) * 10**decimals >= 4e9:
        raise ValueError(
            f"the limits reach {max(map(abs, limits)):g}; give the input in larger units"
        )
    reference = sensor.threshold if reference is None else reference
    lowest, _, highest = sorted([config["offset"], reference, sensor.threshold + BEYOND * span])
    return {
        "purpose": "A thermostat that holds a set point with one switch.",
        "active": f"the output is {sensor.polarity} {sensor.threshold:g}",
        "constants": (
            f"const {s.real} SET_POINT = {s.literal(reference)}; // Until a command sets another,\n"
            f"const {s.real} LOWEST_SET_POINT = {s.literal(lowest)}, "
            f"HIGHEST_SET_POINT = {s.literal(highest)}; // between these.\n"
        ),
        "real": s.real,
        "suffix": s.suffix,
        "full": s.literal(full_drive(config, span)),
        "decimals": decimals,
        "scale": f"1e{decimals}f",
    }, facts_of(sensor, config["offset"], limits)


def _switch(s: Snapshot) -> tuple[dict[str, object], Mapping[str, object]]:
    return {
        "purpose": "A thermostat that learns to hold tighter.",
        "active": "the switch asks for drive",
        "constants": "",
        "macro": s.macro,
    }, {"low": s.config["low"], "high": s.config["high"]}


def files(s: Snapshot, reference: float | None, pwm: bool) -> dict[str, str]:
    """By name, within the example's folder."""
    config, dt = s.config, s.dt or 1.0
    if pwm and s.is_relay:
        raise ValueError("a relay is on or off; leave out --pwm (pwm=), or its least times")
    values, facts = _process(s, reference) if s.is_process else _switch(s)
    timeout = config["timeout"] * (1 if s.is_process else dt) or math.inf
    values |= clock(dt, timeout) | {
        "name": s.name,
        "pwm": s.literal(pwm),
        "heading": quoted(["", *heading(facts, dt), "tick,u,bit"]),
        "id": _id(config),
        "ticks_an_hour": min(round(3600 / dt), 2**32 - 1),
    }
    return (
        common_files()
        | printer(LINES)
        | {
            f"{s.name}_example.ino": sketch("thermostat.ino", values),
            "appliance.h": sketch("appliance.h", values),
            "controller.h": sketch(f"{s.method}_controller.h", values),
        }
    )
