"""Finds the plant's state again after a disturbance, with a Kalman filter in matrix form."""

import math

from pybinid.reference.controller import tuning as T
from pybinid.reference.controller.workspace import Workspace
from pybinid.reference.shared.vector import clip


class Load(Workspace):
    """The covariance of (load, steady load) is ((now, cross), (cross, steady)), in sigmas."""

    load: float
    _trusted_load: float
    _lean_variance: float

    def _drop_load(self) -> None:
        self.load = self._steady_load = self._trusted_load
        self._now = self._cross = self._steady = self._lean = 0.0

    def _predict_load(self, both: float, growth: float) -> None:
        pace = 1 / self._response
        keep = 1 - pace
        now = keep**2 * self._now + 2 * keep * pace * self._cross + pace**2 * self._steady
        self._cross = keep * self._cross + pace * self._steady + both
        self._now, self._steady = (
            x + both + growth * (x + T.WIDENING_SEED) * (x < T.MOST_LOAD_VARIANCE)
            for x in (now, self._steady)
        )
        self.load += pace * (self._steady_load - self.load)

    def _correct_load(self, clean: float, below: bool) -> float:
        """Returns the variance of a jump."""
        eps, total = self._sensor.false_rate, 1 + self._now
        chance = eps + (1 - 2 * eps) * clean
        spread = chance * (1 - chance) + T.LEAST_BIT_VARIANCE
        share = T.LOAD_SLOPE * (clean * (1 - clean) + T.LEAST_BIT_VARIANCE) / spread
        score, weight = share * (chance - below), share**2 * spread
        kept = 1 / (1 + self._now * weight / total)
        self._steady -= kept * self._cross**2 * weight / total
        self._now, self._cross = kept * self._now, kept * self._cross
        self.load += self._sigma * self._now * score / math.sqrt(total)
        self._steady_load += self._sigma * self._cross * score / math.sqrt(total)

        self._lean = T.LEAN_MEMORY * self._lean + score
        self._lean_variance = T.LEAN_VARIANCE_MEMORY * self._lean_variance + weight
        usual = T.JUMP_ERRORS**2 * (self._lean_variance + T.LEAST_LEAN_VARIANCE)
        jumped = self._lean**2 > usual and self._lean * score > 0 and self._now < T.CALM_VARIANCE
        return jumped * (T.JUMP_GROWTH * self._now + T.JUMP_VARIANCE)

    def _allowed_loads(self, level: float) -> tuple[float, float]:
        bottom, top = sorted(self._gain * u for u in self._limits.ends)
        rest, floor = self._gain * self._limits.rest, T.LEAST_EXCURSION * self._sigma
        held = clip(level - self._offset - self._trusted_load, bottom, top)
        up = top - held + floor if rest == top else T.EXCURSION * (held - bottom)
        down = held - bottom + floor if rest == bottom else T.EXCURSION * (top - held)
        return self._trusted_load - max(up, floor), self._trusted_load + max(down, floor)
