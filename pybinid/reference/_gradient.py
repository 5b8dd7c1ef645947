"""The projected update of Li, Wang, Guo and Zhao."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pybinid import _checks, _fixed
from pybinid._checks import MAX_SIGNAL, Floats
from pybinid._config import PRECISIONS, gradient_config, plant_config
from pybinid.reference._base import Reference, clip, distribution, dot, push
from pybinid.reference._integer import IntegerUpdate
from pybinid.sensor import Sensor


class GradientEstimator(Reference):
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
        self.dtype = _checks.dtype(dtype, PRECISIONS)
        if projection is not None:
            if bounds is not None or self.dtype == "fixed":
                raise ValueError("projection goes with neither bounds nor fixed point")
            bounds = (-np.inf, np.inf)
        config = plant_config(p, q, delay, sensor)
        config = gradient_config(config, gain, gain_offset, gain_floor, bounds, theta0)
        self._projection = projection or (lambda x: np.clip(x, config["lower"], config["upper"]))
        self._counts = None
        if self.dtype == "fixed":
            self._counts = _fixed.to_counts(config, input_range, output_range)
        super().__init__(config)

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
        informed = self._variety or self._variety.readings < 64
        return float(self._config["gain_offset"] + (self._variety.readings if informed else 0))

    def _advance(self, u: float, below: bool | None, threshold: float) -> float:
        if self._integer is not None:
            return self._integer.advance(u, below, threshold, self._side)
        config, sensor = self._config, self.sensor
        inputs = [u, *self._inputs[:-1]]
        phi = self._outputs + inputs[self.delay :]
        if below is not None:
            k = self._variety.readings
            rate = max(config["gain"] / (k + config["gain_offset"]), config["gain_floor"])
            margin = threshold + self._side * sensor.hysteresis / 2 - dot(phi, self._theta)
            expected, _ = distribution(sensor.noise, margin / config["sensor"]["sigma"])
            observed = (below - sensor.false_rate) / (1 - 2 * sensor.false_rate)
            g = rate * (expected - observed)
            self._theta = self._project([t + g * x for t, x in zip(self._theta, phi, strict=True)])
        prediction = clip(dot(phi, self._theta), -MAX_SIGNAL, MAX_SIGNAL)
        self._inputs = inputs
        push(self._outputs, prediction)
        return prediction
