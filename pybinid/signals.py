"""Test signals: an input to drive a plant with, and the bits that a simulated plant answers."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pybinid import _checks
from pybinid._checks import Bits, Floats
from pybinid.model import Model
from pybinid.sensor import LAPLACE_SCALE, LOGISTIC_SCALE, NoiseTable, Sensor, known_sigma


def _generator(seed: int, stream: int) -> np.random.Generator:
    """Separate streams keep the input, noise and false bits independent under equal seeds."""
    return np.random.default_rng([stream, _checks.integer("seed", seed, 0, 2**128)])


def prbs(samples: int, seed: int = 0, *, hold: int = 1) -> Floats:
    """A pseudo-random binary input of -1 and +1.

    It is white unless ``hold`` keeps each level for that many samples, which suits a plant that
    is slow beside the sample period.
    """
    samples = _checks.integer("samples", samples, 0, 2**32)
    hold = _checks.integer("hold", hold, 1, 2**32)
    levels = np.where(_generator(seed, 0).random(-(-samples // hold)) < 0.5, -1.0, 1.0)
    return np.repeat(levels, min(hold, samples))[:samples]


class Comparator:
    """A simulated `Sensor`. Its bits do not depend on how the output is cut into calls."""

    def __init__(self, sensor: Sensor, seed: int = 0) -> None:
        self._sensor = sensor
        self._sigma = known_sigma(sensor, "a simulation")
        self._noise, self._faults = _generator(seed, 1), _generator(seed, 2)
        self._below: bool | None = None

    def _draw(self, samples: int) -> Floats:
        noise = self._sensor.noise
        if isinstance(noise, NoiseTable):
            grid = np.linspace(noise.low, noise.high, len(noise.cdf))
            return np.interp(self._noise.random(samples), noise.cdf, grid, -np.inf, np.inf)
        if noise == "normal":
            return self._noise.standard_normal(samples)
        if noise == "logistic":
            return self._noise.logistic(0, LOGISTIC_SCALE, samples)
        return self._noise.laplace(0, LAPLACE_SCALE, samples)

    def _latch(self, margin: Floats) -> NDArray[np.bool_]:
        """Inside the dead band, repeat the last decision that was made outside it."""
        half = self._sensor.hysteresis / 2
        below = margin >= 0
        decided = (margin >= half) | (margin < -half)
        if not decided[0] and self._below is not None:
            below[0] = self._below
        below = below[np.maximum.accumulate(np.where(decided, np.arange(len(margin)), 0))]
        self._below = bool(below[-1])
        return below

    def read(self, output: Floats, thresholds: Floats | None = None) -> Bits:
        """The bits for the next samples of the noise-free output."""
        sensor = self._sensor
        level = sensor.threshold if thresholds is None else thresholds
        margin = level - output - self._sigma * self._draw(len(output))
        bits = self._latch(margin) if sensor.hysteresis and len(output) else margin >= 0
        if sensor.false_rate:
            bits ^= self._faults.random(len(output)) < sensor.false_rate
        return (bits ^ (sensor.polarity == "above")).astype(np.int8)


def simulate(
    model: Model,
    sensor: Sensor,
    u: ArrayLike,
    seed: int = 0,
    *,
    thresholds: ArrayLike | None = None,
) -> Bits:
    """The bits that ``sensor`` gives while ``u`` drives ``model`` from rest.

    ``thresholds`` replaces the sensor's threshold with one level per sample.
    """
    output = model.respond(u)
    if not np.isfinite(output).all():
        raise ValueError("the model's output overflows; the model is unstable")
    levels = None if thresholds is None else _checks.floats("thresholds", thresholds, len(output))
    return Comparator(sensor, seed).read(output, levels)
