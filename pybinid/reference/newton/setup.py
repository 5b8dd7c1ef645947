"""Recursive maximum likelihood, as docs/mathematics.md sets it out."""

import math

from pybinid._base._checks import MAX_SIGNAL
from pybinid._objects._arguments import NewtonArguments
from pybinid._objects._config import Config
from pybinid.reference.newton import tuning as T
from pybinid.reference.newton.between import Between
from pybinid.reference.newton.learner import Learner
from pybinid.reference.newton.report import Report
from pybinid.reference.newton.workspace import Units
from pybinid.reference.shared.random import Random
from pybinid.reference.shared.vector import clip


class NewtonEstimator(NewtonArguments, Between, Report, Learner):
    """The twin of `pybinid.NewtonEstimator`."""

    def _start(self, dtype: str, config: Config) -> None:
        p, q, block = config["p"], config["q"], config["block"]
        self._learns_r, self._learns_c = not config["sensor"]["sigma"], config["learn_offset"]
        self._extras = self._learns_r + self._learns_c
        self._size = size = self._extras + p + q
        self._a = slice(self._extras, self._extras + p)
        self._has_bounds = max(config["lower"]) > -MAX_SIGNAL or min(config["upper"]) < MAX_SIGNAL
        self._slots_per_reading = math.ceil((p + q) / block)
        self._block_length = (
            1 if 1 in (block, size) else max(block, math.ceil(size / self._slots_per_reading))
        )
        self._horizon = T.HORIZON_BASE + T.HORIZON_PER_PARAMETER * size
        self._configure(dtype, config)

    def _begin(self) -> None:
        config, weight = self._config, self._config["theta0_weight"]
        self._units, self._hinted = Units(config), False
        self._x = [1.0] * self._learns_r + [0.0] * self._learns_c
        self._x += (config["theta0"] * self._factors(self._x)).tolist()
        self._outputs, self._inputs = [0.0] * self.p, [0.0] * (self.delay + self.q)
        self._filtered_outputs, self._filtered_inputs = [0.0] * self.p, [0.0] * max(self.p, self.q)
        if self._learns_c and weight:
            self._assume_steady(0, config["offset"])
        self._block_position, self._random, self._last_high = 0, Random(), 0.0
        self._history, self._scaled_by_bands = [], False
        self._last_residual = self._correlation = self._correlation_variance = (
            self._sharpness_evidence
        ) = 0.0
        self._step_share = self._inflation = self._inverse_radius = 1.0
        self._sharpness = (
            1.0 if weight else clip(T.FIRST_RANGE_SIGMAS / self._r(self._x), T.LEAST_SHARPNESS, 1)
        )
        self._b_variance_cap = T.PRIOR_B / self._sharpness**2
        self._restart_covariance()
        level = self._r(self._x) * self._units.level(self.sensor.threshold)
        slowness = 1 / clip(1 - sum(self._x[self._a]), T.LEAST_PRIOR_OPEN_LOOP, 1)
        shares = (
            [1.0] * self._learns_c + [slowness * max(level**2, 1)] * self.p + [slowness] * self.q
        )
        for j, share in enumerate(shares, self._learns_r):
            self._P.d[j] /= 1 + T.INFORMATION_PER_READING * weight * share
        self._model_variance /= 1 + T.INFORMATION_PER_READING * weight
        self._age = weight
        self._deviation = math.sqrt(self._sharpness**-2 + self._model_variance)
        self._set_filter()
        self._prediction = self._output(self._steady(0) if self._learns_c and weight else 0)
