"""The Newton estimator as the controller sees it."""

import math

import numpy as np

from pybinid.reference.newton import tuning as T
from pybinid.reference.newton.update import Update
from pybinid.reference.shared.tuning import READINGS_PER_PARAMETER, WINDOW


class Learner(Update):
    def _experience(self) -> float:
        return float(self._age)

    def _hint(self, pole: float, gain: float, u: float, y: float) -> None:
        """Start again from a first-order plant that is steady at (u, y)."""
        if self.p == 0 or self._has_bounds or not self._learning:
            return
        rise = y - self._config["offset"]
        driven = abs(self._units.input(u)) > T.LEAST_HINT_INPUT
        if not self._learns_c and abs(rise) > abs(gain * u) and driven:
            gain = rise / u
        pole = min(pole, T.SLOWEST_HINT)
        theta = np.zeros(self.p + self.q)
        theta[0], theta[self.p] = pole, gain * (1 - pole)
        self._x[self._extras :] = (theta * self._factors(self._x)).tolist()
        self._assume_steady(u, y)
        self._restart_covariance()
        self._block_position, self._correlation, self._correlation_variance = 0, 0.0, 0.0
        self._set_filter()

    def _settle(self) -> bool:
        """If the model fits, stop forgetting the start."""
        readings = min(self._age, T.CORRELATION_WINDOWS * WINDOW + self._monitor.readings % WINDOW)
        error = math.sqrt(self._correlation_variance)
        least = max(T.MISFIT_ERRORS * error, T.MISFIT_CORRELATION * readings)
        grown = self._age >= READINGS_PER_PARAMETER * self._size
        if abs(self._correlation) > least or (self._sharpness < T.MISFIT_SHARPNESS and grown):
            return False
        self._age = max(self._age, T.SETTLED_HORIZONS * self._horizon)
        return True
