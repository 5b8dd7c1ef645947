"""What the reference estimators share: the noise, the comparator's dead band, and `run`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pybinid import _checks
from pybinid._checks import BitsLike, Floats
from pybinid._config import Config, sensor_of
from pybinid.model import Model
from pybinid.sensor import Noise, NoiseTable

WINDOW = 1024


def distribution(noise: Noise, x: float) -> tuple[float, float]:
    """The noise's CDF and density at x sigmas."""
    if isinstance(noise, NoiseTable):
        if not noise.low <= x < noise.high:
            return noise.cdf[0 if x < noise.low else -1], 0.0
        width = (noise.high - noise.low) / (len(noise.cdf) - 1)
        i = min(int((x - noise.low) / width), len(noise.cdf) - 2)
        slope = (noise.cdf[i + 1] - noise.cdf[i]) / width
        return noise.cdf[i] + slope * (x - noise.low - i * width), slope
    if noise == "normal":
        return math.erfc(-x / math.sqrt(2)) / 2, math.exp(-x * x / 2) / math.sqrt(2 * math.pi)
    if noise == "logistic":
        steepness = math.pi / math.sqrt(3)
        cdf = (1 + math.tanh(steepness * x / 2)) / 2
        return cdf, steepness * cdf * (1 - cdf)
    tail = math.exp(-math.sqrt(2) * abs(x)) / 2
    return tail if x < 0 else 1 - tail, math.sqrt(2) * tail


def dot(x: Sequence[float], y: Sequence[float]) -> float:
    return math.fsum(a * b for a, b in zip(x, y, strict=True))


def push(history: list[float], newest: float) -> None:
    """Put a value at the head of a history of fixed length."""
    history.insert(0, newest)
    history.pop()


def next_random(state: int) -> int:
    """A linear congruential generator, whose top bits serve."""
    return (state * 1664525 + 1013904223) % 2**32


def clip(x: float, low: float, high: float) -> float:
    return min(max(x, low), high)


class Variety:
    """Whether both bits, and a change of input, came in this window of readings or the last."""

    def __init__(self) -> None:
        self.readings = 0
        self._first_input: float | None = None
        self._seen: set[object] = set()
        self._before: set[object] = set()

    def note(self, u: float, below: bool) -> None:
        self._seen.add(below)
        if self._first_input is None:
            self._first_input = u
        elif u != self._first_input:
            self._seen.add("change")
        self.readings += 1
        if self.readings % WINDOW == 0:
            self._before, self._seen, self._first_input = self._seen, set(), None

    def __bool__(self) -> bool:
        return len(self._seen | self._before) == 3


class Reference(ABC):
    """An online estimator, one sample at a time."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self.p: int = config["p"]
        self.q: int = config["q"]
        self.delay: int = config["delay"]
        self.sensor = sensor_of(config["sensor"])
        self.reset()

    def reset(self) -> None:
        """Start again from rest."""
        self.steps = 0
        self._learning = True
        self._side = 0  # +1 if the last reading was below the threshold, -1 above, 0 unknown.
        self._prediction = 0.0
        self._variety = Variety()
        self._begin()

    @abstractmethod
    def _begin(self) -> None: ...

    @abstractmethod
    def _advance(self, u: float, below: bool | None, threshold: float) -> float: ...

    @property
    @abstractmethod
    def theta(self) -> Floats:
        """The estimate ``(a, b)``."""

    @property
    def model(self) -> Model:
        """The estimate as a plant."""
        return Model(self.theta[: self.p], self.theta[self.p :], self.delay, self._offset())

    @property
    def sigma(self) -> float:
        """The noise level."""
        return float(self._config["sensor"]["sigma"])

    def _offset(self) -> float:
        return 0.0

    @abstractmethod
    def _experience(self) -> float:
        """The readings that the model is worth, for the controller."""

    def step(self, u: float, bit: int | None, threshold: float | None = None) -> float:
        """Learn from one sample, and return the output predicted for it."""
        u, code = _checks.number("u", u), _checks.bit("bit", bit)
        level = (
            self.sensor.threshold if threshold is None else _checks.number("threshold", threshold)
        )
        below = None if code == _checks.MISSED else (code == 1) == (self.sensor.polarity == "below")
        if below is not None and self._learning:
            self._variety.note(u, below)
        self._prediction = prediction = self._advance(u, below, level)
        self._side = 0 if below is None else 1 if below else -1
        self.steps += 1
        return prediction

    def run(self, u: ArrayLike, bits: BitsLike, thresholds: ArrayLike | None = None) -> None:
        """Check every sample, then `step` through them."""
        inputs = _checks.floats("u", u)
        codes = _checks.bit_array(_checks.bit_vector(bits, len(inputs)))
        levels = np.full(len(inputs), self.sensor.threshold)
        if thresholds is not None:
            levels = _checks.floats("thresholds", thresholds, len(inputs))
        for x, code, level in zip(inputs.tolist(), codes.tolist(), levels.tolist(), strict=True):
            self.step(x, None if code == _checks.MISSED else code, level)
