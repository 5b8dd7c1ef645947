"""What the phases share. Times are in ticks, and levels in spans from the threshold."""

import math

from pybinid._config import Config
from pybinid._process_arguments import full_drive
from pybinid.reference.doubt.rules import Doubt
from pybinid.reference.doubt.tuning import DOUBTFUL_TRUST
from pybinid.reference.guard.limits import Limits
from pybinid.reference.guard.rules import Effort, Guard
from pybinid.reference.process import tuning as T
from pybinid.reference.shared.vector import clip


def mean_decay(x: float) -> float:
    """The mean of exp(-t) for t from 0 to x."""
    return -math.expm1(-x) / x if x else 1.0


class Terms:
    """The settings in those units, the guard, and the latest input."""

    def __init__(self, config: Config) -> None:
        sensor = config["sensor"]
        self.threshold: float = sensor["threshold"]
        self.span: float = self.threshold - config["offset"]
        self.band: float = sensor["hysteresis"] / abs(self.span) / 2
        self.noise: float = max(sensor["sigma"] / abs(self.span) or T.USUAL_NOISE, T.LEAST_NOISE)
        self.false_rate: float = sensor["false_rate"]
        self.flip_evidence: float = T.FLIP_EVIDENCE + T.FALSE_EVIDENCE * self.false_rate
        self.flip_doubt = T.FLIP_DOUBT + 2 * self.false_rate
        self.guard = Guard()
        self.doubt = Doubt(self.guard)
        self.keep(config)
        self.u: float = config["safe_input"]
        self.applied = self.u
        self.manual: float | None = None
        self.relearnt, self.poor_fit = 0, False

    @property
    def is_manual(self) -> bool:
        return self.manual is not None

    def keep(self, config: Config) -> None:
        self.config, dt = config, config["dt"]
        self.timeout: float = config["timeout"] / dt
        max_missed = config["max_missed"] or int(self.timeout)
        self.limits = Limits(config | {"max_missed": max_missed}, self.false_rate)
        self.idle = clip(0, *self.limits.ends)
        self.full = full_drive(config, self.span)
        self.min_ticks = 0
        if config["min_time"]:
            self.min_ticks = int(max(config["min_time"] / dt - T.ROUNDING, 0)) + 1
        self.excursion: float = config["excursion"] / abs(self.span) or T.EXCURSION
        self.dip: float = config["dip"] / abs(self.span)
        self.rest = self.level_of(config["offset"])

    def test_bit(self, earnest: bool, ticks: int, learning: bool) -> None:
        otherwise = Effort.PARTIAL if learning or self.guard.waiting else Effort.SLACK
        self.guard.test(
            Effort.EARNEST if earnest else otherwise,
            self.limits.trust if learning or self.u == self.full else DOUBTFUL_TRUST,
        )
        if earnest and self.guard.suspect and self.u != self.idle:
            self.guard.judge(ticks)

    def level_of(self, output: float) -> float:
        return (output - self.threshold) / self.span

    def duty_of(self, u: float) -> float:
        return clip((u - self.idle) / (self.full - self.idle), 0, 1)

    def input_for(self, on: bool) -> float:
        return self.full if on else self.idle


def weighed(evidence: float, agrees: bool, doubt: float) -> float:
    """One step of the cumulative sum that tells a flip from chatter."""
    return evidence + 1 if agrees else max(evidence - doubt, 0)
