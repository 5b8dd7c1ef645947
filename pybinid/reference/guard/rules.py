"""The safety rules, which hold whatever a controller has learned. csrc/guard/rules.h lists them."""

import enum
import math

from pybinid._config import Config
from pybinid.reference.guard import tuning as T
from pybinid.reference.shared.vector import clip


class Fault(enum.Enum):
    STUCK = enum.auto()
    SILENT = enum.auto()


def surprise_of(ratio: float) -> float:
    """Close to -ln(ratio) for a ratio up to 1, and 0 beyond."""
    if ratio <= 1 / (T.MOST_SURPRISE**2 + 2):
        return T.MOST_SURPRISE
    return max(1 - ratio, 0) / math.sqrt(ratio)


class Guard:
    def __init__(self, config: Config, informed: bool) -> None:
        self.set_terms(config)
        self.clear()
        self.missed = self.run = self.wary = 0
        self.below, self.suspect_below = True, False
        self.waiting = not informed or self.one_sided

    def set_terms(self, config: Config) -> None:
        self._config = config
        self.limits: tuple[float, float] = config["low"], config["high"]
        safe = config["safe_input"]
        self.rest: float = safe if safe in self.limits else clip(0, *self.limits)
        self.one_sided = self.rest in self.limits

    def clear(self) -> None:
        self.doubt = {False: 0.0, True: 0.0}
        self._past_run = self.tested = self._recovery = 0
        self.fault: Fault | None = None

    # ---- What the bit says

    def miss(self) -> None:
        self.missed += 1
        if not self.fault and 0 < self._config["max_missed"] <= self.missed:
            self.fault, self._recovery = Fault.SILENT, T.RECOVERY

    def hear(self, below: bool, past: bool, surplus: float) -> None:
        same, weight = below == self.below, 1 + int(T.SURPLUS_WEIGHT * surplus)
        self.run = same * self.run + 1
        self._past_run = same * self._past_run + weight if past else 0
        self.missed, self.waiting, self.below = 0, False, below
        self.wary = max(self.wary - 1, 0)
        if self.fault is Fault.STUCK and below == self.suspect_below:
            self._recovery = min(self._recovery + 1, T.RECOVERY)
        elif self.fault:
            self._recovery -= T.RECOVERY_STEP
            if self._recovery <= 0 and self.fault is Fault.STUCK:
                self.clear()
            elif self._recovery <= 0:
                self.fault = None

    def weigh(self, chance: float, false_rate: float, calm: int) -> float:
        surprise = surprise_of((false_rate + (1 - 2 * false_rate) * chance) / (1 - false_rate))
        rate, own, other = max(false_rate, T.STUCK_FALSE_RATE), self.below, not self.below
        self.doubt[own] = min(self.doubt[own] + surprise, T.MOST_DOUBT)
        self.doubt[other] = max(self.doubt[other] - surprise_of(rate / (1 - rate)), 0)
        if self.doubt[own] > T.DISTURBANCE:
            self.wary = calm
        return surprise

    def doubts(self, below: bool) -> bool:
        return self.doubt[below] > T.DOUBT

    def test(self, earnest: bool, deadline: int) -> None:
        if self.fault:
            return
        if not self.missed and self.below != self.suspect_below:
            self.tested -= T.RELIEF * self.run
            if self.tested <= 0:
                self.tested, self.suspect_below = 0, self.below
        elif not earnest:
            self.tested = max(self.tested - 1, 0)
        else:
            self.tested += 1
            if self.tested >= deadline:
                self.fault, self._recovery = Fault.STUCK, T.RECOVERY

    # ---- The input

    @property
    def holds(self) -> bool:
        return self.waiting or self.fault is not None

    def overrule(self, u: float, direction: int) -> float:
        past = self.run >= T.LEAST_RUN and self._past_run >= (
            T.LEAST_RUN if self.wary else T.PAST_RUN
        )
        if direction and (past or self.doubts(self.below)):
            return max(u, self.rest) if (direction > 0) == self.below else min(u, self.rest)
        return u

    def limit(self, u: float, last: float) -> float:
        rate = self._config["rate_limit"] or math.inf
        return clip(clip(u, *self.limits), last - rate, last + rate)
