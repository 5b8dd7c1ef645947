"""A closed loop around a simulated plant, for ``demo --control`` and ``hil``."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pybinid._checks import Floats
from pybinid.controller import Controller
from pybinid.signals import Plant

HOLD = 500  # Samples for which each level of a reference is held.
SETTLING = 100


def staircase(levels: list[float], samples: int) -> Floats:
    """A reference that steps through ``levels`` again and again."""
    return np.array(levels, float)[np.arange(samples) // HOLD % len(levels)]


def close_loop(
    step: Callable[[float, int | None], float],
    controller: Controller,
    plant: Plant,
    reference: Floats,
    progress: Callable[[int], object],
) -> tuple[Floats, Floats]:
    """The true outputs and the inputs. ``step`` advances ``controller``, here or on a board."""
    output, u = np.empty((2, len(reference)))
    bit = None
    for k, level in enumerate(reference.tolist()):
        u[k] = applied = step(level, bit)
        bit = plant.step(applied, controller.threshold)
        output[k] = plant.output
        progress(1)
    return output, u


def loop_summary(controller: Controller, reference: Floats, output: Floats) -> dict[str, Any]:
    """The RMS error over the last quarter, once each step has settled, and the loop's flags."""
    k = np.arange(len(output))
    counted = (4 * k >= 3 * len(k)) & (k % HOLD >= SETTLING)
    error = (output - reference)[counted]
    return {
        "rms_error": float(np.sqrt(np.mean(error**2))) if len(error) else None,
        "loop_health": str(controller.health).split(", ") if controller.health else [],
    }
