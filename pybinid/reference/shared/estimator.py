"""What the reference estimators share: the comparator's dead band, `step` and `run`."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from pybinid._base import _checks
from pybinid._base._checks import BitsLike, Floats
from pybinid._objects._config import Config, sensor_of
from pybinid.model import Model
from pybinid.reference.shared.monitor import Monitor
from pybinid.reference.shared.tuning import CLEAR_SPAN


class Reference(ABC):
    """An online estimator, one sample at a time."""

    def _configure(self, dtype: str, config: Config) -> None:
        self.dtype = dtype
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
        self._last_side = 0  # +1 if the last reading was below the threshold, -1 above, 0 unknown.
        self._prediction = 0.0
        self._monitor = Monitor()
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

    def _hint(self, pole: float, gain: float, u: float, y: float) -> None:  # noqa: B027
        """Start again from a first-order plant that is steady at (u, y), if it can."""

    def _fits(self) -> bool:
        return True

    def _settle(self) -> None:  # noqa: B027
        """Stop forgetting the start."""

    def _direction(self, low: float, high: float) -> int:
        """The sign of the gain by the settings alone, for inputs from low to high; or 0."""
        config = self._config
        least, most = (sum(config[side][self.p :]) for side in ("lower", "upper"))
        if (least >= 0) != (most <= 0):
            return 1 if least >= 0 else -1
        span = 0 if config.get("learn_offset") else self.sensor.threshold - config.get("offset", 0)
        if abs(span) > CLEAR_SPAN * config["sensor"]["sigma"] and (low >= 0 or high <= 0):
            return 1 if (span > 0) == (low >= 0) else -1
        return 0

    def step(self, u: float, bit: int | None, threshold: float | None = None) -> float:
        """Learn from one sample, and return the output predicted for it."""
        u, code = _checks.number("u", u), _checks.bit("bit", bit)
        level = (
            self.sensor.threshold if threshold is None else _checks.number("threshold", threshold)
        )
        below = None if code == _checks.MISSED else (code == 1) == (self.sensor.polarity == "below")
        if below is not None and self._learning:
            self._monitor.note(u, below)
        self._prediction = prediction = self._advance(u, below, level)
        self._last_side = 0 if below is None else 1 if below else -1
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
