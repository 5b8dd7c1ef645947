"""Configurations as the C core takes them: dictionaries under the field names of binid.h."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from pybinid.ladder import Ladder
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
    "fixed": Precision("fixed", "int32_t", "<i4", 3),
}
FLOAT_TYPES = ("float64", "float32")


def sensor_config(sensor: Sensor) -> Config:
    if isinstance(sensor, Ladder):
        raise ValueError(
            "sensor is a Ladder, but this takes one threshold; for all of them, give a"
            " NewtonEstimator its .sensor, and run_between"
        )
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
