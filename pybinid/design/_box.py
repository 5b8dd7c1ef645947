"""Boxes of coefficients that hold only stable plants.

Stable corners are not enough in general. A box is stable if its centre is, and no plant in it
has a pole on the unit circle. At each frequency the box's values of A(z) form a polygon, so the
test is that no polygon holds zero (the zero exclusion principle).
"""

from typing import Any

import numpy as np

from pybinid._base import _checks
from pybinid._base._checks import Floats
from pybinid.design._trial import require_stable
from pybinid.model import Model

KEPT_MARGIN = 0.1  # The share of the poles' distance from the unit circle that a box keeps.
ROUNDS, QUICK_ROUNDS, FEW_POLES = 12, 4, 8  # Of growing a box. Each test is slow with more poles.
STEP_GROWTH, STEP_SHRINK = 1.5, 3  # Of a face's step, after it was taken and after it was refused.
MAX_P = 64
MAX_WORK = 4_000_000  # Frequencies times p^2 in one round. Past it the box counts as unstable.


def _unsettled(centre: Floats, half: Floats, omega: Floats, reach: float) -> Floats | None:
    """The frequencies within ``reach`` of which a polygon might hold zero; None if one does."""
    lags = np.arange(1, len(centre) + 1)
    powers = np.exp(-1j * np.outer(omega, lags))
    value = 1 - powers @ centre
    # A polygon that misses zero is cut off from it along an edge's normal, or if it is flat, along
    # the line to its centre.
    normals = np.c_[1j * powers, np.exp(1j * np.angle(value))].conj()
    extent = abs((normals[:, :, None] * powers[:, None, :]).real) @ half
    gap = np.max(abs((normals * value[:, None]).real) - extent, axis=1)
    if gap.min() <= 0:
        return None
    speed = abs(powers @ (lags * centre)) + lags @ half + reach / 2 * (lags**2 @ abs(centre))
    return np.compress(gap <= reach * speed, omega)


def within(lower: Floats, upper: Floats, radius: float = 1.0) -> bool:
    """Whether every ``a`` in the box has all its poles inside ``radius``."""
    p = _checks.integer("p", len(lower), 0, MAX_P)
    if p == 0:
        return True
    stretch = radius ** -np.arange(1.0, p + 1)
    centre, half = (lower + upper) / 2 * stretch, (upper - lower) / 2 * stretch
    if abs(np.roots(np.r_[1.0, -centre])).max() >= 1:
        return False
    omega, reach = np.linspace(0, np.pi, 65), np.pi / 128
    while reach > 1e-14 and len(omega) * p * p < MAX_WORK:
        unsettled = _unsettled(centre, half, omega, reach)
        if unsettled is None or not len(unsettled):
            return unsettled is not None
        reach /= 4
        omega = (unsettled[:, None] + reach * np.array([-3, -1, 1, 3])).ravel()
    return False


def box_is_stable(model: Model, bounds: Any) -> bool:
    """Whether every plant in the box ``bounds = (lower, upper)`` is stable.

    ``model`` gives the orders. True is a proof; a box within rounding of the edge gives False.
    """
    lower, upper = _checks.box(bounds, len(model.theta))
    return within(lower[: len(model.a)], upper[: len(model.a)])


def stable_box(model: Model) -> tuple[Floats, Floats]:
    """A large box ``(lower, upper)`` around the model that holds only stable plants.

    Its poles stay a tenth as far from the unit circle as the model's, or further. Stability does
    not limit b, so each b may move by the size of the largest.
    """
    radius, a = 1 - KEPT_MARGIN * (1 - require_stable(model, 2 * _checks.MAX_ORDER)), model.a
    step = 1.0
    while step > 1e-15 and not within(a - 2 * step, a + 2 * step, radius):
        step /= 2
    sides, steps = np.array([a - step, a + step]), np.outer([-step, step], np.ones(len(a))) / 2
    # The faces take turns, so that none uses up the room of the others.
    for _ in range(ROUNDS if len(a) <= FEW_POLES else QUICK_ROUNDS):
        for face in np.ndindex(sides.shape):
            trial = sides.copy()
            trial[face] += steps[face]
            if within(trial[0], trial[1], radius):
                sides = trial
                steps[face] *= STEP_GROWTH
            else:
                steps[face] /= STEP_SHRINK
    size = abs(model.b).max()
    return np.r_[sides[0], model.b - size], np.r_[sides[1], model.b + size]
