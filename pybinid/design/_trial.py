"""The signals of a planned experiment, which every figure of the plan averages over."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pybinid._base import _checks
from pybinid._base._checks import Floats
from pybinid.ladder import Ladder, dead_band_shifts
from pybinid.model import MOST_QUICK_POLES, Model
from pybinid.sensor import Sensor, known_sigma, noise_cdf, noise_pdf
from pybinid.signals import Comparator, LadderReader

MAX_ENTRIES = 50_000_000  # Of a matrix of regressors: 400 MB.
#: The most p + q for one bound, and for a search. The work grows as its cube.
MOST_FOR_A_BOUND, MOST_FOR_A_SEARCH = 2048, 512


def require_stable(model: Model, most: int = MOST_FOR_A_BOUND) -> float:
    """Return the radius of the slowest pole, which must lie inside the unit circle.

    ``most`` limits p + q.
    """
    if not isinstance(model, Model):
        raise ValueError(f"model is {model!r}; it must be a Model")
    for name, size, limit in (
        ("p", len(model.a), MOST_QUICK_POLES),
        ("p + q", len(model.theta), most),
    ):
        if size > limit:
            raise ValueError(f"{name} is {size}; a plan takes up to {limit:,}, so lower the orders")
    radius = float(abs(model.poles).max(initial=0))
    if radius >= 1:
        raise ValueError(f"the model has a pole at radius {radius:.6g}; a plan needs a stable one")
    return radius


def with_thresholds(sensor: Sensor | Ladder, thresholds: Sequence[float]) -> Sensor | Ladder:
    """A sensor of the same kind of comparator, with these thresholds."""
    if len(thresholds) == 1:
        return replace(comparator(sensor), threshold=thresholds[0])
    band, rate = sensor.hysteresis, sensor.false_rate
    return Ladder(tuple(thresholds), sensor.sigma, sensor.noise, hysteresis=band, false_rate=rate)


def comparator(sensor: Sensor | Ladder) -> Sensor:
    """The sensor, or one comparator that is as often false as the ladder."""
    if isinstance(sensor, Ladder):
        return replace(sensor.sensor, false_rate=sensor.false_rate)
    return sensor


class Trial:
    """A stable plant driven from rest."""

    def __init__(
        self, model: Model, sensor: Sensor, u: ArrayLike, most: int = MOST_FOR_A_SEARCH
    ) -> None:
        require_stable(model, most)
        if not isinstance(sensor, Sensor):
            hint = ". Only cramer_rao and best_thresholds take a Ladder" * isinstance(
                sensor, Ladder
            )
            raise ValueError(f"sensor is {sensor!r}; it must be a Sensor" + hint)
        self.model, self.sensor, self.u = model, sensor, _checks.floats("u", u)
        self.sigma = known_sigma(sensor, "a plan")
        n = len(model.theta)
        _checks.integer("the length of u", len(self.u), n + model.delay, MAX_ENTRIES // n)
        self.y = replace(model, offset=0.0).respond(self.u)

    def _lags(self, y: Floats, u: Floats) -> Floats:
        model, matrix = self.model, np.zeros((len(self.model.theta), len(u)))
        lags = [(y, i + 1) for i in range(len(model.a))]
        lags += [(u, model.delay + j) for j in range(len(model.b))]
        for row, (signal, lag) in zip(matrix, lags, strict=True):
            row[lag:] = signal[: len(signal) - lag]
        return matrix.T

    @cached_property
    def phi(self) -> Floats:
        """The regressors, a row a sample."""
        return self._lags(self.y, self.u)

    @cached_property
    def psi(self) -> Floats:
        """The output's derivatives in theta: the regressors filtered by 1 / A(z)."""
        from scipy.signal import lfilter

        y, u = lfilter([1.0], np.r_[1.0, -self.model.a], [self.y, self.u])
        return self._lags(y, u)

    def margin(self, levels: Floats | float) -> Floats:
        """How far the switching level lies above the output, in units of sigma."""
        output = self.y + self.model.offset
        margin = levels - output
        if self.sensor.hysteresis:  # The level depends on the last decision, so simulate those.
            plain = replace(self.sensor, polarity="below", false_rate=0.0)
            below = Comparator(plain).read(output, np.broadcast_to(levels, len(output)))
            margin[1:] += self.sensor.hysteresis * (below[:-1] - 0.5)
        return margin / self.sigma

    def margins(self, ladder: Ladder) -> Iterator[Floats]:
        """`margin` for each threshold of a ladder."""
        output = self.y + self.model.offset
        levels = np.zeros(1, np.int16)
        if ladder.hysteresis:
            levels = LadderReader(replace(ladder, false_rate=0.0)).read(output)
        for i, threshold in enumerate(ladder.thresholds):
            yield (threshold + dead_band_shifts(ladder, levels, i) - output) / self.sigma

    def bit_moments(self, margin: Floats) -> tuple[Floats, Floats]:
        """The noise's density at each margin, and the variance of the bit once it is debiased."""
        noise, rate = self.sensor.noise, self.sensor.false_rate
        chance = rate + (1 - 2 * rate) * noise_cdf(noise, margin)
        variance = chance * (1 - chance) / (1 - 2 * rate) ** 2
        return noise_pdf(noise, margin) / self.sigma, variance
