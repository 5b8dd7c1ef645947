"""The projected update of Li, Wang, Guo and Zhao."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pybinid._base import _checks
from pybinid._base._checks import MAX_SIGNAL, Floats
from pybinid._objects import _fixed
from pybinid._objects._arguments import GradientArguments, Range
from pybinid._objects._config import Config
from pybinid.reference.fixed.step import IntegerUpdate
from pybinid.reference.sensor.cdf import distribution
from pybinid.reference.shared.estimator import Reference
from pybinid.reference.shared.tuning import READINGS_PER_PARAMETER
from pybinid.reference.shared.vector import clip, dot, push
from pybinid.sensor import Sensor


class GradientEstimator(GradientArguments, Reference):
    """The twin of `pybinid.GradientEstimator`; with ``dtype="fixed"``, bit for bit.

    In place of ``bounds`` it takes ``projection``, a function from a parameter vector to the
    nearest point of any convex set. It then starts from the projection of ``theta0``, or of zero.
    """

    def __init__(
        self,
        p: int,
        q: int,
        sensor: Sensor,
        *,
        gain: float,
        bounds: Any = None,
        theta0: ArrayLike | None = None,
        delay: int = 0,
        dtype: str = "float64",
        gain_offset: float = 0.0,
        gain_floor: float = 0.0,
        input_range: tuple[float, float] | None = None,
        output_range: tuple[float, float] | None = None,
        projection: Callable[[Floats], ArrayLike] | None = None,
    ) -> None:
        arguments = {k: x for k, x in locals().items() if k not in ("self", "projection")}
        if projection is not None:
            if bounds is not None or dtype == "fixed":
                raise ValueError("projection goes with neither bounds nor fixed point")
            arguments["bounds"] = (-np.inf, np.inf)
        self._projection = projection or self._clip
        GradientArguments.__init__(self, **arguments)

    def _start(self, dtype: str, config: Config, ranges: tuple[Range | None, Range | None]) -> None:
        self._counts = _fixed.to_counts(config, *ranges) if dtype == "fixed" else None
        self._configure(dtype, config)

    def _clip(self, theta: Floats) -> ArrayLike:
        return np.asarray(np.clip(theta, self._config["lower"], self._config["upper"]))

    def _project(self, theta: ArrayLike) -> list[float]:
        projected = self._projection(np.array(theta))
        return list(_checks.floats("the projection", projected, self.p + self.q).tolist())

    def _begin(self) -> None:
        self._theta = self._project(self._config["theta0"])
        self._outputs, self._inputs = [0.0] * self.p, [0.0] * (self.delay + self.q)
        self._integer = None if self._counts is None else IntegerUpdate(self._counts)

    @property
    def theta(self) -> Floats:
        """The estimate ``(a, b)``."""
        return np.array(self._theta) if self._integer is None else self._integer.in_units()

    def _experience(self) -> float:
        informed = self._monitor or self._monitor.readings < READINGS_PER_PARAMETER
        return self._monitor.readings if informed else 0

    def _advance(self, u: float, below: bool | None, threshold: float) -> float:
        if self._integer is not None:
            return self._integer.advance(u, below, threshold, self._last_side)
        config, sensor = self._config, self.sensor
        inputs = [u, *self._inputs[:-1]]
        phi = self._outputs + inputs[self.delay :]
        if below is not None:
            k = self._monitor.readings
            rate = max(config["gain"] / (k + config["gain_offset"]), config["gain_floor"])
            margin = threshold + self._last_side * sensor.hysteresis / 2 - dot(phi, self._theta)
            expected, _ = distribution(sensor.noise, margin / config["sensor"]["sigma"])
            observed = (below - sensor.false_rate) / (1 - 2 * sensor.false_rate)
            g = rate * (expected - observed)
            self._theta = self._project([t + g * x for t, x in zip(self._theta, phi, strict=True)])
        prediction = clip(dot(phi, self._theta), -MAX_SIGNAL, MAX_SIGNAL)
        self._inputs = inputs
        push(self._outputs, prediction)
        return prediction
