"""The guard's terms for a controller in floating point."""

import math

from pybinid._objects._config import Config
from pybinid.reference.guard import tuning as T
from pybinid.reference.shared.vector import clip


class Limits:
    def __init__(self, config: Config, false_rate: float) -> None:
        self.ends: tuple[float, float] = config["low"], config["high"]
        self._rate: float = config["rate_limit"] or math.inf
        self.max_missed: int = config["max_missed"]
        safe = config["safe_input"]
        self.rest: float = safe if safe in self.ends else clip(0, *self.ends)
        self.one_sided = self.rest in self.ends
        trusts = range(1, T.MOST_TRUST + 1)
        self.trust = max((x for x in trusts if 3 * 2**x * false_rate <= 1), default=1)

    def limit(self, u: float, last: float) -> float:
        return clip(clip(u, *self.ends), last - self._rate, last + self._rate)
