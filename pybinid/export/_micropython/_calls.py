"""Spells the call that makes a device in MicroPython, with the float32 bits that it has here."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from pybinid._objects._config import Config
from pybinid._objects._process_arguments import MODEL, OPTIONAL
from pybinid._objects._switch_arguments import HOLDING, TIMES
from pybinid.export._snapshot import Snapshot
from pybinid.sensor import NoiseTable
from pybinid.switch_controller import SwitchController

#: A board reads a decimal as its digits over a power of ten, in float32. Up to here both are exact.
MOST_DIGITS, MOST_DECIMALS = 2**24, 9


class Code(str):
    """Text that is spelt already."""


def spelt(value: Any) -> str:
    if isinstance(value, Code):
        return value
    if isinstance(value, str):
        return f'"{value}"'
    if value is None or isinstance(value, int | np.integer):
        return str(value)
    if isinstance(value, NoiseTable):
        return f"pybinid.NoiseTable{spelt((value.low, value.high, value.cdf))}"
    if isinstance(value, tuple | list | np.ndarray):
        return f"({', '.join(map(spelt, value))}{',' * (len(value) == 1)})"
    single = np.float32(value)
    if single == round(single) and abs(single) < 2**30:
        return str(int(single))
    text = np.format_float_positional(single)
    whole, _, decimals = text.partition(".")
    if abs(int(whole + decimals)) < MOST_DIGITS and len(decimals) <= MOST_DECIMALS:
        return text
    fraction, exponent = math.frexp(single)
    return f"ldexp({int(fraction * 2**24)}, {exponent - 24})"


def _call(name: str, arguments: Mapping[str, Any], indent: str = "") -> str:
    """A line for each argument that is not None, with any ldexp explained."""
    lines = [f"{name}("]
    for key, value in arguments.items():
        if value is not None:
            text = spelt(value)
            note = f"  # {value:.7g}" if text.startswith("ldexp") else ""
            lines.append(f"    {key}={text},{note}")
    return f"\n{indent}".join([*lines, ")"])


def _inner(name: str, arguments: Mapping[str, Any]) -> Code:
    return Code(_call(f"pybinid.{name}", arguments, "    "))


def _sensor(config: Config) -> Code:
    arguments = {
        "threshold": config["threshold"],
        "sigma": config["sigma"] or Code("None"),
        "noise": None if config["noise"] == "normal" else config["noise"],
        "polarity": "above" if config["above"] else "below",
    }
    rest = {name: config[name] or None for name in ("hysteresis", "false_rate")}
    return _inner("Sensor", arguments | rest)


def _switch(device: SwitchController) -> Config:
    """In the user's units. A snapshot has only counts."""
    config = device._core.config
    times = {name: config[name] * device.dt or None for name in TIMES}
    safe = device._units.value(config["safe_input"])
    return {
        "limits": device.limits,
        "dt": device.dt,
        **times,
        "timeout": times["timeout"] or Code("None"),
        "starts": config["starts"],
        "safe_input": HOLDING if config["hold_on_fault"] else safe,
        "max_missed": config["max_missed"] or None,
    }


def _process(config: Config) -> Config:
    gain, lag, second_lag, dead_time = (config[name] for name in MODEL)
    model = {"gain": gain, "lags": (lag, second_lag) if second_lag else lag, "dead_time": dead_time}
    optional = (*OPTIONAL, "min_on", "min_off", "visit_beyond", "keep_model", "at_rest")
    return {
        "sensor": _sensor(config["sensor"]),
        "limits": (config["low"], config["high"]),
        **{name: config[name] for name in ("offset", "dt", "timeout", "starts")},
        "model": _inner("ProcessModel", model) if gain else None,
        "safe_input": HOLDING if config["hold_on_fault"] else config["safe_input"],
        **{name: config[name] or None for name in optional},
    }


def _estimator(config: Config) -> Config:
    rest = dict(config, sensor=_sensor(config["sensor"]))
    rest["bounds"] = rest.pop("lower"), rest.pop("upper")
    for signal in ("input", "output"):
        ends = rest.pop(f"{signal}_low", 0), rest.pop(f"{signal}_high", 0)
        rest[f"{signal}_range"] = ends if any(ends) else None
    if "block" in config and rest["input_range"] is None:
        rest["input_range"] = Code("None")  # Newton's default is another setting.
    return rest


def constructor(device: object, s: Snapshot) -> str:
    if isinstance(device, SwitchController):
        return _call("SwitchController", _switch(device))
    if s.is_process:
        return _call("ProcessController", _process(s.config))
    return _call(f"{s.method.title()}Estimator", _estimator(s.config))
