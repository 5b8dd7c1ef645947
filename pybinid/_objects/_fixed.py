"""Works out the fixed-point estimator's scaling, and converts to and from its counts."""

import math
from typing import Any, NamedTuple

import numpy as np

from pybinid._base import _checks
from pybinid._base._checks import Floats
from pybinid._objects._config import Config, sensor_of
from pybinid.sensor import NoiseTable, Sensor

MAX_COUNT = 32767
LEVEL_BITS = 8  # Thresholds, sigma and hysteresis have this many more fraction bits than outputs.
CERTAIN = 32768
LAST_K = 1 << 26
DEFAULT_INPUT_PEAK = 15.99


class CountTable(NamedTuple):
    """A `NoiseTable` as binid_noise_fixed holds it."""

    low: int
    high: int
    cdf: tuple[int, ...]


def _bits(peak: float, most: int) -> int:
    """The most fraction bits that keep ``peak`` within ``most`` counts."""
    return math.floor(math.log2(most / max(peak, 1e-12)))


def _peak(name: str, interval: Any) -> float:
    return max(map(abs, _checks.interval(name, interval)))


def _worst_gain(p: int, lower: Floats, upper: Floats, theta0: Floats) -> float:
    """About the largest peak-to-peak gain in the box, from some of its corners."""
    from scipy.signal import lfilter

    odd = np.arange(p) % 2 == 1
    low, high = lower[:p], upper[:p]
    corners = [theta0[:p], low, high, np.where(odd, low, high), np.where(odd, high, low)]
    impulse = np.r_[1.0, np.zeros(4095)]
    with np.errstate(all="ignore"):
        gains = [np.abs(lfilter([1.0], np.r_[1.0, -a], impulse)).sum() for a in corners]
    feedback = float(np.nan_to_num(gains, nan=1e30, posinf=1e30).max())
    return min(feedback, 1e30) * float(np.maximum(-lower[p:], upper[p:]).sum())


def _sensor_counts(sensor: Sensor, sigma: float, output_bits: int) -> Config:
    noise: Any = sensor.noise
    if isinstance(noise, NoiseTable):
        # Any unit will do for the table; choose the one that gives its ends the most digits.
        unit = max(-noise.low, noise.high) / 64
        cdf = tuple(round(x * CERTAIN) for x in noise.cdf)
        noise = CountTable(round(noise.low / unit * 256), round(noise.high / unit * 256), cdf)
        sigma *= unit
    levels = {"threshold": sensor.threshold, "sigma": sigma, "hysteresis": sensor.hysteresis}
    counts = {name: count(x, output_bits + LEVEL_BITS) for name, x in levels.items()}
    for name, level in counts.items():
        if abs(level) > MAX_COUNT << LEVEL_BITS:
            raise ValueError(f"{name} is {levels[name]:g}, beyond output_range; widen that")
    return counts | {
        "noise": noise,
        "above": sensor.polarity == "above",
        "false_rate": round(sensor.false_rate * CERTAIN),
    }


def to_counts(config: Config, input_range: Any, output_range: Any) -> Config:
    """The fixed-point configuration that stands for a floating-point one."""
    p, sensor = config["p"], sensor_of(config["sensor"])
    lower, upper, theta0 = config["lower"], config["upper"], config["theta0"]
    sigma = spread = config["sensor"]["sigma"]
    if isinstance(sensor.noise, NoiseTable):
        spread *= (sensor.noise.high - sensor.noise.low) / 10
    input_peak = DEFAULT_INPUT_PEAK if input_range is None else _peak("input_range", input_range)
    if output_range is None:
        # Cover what the box can do, but leave some 32 counts to a sigma.
        level = abs(sensor.threshold) + sensor.hysteresis
        reach = _worst_gain(p, lower, upper, theta0) * input_peak
        output_peak = min(max(reach, level + 8 * spread), level + 512 * spread)
    else:
        output_peak = _peak("output_range", output_range)
    input_bits, output_bits = _bits(input_peak, MAX_COUNT), _bits(output_peak, MAX_COUNT)
    if math.ldexp(spread, output_bits) < 1:
        raise ValueError(
            f"sigma is {sigma:g}, less than one count of an output that reaches {output_peak:g};"
            " narrow output_range, measure from the operating point, or use float32"
        )

    weights = np.where(np.arange(len(lower)) < p, 1.0, 2.0 ** (output_bits - input_bits))
    widest = float((np.maximum(-lower, upper) * weights).max())
    theta_bits = min(_bits(widest, 2**30 - 1), 40)
    if theta_bits < 15 + (len(lower) - 1).bit_length():
        raise ValueError("bounds are too wide for fixed point; narrow them, or input_range")
    weights *= 2.0**theta_bits
    low, high = np.ceil(lower * weights), np.floor(upper * weights)
    low = np.minimum(low, high)  # A box narrower than one count.
    box = {"lower": low, "upper": high, "theta0": np.clip(np.rint(theta0 * weights), low, high)}

    mantissa, exponent = math.frexp(config["gain"])
    last_k = config["gain"] / config["gain_floor"] if config["gain_floor"] else LAST_K
    return {
        **{name: config[name] for name in ("p", "q", "delay")},
        "sensor": _sensor_counts(sensor, sigma, output_bits),
        "input_bits": input_bits,
        "output_bits": output_bits,
        "theta_bits": theta_bits,
        "gain_exponent": exponent - 15,
        "gain": int(mantissa * 2**15),
        "gain_offset": round(_checks.number("gain_offset", config["gain_offset"], 0, LAST_K)),
        "last_k": round(min(max(last_k, 1), LAST_K)),
        **{name: values.astype(np.int32) for name, values in box.items()},
    }


def theta_units(config: Config) -> Floats:
    """What one count of each parameter stands for."""
    b_bits = config["theta_bits"] + config["output_bits"] - config["input_bits"]
    return np.asarray(
        0.5 ** np.repeat([config["theta_bits"], b_bits], [config["p"], config["q"]]), np.float64
    )


def sensor_in_units(config: Config) -> Sensor:
    """The sensor that a fixed-point configuration describes."""
    sensor, unit = dict(config["sensor"]), 0.5 ** (config["output_bits"] + LEVEL_BITS)
    for name in ("threshold", "sigma", "hysteresis"):
        sensor[name] *= unit
    sensor["false_rate"] /= CERTAIN
    if isinstance(table := sensor["noise"], CountTable):
        sensor["noise"] = NoiseTable(
            table.low / 256, table.high / 256, np.array(table.cdf) / CERTAIN
        )
    return sensor_of(sensor)


def count(value: float, bits: int) -> int:
    """An input or level in counts, rounded half up. The core saturates it to its own range."""
    return min(max(math.floor(math.ldexp(value, bits) + 0.5), -(2**30)), 2**30)
