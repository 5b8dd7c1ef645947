"""The Newton estimator's normalised units."""

from pybinid._config import Config
from pybinid.reference._base import clip


class Units:
    """u' = (u - input_centre) / input_scale, and likewise for the output and the threshold."""

    def __init__(self, config: Config) -> None:
        sensor, centred = config["sensor"], config["learn_offset"]
        low, high = config["input_low"], config["input_high"]
        low, high = (low, high) if low < high else (-1.0, 1.0)
        self.input_centre: float = (low + high) / 2 if centred else 0.0
        self.input_scale: float = max(high - self.input_centre, self.input_centre - low)

        low, high = config["output_low"], config["output_high"]
        self.output_range = (low, high) if low < high else (-1e9, 1e9)
        centre = clip(sensor["threshold"], *self.output_range) if centred else config["offset"]
        distance = abs(sensor["threshold"] - centre)
        self.output_centre: float = centre
        self.output_scale: float = (
            max(high - centre, centre - low)
            if low < high
            else sensor["sigma"] or (distance if distance >= 1e-9 else 1.0)
        )

    def input(self, u: float) -> float:
        return (u - self.input_centre) / self.input_scale

    def level(self, y: float) -> float:
        return (y - self.output_centre) / self.output_scale
