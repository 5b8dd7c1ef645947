"""What the Newton estimator knows, in the user's units."""

import numpy as np

from pybinid._base import _checks
from pybinid._base._checks import Floats
from pybinid.reference.newton import tuning as T
from pybinid.reference.newton.workspace import Workspace
from pybinid.reference.shared.random import coin
from pybinid.reference.shared.vector import clip, dot


class Report(Workspace):
    def _offset(self) -> float:
        return self._output(self._steady(0))

    @property
    def theta(self) -> Floats:
        """The estimate ``(a, b)``."""
        return np.asarray(self._x[self._extras :] / self._factors(self._x), np.float64)

    @property
    def covariance(self) -> Floats:
        """The covariance matrix of `theta`."""
        jacobian = np.eye(self._size)[self._extras :] / self._factors(self._x)[:, None]
        if self._learns_r:
            jacobian[self.p :, 0] = -self.theta[self.p :] / self._x[0]
        return np.asarray(jacobian @ self._P.matrix() @ jacobian.T, float)

    @property
    def stderr(self) -> Floats:
        """The standard errors of `theta`."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def learning(self) -> bool:
        """Set this to False to pause learning while prediction goes on."""
        return self._learning

    @learning.setter
    def learning(self, learning: bool) -> None:
        self._learning = _checks.flag("learning", learning)

    def next_threshold(self, u: float) -> float:
        """The most informative threshold for the next sample, whose input will be ``u``."""
        return clip(self._best_threshold(_checks.number("u", u)), *self._units.output_range)

    def _best_threshold(self, u: float) -> float:
        inputs = [self._units.input(u), *self._inputs[:-1]]
        y = dot(self._x[self._extras :], self._outputs + inputs[self.delay :])
        if self._learns_r:
            y += T.THRESHOLD_DITHER if coin(self.steps) else -T.THRESHOLD_DITHER
        return self._output(y) - self._last_side * self.sensor.hysteresis / 2
