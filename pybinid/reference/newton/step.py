"""One sample through the Newton estimator: predict, weigh the bit, and update."""

import math

from pybinid.reference.newton import tuning as T
from pybinid.reference.newton.update import Update
from pybinid.reference.sensor.cdf import distribution
from pybinid.reference.shared.stability import scale_roots, unstable_stage
from pybinid.reference.shared.tuning import WINDOW
from pybinid.reference.shared.vector import dot, push


class Step(Update):
    def _advance(self, u: float, below: bool | None, threshold: float) -> float:
        push(self._inputs, self._units.input(u))
        phi = self._outputs + self._inputs[self.delay :]
        y = dot(self._x[self._extras :], phi)
        # psi, the sensitivity of y to (a, b'), is phi filtered by 1 / A(z).
        feedback = dot(self._filter, self._filtered_outputs)
        filtered = phi[self.p] + dot(self._filter, self._filtered_inputs[: self.p])
        push(self._filtered_inputs, filtered)
        if below is None or not self._learning:
            self._last_residual = 0.0
        else:
            if self._monitor.readings % WINDOW == 0:
                self._correlation *= T.CORRELATION_MEMORY
                self._correlation_variance *= T.CORRELATION_MEMORY**2
            level = self._units.level(threshold + self._last_side * self.sensor.hysteresis / 2)
            psi = [-level] * self._learns_r + [1.0] * self._learns_c
            psi += self._filtered_outputs + self._filtered_inputs[: self.q]
            z = self._r(self._x) * level - self._c() - y
            if self._block_length == 1:
                self._learn_now(psi, z, below)
                y = dot(self._x[self._extras :], phi)
            else:
                self._learn_in_blocks(psi, z, below)
        push(self._outputs, y)
        push(self._filtered_outputs, y + feedback)
        return self._output(y)

    def _weigh(self, x: float, below: bool) -> tuple[float, float]:
        """The slope of the bit's log-likelihood in -x, and its Fisher weight."""
        eps = max(self.sensor.false_rate, T.LEAST_FALSE_RATE)
        cdf, pdf = distribution(self.sensor.noise, x)
        chance, density = eps + (1 - 2 * eps) * cdf, (1 - 2 * eps) * pdf
        residual = chance - below
        emphasis = min(density / (chance * (1 - chance)), T.MOST_EMPHASIS)
        slope = emphasis * residual
        if not self._learns_r:
            observed = 1 - abs(residual)
            if observed < eps + T.SURPRISING_CHANCE:
                self._sharpness_evidence -= T.SURPRISE * min(1, T.FULL_SURPRISE_CHANCE / observed)
            else:
                self._sharpness_evidence -= slope * x
        self._correlation += residual * self._last_residual
        self._correlation_variance += (residual * self._last_residual) ** 2
        self._last_residual = residual
        return slope, emphasis * density

    def _learn_now(self, psi: list[float], z: float, below: bool) -> None:
        variance = self._P.quadratic(psi)
        s2 = self._sharpness**-2 + variance
        slope, weight = self._weigh(z / math.sqrt(s2), below)
        self._model_variance += T.READING_SMOOTHING * (variance - self._model_variance)
        self._follow_schedule()
        for j in self._P.update(
            psi, weight / (s2 - min(weight, T.MOST_CORRECTED_WEIGHT) * variance)
        ):
            self._forget(j)
        for halvings in range(T.STEP_ATTEMPTS):
            candidate = self._propose(self._P.gain, slope / math.sqrt(s2) / 2**halvings)
            if not unstable_stage(scale_roots(candidate[self._a], self._inverse_radius)):
                return self._accept(candidate)
        return self._retreat(candidate)

    def _learn_in_blocks(self, psi: list[float], z: float, below: bool) -> None:
        slope, weight = self._weigh(z / self._deviation, below)
        root = math.sqrt(weight) / self._deviation * self._random.sign()
        self._score = [
            g + slope / self._deviation * x for g, x in zip(self._score, psi, strict=True)
        ]
        self._sketch = [s + root * x for s, x in zip(self._sketch, psi, strict=True)]
        self._gathered_weight += root**2
        if self._block_position == 0:
            self._work = self._block_work()
        self._block_position = (self._block_position + 1) % self._block_length
        for _ in range(self._slots_per_reading):
            next(self._work, None)
