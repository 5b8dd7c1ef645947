"""Intervals from the profile of the likelihood.

Curvature alone would miss a long, flat valley, such as the one along which a steady relay cycle
lets all the times grow together. So each quantity is pulled away from its estimate, with all else
fitted anew, until the loss has risen by what a 95 % interval allows.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from pybinid.fitting.process._descent import (
    LONGEST_STEP,
    Quantity,
    Tether,
    descend,
    inverse,
    value_and_slopes,
)
from pybinid.fitting.process._search import Minimum, ranked

Z95 = 1.96
RISE = Z95**2 / 2
#: In the quantity. A shorter stride would only measure the roughness of a long record's loss, and
#: beyond the reach a limit counts as infinite.
SHORTEST_STRIDE, LONGEST_STRIDE, REACH = 0.02, 0.5, 4.0
STRIDES, STRIDE_STEPS, STRIDE_TOLERANCE = 24, 20, 0.05
BETTER = 0.3  # A walk that gets this far below the estimate has found another.
RESTARTS = 3


@dataclass(frozen=True)
class Profile:
    """The best minimum, each quantity's limits, and the models at those limits."""

    best: Minimum
    limits: dict[str, tuple[float, float]]
    extremes: dict[str, list[Minimum]]


def _walk(
    start: Minimum, quantity: Quantity, side: int, floor: float
) -> tuple[float, list[Minimum]]:
    """The quantity's limit on one side, where the loss passes ``floor + RISE``, and the path."""
    (posterior, point), path = start, list[Minimum]()
    origin = value_and_slopes(posterior, quantity, point.x)[0]
    for _ in range(STRIDES):
        value, slopes = value_and_slopes(posterior, quantity, point.x)
        if abs(value - origin) > REACH:
            break
        direction = inverse(point.curvature) @ slopes
        deviation = math.sqrt(max(float(slopes @ direction), 1e-24))
        stride = max(1.1 * Z95 * deviation / (1 + bool(path)), abs(value - origin) / 2)
        stride = min(max(stride, SHORTEST_STRIDE), LONGEST_STRIDE)
        step, x = side * stride * direction / deviation**2, point.x.copy()
        x[posterior.free] += step / max(abs(step).max() / LONGEST_STEP, 1)
        tether = Tether(quantity, value + side * stride, min(stride, deviation) / 5)
        ahead = descend(posterior, x, STRIDE_STEPS, STRIDE_TOLERANCE, tether, floor + RISE)
        if not math.isfinite(ahead.loss):  # The jump landed where the filter has no slopes.
            ahead = descend(
                posterior, point.x, STRIDE_STEPS, STRIDE_TOLERANCE, tether, floor + RISE
            )
        path.append(Minimum(posterior, ahead))
        if ahead.loss > floor + RISE:
            # Where the loss is a parabola, its root is a line.
            near, far = (math.sqrt(max(p.loss - floor, 0)) for p in (point, ahead))
            reached = value_and_slopes(posterior, quantity, ahead.x)[0]
            share = (math.sqrt(RISE) - near) / (far - near)
            path.append(Minimum(posterior, ahead._replace(x=point.x + share * (ahead.x - point.x))))
            return value + share * (reached - value), path
        point = ahead
    return side * math.inf, path or [start]


def profile(minima: list[Minimum], quantities: Mapping[str, Quantity]) -> Profile:
    """Walk each quantity both ways, from the most extreme of the minima that are plausible."""
    for restarts_left in range(RESTARTS, -1, -1):
        best = lowest = minima[0]
        plausible = [minimum for minimum in minima if minimum.loss < best.loss + RISE] or [best]
        result = Profile(best, {}, {})
        for name, quantity in quantities.items():
            plausible.sort(key=lambda m: value_and_slopes(m.posterior, quantity, m.point.x)[0])
            low, down = _walk(plausible[0], quantity, -1, best.loss)
            high, up = _walk(plausible[-1], quantity, 1, best.loss)
            result.limits[name], result.extremes[name] = (low, high), [down[-1], up[-1]]
            lowest = min(lowest, *down, *up, key=lambda minimum: minimum.loss)
            if restarts_left and lowest.loss < best.loss - BETTER:
                break
        else:
            return result
        minima = ranked(
            [Minimum(lowest.posterior, descend(lowest.posterior, lowest.point.x)), *minima]
        )
    raise AssertionError("the last round does not restart")
