"""Configurations as the C core takes them: dictionaries under the field names of binid.h."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pybinid import _checks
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


def workspace_length(kind: str, dtype: str, config: Config) -> int:
    """The value of binid.h's workspace macro."""
    p, q, delay = int(config["p"]), int(config["q"]), int(config["delay"])
    if dtype == "fixed":
        return 6 * p + 5 * q + delay + 5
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


def _plant_config(p: int, q: int, delay: int, sensor: Sensor) -> Config:
    p, q, delay = _checks.orders(p, q, delay)
    return {"p": p, "q": q, "delay": delay, "sensor": sensor_config(sensor)}


def gradient_config(
    p: int,
    q: int,
    delay: int,
    sensor: Sensor,
    gain: float,
    gain_offset: float,
    gain_floor: float,
    bounds: Any,
    theta0: ArrayLike | None,
) -> Config:
    """Check the gradient estimator's arguments."""
    config = _plant_config(p, q, delay, sensor)
    known_sigma(sensor, "the gradient estimator (unlike the Newton estimator)")
    lower, upper = _checks.box(bounds, config["p"] + config["q"])
    return config | {
        "gain": _checks.number("gain", gain, 1e-18, 1e18),
        "gain_offset": _checks.number("gain_offset", gain_offset, 0, 1e18),
        "gain_floor": _checks.number("gain_floor", gain_floor, 1e-18 if gain_floor else 0, 1e18),
        "lower": lower,
        "upper": upper,
        "theta0": _checks.inside((lower + upper) / 2 if theta0 is None else theta0, lower, upper),
    }


def round_box(config: Config, dtype: str) -> Config:
    """Round the box inwards, so that an estimate on its edge still lies in the user's box."""
    lower, upper = config["lower"], config["upper"]
    low, high = lower.astype(dtype), upper.astype(dtype)
    inner_low = np.where(low < lower, np.nextafter(low, np.inf), low)
    inner_high = np.where(high > upper, np.nextafter(high, -np.inf), high)
    fits = inner_low <= inner_high
    low, high = np.where(fits, inner_low, low), np.where(fits, inner_high, high)
    theta0 = np.clip(config["theta0"].astype(dtype), low, high)
    return config | {"lower": low, "upper": high, "theta0": theta0}
