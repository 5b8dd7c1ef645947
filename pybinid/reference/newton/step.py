"""One sample through the Newton estimator: predict, weigh the bit, and update."""

import math
from collections.abc import Callable
from typing import NamedTuple

from pybinid.reference.newton import tuning as T
from pybinid.reference.newton.update import Update
from pybinid.reference.sensor.cdf import distribution
from pybinid.reference.shared.stability import scale_roots, unstable_stage
from pybinid.reference.shared.tuning import WINDOW
from pybinid.reference.shared.vector import dot, push


class Evidence(NamedTuple):
    """The slope of a reading's log-likelihood in the output, and its Fisher weight."""

    slope: float
    weight: float


#: Given the prediction and psi's (a, b) part, it returns the whole of psi, and the evidence.
Judge = Callable[[float, list[float]], tuple[list[float], Evidence]]


class Step(Update):
    def _advance(self, u: float, below: bool | None, threshold: float) -> float:
        level = self._units.level(threshold + self._last_side * self.sensor.hysteresis / 2)

        def judge(y: float, psi: list[float]) -> tuple[list[float], Evidence]:
            psi = self._project(level, psi, -1 if below else 1)
            z = self._r(self._x) * level - self._c() - y
            return psi, self._weigh(z / self._deviation, bool(below))

        return self._take(u, None if below is None else judge)

    def _take(self, u: float, judge: Judge | None) -> float:
        push(self._inputs, self._units.input(u))
        y = dot(self._x[self._extras :], self._outputs + self._inputs[self.delay :])
        # psi, the sensitivity of y to (a, b'), is phi filtered by 1 / A(z).
        feedback = dot(self._filter, self._filtered_outputs)
        filtered = self._inputs[self.delay] + dot(self._filter, self._filtered_inputs[: self.p])
        push(self._filtered_inputs, filtered)
        learning = judge is not None and self._learning
        if judge is None or not learning:
            self._last_residual, self._streak = 0.0, 0
        else:
            if self._monitor.readings % WINDOW == 0:
                self._correlation *= T.CORRELATION_MEMORY
                self._correlation_variance *= T.CORRELATION_MEMORY**2
            sensitivity = self._filtered_outputs + self._filtered_inputs[: self.q]
            psi, evidence = judge(y, sensitivity)
            self._history = [sensitivity, *self._history[: self.p]]
            self._streak += 1
            feedback += self._residual_in_psi(evidence.slope)
            if self._block_length == 1:
                self._learn_now(psi, evidence)
                y = dot(self._x[self._extras :], self._outputs + self._inputs[self.delay :])
            else:
                self._gather(psi, evidence)
        push(self._outputs, y)
        push(self._filtered_outputs, y + feedback)
        if learning and self._block_length > 1:
            self._advance_block()
        return self._output(self._outputs[0] if self.p else y)

    def _project(self, level: float, psi: list[float], leaning: int) -> list[float]:
        """Give psi its extras. With block = 1 it takes the prior too, and sets the deviation."""
        psi = [-level] * self._learns_r + [1.0] * self._learns_c + psi
        if self._block_length == 1:
            psi = self._with_pole_prior(psi, T.PRIOR_LEANING * leaning)
            self._deviation = math.sqrt(self._sharpness**-2 + self._P.quadratic(psi))
        return psi

    def _chance(self, x: float) -> tuple[float, float]:
        """The chance of a reading below the margin x, and its slope."""
        eps = max(self.sensor.false_rate, T.LEAST_FALSE_RATE)
        cdf, pdf = distribution(self.sensor.noise, x)
        return eps + (1 - 2 * eps) * cdf, (1 - 2 * eps) * pdf

    def _note_fit(self, residual: float, observed: float, bluntness: float) -> None:
        self._correlation += residual * self._last_residual
        self._correlation_variance += (residual * self._last_residual) ** 2
        self._last_residual = residual
        if observed < max(self.sensor.false_rate, T.LEAST_FALSE_RATE) + T.SURPRISING_CHANCE:
            bluntness = T.SURPRISE * min(1, T.FULL_SURPRISE_CHANCE / observed)
        if not self._learns_r:
            self._sharpness_evidence -= bluntness

    def _weigh(self, x: float, below: bool) -> Evidence:
        (chance, density), eps = self._chance(x), self.sensor.false_rate
        emphasis = min(density / (chance * (1 - chance)), T.MOST_EMPHASIS)
        slope = emphasis * (eps + (1 - 2 * eps) * distribution(self.sensor.noise, x)[0] - below)
        self._note_fit(chance - below, 1 - abs(chance - below), slope * x)
        return Evidence(slope, emphasis * density)

    def _learn_now(self, psi: list[float], evidence: Evidence) -> None:
        (slope, weight), variance = evidence, self._P.quadratic(psi)
        s2 = self._sharpness**-2 + variance
        self._model_variance += T.READING_SMOOTHING * (variance - self._model_variance)
        self._follow_schedule()
        for j in self._P.update(
            psi, weight / (s2 - min(weight, T.MOST_CORRECTED_WEIGHT) * variance)
        ):
            self._forget(j)
        for halvings in range(T.STEP_ATTEMPTS):
            g = slope / math.sqrt(s2) / 2**halvings
            step = [early + g * k for early, k in zip(self._step, self._P.gain, strict=True)]
            candidate, self._step = self._propose(step, 1), [0.0] * self._size
            if not unstable_stage(scale_roots(candidate[self._a], self._inverse_radius)):
                self._move_predictions(candidate, self._history[1:])
                return self._accept(candidate)
        return self._retreat(candidate)

    def _gather(self, psi: list[float], evidence: Evidence) -> None:
        g = evidence.slope / self._deviation
        root = math.sqrt(evidence.weight) / self._deviation * self._random.sign()
        self._score = [s + g * x for s, x in zip(self._score, psi, strict=True)]
        self._sketch = [s + root * x for s, x in zip(self._sketch, psi, strict=True)]
        self._gathered_weight += root**2

    def _advance_block(self) -> None:
        if self._block_position == 0:
            self._work = self._block_work()
        self._block_position = (self._block_position + 1) % self._block_length
        for _ in range(self._slots_per_reading):
            next(self._work, None)
