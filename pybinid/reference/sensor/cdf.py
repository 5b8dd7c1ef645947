"""The noise's distribution, from its formula and not from the core's tables."""

import math

from pybinid.sensor import Noise, NoiseTable


def distribution(noise: Noise, x: float) -> tuple[float, float]:
    """The noise's CDF and density at x sigmas."""
    if isinstance(noise, NoiseTable):
        if not noise.low <= x < noise.high:
            return noise.cdf[0 if x < noise.low else -1], 0.0
        width = (noise.high - noise.low) / (len(noise.cdf) - 1)
        i = min(int((x - noise.low) / width), len(noise.cdf) - 2)
        slope = (noise.cdf[i + 1] - noise.cdf[i]) / width
        return noise.cdf[i] + slope * (x - noise.low - i * width), slope
    if noise == "normal":
        return math.erfc(-x / math.sqrt(2)) / 2, math.exp(-x * x / 2) / math.sqrt(2 * math.pi)
    if noise == "logistic":
        steepness = math.pi / math.sqrt(3)
        cdf = (1 + math.tanh(steepness * x / 2)) / 2
        return cdf, steepness * cdf * (1 - cdf)
    tail = math.exp(-math.sqrt(2) * abs(x)) / 2
    return tail if x < 0 else 1 - tail, math.sqrt(2) * tail
