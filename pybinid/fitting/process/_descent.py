"""From a start to the nearest minimum of the loss, with one quantity held if need be."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from pybinid._base._checks import Floats
from pybinid._native.process_filter import Lanes
from pybinid.fitting.process._posterior import STEP, Point, Posterior

#: A function of the model, for each lane.
Quantity: TypeAlias = Callable[[Lanes], Floats]

LONGEST_STEP = 1.5  # In any one unknown, most of which are logarithms.
LAXITY = 0.05  # The share of its distance from a rival to which a loss is found.


class Tether(NamedTuple):
    """Adds ``((quantity - target) / slack)^2 / 2`` to the loss."""

    quantity: Quantity
    target: float
    slack: float


def value_and_slopes(posterior: Posterior, quantity: Quantity, x: Floats) -> tuple[float, Floats]:
    values = quantity(posterior.lanes(posterior.nudged(x)))
    return float(values[0]), (values[1:] - values[0]) / STEP


def inverse(curvature: Floats) -> Floats:
    """The inverse of a curvature, which rounding may have left singular."""
    scale = 1 / np.sqrt(curvature.diagonal())
    values, vectors = np.linalg.eigh(curvature * scale * scale[:, None])
    basis = vectors * scale[:, None]
    return np.asarray(basis / np.maximum(values, 1e-14) @ basis.T, float)


def _tethered(posterior: Posterior, point: Point, tether: Tether | None) -> Point:
    if tether is None or not math.isfinite(point.loss):
        return point
    value, slopes = value_and_slopes(posterior, tether.quantity, point.x)
    strain, slopes = (value - tether.target) / tether.slack, slopes / tether.slack
    return Point(
        point.x,
        point.loss + strain**2 / 2,
        point.gradient + strain * slopes,
        point.curvature + np.outer(slopes, slopes),
    )


def descend(
    posterior: Posterior,
    start: Floats,
    steps: int = 80,
    tolerance: float = 0.01,
    tether: Tether | None = None,
    rival: float = math.inf,
) -> Point:
    """Take Levenberg-Marquardt steps until one promises less than ``tolerance`` in the loss.

    The tolerance grows with the distance from a ``rival`` loss, since a minimum far above that
    need not be found exactly. The point that is returned does not count the tether.
    """
    point, damping = posterior.at(start), 0.1
    here = _tethered(posterior, point, tether)
    for _ in range(steps if math.isfinite(point.loss) else 0):
        gradient, curvature = here.gradient, here.curvature
        enough = max(tolerance, LAXITY * (here.loss - rival))
        if gradient @ inverse(curvature) @ gradient < 2 * enough:
            break
        step = -inverse(curvature + damping * np.eye(len(gradient))) @ gradient
        step /= max(abs(step).max() / LONGEST_STEP, 1)
        bending = step @ curvature @ step
        promise = -gradient @ step - bending / 2
        if not promise > enough / 10:
            break
        x = point.x.copy()
        x[posterior.free] += step
        trial = posterior.at(x)
        there = _tethered(posterior, trial, tether)
        kept = (here.loss - there.loss) / promise
        if kept > 0:
            point, here = trial, there
        if kept > 0.6:
            damping /= 4
        elif kept < 0.25:
            damping = max(4 * damping, float(bending / (2 * step @ step)))
    return point
