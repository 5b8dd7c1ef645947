"""How far an estimate is from the best that its bits allow. Nothing here uses the estimators."""

import numpy as np
from scipy.signal import lfilter
from scipy.stats import norm

from pybinid import Model
from pybinid._base._checks import Floats


def lag(x: Floats, samples: int) -> Floats:
    return np.asarray(np.r_[np.zeros(samples), x[: len(x) - samples]], float)


def respond(a: Floats, b: Floats, u: Floats, delay: int = 0) -> Floats:
    """The output from rest. Unlike `Model.respond`, it takes any numbers."""
    return np.asarray(lfilter(b, np.r_[1.0, -a], lag(u, delay)), float)


def information(
    model: Model, u: Floats, threshold: float | tuple[float, ...] | None, sigma: float
) -> Floats:
    """The Fisher information of theta in the whole record.

    Several thresholds share one noise, and no threshold is an analog sensor.
    """
    y = model.respond(u)
    y_filtered, u_filtered = (respond(model.a, np.ones(1), x) for x in (y, u))
    columns = [lag(y_filtered, i + 1) for i in range(len(model.a))]
    slopes = np.column_stack(columns + [lag(u_filtered, j) for j in range(len(model.b))])
    weight = np.ones(len(u))
    if isinstance(threshold, tuple):
        z = (np.r_[-np.inf, threshold, np.inf] - y[:, None]) / sigma
        weight = (np.diff(norm.pdf(z)) ** 2 / np.maximum(np.diff(norm.cdf(z)), 1e-15)).sum(axis=1)
    elif threshold is not None:
        z = (threshold - y) / sigma
        weight = np.exp(2 * norm.logpdf(z) - norm.logcdf(z) - norm.logcdf(-z))
    return np.asarray((slopes * weight[:, None]).T @ slopes / sigma**2, float)


def excess(theta: Floats, model: Model, fisher: Floats) -> float:
    """e' I e / n. Its mean is 1 for an estimator at the bound; its median 0.7 (n = 2) to 1."""
    error = theta - model.theta
    return float(error @ fisher @ error / len(error))


def regret(estimate: Model, model: Model, u: Floats, threshold: float, sigma: float) -> float:
    """Twice the expected log loss over the true plant's, for each of the true plant's parameters.

    Near the truth it equals `excess`. It stays fair where the likelihood's valley is curved.
    """
    true, found = ((threshold - x.respond(u)) / sigma for x in (model, estimate))
    losses = (
        norm.cdf(t * true) @ (norm.logcdf(t * true) - norm.logcdf(t * found)) for t in (1, -1)
    )
    return float(2 * sum(losses) / len(model.theta))
