"""From a start to the nearest maximum of the likelihood.

SciPy's trust-region methods cost more per iteration than a short record's whole likelihood, and a
search runs thousands of iterations.
"""

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Floats
from pybinid.fitting._problem import Point, Problem

LEAST_DAMPING, MOST_DAMPING = 1e-15, 1e6


def spectrum(gram: Floats) -> tuple[Floats, Floats]:
    """``(values, basis)`` with ``inv(gram) = basis / values @ basis.T``, whatever the units."""
    diagonal = gram.diagonal()
    scale = 1 / np.sqrt(np.where(diagonal > 1e-150, diagonal, np.inf))
    values, vectors = np.linalg.eigh(gram * scale * scale[:, None])
    return np.maximum(values, 0), vectors * scale[:, None]


def descend(
    problem: Problem,
    start: Point,
    steps: int = 200,
    tolerance: float = 1e-3,
    free: NDArray[np.bool_] | None = None,
) -> Point:
    """Take Levenberg-Marquardt steps until one promises less than ``tolerance`` in the loss."""
    orders = start.orders
    moving = np.flatnonzero(problem.free(orders) if free is None else free)
    point, damping = problem.at(orders, start.x), 1e-13
    for _ in range(steps if len(moving) and np.isfinite(point.loss) else 0):
        scores, gram = problem.likelihood.sums(orders, point.x)
        if not np.isfinite(gram).all():
            break
        values, basis = spectrum(gram[moving][:, moving])
        slopes = scores[0, moving] @ basis
        promise = 0.5 * np.sum(slopes**2 / (values + LEAST_DAMPING))
        length = 1.0
        while True:
            x = point.x.copy()
            x[moving] -= length * basis @ (slopes / (values + damping))
            trial = problem.at(orders, x)
            if trial.loss <= point.loss:
                break
            if promise < tolerance or damping > MOST_DAMPING:
                return point
            # Damping turns the step away from a narrow valley, so first try a shorter one.
            if length == 1:
                length = 0.25
            else:
                length, damping = 1.0, max(30 * damping, values[0])
        gained, point = point.loss - trial.loss, trial
        if promise < tolerance or gained < 0.01 * tolerance:
            break
        if length == 1:
            damping = max(damping / 10, LEAST_DAMPING)
    return point
