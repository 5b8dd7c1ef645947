"""A closed loop around a simulated plant, for ``demo --control`` and ``hil``."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pybinid._base._checks import Floats
from pybinid.controller import Controller
from pybinid.signals import Plant

HOLD = 500  # Samples for which each level of a reference is held.
SETTLING = 100
KEPT = 100_000  # Samples from the start that are kept for a plot. No more could be told apart.


class LoopRun(NamedTuple):
    summary: dict[str, Any]
    start: Floats  # Rows of the reference, the true output and the input.


def close_loop(
    step: Callable[[float, int | None], float],
    controller: Controller,
    plant: Plant,
    levels: Sequence[float],
    samples: int,
    progress: Callable[[int], object],
) -> LoopRun:
    """Run with a reference that steps through ``levels`` again and again, in bounded memory.

    ``step`` advances ``controller``, here or on a board. The summary has the loop's flags, and the
    RMS error over the last quarter, once each step has settled.
    """
    start, squares, counted, bit = np.empty((3, min(samples, KEPT))), 0.0, 0, None
    for k in range(samples):
        reference = levels[k // HOLD % len(levels)]
        u = step(reference, bit)
        bit = plant.step(u, controller.threshold)
        if k < KEPT:
            start[:, k] = reference, plant.output, u
        if 4 * k >= 3 * samples and k % HOLD >= SETTLING:
            squares, counted = squares + (plant.output - reference) ** 2, counted + 1
        progress(1)
    summary = {
        "rms_error": math.sqrt(squares / counted) if counted else None,
        "loop_health": str(controller.health).split(", ") if controller.health else [],
    }
    return LoopRun(summary, start)
