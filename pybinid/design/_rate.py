"""How fast the gradient estimator converges once it is near the truth."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pybinid._base import _checks
from pybinid._base._checks import Floats
from pybinid._base._progress import ticker
from pybinid.design._trial import Trial
from pybinid.model import Model
from pybinid.sensor import Sensor


@dataclass(frozen=True)
class Rate:
    """Near the truth, the mean squared error of theta falls as ``k ** -min(1, eta)``.

    Attributes
    ----------
    gain : float
        The gain that ``eta`` and ``mse`` describe.
    eta : float
        In proportion to the gain. At or below 0, no gain converges.
    least_gain : float or None
        The gain at which eta is 1. Any greater one gives 1/k. None if no gain does.
    best_gain : float or None
        The gain with the least error in the long run.
    mse : float or None
        The limit of k times the mean squared error; None unless eta is above 1.
    """

    gain: float
    eta: float
    least_gain: float | None
    best_gain: float | None
    mse: float | None


def _mse(drift: Floats, scatter: Floats, gain: float) -> float:
    """The trace of the asymptotic covariance of a stochastic approximation with step gain / k."""
    from scipy.linalg import solve_continuous_lyapunov

    pull = gain * drift - np.eye(len(drift)) / 2
    return float(np.trace(solve_continuous_lyapunov(pull, gain**2 * scatter)).real)


def gradient_rate(
    model: Model, sensor: Sensor, u: ArrayLike, gain: float | None = None, *, progress: bool = False
) -> Rate:
    """The local rate of `GradientEstimator` at ``gain``: by default the best, or 1 if none is.

    ``eta = 2 gain min Re eig E[f(threshold - y) phi psi']``, where f is the noise's density, phi
    the regressor and psi the regressor filtered by 1 / A(z). The mean is over the input ``u``.
    ``progress`` shows progress on standard error once the work has taken two seconds.
    """
    gain = None if gain is None else _checks.number("gain", gain, 1e-18, 1e18)
    trial = Trial(model, sensor, u)
    density, variance = trial.bit_moments(trial.margin(sensor.threshold))
    late = slice(len(trial.u) // 10, None)  # The start from rest excites any plant for a while.
    phi, psi = trial.phi[late], trial.psi[late]
    drift = phi.T * density[late] @ psi / len(phi)
    scatter = phi.T * variance[late] @ phi / len(phi)
    values = np.linalg.eigvals(drift)
    slowest = float(values.real.min())
    if abs(slowest) < max(1e-13 * abs(values).max(), 1e-100):
        slowest = 0.0
    if slowest <= 0:
        return Rate(gain or 1.0, 2 * (gain or 1.0) * slowest, None, None, None)
    least = 1 / (2 * slowest)
    # Each mode alone is best at twice its own least gain, so the optimum is no higher than that
    # unless the modes are strongly coupled.
    gains = (least * np.geomspace(1.05, 4, 40)).tolist()
    errors = []
    with ticker(progress, "planning") as tick:
        for tried in gains:
            errors.append(_mse(drift, scatter, tried))
            tick()
    best = gains[int(np.argmin(errors))]
    gain = gain or best
    mse = _mse(drift, scatter, gain) if gain > least and not math.isclose(gain, least) else None
    return Rate(gain, gain / least, least, best, mse)
