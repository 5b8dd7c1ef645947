"""The Cramér-Rao bound, and what follows from it."""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pybinid._base import _checks
from pybinid._base._checks import Floats
from pybinid._base._progress import ticker
from pybinid.design._trial import MOST_FOR_A_BOUND, Trial, comparator
from pybinid.ladder import Ladder, refuse_other_thresholds
from pybinid.model import Model
from pybinid.sensor import Noise, Sensor, noise_cdf, noise_pdf

SINGULAR = 1e-13  # Relative to the largest eigenvalue, this is rounding error.
LEAST_CHANCE, LEAST_VARIANCE = 1e-13, 1e-15  # Of a band and of a bit. Less is rounding error too.
INFINITE_ERROR = 1e30  # It stands for infinity, which the optimiser cannot take.
FINE_STEP, FINE_REACH = 0.02, 10  # Sigmas. A ladder this fine stands for an analog sensor.


@dataclass(frozen=True, eq=False)
class Bound:
    """The least error of any unbiased estimator, which `fit` reaches on a long enough record.

    Attributes
    ----------
    samples : int
        The length of the input. Variances fall in proportion to it.
    covariance : ndarray
        Of ``theta``. Its diagonal is infinite if the bits cannot determine the model.
    output_error : float
        The RMS error that this leaves in the output, over the output's standard deviation.
    excited : bool
        Whether the input goes on exciting every parameter after the start has died away.
    """

    samples: int
    covariance: Floats
    output_error: float
    excited: bool

    @property
    def stderr(self) -> Floats:
        """The standard errors of ``theta``."""
        return np.sqrt(self.covariance.diagonal())

    def samples_for(
        self, output_error: float | None = None, *, stderr: ArrayLike | None = None
    ) -> int | None:
        """The samples of such an input that meet the targets, or None if no number does.

        ``stderr`` is one value for all coefficients, or one for each.
        """
        ratios = []
        if output_error is not None:
            ratios.append(self.output_error / _checks.number("output_error", output_error, 1e-12))
        if stderr is not None:
            n = len(self.stderr)
            wanted = _checks.floats(
                "stderr", np.repeat(stderr, n if np.size(stderr) == 1 else 1), n
            )
            _checks.number("the least stderr", wanted.min(), 1e-30)
            ratios.append(float(np.max(self.stderr / wanted)))
        if not ratios:
            raise ValueError("there is no target; give output_error, stderr or both")
        needed = self.samples * max(ratios) * max(ratios)
        return math.ceil(needed) if math.isfinite(needed) else None


def _inverse(gram: Floats) -> Floats | None:
    if not gram.diagonal().min() > 1e-200:
        return None
    scale = np.outer(gram.diagonal() ** -0.5, gram.diagonal() ** -0.5)
    values, vectors = np.linalg.eigh(gram * scale)
    return None if values[0] < SINGULAR * values[-1] else vectors / values @ vectors.T * scale


def _band_weights(noise: Noise, margins: Iterable[Floats], floor: float, share: float) -> Floats:
    """Each row's information on the output in sigmas, across the two, and on the log of sigma.

    A band between two margins has the chance ``floor + share * (its part of the noise)``.
    """

    def edge(x: Floats) -> Floats:
        density = noise_pdf(noise, x)
        return np.array([noise_cdf(noise, x), density, x * density])

    edges = map(edge, margins)
    ends = np.zeros((3, 1)), np.array([[1.0], [0], [0]])
    total = np.zeros((3, 1))
    for low, high in itertools.pairwise(itertools.chain(ends[:1], edges, ends[1:])):
        part, in_output, in_noise = share * (high - low)
        chance = np.where(floor + part > LEAST_CHANCE, floor + part, np.inf)
        total = total + np.array([in_output**2, in_output * in_noise, in_noise**2]) / chance
    return total


class Information:
    """A trial's Fisher information, at any threshold."""

    def __init__(self, trial: Trial, learn_offset: bool, learn_sigma: bool) -> None:
        self._trial, self._learn_sigma = trial, learn_sigma
        self._slopes = np.c_[trial.psi, np.ones(len(trial.u))] if learn_offset else trial.psi
        self._gram = self._slopes.T @ self._slopes
        late = self._slopes[len(trial.u) // 2 :]
        self._excited = _inverse(late.T @ late) is not None

    def bound(self, levels: Floats | float) -> Bound:
        """With one threshold, at these levels."""
        trial, slopes = self._trial, self._slopes
        margin = trial.margin(levels)
        density, variance = trial.bit_moments(margin)
        weight = density**2 / np.where(variance > LEAST_VARIANCE, variance, np.inf)
        if self._learn_sigma:
            slopes = np.c_[slopes, margin]
        return self._bound(slopes.T * weight @ slopes)

    def of(self, sensor: Sensor | Ladder) -> Bound:
        """With this sensor's thresholds."""
        if isinstance(sensor, Sensor):
            return self.bound(sensor.threshold)
        floor = sensor.sensor.false_rate
        margins, share = self._trial.margins(sensor), 1 - sensor.false_rate - floor
        return self._weighted(_band_weights(sensor.noise, margins, floor, share))

    def analog(self) -> Bound:
        """With a sensor that reads the noisy output exactly."""
        margins = (np.array([x]) for x in np.arange(-FINE_REACH, FINE_REACH, FINE_STEP))
        return self._weighted(_band_weights(self._trial.sensor.noise, margins, 0, 1))

    def _weighted(self, weights: Floats) -> Bound:
        slopes, sigma = self._slopes, self._trial.sigma
        in_output, across, in_noise = np.broadcast_to(weights, (3, len(slopes)))
        gram = slopes.T * in_output @ slopes / sigma**2
        if self._learn_sigma:
            edge = across @ slopes / sigma
            gram = np.block([[gram, edge[:, None]], [edge, in_noise.sum()]])
        return self._bound(gram)

    def _bound(self, gram: Floats) -> Bound:
        trial, (rows, n) = self._trial, self._trial.psi.shape
        covariance = _inverse(gram) if self._excited else None
        if covariance is None:
            return Bound(rows, np.diag(np.full(n, np.inf)), math.inf, self._excited)
        size = len(self._gram)
        squares = abs(np.sum(covariance[:size, :size] * self._gram)) / rows
        error = math.sqrt(squares / trial.y.var()) if trial.y.var() else math.inf
        return Bound(rows, covariance[:n, :n], error, True)


def cramer_rao(
    model: Model,
    sensor: Sensor | Ladder,
    u: ArrayLike,
    *,
    thresholds: ArrayLike | None = None,
    learn_offset: bool = False,
    learn_sigma: bool = False,
) -> Bound:
    """The best accuracy that the bits of an experiment allow.

    Parameters
    ----------
    model, sensor : Model, and Sensor or Ladder
        Guesses, ``sensor.sigma`` included. The model must be stable.
    u : array_like
        The input.
    thresholds : array_like, optional
        One level a sample, in place of the sensor's threshold.
    learn_offset, learn_sigma : bool
        Whether the offset and the noise level must be estimated too. With one fixed threshold,
        both together leave the scale unknown and the bound infinite.
    """
    trial = Trial(model, comparator(sensor), u, MOST_FOR_A_BOUND)
    information = Information(trial, learn_offset, learn_sigma)
    if isinstance(sensor, Ladder):
        refuse_other_thresholds(thresholds)
    if thresholds is None:
        return information.of(sensor)
    return information.bound(_checks.floats("thresholds", thresholds, len(trial.u)))


def best_threshold(
    model: Model,
    sensor: Sensor,
    u: ArrayLike,
    *,
    learn_offset: bool = False,
    learn_sigma: bool = False,
    progress: bool = False,
) -> float | None:
    """The fixed threshold with the least `Bound.output_error`; None if it is infinite at all.

    The arguments are those of `cramer_rao`, and ``progress`` shows progress on standard error once
    the work has taken two seconds. Of two levels that are as good, it gives either.
    """
    trial = Trial(model, sensor, u)
    with ticker(progress, "planning") as tick:
        return best_level(trial, Information(trial, learn_offset, learn_sigma), tick)


def best_level(trial: Trial, information: Information, tick: Callable[[], object]) -> float | None:
    from scipy.optimize import minimize_scalar

    def cost(level: float) -> float:
        tick()
        return min(information.bound(level).output_error, INFINITE_ERROR)

    # The quantiles find the levels where the output dwells, however small the noise is.
    output, reach = trial.y + trial.model.offset, 2 * trial.sigma
    even = np.linspace(output.min() - reach, output.max() + reach, 21)
    grid = np.unique(np.r_[even, np.quantile(output, np.linspace(0.02, 0.98, 21))])
    costs = [cost(level) for level in grid]
    i = int(np.argmin(costs))
    if costs[i] >= INFINITE_ERROR:
        return None
    low, high = grid[max(i - 1, 0)], grid[min(i + 1, len(grid) - 1)]
    found = minimize_scalar(
        lambda t: cost(low + t * (high - low)), bounds=(0, 1), options={"xatol": 0.01}
    )
    return float(low + found.x * (high - low) if found.fun < costs[i] else grid[i])
