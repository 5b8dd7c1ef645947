"""The estimator that needs no tuning."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pybinid._base import _checks
from pybinid._base._checks import Floats
from pybinid._objects._arguments import NewtonArguments
from pybinid._objects._config import Config, round_box
from pybinid._objects._estimator import Estimator, Trace
from pybinid.model import Model
from pybinid.sensor import Sensor

SMALL_COVARIANCE = 128  # Parameters. Up to here the core is quick, and gives firmware's bits.
LARGEST_COVARIANCE = 2048


class NewtonEstimator(NewtonArguments, Estimator):
    """Recursive maximum likelihood: no gain, no box, and an error near the Cramér-Rao bound."""

    _KIND = "newton"

    def _start(self, dtype: str, config: Config) -> None:
        self._make_core(dtype, round_box(config, dtype))

    @classmethod
    def from_model(
        cls, model: Model, sensor: Sensor, *, weight: float = 1e4, **options: Any
    ) -> "NewtonEstimator":
        """An estimator that starts from ``model``, trusted like ``weight`` readings.

        ``options`` are the constructor's other keywords.
        """
        start: dict[str, Any] = {
            "theta0": model.theta,
            "theta0_weight": weight,
            "offset": model.offset,
        }
        return cls(len(model.a), len(model.b), sensor, delay=model.delay, **start, **options)

    def _work_per_sample(self) -> int:
        n = self._core.n
        return 8 * n * (1 + n // int(self._core.config["block"]))

    def _offset(self) -> float:
        return float(self._core.call("offset"))

    def step_between(self, u: float, low: float | None, high: float | None) -> float:
        """`step` for a sensor with several thresholds: the reading lay in ``(low, high]``.

        Either end may be infinite. A missed reading has None (or NaN) for both. The sensor's sigma
        and hysteresis hold for each threshold.
        """
        u = _checks.number("u", u)
        with self._lock:
            # Floats that the core takes need no other check.
            if not type(low) is type(high) is float or self._core.call(
                "step_between", u, low, high
            ):
                (low,), (high,) = _checks.between([low], [high], 1, self.dtype, "")
                self._core.call("step_between", u, low, high)
            return float(self._core.call("prediction"))

    def run_between(
        self, u: ArrayLike, low: ArrayLike, high: ArrayLike, *, record: int = 0
    ) -> Trace | None:
        """`run` with a `step_between` for each sample. `Ladder.intervals` gives the two ends."""
        return self._run_between(u, low, high, record, lambda _: None)

    def _run_between(
        self,
        u: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        record: int,
        progress: Callable[[int], object],
    ) -> Trace | None:
        inputs = _checks.signal("u", u)
        lows, highs = _checks.between(low, high, len(inputs), self.dtype)
        return self._play(inputs, lambda part: (None, highs[part], lows[part]), record, progress)

    @property
    def sigma(self) -> float:
        """The noise level: the sensor's, or the estimate. Meaningless under SCALE_UNKNOWN."""
        return float(self._core.call("sigma"))

    @property
    def covariance(self) -> Floats:
        """The covariance matrix of `theta`, for p + q up to 2,048."""
        n, config = self._core.n, self._core.config
        if n <= SMALL_COVARIANCE:
            return self._core.read("covariance", n * n).reshape(n, n)
        if n > LARGEST_COVARIANCE:
            raise ValueError(
                f"p + q is {n}; a covariance matrix is given up to {LARGEST_COVARIANCE:,}, "
                "and stderr at any size"
            )
        size = n + config["learn_offset"] + (not config["sensor"]["sigma"])
        factors = self._core.read("factors_", (n + 1) * size).reshape(n + 1, size)
        return np.asarray(factors[:-1] * factors[-1] @ factors[:-1].T, float)

    @property
    def stderr(self) -> Floats:
        """The standard errors of `theta`. They hold while `health` is clear."""
        return self._core.read("stderr", self._core.n)

    @property
    def learning(self) -> bool:
        """Set this to False to pause learning while prediction goes on."""
        return not self._core.call("paused")

    @learning.setter
    def learning(self, learning: bool) -> None:
        self._core.call("pause", not _checks.flag("learning", learning))

    def next_threshold(self, u: float) -> float:
        """The most informative threshold for the next sample, whose input will be ``u``.

        Set the comparator to it, then pass it (as the DAC rounded it) to `step`.
        """
        return float(self._core.read("next_threshold", 1, _checks.number("u", u))[0])
