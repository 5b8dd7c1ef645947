"""Follows the level on the model, and keeps it on the side of the switch that the bit says."""

import math
from collections import deque
from statistics import fmean

from pybinid.reference.process import tuning as T
from pybinid.reference.process.model import Model
from pybinid.reference.process.workspace import Terms, faded
from pybinid.reference.shared.vector import clip


class Observer:
    def __init__(self, model: Model, terms: Terms, level: float, doubt: float) -> None:
        self.model, self._terms = model, terms
        self.level = self.unchecked = level
        self.leak, self.doubt = 1.0, doubt
        self._arriving = self.steady_input(level)
        self._line = deque([self._arriving] * model.bins, model.bins)
        self._filling: list[float] = []
        self._pending = self._surprise = self._miss = self._missed = self._credence = 0.0
        self.unseen = self.proof = 0.0
        self.is_short, self.pushed = level < terms.threshold, False

    def steady_input(self, level: float) -> float:
        return self.model.input(self._terms, self.leak, level)

    @property
    def ahead(self) -> float:
        return self.level + self._pending

    @property
    def is_poor(self) -> bool:
        return not (self.model.sound and 1 / T.TRUSTED_LEAK <= self.leak <= T.TRUSTED_LEAK)

    @property
    def has_say(self) -> bool:
        return not self.is_poor and self._miss < T.SURPRISE**2

    @property
    def disturbed(self) -> bool:
        return max(self._miss, self._surprise**2) >= T.SURPRISE**2

    def _delayed(self, u: float) -> float:
        leaving = self._line[0] if self._line else u
        self._filling.append(u)
        if len(self._filling) == self.model.bin_width:
            self._line.append(fmean(self._filling))
            self._filling.clear()
        return leaving

    def predict(self, u: float) -> None:
        model, rest = self.model, self._terms.rest
        self._arriving += model.second_pace * (self._delayed(u) - self._arriving)
        self.level = model.moved(self.level, rest, self._arriving, self.leak)
        self._pending = model.moved(self._pending, 0, u - self._arriving, self.leak)
        self.unchecked = model.moved(self.unchecked, rest, u, self.leak)
        self._miss += model.pace * (self._surprise**2 - self._miss)
        self._surprise, self.doubt = (
            faded(self._surprise, model.pace),
            faded(self.doubt, model.pace),
        )
        self.unseen += 1

    def _correct(self, is_short: bool) -> None:
        terms, side = self._terms, -1 if is_short else 1
        margin, height = terms.noise + terms.slack, side * (self.level - terms.threshold)
        if is_short == self.is_short:
            fix = side * max(-terms.band - margin - height, 0)
        else:
            fix = side * (clip(height, terms.band - margin, terms.band + margin) - height)
        self.is_short, self.pushed = is_short, fix != 0
        self.level, self._missed = self.level + fix, self._missed + fix
        self._surprise = 0 if self.doubt else self._surprise + fix

    def _end_cycle(self, measuring: bool) -> None:
        terms, model = self._terms, self.model
        if measuring and not self.doubt:
            depth, most = max(terms.threshold - terms.rest, T.LEAST_DEPTH), T.LEAK_STEP * self.leak
            change = clip(-self._missed / depth / (self.unseen * model.pace + 1), -most, most)
            self.leak = clip(self.leak + change, 1 / T.MOST_LEAK, T.MOST_LEAK)
        followed = self._miss < T.SURPRISE**2 and not self.doubt
        followed &= self.unseen < T.TESTING_TIME * model.response
        self.proof = min(self.proof + self.unseen, model.response) * followed
        self.unseen = self._missed = self.doubt = 0

    def hear(self, is_short: bool, run: int, measuring: bool) -> None:
        enough = max(T.CREDIBLE_DELAYS * self.model.delay, self._terms.sure_run + 1)
        was_past = self._credence == enough
        near = abs(self.level - self._terms.threshold) <= T.SURPRISE
        if run >= self._terms.sure_run or (measuring and near and not self._terms.band):
            self._correct(is_short)
        self._credence = clip(self._credence + (-T.CREDENCE_LOSS if is_short else 1), 0, enough)
        if self._credence == enough:
            self.unchecked = self.ahead
            if not was_past:
                self._end_cycle(measuring)

    @property
    def deviation(self) -> float:
        terms = self._terms
        drift = T.DRIFT * self.unseen / (self.unseen + self.model.response)
        bend = T.BEND * max(abs(self.level - terms.threshold) - terms.band, 0)
        return math.hypot(terms.noise, self.doubt, self._miss**0.5, self._surprise, drift, bend)
