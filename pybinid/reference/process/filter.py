"""Follows the level and the load on a fixed model. See csrc/process/filter.h."""

import math
from collections import deque

import numpy as np

from pybinid.reference.process import tuning as T
from pybinid.reference.process.workspace import Terms
from pybinid.reference.shared.vector import clip

BINS = 16  # BINID_PROCESS_BINS_
LOGIT_LINEAR, LOGIT_CUBIC = 1.5976, 0.0706  # The logistic function of this cubic is nearly Phi.


class Belief:
    """``spread`` is the covariance of the level and the load."""

    def __init__(
        self, terms: Terms, gain: float, lag: float, second_lag: float, dead_time: float
    ) -> None:
        self._terms, self.gain, self.lag = terms, gain, max(lag, T.LEAST_LAG)
        self.second_lag, self.dead_time = second_lag, dead_time
        delay = second_lag + dead_time
        self._bin_width = int(dead_time) // BINS + 1
        self._bins = int(dead_time / self._bin_width)
        self._pace = -math.expm1(-1 / self.lag)
        self._second_pace = 1 / (1 + delay - self._bins * self._bin_width)
        self._response = max(self.lag + delay, T.LEAST_LOOP)
        self.loop_time = max(T.LOOP_DELAYS * delay, T.LOOP_SHARE * self.lag, T.LEAST_LOOP)
        self._blur = T.JITTER + T.TIMING_ERROR * delay
        self._usual_run, self._trusted_load, self._weight = self.loop_time, 0.0, 0.0
        self.lag_sure = True
        self._empty_delays()
        self.place_plant(terms.rest, T.LOST_LEVEL**2)

    def _empty_delays(self) -> None:
        self._line = deque([self._terms.idle] * self._bins)
        self._filling: list[float] = []
        self._arriving, self.pending = self._terms.idle, 0.0

    def _drop_load(self, variance: float) -> None:
        self.load = self._trusted_load
        self.spread[1] = self.spread[:, 1] = 0, variance

    def place_plant(self, level: float, variance: float) -> None:
        self.level, self.spread = level, np.diag([variance, 0.0])
        self._drop_load(T.NEW_LOAD_VARIANCE)
        self._is_short = self._terms.guard.bit
        self.shift = self._sought = self._absence = self._evidence = self.bump = 0.0

    def _delayed(self, u: float) -> float:
        if not self._line:
            return u
        leaving = self._line[0]
        self._filling.append(u)
        if len(self._filling) == self._bin_width:
            self._line.popleft()
            self._line.append(sum(self._filling) / self._bin_width)
            self._filling = []
        return leaving

    def _predict(self) -> None:
        terms, pace = self._terms, self._pace
        self._arriving += self._second_pace * (self._delayed(terms.applied) - self._arriving)
        self._moved = pace * (terms.rest + self.load + self.gain * self._arriving - self.level)
        self.level += self._moved
        self.pending += pace * (self.gain * (terms.applied - self._arriving) - self.pending)
        self.shift += pace * (self.load - self._trusted_load - self.shift)
        motion = np.array([[1 - pace, pace], [0, 1]])
        self.spread = motion @ self.spread @ motion.T
        self.spread[1, 1] += T.DRIFT_VARIANCE / self._response
        self._variance = float(self.spread[0, 0]) + terms.noise**2 + (self._moved * self._blur) ** 2

    @property
    def _overdue(self) -> bool:
        usual = min(self._usual_run, self.loop_time + self._terms.min_ticks)
        return self._sought - T.OVERDUE_TICKS > usual

    def _widen(self, z: float) -> None:
        rate = (T.WIDENING if self._is_short else T.PAST_WIDENING) / self.loop_time
        factor = 1 + (min(rate, 1) if z > -T.CONTRARY else 1)
        if self.spread[1, 1] < T.MOST_LOAD_VARIANCE:
            self.spread *= factor
        elif z <= -1:
            self.spread[0, 0] *= factor

    def _correct(self, flipped: bool, watched: bool) -> float:
        """Take in a reading. Returns the deviations by which the model agrees with it."""
        terms, guard = self._terms, self._terms.guard
        deviation, noisy = math.sqrt(self._variance), terms.noise**2 / self._variance
        side = 1 if guard.bit else -1
        miss = (terms.band if self._is_short != flipped else -terms.band) - self.level
        z = max(side * miss / deviation, -T.CERTAIN)
        calm = int(T.CALM_TIME * self._response)
        if z >= T.CERTAIN or (z > 0 and not watched and not flipped):
            self._terms.doubt.weigh(1, terms.false_rate, calm)
            self._terms.doubt.evidence[guard.bit] = 0
            return z
        chance, weight = 1 / (1 + math.exp(-z * (LOGIT_LINEAR + LOGIT_CUBIC * z * z))), 1.0
        if z > -T.CONTRARY or guard.bit != self._is_short:
            weight = min(noisy**2 + T.FRESH_READINGS / self.loop_time, 1)
        self._terms.doubt.weigh(1 - weight * (1 - chance), terms.false_rate, calm)
        density = (LOGIT_LINEAR + 3 * LOGIT_CUBIC * z * z) * chance * (1 - chance)
        ratio = density / (chance + max(terms.false_rate, T.LEAST_FALSE_RATE))
        pull, shrink = -side * weight * ratio, weight * noisy * max(ratio * (ratio + z), 0)
        if flipped and chance > T.CREDIBLE:
            exact = (miss + (terms.flip_evidence - 1) * self._moved) / deviation
            pull, shrink = noisy * pull + (1 - noisy) * exact, noisy * shrink + 1 - noisy
        gains = self.spread[0] / deviation
        jump, load_jump = (pull * gains).tolist()
        self.level, self.shift = self.level + jump, self.shift + jump
        self.load += load_jump
        self.spread -= shrink * np.outer(gains, gains)
        if guard.bit == self._is_short and (self._terms.doubt.doubts(guard.bit) or self._overdue):
            self._widen(z)
            if abs(self.load - self._trusted_load) > T.DISTURBING_LOAD:
                self._terms.doubt.wary = calm
        return z

    def _bound(self, excursion: float) -> None:
        excess = max(-excursion - self.shift, 0)
        self.shift, self.level = self.shift + excess, self.level + excess
        self.load = self._trusted_load + clip(
            self.load - self._trusted_load, -excursion, T.MOST_RELIEF
        )
        self.spread = self.spread.clip(0, np.array([[1, 1], [1, 2 * T.MOST_LOAD_VARIANCE]]))

    def _confirm(self) -> None:
        response = self._response
        self._weight = clip(self._weight + 1, T.LEAST_MEAN_TIME * response, T.MEAN_TIME * response)
        resting = self._terms.band and not self._sought and not self._terms.is_manual
        if (self.load > self._trusted_load) == self._is_short or resting:
            self._trusted_load += 2 / (self._weight + 2) * (self.load - self._trusted_load)
        if self._is_short == (self.shift > 0):
            self.shift *= response / (response + T.CONFIRMING)
