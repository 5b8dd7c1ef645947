"""The Newton estimator's units and state."""

from collections.abc import Iterator

import numpy as np

from pybinid._base._checks import MAX_SIGNAL, Floats
from pybinid._objects._config import Config
from pybinid.reference.newton import tuning as T
from pybinid.reference.newton.covariance import Covariance
from pybinid.reference.shared.estimator import Reference
from pybinid.reference.shared.random import Random
from pybinid.reference.shared.tuning import LEAST_SCALE
from pybinid.reference.shared.vector import clip


class Units:
    """u' = (u - input_centre) / input_scale, and likewise for the output and the threshold."""

    def __init__(self, config: Config) -> None:
        sensor, centred = config["sensor"], config["learn_offset"]
        low, high = config["input_low"], config["input_high"]
        low, high = (low, high) if low < high else (-1.0, 1.0)
        self.input_centre: float = (low + high) / 2 if centred else 0.0
        self.input_scale: float = max(high - self.input_centre, self.input_centre - low)

        low, high = config["output_low"], config["output_high"]
        self.output_range = (low, high) if low < high else (-MAX_SIGNAL, MAX_SIGNAL)
        centre = clip(sensor["threshold"], *self.output_range) if centred else config["offset"]
        distance = abs(sensor["threshold"] - centre)
        self.output_centre: float = centre
        self.output_scale: float = (
            max(high - centre, centre - low)
            if low < high
            else sensor["sigma"] or (distance if distance >= LEAST_SCALE else 1.0)
        )

    def input(self, u: float) -> float:
        return (u - self.input_centre) / self.input_scale

    def level(self, y: float) -> float:
        return (y - self.output_centre) / self.output_scale


class Workspace(Reference):
    """The parameters are x = ([r,] [c,] a, b'), in units of the noise: the margin is r C' - c - y'.

    csrc/newton/state.h says what each attribute holds.
    """

    _units: Units
    _learns_r: bool
    _learns_c: bool
    _extras: int
    _size: int
    _a: slice  # Of x.
    _has_bounds: bool
    _slots_per_reading: int
    _block_length: int
    _horizon: int

    _x: list[float]
    _P: Covariance
    _outputs: list[float]
    _inputs: list[float]
    _filter: list[float]
    _filtered_outputs: list[float]
    _filtered_inputs: list[float]
    _score: list[float]
    _sketch: list[float]
    _step: list[float]
    _work: Iterator[None]  # The slots that remain of the block that is being worked in.
    _block_position: int
    _random: Random
    _hinted: bool
    _streak: int
    _history: list[list[float]]  # The (a, b) part of psi for the latest readings, newest first.
    _last_high: float
    _scaled_by_bands: bool

    _age: float
    _sharpness: float
    _sharpness_evidence: float
    _step_share: float
    _inflation: float
    _inverse_radius: float
    _b_variance_cap: float
    _model_variance: float
    _deviation: float
    _decrement: float
    _block_weight: float
    _gathered_weight: float
    _last_residual: float
    _correlation: float
    _correlation_variance: float

    def _r(self, x: list[float]) -> float:
        return x[0] if self._learns_r else self._units.output_scale / super().sigma

    def _c(self) -> float:
        return self._x[self._extras - 1] if self._learns_c else 0.0

    def _factors(self, x: list[float]) -> Floats:
        """What turns (a, b) into (a, b')."""
        b = self._r(x) * self._units.input_scale / self._units.output_scale
        return np.repeat([1.0, b], [self.p, self.q])

    def _output(self, y: float) -> float:
        return self._units.output_centre + (y + self._c()) * self.sigma

    def _steady(self, u: float) -> float:
        a, b = self._x[self._a], self._x[self._a.stop :]
        return sum(b) / (1 - sum(a)) * self._units.input(u)

    def _variance_cap(self, j: int) -> float:
        return T.PRIOR_A if self._a.start <= j < self._a.stop else self._b_variance_cap

    @property
    def sigma(self) -> float:
        """The noise level, as given or as learned."""
        return self._units.output_scale / self._r(self._x)
