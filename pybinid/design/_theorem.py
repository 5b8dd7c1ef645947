"""Theorems 1 and 2 of Li, Wang, Guo and Zhao, with each constant worked out for a given box."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pybinid._base import _checks
from pybinid._base._checks import Floats
from pybinid.design._box import within
from pybinid.design._trial import Trial
from pybinid.model import Model
from pybinid.sensor import Sensor, noise_pdf


@dataclass(frozen=True)
class Condition:
    """A sufficient condition only: the estimator often converges where it fails.

    Attributes
    ----------
    margin : float
        ``f_m delta - f_M sqrt(g) M2 M (M2 + 2 M1) / (1 - h1)``. If it is positive, Theorem 1
        gives convergence in mean square.
    least_gain : float or None
        ``1 / (2 margin)``, above which Theorem 2 gives 1/k; None if the margin is not positive.
    constants : dict
        ``h`` is the largest pole radius in the box, and ``g`` the bound on ``sum(a^2)`` that
        follows. ``M`` and ``h1`` are the paper's Lemma 1, at the epsilon that favours the margin.
        ``B`` is the largest norm in the box, and ``M1`` that of the plant's regressor. ``M2``
        bounds the estimator's; if ``sum(abs(a))`` can reach 1, only for constant parameters.
        ``delta`` is the least eigenvalue of the mean of ``phi phi'`` over any window of about a
        quarter of the input. ``f_m`` and ``f_M`` are the least and greatest density within
        ``B max(M1, M2)`` of the threshold.
    """

    margin: float
    least_gain: float | None
    constants: dict[str, float]


def _largest_radius(lower: Floats, upper: Floats) -> float:
    """A radius that holds every pole of a stable box."""
    if not lower.any() and not upper.any():
        return 0.0
    low, high = 0.0, 1.0
    while high - low > 1e-4 * min(high, 1 - low) and high > 1e-3 and low < 1 - 1e-12:
        middle = (low + high) / 2
        low, high = (low, middle) if within(lower, upper, middle) else (middle, high)
    return min(high, 1 - 1e-13)


def _decay(p: int, h: float, g: float) -> tuple[float, float]:
    """M and h1 with ``|A^k| <= M h1^k``, at the epsilon of Lemma 1 that favours the margin most."""
    if p <= 1:
        return 1.0, h
    norm = math.sqrt(1 + g)
    epsilon = np.linspace(0.005, 0.995, 199) * (1 - h) / norm
    log_m = math.log(p) / 2 + (p - 1) * np.log1p(2 / epsilon)
    i = np.argmin(log_m - np.log(1 - h - epsilon * norm))
    return math.exp(log_m[i]) if log_m[i] < 700 else math.inf, h + float(epsilon[i]) * norm


def _excitation(phi: Floats) -> float:
    """A delta that holds for every window of a quarter of the record and one block more."""
    length = max(len(phi) // 128, 1)
    blocks = phi[: len(phi) // length * length].reshape(-1, length, phi.shape[1])
    grams, count = blocks.transpose(0, 2, 1) @ blocks, max(len(blocks) // 4, 1)
    windows = (grams[i : i + count].sum(axis=0) for i in range(len(blocks) - count + 1))
    least = min(float(np.linalg.eigvalsh(window)[0]) for window in windows)
    return max(least, 0.0) / ((count + 1) * length)


def _largest_regressor(trial: Trial, size: Floats, amplification: float) -> float:
    """M2, for coefficients no larger than ``size``."""
    p, model = len(trial.model.a), trial.model
    if size[:p].sum() < 1:  # The plant of the largest coefficients outruns any sequence of them.
        worst = Trial(Model(size[:p], size[p:], model.delay), trial.sensor, abs(trial.u))
        return float(np.linalg.norm(worst.phi, axis=1).max())
    peak = float(abs(trial.u).max())
    return peak * math.hypot(amplification * float(size[p:].sum()), math.sqrt(len(model.b)))


def paper_condition(model: Model, sensor: Sensor, u: ArrayLike, bounds: Any) -> Condition:
    """The paper's condition for a stable box ``bounds = (lower, upper)`` that holds the model.

    The theorems cover neither hysteresis nor false bits, and the margin leaves them out.
    """
    trial, p = Trial(model, sensor, u), len(model.a)
    lower, upper = _checks.box(bounds, len(model.theta))
    if (model.theta < lower).any() or (model.theta > upper).any():
        raise ValueError("the box does not hold the model, as the theorems require; widen it")
    if not within(lower[:p], upper[:p]):
        raise ValueError("the box holds unstable plants, which the theorems forbid; shrink it")
    h = _largest_radius(lower[:p], upper[:p])
    g = sum((math.comb(p, i) * h**i) ** 2 for i in range(1, p + 1))
    m, h1 = _decay(p, h, g)
    size, amplification = np.maximum(abs(lower), abs(upper)), m / max(1 - h1, 1e-16)
    b = float(np.linalg.norm(size))
    m1 = float(np.linalg.norm(trial.phi, axis=1).max())
    m2 = _largest_regressor(trial, size, amplification)
    delta = _excitation(trial.phi)
    centre, reach = sensor.threshold - model.offset, min(1e100, b * max(m1, m2))
    span = np.linspace(centre - reach, centre + reach, 2001)
    peak = np.clip(0, span[0], span[-1])  # The grid alone could step over a narrow density.
    density = noise_pdf(sensor.noise, np.clip(np.r_[span, peak] / trial.sigma, -1e12, 1e12))
    f_min, f_max = float(density.min()) / trial.sigma, float(density.max()) / trial.sigma
    margin = f_min * delta - f_max * math.sqrt(g) * m2 * amplification * (m2 + 2 * m1)
    margin = -math.inf if math.isnan(margin) else margin  # At high orders M overflows.
    names = ("h", "g", "M", "h1", "B", "M1", "M2", "delta", "f_m", "f_M")
    values = (h, g, m, h1, b, m1, m2, delta, f_min, f_max)
    least = 1 / (2 * margin) if margin > 1e-300 else None
    return Condition(margin, least, dict(zip(names, map(float, values), strict=True)))
