"""The plant's model: lag dy/dt = gain (u, after the delays) - leak (y - rest)."""

import math

from pybinid.reference.process import tuning as T
from pybinid.reference.process.workspace import Terms
from pybinid.reference.shared.vector import clip

BINS = 16  # BINID_PROCESS_BINS_


class Model:
    def __init__(
        self, gain: float, lag: float, second_lag: float, dead_time: float, sound: bool = True
    ) -> None:
        self.gain, self.lag, self.sound = gain, max(lag, T.LEAST_LAG), sound
        self.second_lag, self.dead_time = max(second_lag, 0), dead_time
        self.delay = self.second_lag + dead_time
        self.bin_width = int(dead_time) // BINS + 1
        self.bins = int(dead_time / self.bin_width)
        self.pace = -math.expm1(-1 / self.lag)
        self.second_pace = 1 / (1 + max(self.delay - self.bins * self.bin_width, 0))
        self.response = max(self.lag + self.delay, T.LEAST_LOOP)
        loop_time = max(T.LOOP_DELAYS * self.delay, T.LEAST_LOOP)
        self.feedback = clip(self.lag / loop_time - 1, 1, T.MOST_FEEDBACK)

    def moved(self, level: float, rest: float, u: float, leak: float) -> float:
        """A level one tick later, under an input that has arrived."""
        return level + self.pace * self.gain * u - min(self.pace * leak, 1) * (level - rest)

    def input(self, terms: Terms, leak: float, target: float, push: float = 0.0) -> float:
        """The input that holds ``target``, and heads for ``push`` beyond it."""
        return (leak * (target - terms.rest) + push) / self.gain
