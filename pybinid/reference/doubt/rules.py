"""The evidence of the bit against a model."""

import math

from pybinid.reference.doubt import tuning as T
from pybinid.reference.guard.rules import Fault, Guard


def surprise_of(ratio: float) -> float:
    """Close to -ln(ratio) for a ratio up to 1, and 0 beyond."""
    if ratio <= 1 / (T.MOST_SURPRISE**2 + 2):
        return T.MOST_SURPRISE
    return max(1 - ratio, 0) / math.sqrt(ratio)


class Doubt:
    def __init__(self, guard: Guard) -> None:
        self._guard, self.wary = guard, 0
        self.clear()

    def clear(self) -> None:
        self.evidence, self.past_run = {False: 0.0, True: 0.0}, 0

    def hear(self, below: bool, past: bool, surplus: float) -> None:
        guard, weight = self._guard, 1 + int(T.SURPLUS_WEIGHT * surplus)
        self.past_run = (below == guard.bit) * self.past_run + weight if past else 0
        self.wary, stuck = max(self.wary - 1, 0), guard.fault is Fault.STUCK
        guard.hear(below)
        if stuck and not guard.fault:
            self.clear()

    def weigh(self, chance: float, false_rate: float, calm: int) -> float:
        surprise = surprise_of((false_rate + (1 - 2 * false_rate) * chance) / (1 - false_rate))
        rate, own = max(false_rate, T.STUCK_FALSE_RATE), self._guard.bit
        self.evidence[own] = min(self.evidence[own] + surprise, T.MOST_DOUBT)
        self.evidence[not own] = max(self.evidence[not own] - surprise_of(rate / (1 - rate)), 0)
        if self.evidence[own] > T.DISTURBANCE:
            self.wary = calm
        return surprise

    def doubts(self, below: bool) -> bool:
        return self.evidence[below] > T.DOUBT

    def overrule(self, u: float, rest: float, direction: int) -> float:
        guard, enough = self._guard, T.LEAST_RUN if self.wary else T.PAST_RUN
        past = guard.run >= T.LEAST_RUN and self.past_run >= enough
        if direction and (past or self.doubts(guard.bit)):
            return max(u, rest) if (direction > 0) == guard.bit else min(u, rest)
        return u
