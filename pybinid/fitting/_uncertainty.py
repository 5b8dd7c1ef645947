"""How well the bits pin a maximum down."""

import math
from typing import NamedTuple

import numpy as np

from pybinid._base._checks import Floats
from pybinid.fitting._descent import spectrum
from pybinid.fitting._problem import Point, Problem

GROUPS = 32
#: An eigenvalue of the scaled information below this is rounding error.
SINGULAR = 1e-15


class Spread(NamedTuple):
    """``root @ root.T`` is the covariance of x if the noise is independent, as the model says.

    ``dispersion`` is how many times larger the variances are, judging by the scatter of the
    gradient between runs of rows. Drift and nonlinearity raise it above 1.
    """

    root: Floats
    dispersion: float
    widening: float  # The dispersion if it is more than chance explains, and otherwise 1.
    least: float  # The least eigenvalue of the scaled information, with the state left out.
    scale_information: float  # On the logarithm of a factor that multiplies all of x but a.


def spread(problem: Problem, point: Point) -> Spread:
    """The uncertainty of a maximum."""
    p, q, _ = orders = point.orders
    problem.at(orders, point.x)
    scores, gram = problem.likelihood.sums(orders, point.x, GROUPS)
    free = problem.free(orders)
    values, basis = spectrum(gram[free][:, free])
    root = np.zeros((len(free), len(values)))
    root[free] = basis / np.sqrt(np.maximum(values, SINGULAR))
    # The state's gradient lies in the first run alone, where it sums to zero.
    count = max(int(free[: p + q + 2].sum()), 1)
    dispersion = float(np.sum(((scores - scores.mean(axis=0)) @ root) ** 2)) / count
    correlated = dispersion > 1.1 + 4 * math.sqrt(2 / (GROUPS * count))
    scale = float(point.x[p:] @ gram[p:, p:] @ point.x[p:])
    free[p + q + 2 :] = False
    least = float(spectrum(gram[free][:, free])[0][0])
    return Spread(root, dispersion, dispersion if correlated else 1.0, least, scale)
