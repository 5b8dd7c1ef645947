"""Test signals: an input to drive a plant with, and the bits that a simulated plant answers."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from operator import mul
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pybinid._base import _checks
from pybinid._base._checks import Bits, Floats
from pybinid.ladder import Ladder, Levels, refuse_other_thresholds
from pybinid.model import Model
from pybinid.process_model import ProcessModel
from pybinid.sensor import LAPLACE_SCALE, LOGISTIC_SCALE, NoiseTable, Sensor, known_sigma

LONGEST_PART = 1 << 18  # Samples.
OVERFLOW = "the model's output overflows; the model is unstable"
DRIFT_TIME = 20  # The time constant of a simulated drift, in response times.


def _generator(seed: int, stream: int) -> np.random.Generator:
    """Separate streams keep the input, noise and false bits independent under equal seeds,
    of each other and of any generator that the caller seeds."""
    entropy = _checks.integer("seed", seed, 0, 2**128)
    return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(0xB1D, stream)))


def _tosses(random: np.random.Generator, count: int) -> Floats:
    return np.where(random.random(count) < 0.5, -1.0, 1.0)


def prbs(samples: int, seed: int = 0, *, hold: int = 1) -> Floats:
    """A pseudo-random binary input of -1 and +1.

    It is white unless ``hold`` keeps each level for that many samples, which suits a plant that
    is slow beside the sample period.
    """
    samples = _checks.integer("samples", samples, 0, 2**32)
    hold = _checks.integer("hold", hold, 1, 2**32)
    levels = _tosses(_generator(seed, 0), -(-samples // hold))
    return np.repeat(levels, min(hold, samples))[:samples]


class Comparator:
    """A simulated `Sensor`. Its bits do not depend on how the output is cut into calls."""

    def __init__(self, sensor: Sensor, seed: int = 0) -> None:
        self._sensor = sensor
        self._sigma = known_sigma(sensor, "a simulation")
        self._noise, self._faults = _generator(seed, 1), _generator(seed, 2)
        self._below: bool | None = None
        self._ahead: list[float] = []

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

    def noise(self, samples: int) -> Floats:
        """The next samples of the noise, in the output's units."""
        return self._sigma * self._draw(samples)

    def _decides(self, margin: Any) -> Any:
        """Whether the margin lies outside the dead band. Inside, the last decision stands."""
        half = self._sensor.hysteresis / 2
        return (margin >= half) | (margin < -half)

    def _latch(self, margin: Floats) -> NDArray[np.bool_]:
        below, decided = margin >= 0, self._decides(margin)
        if not decided[0] and self._below is not None:
            below[0] = self._below
        below = below[np.maximum.accumulate(np.where(decided, np.arange(len(margin)), 0))]
        self._below = bool(below[-1])
        return below

    def read(self, output: Floats, thresholds: Floats | None = None) -> Bits:
        """The bits for the next samples of the noise-free output."""
        sensor = self._sensor
        level = sensor.threshold if thresholds is None else thresholds
        margin = level - output - self.noise(len(output))
        bits = self._latch(margin) if sensor.hysteresis and len(output) else margin >= 0
        if sensor.false_rate:
            bits ^= self._faults.random(len(output)) < sensor.false_rate
        return (bits ^ (sensor.polarity == "above")).astype(np.int8)

    def read_one(self, output: float, threshold: float | None) -> int:
        """`read` for one sample, without the cost of arrays. Use only one of the two."""
        sensor = self._sensor
        if not self._ahead:
            self._ahead = self._draw(1024)[::-1].tolist()
        level = sensor.threshold if threshold is None else threshold
        margin = level - output - self._sigma * self._ahead.pop()
        if self._below is None or self._decides(margin):
            self._below = margin >= 0
        false = bool(sensor.false_rate) and self._faults.random() < sensor.false_rate
        return int(self._below ^ false ^ (sensor.polarity == "above"))


class LadderReader:
    """A simulated `Ladder`. Its levels do not depend on how the output is cut into calls."""

    def __init__(self, ladder: Ladder, seed: int = 0) -> None:
        self._ladder, self._comparator = ladder, Comparator(ladder.sensor, seed)
        self._thresholds, self._faults = np.array(ladder.thresholds), _generator(seed, 2)
        self._last: int | None = None

    def _latch(self, reading: Floats, levels: NDArray[np.intp]) -> None:
        """A level stays while the reading is within the dead bands of its two thresholds."""
        half, last = self._ladder.hysteresis / 2, self._last
        least, most = (np.searchsorted(self._thresholds, reading + x) for x in (-half, half))
        for k, (low, high) in enumerate(zip(least.tolist(), most.tolist(), strict=True)):
            levels[k] = last = int(levels[k]) if last is None else min(max(last, low), high)
        self._last = last

    def read(self, output: Floats, thresholds: Floats | None = None) -> Levels:
        """The levels for the next samples of the noise-free output."""
        refuse_other_thresholds(thresholds)
        top, rate = len(self._thresholds), self._ladder.false_rate
        reading = output + self._comparator.noise(len(output))
        levels = np.searchsorted(self._thresholds, reading)
        if self._ladder.hysteresis:
            self._latch(reading, levels)
        if rate:  # One draw says whether a level is false, and by how many steps round the ladder.
            draws = self._faults.random(len(output)) / rate
            levels = (levels + np.where(draws < 1, 1 + np.floor(draws * top), 0)) % (top + 1)
        return levels.astype(np.int16)

    def read_one(self, output: float, threshold: float | None) -> int:
        """`read` for one sample."""
        others = None if threshold is None else np.array([threshold])
        return int(self.read(np.array([output]), others)[0])


def _reader(sensor: Sensor | Ladder, seed: int) -> Comparator | LadderReader:
    return LadderReader(sensor, seed) if isinstance(sensor, Ladder) else Comparator(sensor, seed)


class _Drift:
    """What a wandering load adds to the output. It does not depend on how it is cut into calls."""

    def __init__(self, model: ProcessModel, dt: float, size: float, seed: int) -> None:
        self._random = _generator(seed, 3)
        self._poles = [math.exp(-dt / x) for x in (DRIFT_TIME * model.response_time, model.lags[0])]
        load, lag = self._poles
        passed = (1 - lag) * (1 + load * lag) / ((1 + lag) * (1 - load * lag))  # Of the variance.
        self._gains = [size * math.sqrt((1 - load**2) / passed), 1 - lag]
        self._states = [np.zeros(1), np.zeros(1)]
        self._ahead: list[float] = []

    def take(self, samples: int) -> Floats:
        from scipy.signal import lfilter

        x = self._random.standard_normal(samples)
        for i, (gain, pole) in enumerate(zip(self._gains, self._poles, strict=True)):
            x, self._states[i] = lfilter([gain], [1, -pole], x, zi=self._states[i])
        return x

    def take_one(self) -> float:
        if not self._ahead:
            self._ahead = self.take(1024)[::-1].tolist()
        return self._ahead.pop()


def _sampled(
    model: Model | ProcessModel, dt: float | None, drift: float, seed: int
) -> tuple[Model, _Drift | None]:
    drift = _checks.number("drift", drift, 0)
    if isinstance(model, ProcessModel):
        dt = 1.0 if dt is None else _checks.number("dt", dt, 1e-18)
        return model.to_model(dt), _Drift(model, dt, drift, seed) if drift else None
    if dt is not None or drift:
        raise ValueError("dt and drift are for a ProcessModel; leave them out for a Model")
    return model, None


def simulate(
    model: Model | ProcessModel,
    sensor: Sensor | Ladder,
    u: ArrayLike,
    seed: int = 0,
    *,
    thresholds: ArrayLike | None = None,
    dt: float | None = None,
    drift: float = 0.0,
) -> NDArray[Any]:
    """The bits that ``sensor`` gives, or a `Ladder`'s levels, as ``u`` drives ``model`` from rest.

    ``thresholds`` replaces the sensor's threshold with one level per sample. ``dt`` and ``drift``
    are those of `Plant`.
    """
    model, wander = _sampled(model, dt, drift, seed)
    output = model.respond(u)
    if wander and len(output):
        output += wander.take(len(output))
    if not np.isfinite(output).all():
        raise ValueError(OVERFLOW)
    levels = None if thresholds is None else _checks.floats("thresholds", thresholds, len(output))
    return _reader(sensor, seed).read(output, levels)


def record_in_parts(
    model: Model,
    sensor: Sensor,
    ends: Iterable[int],
    seed: int,
    levels: tuple[float, float] = (-1.0, 1.0),
) -> Iterator[tuple[Floats, Bits]]:
    """The input of `prbs`, at these levels, and the bits of `simulate`, in bounded memory.

    A part ends at each of ``ends``, and wherever else it would be too long.
    """
    from scipy.signal import lfilter

    random, comparator, done = _generator(seed, 0), Comparator(sensor, seed), 0
    line, state = np.zeros(model.delay), np.zeros(max(len(model.a), len(model.b) - 1))
    for end in ends:
        while done < end:
            u = np.where(_tosses(random, min(end - done, LONGEST_PART)) < 0, *levels)
            late, line = np.split(np.r_[line, u], [len(u)])
            output, state = lfilter(model.b, np.r_[1.0, -model.a], late, zi=state)
            if not np.isfinite(output).all():
                raise ValueError(OVERFLOW)
            done += len(u)
            yield u, comparator.read(output + model.offset)


class Plant:
    """A simulated plant and its sensor, a sample at a time, for closing a loop.

    Parameters
    ----------
    model : Model or ProcessModel
        It starts from rest.
    sensor : Sensor or Ladder
    seed : int
        With the same inputs, the bits are those of `simulate`.
    dt : float, optional
        For a `ProcessModel`, the sample period; 1 by default.
    drift : float
        For a `ProcessModel`, the standard deviation that a wandering load gives the output in the
        long run. The load starts at 0, and has a time constant of 20 response times.

    Attributes
    ----------
    output : float
        The true output at the latest sample.
    """

    _drift: "_Drift | None" = None  # For a pickle that has none.

    def __init__(
        self,
        model: Model | ProcessModel,
        sensor: Sensor | Ladder,
        seed: int = 0,
        *,
        dt: float | None = None,
        drift: float = 0.0,
    ) -> None:
        model, self._drift = _sampled(model, dt, drift, seed)
        self._comparator, self._offset = _reader(sensor, seed), model.offset
        self._a: list[float] = model.a.tolist()
        self._b: list[float] = [0.0] * model.delay + model.b.tolist()
        self._outputs = deque([0.0] * len(self._a), len(self._a))
        self._inputs = deque([0.0] * len(self._b), len(self._b))
        self.output = model.offset

    def step(self, u: float, threshold: float | None = None, load: float = 0.0) -> int:
        """Apply ``u``, and return the bit or level. ``load`` is added to this sample's output."""
        u, load = _checks.number("u", u), _checks.number("load", load)
        level = None if threshold is None else _checks.number("threshold", threshold)
        self._inputs.appendleft(u)
        y = sum(map(mul, self._a, self._outputs)) + sum(map(mul, self._b, self._inputs))
        self._outputs.appendleft(y)
        self.output = self._offset + y + load
        if self._drift:
            self.output += self._drift.take_one()
        return self._comparator.read_one(self.output, level)
