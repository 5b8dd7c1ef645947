"""The Newton estimator's change of P and of the parameters."""

import math
from collections.abc import Iterator

import numpy as np

from pybinid.reference.newton import tuning as T
from pybinid.reference.newton.covariance import Covariance
from pybinid.reference.newton.poles import Poles
from pybinid.reference.shared.stability import scale_roots, unstable_stage
from pybinid.reference.shared.vector import clip, dot


class Update(Poles):
    def _assume_steady(self, u: float, y: float) -> None:
        steady = self._steady(u)
        if self._learns_c:
            self._x[self._extras - 1] = self._r(self._x) * self._units.level(y) - steady
        self._outputs, self._inputs = [steady] * self.p, [self._units.input(u)] * len(self._inputs)

    def _restart_covariance(self) -> None:
        variances = [self._variance_cap(j) for j in range(self._size)]
        widths = (self._config["upper"] - self._config["lower"]) * self._factors(self._x)
        for j, width in enumerate(widths[: self.p if self._learns_r else None], self._extras):
            variances[j] = min(variances[j], float(width) ** 2 / 4)
        self._P = Covariance(variances)
        self._score, self._sketch, self._step = ([0.0] * self._size for _ in range(3))
        self._age = self._decrement = self._block_weight = self._gathered_weight = 0.0
        self._model_variance = self.q * self._b_variance_cap
        self._work, self._streak = iter(()), 0

    def _follow_schedule(self) -> None:
        m, p, age = self._block_length, self.p, self._age
        evidence = self._sharpness_evidence + T.SHARPNESS_PULL * m
        change = T.SHARPNESS_GAIN * evidence / (1 + T.SHARPNESS_SLOWING * age)
        factor = 1 + clip(change, -T.MOST_SHARPNESS_CHANGE, T.MOST_SHARPNESS_CHANGE)
        self._sharpness = clip(self._sharpness * factor, T.LEAST_SHARPNESS, 1)
        self._sharpness_evidence = 0.0
        early = m * (T.EARLY_FORGETTING_BASE + T.EARLY_FORGETTING_PER_POLE * p)
        early /= self._early_fading()
        self._inflation = 1 / max(self._config["forgetting"] ** m, 1 / T.MOST_FORGETTING) + early
        margin = T.EARLY_MARGIN * p / (age + T.EARLY_MARGIN_DELAY * p + 1)
        self._inverse_radius = 1 / T.STABLE_RADIUS + margin
        self._age += m if self._monitor else 0

    def _forget(self, j: int) -> None:
        self._P.d[j] = min(self._P.d[j] * self._inflation, self._variance_cap(j))

    def _propose(self, step: list[float], scale: float) -> list[float]:
        x = [old + scale * change for old, change in zip(self._x, step, strict=True)]
        self._b_variance_cap = T.PRIOR_B / self._sharpness**2 + T.CAP_GROWTH * dot(x, x)
        if self._learns_r:
            x[0] = max(x[0], T.LEAST_R_SHARE * self._x[0], T.LEAST_R)
        box = (self._config[side] * self._factors(x) for side in ("lower", "upper"))
        return x[: self._extras] + list(np.clip(x[self._extras :], *box).tolist())

    def _set_filter(self) -> None:
        shrink = min(T.FILTER_SHRINK_PER_POLE * self.p, T.MOST_FILTER_SHRINK)
        shrink /= 1 + T.FILTER_SHRINK_FADING * self._age / self._horizon
        exact = (self.p == 1 and self._hinted) or self._scaled_by_bands
        self._filter = scale_roots(self._x[self._a], 1 if exact else 1 - shrink)

    def _accept(self, candidate: list[float]) -> None:
        self._x, self._step_share = candidate, min(2 * self._step_share, 1)
        self._set_filter()

    def _retreat(self, candidate: list[float]) -> None:
        self._step_share = max(self._step_share / 2, T.LEAST_STEP_SHARE)
        a = self._x[self._a]
        slow = self._hinted and self.p > 1
        most = T.SLOW_RETREAT * (self._inverse_radius - 1) if slow else T.MOST_RETREAT
        drawn = scale_roots(a, 1 - min(abs(candidate[self._extras] - a[0]), most))
        lower, upper = self._config["lower"], self._config["upper"]
        if all(lower[i] <= x <= upper[i] for i, x in enumerate(drawn)):
            self._x[self._a] = drawn

    def _block_work(self) -> Iterator[None]:
        """Test the last block's step, and work this block into P. It yields after each slot."""
        damping = 1 + T.STEP_DAMPING * self._decrement
        candidate = self._propose(self._step, self._step_share / damping)
        weight = self._block_weight + T.LEAST_BLOCK_WEIGHT / self._deviation**2
        variance = T.SKETCH_DISCOUNT * (self._P.alpha - 1) / weight
        self._model_variance += T.BLOCK_SMOOTHING * (variance - self._model_variance)
        self._deviation = math.sqrt(self._sharpness**-2 + self._model_variance)
        score, sketch, self._block_weight = self._score, self._sketch, self._gathered_weight
        self._score, self._sketch, self._step = ([0.0] * self._size for _ in range(3))
        self._gathered_weight = self._decrement = 0.0
        failure = 0
        for j in self._P.update(sketch, 1):
            if j == 1:
                self._follow_schedule()
                failure = unstable_stage(scale_roots(candidate[self._a], self._inverse_radius))
            if j == 2:
                self._score = self._with_pole_prior(self._score, self._block_length)
            if j == (failure or max(self.p, 1)):
                if not failure and self._slots_per_reading == 1:
                    self._move_predictions(candidate, self._history)
                (self._retreat if failure else self._accept)(candidate)
            g = self._P.project(score, j)  # The step is P G = U D U' G.
            for i, u in enumerate([*self._P.columns[j], 1.0]):
                self._step[i] += u * self._P.d[j] * g
            self._decrement += self._P.d[j] * g * g
            self._forget(j)
            yield
