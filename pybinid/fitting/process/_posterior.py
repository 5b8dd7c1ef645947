"""A record, the assumptions under which it is fitted, and the loss of its unknowns."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Floats
from pybinid._native.process_filter import Lanes
from pybinid.fitting.process._record import Record
from pybinid.fitting.process._unknowns import (
    DELAY,
    DRIFT,
    EARLIER,
    HOLD,
    LEAD,
    LOGARITHMS,
    MEMORY,
    NOISE,
    SCALE,
    SECOND,
    START,
    TABLE,
    TIME,
)

LEAST_SPAN = 0.02  # In standard units, for a threshold that lies at the offset.
STEP = 1e-7  # Of a finite difference.


def _memory(x: Floats) -> Floats:
    """The load's time constant over the slow lag, as a function of a standard normal x.

    What a model misses of a real plant acts as a load that fades in about the slow lag, and a
    load that never faded would hide the gain. A true drift lasts far longer, so the tail is long.
    """
    return np.exp(np.clip(np.sinh(1.5 * x) / 3, -7, 9))


def short_times(m: Lanes) -> tuple[Floats, Floats]:
    """The continuous fast lag and dead time that delay a signal as the filter's do.

    The filter's fast lag answers within the sample, which takes up to half a sample off its delay.
    """
    pole = np.exp(-1 / np.maximum(m.fast, 1e-3))
    both = pole / (1 - pole) + m.dead_time
    fast = np.minimum(m.fast, both)
    return fast, both - fast


class Point(NamedTuple):
    """The loss at x, with its gradient and Gauss-Newton curvature in the free unknowns."""

    x: Floats
    loss: float
    gradient: Floats
    curvature: Floats


@dataclass(frozen=True, eq=False)
class Posterior:
    """A record, and the assumptions under which it is fitted."""

    record: Record
    sign: int  # Of the gain. With 0 the plant ignores its input.
    at_rest: bool = False
    sigma: float | None = None  # The caller's, in the caller's units.
    second_lag: bool = True
    dead_time: bool = True
    lead: bool = False

    @cached_property
    def free(self) -> NDArray[np.intp]:
        """The unknowns that mean something under these assumptions."""
        return np.flatnonzero([unknown.used(self) for unknown in TABLE])

    @cached_property
    def likely_span(self) -> float:
        """The distance from rest to the threshold that the mean input suggests."""
        return max(abs(self.record.mean_input), LEAST_SPAN)

    @cached_property
    def likely_scale(self) -> float:
        record = self.record
        span = abs(record.span or record.ambient_span or 0)
        if span > max(record.sweep / 2, record.hysteresis):
            return self.likely_span / span
        if record.sweep > record.hysteresis:
            return 0.2 / record.sweep
        return 0.02 / record.hysteresis if record.hysteresis else record.input_size**-1

    @cached_property
    def prior(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of each unknown."""
        mean, deviation = np.array([unknown.prior(self) for unknown in TABLE]).T
        return mean, deviation

    def lanes(self, x: Floats) -> Lanes:
        """The models that the columns of x stand for."""
        values, record = dict(zip(LOGARITHMS, np.exp(x[LOGARITHMS]), strict=True)), self.record
        second = self.second_lag * values[SECOND] / (1 + values[SECOND])
        delay, scale = self.dead_time * values[DELAY], values[SCALE]
        slow = values[TIME] / (1 + second + delay)
        span = (record.ambient_span or 0) if record.span is None else record.span
        hold = x[HOLD] * (record.span is None) + self.sign * span * scale
        memory = _memory(x[MEMORY])
        fading = 1 / (memory * slow)
        return Lanes(
            gain=np.full(len(slow), float(self.sign)),
            hold=hold,
            scale=scale,
            slow=slow,
            fast=second * slow,
            dead_time=delay * slow,
            noise=values[NOISE],
            keep=np.exp(-fading),
            kick=values[DRIFT] * np.sqrt(-np.expm1(-2 * fading) * memory),
            start=x[START] - self.at_rest * self.sign * hold,
            earlier=x[EARLIER] * (not self.at_rest),
            lead=self.lead * values[LEAD] / (1 + values[LEAD]),
        )

    def model(self, x: Floats) -> Lanes:
        """The one model at x."""
        return self.lanes(x[:, None])

    def resampled(self, x: Floats, factor: float) -> Floats:
        """The same plant, for a record with ``factor`` times as many rows in a given time."""
        if factor == 1:
            return x
        model, x = self.model(x), x.copy()
        slow, (fast, dead_time) = factor * model.slow[0], factor * np.ravel(short_times(model))
        dead_time += fast - 1 / math.expm1(min(1 / max(fast, 1e-3), 50))
        x[TIME], x[DELAY] = math.log(slow + fast + dead_time), math.log(max(dead_time, 0.1) / slow)
        if self.second_lag:
            x[SECOND] = math.log(max(fast, 1e-3) / max(slow - fast, 1e-3))
        return x

    def nudged(self, x: Floats) -> Floats:
        """Columns of x, and of x with each free unknown moved by `STEP`."""
        columns = np.repeat(x[:, None], len(self.free) + 1, axis=1)
        columns[self.free, np.arange(1, len(self.free) + 1)] += STEP
        return columns

    def _strain(self, x: Floats) -> Floats:
        """How many standard deviations each free unknown lies from its prior mean."""
        mean, deviation = self.prior
        return ((x - mean) / deviation)[self.free]

    def misfit(self, x: Floats) -> float:
        """Minus the log of the likelihood alone."""
        self.record.tick()
        loss = self.record.filter.loss(self.model(x))
        return loss if math.isfinite(loss) else math.inf

    def loss(self, x: Floats) -> float:
        return self.misfit(x) + 0.5 * float(np.sum(self._strain(x) ** 2))

    def at(self, x: Floats) -> Point:
        """The loss with its derivatives. It is infinite where they cannot be had."""
        strain, firmness = self._strain(x), 1 / self.prior[1][self.free]
        point = Point(x, math.inf, strain * firmness, np.diag(firmness**2))
        if abs(x - self.prior[0])[[*LOGARITHMS, MEMORY]].max() > 25:
            return point
        self.record.tick()
        loss, change, gram = self.record.filter.slopes(self.lanes(self.nudged(x)))
        if not (math.isfinite(loss) and abs(gram).max() < 1e100):
            return point
        return Point(
            x,
            loss + 0.5 * float(strain @ strain),
            point.gradient + change / STEP,
            point.curvature + gram / STEP**2,
        )
