"""A model's figures in an engineer's words."""

import math
from collections.abc import Iterator

import numpy as np

from pybinid._base._checks import Floats
from pybinid.model import Model


def gain_stderr(model: Model, covariance: Floats) -> float:
    """The standard error of the DC gain, to first order."""
    slopes = np.r_[np.full(len(model.a), model.dc_gain), np.ones(len(model.b))]
    return float(np.sqrt(abs(slopes @ covariance @ slopes)) / abs(1 - model.a.sum()))


def estimate(value: float, error: float) -> str:
    """The value down to the second digit of its error."""
    if not value or not error:
        return f"{value:.4g} +- {error:.2g}"
    digits = min(max(math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2, 2), 12)
    return f"{value:#.{digits}g} +- {error:#.2g}".replace(". ", " ").rstrip(".")


def duration(samples: float, dt: float | None) -> str:
    return f"{samples:.3g} samples" if dt is None else f"{samples * dt:.3g} s"


def modes(model: Model) -> Iterator[str]:
    for pole in model.poles[model.poles.imag >= 0]:
        s = np.log(pole if pole else 1e-300)
        if pole.imag:
            cycles, damping = abs(s) / (2 * math.pi), -s.real / abs(s)
            speed = f"{cycles / model.dt:.4g} Hz" if model.dt else f"{cycles:.4g} cycles/sample"
            kind = "resonance at" if damping < math.sqrt(0.5) else "natural frequency"
            yield f"{pole.real:.5g} +- {pole.imag:.5g}j: {kind} {speed}, damping {damping:.3g}"
        else:
            sign = ", alternating in sign" if pole.real < 0 else ""
            yield f"{pole.real:.5g}: time constant {duration(-1 / s.real, model.dt)}{sign}"
