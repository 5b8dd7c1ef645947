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
        free, rise = self.p > 0 and not self._has_bounds, y - self._config["offset"]
        if not self._learning or not (free or self._learns_c):
            return
        if self._learns_c:
            self._units.input_centre = u
            self._filtered_outputs = [0.0] * len(self._filtered_outputs)
            self._filtered_inputs = [0.0] * len(self._filtered_inputs)
        elif abs(rise) > abs(gain * u) and abs(self._units.input(u)) > T.LEAST_HINT_INPUT:
            gain = rise / u
        pole = min(pole, T.SLOWEST_HINT)
        if free:
            theta = np.zeros(self.p + self.q)
            theta[0], theta[self.p] = pole, gain * (1 - pole)
            self._x[self._extras :] = (theta * self._factors(self._x)).tolist()
        self._hinted = True
        self._assume_steady(u, y)
        self._restart_covariance()
        if free and self.p == 1:
            self._P.d[self._extras] = min((T.HINT_POLE_DOUBT * (1 - pole)) ** 2, T.PRIOR_A)
            self._age = T.HINT_AGE / (1 - pole)
        self._block_position, self._correlation, self._correlation_variance = 0, 0.0, 0.0
        self._set_filter()

    def _fits(self) -> bool:
        readings = min(self._age, T.CORRELATION_WINDOWS * WINDOW + self._monitor.readings % WINDOW)
        error = math.sqrt(self._correlation_variance)
        least = max(T.MISFIT_ERRORS * error, T.MISFIT_CORRELATION * readings)
        grown = self._age >= READINGS_PER_PARAMETER * self._size
        blunt = self._sharpness < T.MISFIT_SHARPNESS and grown
        return abs(self._correlation) <= least and not blunt

    def _settle(self) -> None:
        self._age = max(self._age, T.SETTLED_HORIZONS * self._horizon)
