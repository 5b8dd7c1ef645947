"""A fit in an engineer's words."""

import math
from collections.abc import Iterator

import numpy as np

from pybinid.fitting._result import FitResult
from pybinid.model import Model, parameter_names


def gain_stderr(result: FitResult) -> float:
    """The standard error of the DC gain, to first order."""
    model = result.model
    slopes = np.r_[np.full(len(model.a), model.dc_gain), np.ones(len(model.b))]
    return float(np.sqrt(abs(slopes @ result.covariance @ slopes)) / abs(1 - model.a.sum()))


def _estimate(value: float, error: float) -> str:
    """The value down to the second digit of its error."""
    if not value or not error:
        return f"{value:.4g} +- {error:.2g}"
    digits = min(max(math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2, 2), 12)
    return f"{value:#.{digits}g} +- {error:#.2g}".replace(". ", " ").rstrip(".")


def _time(samples: float, dt: float | None) -> str:
    return f"{samples:.3g} samples" if dt is None else f"{samples * dt:.3g} s"


def _modes(model: Model) -> Iterator[str]:
    for pole in model.poles[model.poles.imag >= 0]:
        s = np.log(pole if pole else 1e-300)
        if pole.imag:
            cycles, damping = abs(s) / (2 * math.pi), -s.real / abs(s)
            speed = f"{cycles / model.dt:.4g} Hz" if model.dt else f"{cycles:.4g} cycles/sample"
            kind = "resonance at" if damping < math.sqrt(0.5) else "natural frequency"
            yield f"{pole.real:.5g} +- {pole.imag:.5g}j: {kind} {speed}, damping {damping:.3g}"
        else:
            sign = ", alternating in sign" if pole.real < 0 else ""
            yield f"{pole.real:.5g}: time constant {_time(-1 / s.real, model.dt)}{sign}"


def _rows(result: FitResult) -> Iterator[tuple[str, str]]:
    model, sensor, validation = result.model, result.sensor, result.validation
    p, q = len(model.a), len(model.b)
    yield "orders", f"p = {p}, q = {q}, delay = {model.delay}"
    if not np.isfinite(result.stderr).all():
        yield "model", "none: the record holds no information"
        return
    unit = "" if result.scale_known else "  (in units of the noise)"
    names = parameter_names(p, q)
    for name, value, error in zip(names, result.theta, result.stderr, strict=True):
        yield name, _estimate(value, error) + (unit if name[0] == "b" else "")
    for i, mode in enumerate(_modes(model)):
        yield "" if i else "poles", mode
    yield "delay", _time(model.delay, model.dt)
    if result.scale_known:
        yield "gain", _estimate(model.dc_gain, gain_stderr(result))
        yield "offset", _estimate(model.offset, result.offset_stderr)
        yield "sigma", f"{sensor.sigma:.3g}" if sensor.sigma else "too small to measure"
    else:
        yield "gain", "unknown, like the offset: the bits do not show the scale"
    if validation is None:
        yield "validation", "none: the record is too short"
    else:
        yield (
            "validation",
            f"{100 * validation.accuracy:.1f} % of {validation.bits} held-out bits predicted "
            f"({100 * validation.baseline:.1f} % by a constant output)",
        )
    for i, other in enumerate(result.candidates[1:]):
        orders = f"p = {other.p}, q = {other.q}, delay = {other.delay}"
        yield "" if i else "runners-up", f"{orders}: {other.score:.1f} behind"


def report(result: FitResult) -> str:
    """The result as a table, without its warnings."""
    return "\n".join(f"{name:<12}{text}" for name, text in _rows(result))
