"""Fits a model to the record of flips, a little in each tick. See csrc/process/fit.h."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pybinid._checks import Floats
from pybinid.reference.process import tuning as T
from pybinid.reference.process.workspace import Terms, mean_decay
from pybinid.reference.shared.vector import clip


class Stretch(NamedTuple):
    """The time from one flip to the next."""

    off: float
    on: float


class Guess(NamedTuple):
    reach: float
    rate: float
    second_lag: float
    dead_time: float  # With half a tick for the sampling.

    @property
    def delay(self) -> float:
        return self.second_lag + max(self.dead_time, 0.5)


class Trial:
    """The plant under one guess. ``scaled`` is its level times its lag."""

    def __init__(self, guess: Guess, depth: float, duty: float) -> None:
        self.guess, self.depth, self.duty, self.scaled = guess, depth, duty, 0.0

    def advance(self, on: bool, ticks: float) -> None:
        reach, rate, second_lag, _ = self.guess
        t, gap = max(ticks, -second_lag), self.duty - on
        slow, fast = rate * t, t / second_lag
        passing = reach * gap * t * mean_decay(fast - slow)
        steady = (reach * on - self.depth) * t * mean_decay(slow)
        self.scaled = (self.scaled + passing) * math.exp(-slow) + steady
        self.duty = on + gap * math.exp(-fast)

    @property
    def slope(self) -> float:
        return abs(self.guess.reach * self.duty - self.depth) + T.LEAST_SLOPE


class Fit:
    def __init__(self, terms: Terms, maybe_cold: bool) -> None:
        self._terms, self.maybe_cold = terms, maybe_cold
        self.record: list[Stretch] = []
        self.guess, self.depth = Guess(1, 1, 1, 1), 1.0
        self.overshoot = self.period = 1.0
        self.misfit = self.safe_lag = 0.0
        self.cold = self.conclusive = False
        self.passes = 0
        self._work: Iterator[None] = iter(())

    def add(self, stretch: Stretch) -> None:
        self.record.append(stretch)
        self.passes = 0
        self._work = self._ticks() if len(self.record) >= 3 else iter(())

    def further(self) -> None:
        """One tick's share of the work."""
        next(self._work, None)

    def _ticks(self) -> Iterator[None]:
        self._guess_afresh()
        while self.passes < T.MOST_PASSES:
            self._begin_pass()
            for index in range(len(self.record)):
                self._take_flip(index)
            jobs = len(self.record) * (len(self._trials) + 1)
            yield from [None] * math.ceil(jobs / T.JOBS_A_TICK)  # The ticks that the core takes.
            self._end_pass()
            yield

    def _guess_afresh(self) -> None:
        terms, cycles = self._terms, self.record[1:]
        lengths = [sum(stretch) for stretch in cycles]
        self.period = max(1, *np.convolve(lengths, [1, 1]))
        self.overshoot = max(fall.off for fall in cycles[::2]) + 1
        duty = (sum(stretch.on for stretch in cycles) + 1) / (sum(lengths) + 2)
        reach = max(-terms.rest, T.LEAST_DEPTH) / (duty + terms.idle / (terms.full - terms.idle))
        half = max(self.overshoot * duty, 1) / 2
        self.guess, self.depth = Guess(reach, T.PRIOR_RATE / self.period, half, half), reach * duty
        self._scale = np.array([reach / 2, 1 / self.period, half, half])

    def _nudged(self) -> list[Guess]:
        """With each parameter nudged, and then with none."""
        nudges = T.NUDGE * self._scale * np.eye(5, 4)
        return [Guess(*row) for row in (np.array(self.guess) + nudges).tolist()]

    def _begin_pass(self) -> None:
        guess = self.guess
        rise = guess.rate * max(self.record[0].on - guess.delay, 0)
        duty = max(self.depth / guess.reach - rise, 0)
        self._trials = [Trial(nudged, self.depth, duty) for nudged in self._nudged()]
        self._step = np.array([0, T.PRIOR_PULL * (T.PRIOR_RATE - guess.rate * self.period), 0, 0])
        self._covariance, self._squares, self._spread = np.eye(4), 0.0, 0.0

    def _observe(self, values: Floats, variance: float, gate: float = math.inf) -> bool:
        """Kalman's update of the step, for something that should be 0 in each trial."""
        slopes = (values[:4] - values[4]) / T.NUDGE
        miss, moved = values[4] + slopes @ self._step, self._covariance @ slopes
        total = slopes @ moved + variance
        if miss**2 / total > gate:
            return False
        total += variance * values[4] ** 2 / (T.OUTLIER * total)
        self._step -= moved * miss / total
        self._covariance -= np.outer(moved, moved) / total
        return True

    def _take_flip(self, index: int) -> None:
        stretch, rise, rate = self.record[index], index % 2 == 0, self.guess.rate
        before, after = stretch if rise else stretch[::-1]
        for trial in self._trials:
            trial.advance(not rise, before + trial.guess.dead_time * (index > 0))
            trial.advance(rise, after - trial.guess.dead_time)
        edge = self._terms.band if rise else -self._terms.band
        misses = np.array([trial.scaled for trial in self._trials]) - edge / rate
        slopes = np.array([trial.slope for trial in self._trials])
        noise = (max(self._terms.noise, T.FIT_NOISE) / rate) ** 2
        noise += (slopes[4] * (T.JITTER + T.STRUCTURE * self.guess.delay)) ** 2
        gain, ticks = 1.0, sum(stretch)
        if index > 0:
            spread = self._spread * math.exp(-2 * rate * ticks) + (T.FIT_DRIFT * ticks) ** 2
            gain = spread / (spread + noise)
            self._squares += misses[4] ** 2 / (spread + noise)
            self._observe(misses / slopes, (spread + noise) / slopes[4] ** 2)
        self._spread = gain * noise
        for trial, miss in zip(self._trials, misses, strict=True):
            trial.scaled -= gain * miss

    def _try_cold_start(self, gate: float) -> bool:
        def lags_for(share: float) -> float:
            share = clip(share, 0, T.MOST_RISE)
            return share / math.sqrt(1 - share)

        ticks, misses = self.record[0].on, []
        for guess in self._nudged():
            trial = Trial(guess, 0, 0)
            trial.advance(True, max(ticks - guess.dead_time, 0.5))
            needed = lags_for((self._terms.band + self.depth) / guess.reach)
            misses.append(lags_for(trial.scaled * guess.rate / guess.reach) - needed)
        error = T.COLD_ERROR + T.COLD_BLUR * self.guess.delay / (ticks + 0.5)
        return self._observe(np.array(misses), (needed * error) ** 2, gate)

    def _rate_spread(self) -> float:
        return math.sqrt(self._covariance[1, 1]) / self.period

    def _end_pass(self) -> None:
        self.misfit = self._squares / (len(self.record) - 1)
        self.passes += 1
        if self.passes == T.WARM_PASSES:
            self.conclusive = self._rate_spread() < T.CONCLUSIVE * self.guess.rate
            self.cold = self.maybe_cold and self._try_cold_start(T.COLD_GATE * max(self.misfit, 1))
        elif self.passes > T.WARM_PASSES and self.cold:
            self._try_cold_start(math.inf)
        spread, old = self._rate_spread(), np.array(self.guess)
        new = old + self._scale * self._step
        new[:3] = new[:3].clip(old[:3] / T.MOST_CHANGE, old[:3] * T.MOST_CHANGE)
        rate = clip(new[1], max(T.LEAST_RATE * spread, 2 * self._terms.band / self.overshoot), 1)
        self.guess = Guess(
            clip(new[0], T.LEAST_REACH * self.depth, T.MOST_REACH),
            rate,
            clip(new[2], T.LEAST_LAG, min(self.overshoot, 1 / rate)),
            clip(new[3], -0.5, self.overshoot),
        )
        if self.passes > T.WARM_PASSES:
            self.safe_lag = 1 / (rate + spread)
