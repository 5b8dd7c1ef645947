"""A model from the times of a few cycles. csrc/process/fit.h has the two equations."""

import math
from typing import NamedTuple

from pybinid.reference.process import tuning as T
from pybinid.reference.process.model import Model
from pybinid.reference.process.workspace import Terms


class Cycle(NamedTuple):
    """It begins and ends as the bit turns short."""

    dwell: float = 0
    on: float = 0
    off: float = 0
    rise: float = 0
    start: float = 0
    top: float = 0
    end: float = 0

    @property
    def length(self) -> float:
        return self.dwell + self.on + self.off

    def _left(self, rate: float, rest: float) -> float:
        return (self.start - rest) * math.exp(-rate * self.dwell)

    def reach(self, rate: float, rest: float) -> float:
        fall = (self.end - rest) / max(math.exp(-rate * self.off), T.NEGLIGIBLE)
        pulse = -math.expm1(-rate * max(self.on, 0.5))
        return (
            self.top - rest + (fall - self._left(rate, rest)) * math.exp(-rate * self.rise) / pulse
        )

    def delay(self, rate: float, rest: float) -> float:
        reach, kept = self.reach(rate, rest), math.exp(-rate * self.rise)
        gained, plain = reach - (self.top - rest) + kept * self._left(rate, rest), reach * kept
        return 2 * (gained - plain) / (gained + plain) / rate if gained + plain > 0 else -1


class Record(NamedTuple):
    deep: Cycle
    early: Cycle
    late: Cycle
    maybe_cold: bool
    at_rest: bool
    dips: int

    def rate(self, rest: float) -> float:
        """The one for which the deep cycle and the late ones have the same reach."""
        on = max(self.deep.on, 1)
        low, high = 0.0, 1 / max(self.deep.off - 0.75 * on, 0.25 * on)
        for _ in range(T.HALVINGS):
            rate = (low + high) / 2
            too_low = self.deep.reach(rate, rest) > self.late.reach(rate, rest)
            low, high = (rate, high) if too_low else (low, rate)
        return (low + high) / 2

    def fit(self, terms: Terms) -> Model | float:
        """The model, or the ticks of a dip that would show more of the lag."""
        deep, late, period = self.deep, self.late, self.late.length
        duty, least = max(late.on, 0.5) / period, terms.idle / (terms.full - terms.idle)
        depth = max(late.top - terms.band - terms.rest, T.LEAST_DEPTH)
        rest = terms.rest + depth * least / (least + duty)
        rate, delay, dwell = self.rate(rest), duty * late.off, deep.dwell * (self.dips > 0)
        long_rise = deep.rise > late.rise and rate * period < T.WARM_RATE
        known = self.maybe_cold and (self.at_rest or long_rise)
        if not known:
            most = rate + T.DIP_BLUR / dwell if dwell else min(rate, T.PRIOR_RATE / period)
            longer = min((terms.dip - terms.band) / depth / most - delay, 2 * dwell + period)
            if self.dips < T.MOST_DIPS and longer > T.DIP_GROWTH * dwell:
                return longer
            known = dwell > period and rate * dwell > T.DIP_BLUR
            rate = rate if known else min(most, T.PRIOR_RATE / period)
        reach, felt = late.reach(rate, rest), late.delay(rate, rest)
        blur = abs(reach) * (T.STEADY + 0.5 / (duty * period))
        steady = all(abs(x.reach(rate, rest) - reach) <= blur for x in (self.early, deep))
        if sound := known and felt > -1 and steady:
            delay = max(deep.delay(rate, rest), felt, 0)
            felt = felt**2 / delay if felt > 0 else 0
        else:
            reach, felt = (depth + terms.rest - rest) / duty, delay
        gain = reach / (terms.full - terms.idle)
        return Model(gain, 1 / rate, delay - felt, max(felt - 0.5, 0), sound)
