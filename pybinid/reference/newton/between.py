"""A reading that lies between two thresholds."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pybinid._base import _checks
from pybinid.reference.newton import tuning as T
from pybinid.reference.newton.step import Evidence, Step
from pybinid.reference.shared.vector import clip


class Between(Step):
    def step_between(self, u: float, low: float | None, high: float | None) -> float:
        """`step` for a sensor with several thresholds: the reading lay in ``(low, high]``."""
        u = _checks.number("u", u)
        bottom, top = (float(x[0]) for x in _checks.between([low], [high], 1, self.dtype, ""))
        if math.isinf(bottom) and math.isinf(top):
            return self.step(u, None)
        r, (first, second) = self._r(self._x), map(self._with_hysteresis, (bottom, top))
        if math.isinf(bottom) or math.isinf(top) or not self._learning:
            below, self._last_side = not math.isinf(top), 0
            self.step(
                u, int(below == (self.sensor.polarity == "below")), second if below else first
            )
        else:
            self._monitor.note(u, self._last_side < 0 or top < self._last_high)
            self._scaled_by_bands, self._last_side = self._learns_r, 1
            ends = self._units.level(first), self._units.level(second)
            self._prediction = self._take(u, lambda y, psi: self._judge(*ends, y, psi))
            self.steps += 1
        self._last_high = 0.0 if math.isinf(top) else top
        if self._scaled_by_bands:  # As r grows, what was learned at a smaller r counts for less.
            for j, d in enumerate(self._P.d):
                self._P.d[j] = min(d * (self._x[0] / r) ** 2, self._variance_cap(j))
        return self._prediction

    def run_between(self, u: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        """Check every sample, then `step_between` through them."""
        inputs = _checks.floats("u", u)
        for sample in np.c_[
            (inputs, *_checks.between(low, high, len(inputs), self.dtype))
        ].tolist():
            self.step_between(*sample)

    def _with_hysteresis(self, threshold: float) -> float:
        side = -1 if self._last_side > 0 and threshold < self._last_high else self._last_side
        return threshold + side * self.sensor.hysteresis / 2

    def _judge(
        self, low: float, high: float, y: float, sensitivity: list[float]
    ) -> tuple[list[float], Evidence]:
        r, output = self._r(self._x), y + self._c()
        level, leaning = clip(output / r, low, high), 1 if r * (low + high) > 2 * output else -1
        psi = self._project(level, sensitivity, leaning)
        wider = max(T.NARROWEST_READING * self._deviation / r - (high - low), 0) / 2
        ends = np.array([low - wider, high + wider])
        x = (r * ends - output) / self._deviation
        cdf, pdf = np.transpose([self._chance(margin) for margin in x.tolist()])
        chance = max(cdf[1] - cdf[0], 0) + max(self.sensor.false_rate, T.LEAST_FALSE_RATE)

        # The log-likelihood's slope and curvature in the two margins.
        signs = np.array([-1, 1])
        slopes = signs * pdf / chance
        curvature = np.outer(slopes, slopes) + np.diag(slopes * pdf * (1 / (1 - cdf) - 1 / cdf))
        self._note_fit(cdf.sum() - 1, min(cdf[1], 1 - cdf[0]), -slopes @ x)

        # The output lowers both margins, and r raises each by its offset from the level.
        slope = clip(-slopes.sum(), -T.MOST_EMPHASIS, T.MOST_EMPHASIS)
        weight = clip(curvature.sum(), 0, T.MOST_EMPHASIS)
        if self._learns_r:
            offsets = ends - level
            cross = -(curvature @ offsets).sum()
            shift = clip(cross / (weight + T.LEAST_BLOCK_WEIGHT), -offsets[1], -offsets[0])
            rest = max(offsets @ curvature @ offsets - shift * cross, 0)
            self._learn_scale(Evidence(slopes @ offsets - slope * shift, rest))
            psi = self._project(level - shift, sensitivity, leaning)
        return psi, Evidence(float(slope), float(weight))

    def _learn_scale(self, evidence: Evidence) -> None:
        """Take what the reading says about r alone."""
        g, root = evidence.slope / self._deviation, math.sqrt(evidence.weight) / self._deviation
        if self._block_length > 1:
            self._score[0] += g
            self._sketch[0] += root * self._random.sign()
            return
        for j in self._P.update([1.0] + [0.0] * (self._size - 1), root**2):
            self._P.d[j] = min(self._P.d[j], self._variance_cap(j))
        self._step = [g * k / self._P.alpha for k in self._P.gain]
