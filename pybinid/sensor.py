"""The one-bit sensor: a comparator with noise at its input."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pybinid._base import _checks
from pybinid._base._checks import Floats
from pybinid._native.settings import TABLES

NOISES = ("normal", "logistic", "laplace")
POLARITIES = ("below", "above")
MIN_SIGMA = 1e-9
MAX_TABLE = 4097

# The scale parameters that give unit variance.
LOGISTIC_SCALE = math.sqrt(3) / math.pi
LAPLACE_SCALE = math.sqrt(0.5)


@dataclass(frozen=True, init=False)
class NoiseTable:
    """A noise distribution given by its CDF on an even grid, and linear in between.

    Parameters
    ----------
    low, high : float
        The ends of the grid, in units of the sensor's ``sigma``. With ``sigma=1`` they are in
        the output's own units.
    cdf : array_like
        2 to 4,097 values from 0 to 1 that never fall. Outside the grid the CDF keeps its end
        values, so let them be 0 and 1.
    """

    low: float
    high: float
    cdf: tuple[float, ...]

    def __init__(self, low: float, high: float, cdf: ArrayLike) -> None:
        low, high = _checks.interval("(low, high)", (low, high))
        _checks.number("high - low", high - low, 1e-6, 2 * _checks.MAX_SIGNAL)
        values = _checks.floats("cdf", cdf)
        _checks.integer("the length of cdf", len(values), 2, MAX_TABLE)
        wrong = (np.diff(values, prepend=0) < 0) | (values > 1)
        if wrong.any():
            i = np.argmax(wrong)
            raise ValueError(f"cdf[{i}] is {values[i]:g}; a CDF rises from 0 to 1 and never falls")
        if values[0] == values[-1]:
            raise ValueError("cdf is constant; a CDF rises from 0 to 1")
        object.__setattr__(self, "low", low)
        object.__setattr__(self, "high", high)
        object.__setattr__(self, "cdf", tuple(values.tolist()))

    def __repr__(self) -> str:
        return f"NoiseTable({self.low}, {self.high}, <{len(self.cdf)} values>)"


Noise: TypeAlias = Literal["normal", "logistic", "laplace"] | NoiseTable


@dataclass(frozen=True)
class Sensor:
    """A comparator: the bit tells whether ``output + noise <= threshold``.

    Parameters
    ----------
    threshold : float
        The level, in the output's units.
    sigma : float or None
        The noise's standard deviation, whatever its shape. None means unknown.
    noise : {"normal", "logistic", "laplace"} or NoiseTable
        The noise's shape.
    polarity : {"below", "above"}
        The side of the threshold on which the bit is 1.
    hysteresis : float
        The full width of the dead band: the comparator goes up at ``threshold + hysteresis / 2``
        and comes down at ``threshold - hysteresis / 2``.
    false_rate : float
        The chance, up to 0.25, that a bit is inverted on its way from the comparator.
    """

    threshold: float
    sigma: float | None
    noise: Noise = "normal"
    polarity: Literal["below", "above"] = "below"
    _: KW_ONLY
    hysteresis: float = 0.0
    false_rate: float = 0.0

    def __post_init__(self) -> None:
        if isinstance(self.threshold, list | tuple):
            raise ValueError(f"threshold is {self.threshold!r}; for several, use a Ladder")
        checked = {
            name: _checks.number(name, getattr(self, name), setting.low, setting.high)
            for name, setting in TABLES["sensor"].items()
            if name not in ("sigma", "above")  # Python has None for 0, and a polarity.
        }
        if self.sigma is not None:
            checked["sigma"] = _checks.number("sigma", self.sigma, MIN_SIGMA)
        if not isinstance(self.noise, NoiseTable):
            _checks.choice("noise", self.noise, NOISES)
        _checks.choice("polarity", self.polarity, POLARITIES)
        for name, value in checked.items():
            object.__setattr__(self, name, value)


def inverted(sensor: Sensor) -> Sensor:
    """The sensor with the other polarity."""
    return replace(sensor, polarity="above" if sensor.polarity == "below" else "below")


def known_sigma(sensor: Sensor, user: str) -> float:
    """Return the sensor's sigma, which ``user`` cannot do without."""
    if sensor.sigma is None:
        raise ValueError(f"sensor.sigma is None; {user} needs the noise level")
    return sensor.sigma


def noise_cdf(noise: Noise, x: ArrayLike) -> Floats:
    """The CDF of the noise at ``x``, in units of sigma."""
    from scipy import special

    x = np.asarray(x, float)
    if isinstance(noise, NoiseTable):
        result = np.interp(x, np.linspace(noise.low, noise.high, len(noise.cdf)), noise.cdf)
    elif noise == "normal":
        result = special.ndtr(x)
    elif noise == "logistic":
        result = special.expit(x / LOGISTIC_SCALE)
    else:
        tail = 0.5 * np.exp(-np.abs(x) / LAPLACE_SCALE)
        result = np.where(x < 0, tail, 1 - tail)
    return np.asarray(result, float)


def noise_pdf(noise: Noise, x: ArrayLike) -> Floats:
    """The density of the noise at ``x``, in units of sigma."""
    x = np.asarray(x, float)
    if isinstance(noise, NoiseTable):
        grid = np.linspace(noise.low, noise.high, len(noise.cdf))
        slopes = np.r_[0, np.diff(noise.cdf) / np.diff(grid), 0]
        result = slopes[np.searchsorted(grid, x, side="right")]
    elif noise == "normal":
        result = np.exp(-0.5 * x * x) / math.sqrt(2 * math.pi)
    elif noise == "logistic":
        result = noise_cdf(noise, x) * noise_cdf(noise, -x) / LOGISTIC_SCALE
    else:
        result = np.exp(-np.abs(x) / LAPLACE_SCALE) / (2 * LAPLACE_SCALE)
    return np.asarray(result, float)
