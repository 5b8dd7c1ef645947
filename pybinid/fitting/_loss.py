"""The loss of one reading, tabulated so that the C loops serve every shape of noise alike."""

from functools import lru_cache

import numpy as np

from pybinid._checks import Floats
from pybinid._native.likelihood import LossTable
from pybinid.sensor import Noise, NoiseTable, noise_cdf, noise_pdf

REACH, CELLS = 16.0, 1024
#: The share of a wide logistic mixed into a tabulated noise. Without it a reading from beyond
#: the table's ends would be impossible, and would give the search no slope to follow.
TAIL = 1e-5


def noise_unit(noise: Noise) -> float:
    """The noise's root mean square in units of the sensor's sigma, which a table may choose."""
    if not isinstance(noise, NoiseTable):
        return 1.0
    edges, step = np.linspace(noise.low, noise.high, len(noise.cdf), retstep=True)
    squares = (edges[:-1] + step / 2) ** 2 + step**2 / 12
    return float(np.sqrt(np.average(squares, weights=np.diff(noise.cdf))))


def _chances(noise: Noise, excess: Floats) -> tuple[Floats, Floats, Floats]:
    """The chances of "above" and "below", and the density, for noise of unit size."""
    if not isinstance(noise, NoiseTable):
        return noise_cdf(noise, excess), noise_cdf(noise, -excess), noise_pdf(noise, excess)
    below = (1 - TAIL) * noise_cdf(noise, -noise_unit(noise) * excess)
    above = (1 - TAIL) - below + TAIL * noise_cdf("logistic", excess / 2)
    below += TAIL * noise_cdf("logistic", -excess / 2)
    return above, below, np.abs(np.gradient(below, excess))


@lru_cache(maxsize=8)
def loss_table(noise: Noise, false_rate: float) -> LossTable:
    """Cubic Hermite cells of minus the log of a reading's chance, and of its curvature."""
    excess, step = np.linspace(-REACH, REACH, CELLS + 1, retstep=True)
    above, below, density = _chances(noise, excess)
    chance = false_rate + (1 - 2 * false_rate) * np.array([above, below])
    density = (1 - 2 * false_rate) * density
    loss, slope = -np.log(chance), np.array([-density, density]) / chance
    if noise == "normal" and not false_rate:
        weight = slope * (slope - excess)  # The observed information.
    else:  # The expected information, since the observed may be negative, zero or spiky.
        weight = np.tile(density**2 / chance.prod(axis=0), (2, 1))
    rise, left, right = np.diff(loss), step * slope[:, :-1], step * slope[:, 1:]
    if isinstance(noise, NoiseTable):  # Fritsch and Carlson's limit keeps each cell monotone.
        left, right = (np.sign(rise) * np.minimum(abs(s), 3 * abs(rise)) for s in (left, right))
    cubic = [loss[:, :-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise]
    return LossTable(np.stack([*cubic, weight[:, :-1], np.diff(weight)], axis=-1), REACH)
