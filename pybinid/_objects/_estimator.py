"""What the estimators over the C core have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pybinid._base import _checks
from pybinid._base._checks import Bits, BitsLike, Floats
from pybinid._native.core import EstimatorCore
from pybinid._native.loader import Saved
from pybinid._objects import _saved
from pybinid._objects._config import Config, sensor_of
from pybinid.health import Health
from pybinid.model import Model
from pybinid.sensor import Sensor

Self = TypeVar("Self", bound="Estimator")

Readings = tuple[Bits | None, Floats | None, Floats | None]  # Bits, thresholds and lows.

_BIT_CODES: dict[object, int] = {0: 0, 1: 1, None: _checks.MISSED}
_CHUNK = 1 << 15  # Samples that are checked or converted at a time; they stay in the cache.
_WORK_PER_CALL = 1 << 25  # Multiply-adds between two chances for Ctrl-C.


@dataclass(frozen=True, eq=False)
class Trace:
    """The path that `run` recorded, one row per recorded sample.

    Attributes
    ----------
    steps : ndarray
        The estimator's count of samples.
    theta : ndarray
        The estimate after that sample, with shape (rows, p + q).
    prediction : ndarray
        The output predicted for that sample.
    """

    steps: NDArray[np.int64]
    theta: Floats
    prediction: Floats


class Estimator:
    """An online estimator. Threads may share one: each call is atomic."""

    _KIND: ClassVar[str]

    def _make_core(self, dtype: str, config: Config) -> None:
        self._core = EstimatorCore(self._KIND, dtype, config)
        self._lock, self._step = self._core.lock, self._core.step

    def _work_per_sample(self) -> int:
        return self._core.n

    def _in_units(self, theta: Floats) -> Floats:
        return theta

    def _offset(self) -> float:
        return 0.0

    @property
    def p(self) -> int:
        """The number of feedback coefficients."""
        return int(self._core.config["p"])

    @property
    def q(self) -> int:
        """The number of input coefficients."""
        return int(self._core.config["q"])

    @property
    def delay(self) -> int:
        """Samples from the input to its first effect."""
        return int(self._core.config["delay"])

    @property
    def dtype(self) -> str:
        """The arithmetic that the core uses."""
        return self._core.dtype

    @property
    def sensor(self) -> Sensor:
        """The sensor, as configured."""
        return sensor_of(self._core.config["sensor"])

    @property
    def theta(self) -> Floats:
        """A copy of the estimate ``(a, b)``."""
        return self._in_units(self._core.read("theta", self._core.n))

    @property
    def model(self) -> Model:
        """The estimate as a plant."""
        with self._lock:
            theta = self.theta
            return Model(theta[: self.p], theta[self.p :], self.delay, self._offset())

    @property
    def steps(self) -> int:
        """Samples so far, missed ones included."""
        return int(self._core.call("steps"))

    @property
    def health(self) -> Health:
        """Reasons not to trust the estimate."""
        return Health(self._core.call("health"))

    def step(self, u: float, bit: int | None, threshold: float | None = None) -> float:
        """Learn from one sample, and return the output predicted for it.

        Parameters
        ----------
        u : float
            The input at this sample.
        bit : {0, 1, None}
            The reading. None (or NaN) is a missed one: the prediction advances, nothing is learned.
        threshold : float, optional
            The comparator's level for this sample alone, in place of the sensor's.
        """
        try:
            code = _BIT_CODES[bit]
        except (KeyError, TypeError):
            code = _checks.bit("bit", bit)
        try:
            with self._lock:
                if threshold is None:
                    prediction = self._step(u, code)
                else:
                    prediction = self._core.step_at(u, code, threshold)
            if prediction == prediction:
                return prediction
        except (TypeError, OverflowError):
            pass
        # Refused. Only now is it worth the time to find out why.
        u = _checks.number("u", u)
        level = None if threshold is None else _checks.number("threshold", threshold)
        return self.step(u, code if code >= 0 else None, level)

    def run(
        self,
        u: ArrayLike,
        bits: BitsLike,
        thresholds: ArrayLike | None = None,
        *,
        record: int = 0,
    ) -> Trace | None:
        """Do what a `step` for each sample would, in C and without the GIL.

        Every sample is checked before the first is used. Ctrl-C stops it between two samples, and
        `steps` then tells how far it came.

        Parameters
        ----------
        u, bits, thresholds : array_like
            As for `step`, of equal lengths. A missed bit is None, NaN or masked.
        record : int
            Record the estimate after every ``record``-th sample; True records them all.

        Returns
        -------
        Trace or None
            The path, if one was asked for. Otherwise no memory grows with the record.
        """
        return self._run(u, bits, thresholds, record, lambda _: None)

    def _run(
        self,
        u: ArrayLike,
        bits: BitsLike,
        thresholds: ArrayLike | None,
        record: int,
        progress: Callable[[int], object],
    ) -> Trace | None:
        """`run`, which tells ``progress`` how many samples each call of the core took."""
        inputs = _checks.signal("u", u)
        samples = len(inputs)
        readings = _checks.bit_vector(bits, samples)
        levels = None if thresholds is None else _checks.signal("thresholds", thresholds, samples)
        for start in range(0, samples, _CHUNK):
            _checks.bit_array(readings[start : start + _CHUNK], start)

        def take(part: slice) -> Readings:
            level = None if levels is None else np.ascontiguousarray(levels[part], np.float64)
            return _checks.bit_array(readings[part]), level, None

        return self._play(inputs, take, record, progress)

    def _play(
        self,
        inputs: NDArray[Any],
        take: Callable[[slice], Readings],
        record: int,
        progress: Callable[[int], object],
    ) -> Trace | None:
        """Give checked samples to the core, a part at a time."""
        samples, every = len(inputs), _checks.integer("record", record, 0, 2**62)
        rows = np.empty((samples // every, self._core.n + 1)) if every else None
        chunk = min(_CHUNK, 1 + _WORK_PER_CALL // self._work_per_sample())
        with self._lock:
            before = self.steps
            for start in range(0, samples, chunk):
                part = slice(start, start + chunk)
                self._core.run(
                    np.ascontiguousarray(inputs[part], np.float64),
                    *take(part),
                    (-start - 1) % every if every else 0,
                    every,
                    None if rows is None else rows[start // every :],
                )
                progress(len(inputs[part]))
        if rows is None:
            return None
        steps = before + every * np.arange(1, len(rows) + 1)
        return Trace(steps, self._in_units(rows[:, 1:]), rows[:, 0])

    def reset(self) -> None:
        """Forget everything that was learned, and start again from rest."""
        self._core.call("reset")

    def to_bytes(self) -> bytes:
        """The configuration and state, in the format that the C core saves and restores."""
        return self._core.save()

    @classmethod
    def from_bytes(cls: type[Self], data: bytes) -> Self:
        """A new estimator that continues where the saved one stopped."""
        estimator = cls._configured(_saved.read(data, cls._KIND))
        estimator.restore(data)
        return estimator

    @classmethod
    def _configured(cls: type[Self], saved: Saved) -> Self:
        estimator = cls.__new__(cls)
        estimator._make_core(saved.dtype, saved.configs[cls._KIND])
        return estimator

    def restore(self, data: bytes) -> None:
        """Continue from a state that was saved with the same orders, precision and settings."""
        self._core.restore(_saved.checked(data))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_bytes, (self.to_bytes(),)

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} p={self.p} q={self.q} delay={self.delay} {self.dtype}, "
            f"{self.steps} steps, {self.health}>"
        )
