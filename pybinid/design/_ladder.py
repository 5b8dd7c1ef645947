"""Where to put several thresholds."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pybinid._base import _checks
from pybinid._base._checks import Floats
from pybinid._base._progress import ticker
from pybinid.design._bound import Information, best_level
from pybinid.design._trial import Trial, comparator, with_thresholds
from pybinid.ladder import LEAST_GAP, Ladder
from pybinid.model import Model
from pybinid.sensor import Sensor

MOST_PLACED = 8  # A search takes some 50 bounds for each threshold.
NOISE_SPREADS, RANGE_SPREAD = (0.1, 3), 4  # Of the starts: in sigmas, and in the output's size.
PLACE_TOLERANCE, ERROR_TOLERANCE = 0.02, 2e-4  # Shares of the output's size, and of the error.
HOPELESS = 100.0  # The logarithm of an infinite error.


def _search(trial: Trial, cost: Callable[[Floats], float], count: int) -> Floats | None:
    from scipy.optimize import minimize

    output = trial.y + trial.model.offset
    size = float(np.hypot(output.std(), trial.sigma))
    # Equal shares of the output, of the noisy output, and of its range.
    shares = (np.arange(count) + 0.5) / count
    starts = [np.quantile(output, shares) + x * trial.sigma * (shares - 0.5) for x in NOISE_SPREADS]
    starts.append(output.mean() + RANGE_SPREAD * size * (shares - 0.5))
    start = min(starts, key=cost)
    simplex = start + np.vstack([np.zeros(count), 0.5 * size / count * np.eye(count)])
    options: Any = {
        "initial_simplex": simplex,
        "xatol": PLACE_TOLERANCE * size,
        "fatol": ERROR_TOLERANCE,
    }
    found = minimize(cost, start, method="Nelder-Mead", options=options)
    return np.sort(found.x) if found.fun < HOPELESS else None


def best_thresholds(
    model: Model,
    sensor: Sensor | Ladder,
    u: ArrayLike,
    count: int,
    *,
    learn_offset: bool = False,
    learn_sigma: bool = False,
    progress: bool = False,
) -> tuple[float, ...] | None:
    """The ``count`` thresholds, up to 8, with the least `Bound.output_error` that a search finds.

    The other arguments are those of `best_threshold`; the sensor's own thresholds are not used.
    It gives None if the error is infinite wherever they are.
    """
    count = _checks.integer("count", count, 1, MOST_PLACED)
    trial = Trial(model, comparator(sensor), u)
    information = Information(trial, learn_offset, learn_sigma)
    with ticker(progress, "planning") as tick:
        if count == 1:
            level = best_level(trial, information, tick)
            return None if level is None else (level,)

        def cost(thresholds: Floats) -> float:
            tick()
            if np.diff(np.sort(thresholds)).min() < LEAST_GAP:
                return HOPELESS
            ladder = with_thresholds(sensor, sorted(thresholds))
            return min(float(np.log(information.of(ladder).output_error)), HOPELESS)

        found = _search(trial, cost, count)
        return None if found is None else tuple(found.tolist())
