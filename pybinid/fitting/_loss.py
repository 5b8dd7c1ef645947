"""The loss of one reading, tabulated so that the C loops serve every shape of noise alike."""

from functools import lru_cache

import numpy as np

from pybinid._base._checks import Floats
from pybinid._native.likelihood import LossTable
from pybinid.sensor import Noise, NoiseTable, noise_cdf, noise_pdf

REACH, CELLS = 16.0, 1024
#: A tabulated noise is blurred by this share of its spread, and narrowed to keep its variance. At a
#: table's sharp end the likelihood would have a wall, which stops a search and has no curvature
#: from which to take standard errors.
BLUR = 0.15


def _atoms(noise: NoiseTable) -> tuple[Floats, Floats]:
    """The noise as values and their chances."""
    edges = np.linspace(noise.low, noise.high, 4097)
    chances = np.diff(noise_cdf(noise, edges))
    return ((edges[1:] + edges[:-1]) / 2)[chances > 0], chances[chances > 0]


def noise_unit(noise: Noise) -> float:
    """The noise's root mean square in units of the sensor's sigma, which a table may choose."""
    if not isinstance(noise, NoiseTable):
        return 1.0
    values, chances = _atoms(noise)
    return float(np.sqrt(np.average(values**2, weights=chances)))


def _chances(noise: Noise, excess: Floats) -> tuple[Floats, Floats, Floats]:
    """The chances of "above" and "below", and the density, for noise of unit size."""
    if not isinstance(noise, NoiseTable):
        return noise_cdf(noise, excess), noise_cdf(noise, -excess), noise_pdf(noise, excess)
    values, chances = _atoms(noise)
    values /= noise_unit(noise)
    mean = np.average(values, weights=chances)
    width = max(BLUR * np.sqrt(abs(1 - mean**2)), 2 * REACH / CELLS)
    x = (excess[:, None] + mean + np.sqrt(1 - BLUR**2) * (values - mean)) / width
    above = noise_cdf("logistic", x) @ chances + (1 - noise.cdf[-1])
    below = noise_cdf("logistic", -x) @ chances + noise.cdf[0]
    density = noise_pdf("logistic", x) @ chances / width
    return above + 1e-300, below + 1e-300, density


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
        weight = np.tile(-slope.prod(axis=0), (2, 1))
    rise, left, right = np.diff(loss), step * slope[:, :-1], step * slope[:, 1:]
    cubic = [loss[:, :-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise]
    return LossTable(np.stack([*cubic, weight[:, :-1], np.diff(weight)], axis=-1), REACH)
