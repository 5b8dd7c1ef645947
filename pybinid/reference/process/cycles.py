"""The learning phase: a thermostat that stays off for longer than it must."""

from pybinid.reference.process import tuning as T
from pybinid.reference.process.filter import Belief
from pybinid.reference.process.fit import Fit, Stretch
from pybinid.reference.process.workspace import Terms, weighed

RECORD_SIZE = 13  # BINID_PROCESS_FLIPS_


class Lesson:
    def __init__(self, terms: Terms, maybe_cold: bool) -> None:
        self._terms, self.fit = terms, Fit(terms, maybe_cold and not terms.idle)
        self._now = self._mark = Stretch(0, 0)
        self._evidence = 0.0
        self.begun = self._falling = self._closed = self.finished = False

    def _record_flip(self) -> None:
        if not self._closed and len(self.fit.record) < RECORD_SIZE:
            self.fit.add(self._mark)
        self._now = Stretch(self._now.off - self._mark.off, self._now.on - self._mark.on)

    def _flip_found(self, agrees: bool, doubt: float) -> bool:
        if not self._evidence:
            self._mark = self._now
        self._evidence = weighed(self._evidence, agrees, doubt)
        return self._evidence >= self._terms.flip_evidence

    def _deep_dwell(self) -> float:
        fit, terms = self.fit, self._terms
        if terms.dip:
            return fit.safe_lag * (terms.dip - terms.band) / fit.depth - fit.guess.delay
        least: int = T.LEAST_DWELL + len(fit.record) // 2
        return max(T.DIP * fit.safe_lag, T.CONTRAST * self._mark.off, least)

    def _record_enough(self) -> bool:
        fit = self.fit
        elapsed = sum(map(sum, fit.record))
        flips = len(fit.record)
        late = fit.safe_lag > 0 and elapsed > T.ENOUGH_TIME * (fit.safe_lag + fit.guess.delay)
        if fit.passes <= T.WARM_PASSES:
            return (
                late or elapsed > T.ENOUGH_TIMEOUTS * self._terms.timeout
            ) and flips > T.LEAST_FLIPS
        return flips >= T.LEAST_FLIPS and fit.misfit < T.GOOD_MISFIT and (fit.conclusive or late)

    def _dwells(self) -> bool:
        fit, wanted, flips = self.fit, self._deep_dwell(), len(self.fit.record)
        deep = fit.record[-1].off >= T.DEEP * wanted
        self._closed |= flips == RECORD_SIZE or (deep and self._record_enough())
        self.finished = self._closed and fit.passes >= T.LEAST_PASSES
        chatter = T.CHATTER_DIP * fit.safe_lag if self._terms.dip else T.CHATTER * fit.overshoot
        if self.finished or self._evidence < chatter:
            return True
        if flips > 1:
            wanted = min(wanted, T.MOST_GROWTH * fit.period)
        return not self._closed and flips % 6 != 3 and self._evidence < wanted

    def cycle(self) -> bool:
        """Whether to drive."""
        terms, guard = self._terms, self._terms.guard
        if self.begun:
            duty = terms.duty_of(terms.applied)
            self._now = Stretch(self._now.off + 1 - duty, self._now.on + duty)
        else:
            self.begun, self._falling = True, not guard.bit
        self.fit.further()
        if guard.missed:
            grace: int = T.LEAST_GRACE + int(terms.timeout) // T.GRACE_DIVISOR
            return guard.bit and not self._falling and guard.missed <= grace
        if not self._falling:
            if not self._flip_found(not guard.bit, terms.flip_doubt):
                return guard.bit
            self._record_flip()
            self._falling, self._evidence = True, 0
        if not self._flip_found(guard.bit, 1) or terms.u != terms.idle:
            return False
        if not self.fit.record:
            self.fit.maybe_cold = False
        elif self._dwells():
            return False
        else:
            self._record_flip()
        self._falling, self._evidence = False, 0
        return True

    def model(self) -> tuple[float, float, float, float]:
        """The gain in spans, the two lags and the dead time."""
        reach, rate, second_lag, dead_time = self.fit.guess
        delay, dead_time = max(second_lag + dead_time - 0.5, 0), max(dead_time - 0.5, 0)
        return reach / (self._terms.full - self._terms.idle), 1 / rate, delay - dead_time, dead_time

    def hand_over(self, belief: Belief) -> None:
        """Tell the model where in its fall the plant is."""
        fit = self.fit
        fall = -fit.guess.rate * fit.depth
        belief.place_plant(fall * self._evidence - self._terms.band, T.FLIP_VARIANCE)
        belief.pending = fall * (belief.second_lag + belief.dead_time)
        belief.lag_sure = fit.conclusive or (fit.cold and not self._terms.dip)
