"""Configurations as the C core takes them: dictionaries under the field names of binid.h."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pybinid import _checks
from pybinid.model import Model
from pybinid.sensor import Sensor, known_sigma

Config: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Precision:
    """The names that one ``dtype`` has in C, in NumPy and in a saved state."""

    suffix: str
    ctype: str
    numpy: str
    code: int


PRECISIONS = {
    "float32": Precision("f32", "float", "<f4", 1),
    "float64": Precision("f64", "double", "<f8", 2),
    "fixed": Precision("fixed", "int32_t", "<i4", 3),
}
FLOAT_TYPES = ("float64", "float32")


def workspace_length(kind: str, dtype: str, config: Config) -> int:
    """The value of binid.h's workspace macro."""
    p, q, delay = int(config["p"]), int(config["q"]), int(config["delay"])
    if kind == "newton":
        return (p + q + 2) * (p + q + 29) // 2 + 4 * p + delay - 5
    if dtype == "fixed":
        return 6 * p + 5 * q + delay + 5
    return 9 * p + 8 * q + delay + 1


def sensor_config(sensor: Sensor) -> Config:
    if not isinstance(sensor, Sensor):
        raise ValueError(f"sensor is {sensor!r}; it must be a Sensor(threshold, sigma)")
    return {
        "threshold": sensor.threshold,
        "sigma": sensor.sigma or 0.0,
        "noise": sensor.noise,
        "above": sensor.polarity == "above",
        "hysteresis": sensor.hysteresis,
        "false_rate": sensor.false_rate,
    }


def sensor_of(config: Config) -> Sensor:
    return Sensor(
        config["threshold"],
        config["sigma"] or None,
        config["noise"],
        "above" if config["above"] else "below",
        hysteresis=config["hysteresis"],
        false_rate=config["false_rate"],
    )


def plant_config(p: int, q: int, delay: int, sensor: Sensor) -> Config:
    """Check the arguments that every estimator takes."""
    p, q, delay = _checks.orders(p, q, delay)
    return {"p": p, "q": q, "delay": delay, "sensor": sensor_config(sensor)}


def gradient_config(
    config: Config,
    gain: float,
    gain_offset: float,
    gain_floor: float,
    bounds: Any,
    theta0: ArrayLike | None,
) -> Config:
    """Check the gradient estimator's arguments."""
    known_sigma(sensor_of(config["sensor"]), "the gradient estimator (unlike the Newton estimator)")
    lower, upper = _checks.box(bounds, config["p"] + config["q"])
    return config | {
        "gain": _checks.number("gain", gain, 1e-18, 1e18),
        "gain_offset": _checks.number("gain_offset", gain_offset, 0, 1e18),
        "gain_floor": _checks.number("gain_floor", gain_floor, 1e-18 if gain_floor else 0, 1e18),
        "lower": lower,
        "upper": upper,
        "theta0": _checks.inside((lower + upper) / 2 if theta0 is None else theta0, lower, upper),
    }


def newton_config(
    config: Config,
    block: int,
    learn_offset: bool,
    offset: float,
    forgetting: float,
    ranges: tuple[Any, Any],
    start: tuple[Any, ArrayLike | None, float],
) -> Config:
    """Check the Newton estimator's arguments."""
    bounds, theta0, theta0_weight = start
    p = config["p"]
    lower, upper = _checks.box((-np.inf, np.inf) if bounds is None else bounds, p + config["q"])
    first = _checks.inside(np.clip(0.0, lower, upper) if theta0 is None else theta0, lower, upper)
    if first[:p].any() and (radius := abs(Model(first[:p], [1]).poles[0])) >= 1:
        source = "the bounds' nearest point to zero" if theta0 is None else "theta0"
        raise ValueError(f"{source} has a pole at radius {radius:.4g}; give a stable theta0")
    config = config | {
        "block": _checks.integer("block", block, 1, 65535),
        "learn_offset": _checks.flag("learn_offset", learn_offset),
        "offset": _checks.number("offset", offset),
        "forgetting": _checks.number("forgetting", forgetting, 0.5, 1),
    }
    for name, interval in zip(("input", "output"), ranges, strict=True):
        ends = (0.0, 0.0) if interval is None else _checks.interval(f"{name}_range", interval)
        config[f"{name}_low"], config[f"{name}_high"] = ends
    weight = _checks.number("theta0_weight", theta0_weight, 0, 1e7)
    return config | {"lower": lower, "upper": upper, "theta0": first, "theta0_weight": weight}


def controller_config(
    limits: Any,
    rate_limit: float | None,
    safe_input: float | None,
    speed: float,
    probe: float,
    patience: int,
    steer: bool,
) -> Config:
    """Check the controller's arguments."""
    low, high = _checks.interval("limits", limits)
    safe = min(max(0.0, low), high) if safe_input is None else safe_input
    return {
        "low": low,
        "high": high,
        "rate_limit": 0.0 if rate_limit is None else _checks.number("rate_limit", rate_limit, 1e-9),
        "safe_input": _checks.number("safe_input", safe, low, high),
        "speed": _checks.number("speed", speed, 0.01, 100),
        "probe": _checks.number("probe", probe, 0, 100),
        "patience": _checks.integer("patience", patience, 1, 10**7),
        "steer": _checks.flag("steer", steer),
    }


def round_inwards(lower: Any, upper: Any, dtype: str) -> tuple[Any, Any]:
    """Round limits so that a value on one of them still lies within the user's own."""
    lower, upper = np.asarray(lower), np.asarray(upper)
    low, high = lower.astype(dtype), upper.astype(dtype)
    inner_low = np.where(low < lower, np.nextafter(low, np.full_like(low, np.inf)), low)
    inner_high = np.where(high > upper, np.nextafter(high, np.full_like(high, -np.inf)), high)
    fits = inner_low <= inner_high
    return np.where(fits, inner_low, low), np.where(fits, inner_high, high)


def round_box(config: Config, dtype: str) -> Config:
    """The configuration with its box in the core's precision."""
    lower, upper = round_inwards(config["lower"], config["upper"], dtype)
    theta0 = np.clip(config["theta0"].astype(dtype), lower, upper)
    return config | {"lower": lower, "upper": upper, "theta0": theta0}
