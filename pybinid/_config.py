"""Configurations as the C core takes them: dictionaries under the field names of binid.h."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from pybinid._checks import Floats
from pybinid.sensor import Sensor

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
}


def workspace_length(kind: str, dtype: str, config: Config) -> int:
    """The value of binid.h's workspace macro."""
    p, q, delay = int(config["p"]), int(config["q"]), int(config["delay"])
    return 7 * p + 6 * q + delay + 1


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


def box_config(lower: Floats, upper: Floats, theta0: Floats, dtype: str) -> Config:
    """Round the box inwards, so that an estimate on its edge still lies in the user's box."""
    low, high = lower.astype(dtype), upper.astype(dtype)
    inner_low = np.where(low < lower, np.nextafter(low, np.inf), low)
    inner_high = np.where(high > upper, np.nextafter(high, -np.inf), high)
    fits = inner_low <= inner_high
    low, high = np.where(fits, inner_low, low), np.where(fits, inner_high, high)
    return {"lower": low, "upper": high, "theta0": np.clip(theta0.astype(dtype), low, high)}
