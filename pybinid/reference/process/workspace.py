"""What the parts share. Times are in ticks, and levels in spans from the sensor's threshold."""

from pybinid._objects._config import Config
from pybinid._objects._process_arguments import full_drive
from pybinid.reference.process import tuning as T
from pybinid.reference.shared.vector import clip


def faded(x: float, pace: float) -> float:
    """One tick of a decay, which does end."""
    return x * (1 - pace) if abs(x * (1 - pace)) >= T.NEGLIGIBLE else 0.0


class Terms:
    """What the user has said of the plant, in those units."""

    def __init__(self, config: Config) -> None:
        sensor = config["sensor"]
        self.origin: float = sensor["threshold"]
        self.span: float = self.origin - config["offset"]
        self.band: float = sensor["hysteresis"] / abs(self.span) / 2
        self.noise: float = sensor["sigma"] / abs(self.span) or T.USUAL_NOISE
        self.false_rate: float = sensor["false_rate"]
        self.sure_run: float = T.FLIP_EVIDENCE + T.FALSE_EVIDENCE * self.false_rate
        self.threshold = self.slack = self.feedforward = 0.0
        self.keep(config)

    def keep(self, config: Config) -> None:
        self.idle = clip(0, config["low"], config["high"])
        self.full = full_drive(config, self.span)
        self.excursion: float = config["excursion"] / abs(self.span) or T.EXCURSION
        self.dip: float = config["dip"] / abs(self.span)
        self.rest = self.level_of(config["offset"])

    def move_switch(self, output: float) -> None:
        self.slack += 2 * abs(self.level_of(output) - self.threshold)
        self.threshold = self.level_of(output)

    def level_of(self, output: float) -> float:
        return (output - self.origin) / self.span

    def share_of(self, u: float) -> float:
        return clip((u - self.idle) / (self.full - self.idle), 0, 1)

    def input_for(self, share: float) -> float:
        return self.full if share >= 1 else self.idle + share * (self.full - self.idle)
