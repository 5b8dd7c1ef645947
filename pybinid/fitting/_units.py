"""Between the caller's units and the standard ones in which the search works."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pybinid._base._checks import MAX_SIGNAL, Bits, Floats
from pybinid._native.likelihood import Bands
from pybinid.fitting._feedback import Feedback
from pybinid.fitting._loss import noise_unit
from pybinid.fitting._problem import Point, Problem
from pybinid.ladder import Ladder
from pybinid.model import Model
from pybinid.sensor import Sensor


@dataclass(frozen=True, eq=False)
class Record:
    """The checked arguments of a fit."""

    u: Floats
    bits: Bits
    thresholds: Floats
    sensor: Sensor
    dt: float | None
    feedback: Feedback | None
    tick: Callable[[], object]
    #: With several thresholds, `bits` is 0 for the top level alone, and `thresholds` holds the
    #: middle of each reading's band, or its one end.
    ladder: Ladder | None = None
    half_widths: Floats | None = None

    @property
    def swept(self) -> bool:
        return bool(self.ladder or (len(self.thresholds) and np.ptp(self.thresholds)))


class Axis(NamedTuple):
    """``standard = (value - centre) / size``"""

    centre: float
    size: float

    @classmethod
    def of(cls, values: Floats, centred: bool, least: float = 0.0) -> "Axis":
        # The mean of equal numbers is not always equal to them.
        centre = float(values.mean() if np.ptp(values) else values[0]) if centred else 0.0
        return cls(centre, max(float(np.sqrt(np.mean((values - centre) ** 2))), least) or 1.0)

    def standard(self, values: Floats) -> Floats:
        return (values - self.centre) / self.size


class Units:
    """A record's standard units. Centring frees the offset; without it the offset is zero."""

    def __init__(self, record: Record, centred: bool) -> None:
        self.record, self.centred = record, centred
        self.input = Axis.of(record.u, centred)
        self.level = Axis.of(record.thresholds, centred, record.sensor.hysteresis)
        self._noise = noise_unit(record.sensor.noise)

    def problem(self, use_sigma: bool) -> Problem:
        """The record in these units. The noise level is left free unless ``use_sigma``."""
        record, sensor = self.record, self.record.sensor
        level, bits = self.level.standard(record.thresholds), record.bits
        known_r = None
        if not level.any() and not sensor.hysteresis and not record.ladder:
            known_r = 0.0  # There is no length to measure the noise by.
        elif use_sigma and sensor.sigma is not None:
            known_r = self.level.size / (sensor.sigma * self._noise)
        bands = None
        if record.ladder and record.half_widths is not None:
            true_share = 1 - record.ladder.false_rate - sensor.false_rate
            bands = Bands(record.half_widths / self.level.size, sensor.false_rate, true_share)
            sensor = replace(sensor, hysteresis=0, false_rate=0)  # The bands hold both.
        return Problem(
            self.input.standard(record.u),
            level,
            bits if sensor.polarity == "below" else np.where(bits < 0, bits, 1 - bits),
            sensor.noise,
            sensor.hysteresis / 2 / self.level.size,
            sensor.false_rate,
            record.tick,
            known_r=known_r,
            free_c=self.centred,
            bands=bands,
        )

    def sigma(self, r: float) -> float:
        return self.level.size / (r * self._noise)

    def output(self, w: Floats, sigma: float) -> Floats:
        return self.level.centre + sigma * self._noise * w

    def rest(self, point: Point) -> float:
        """The standard output when the caller's input is zero."""
        drive = point.c - point.b.sum() * self.input.centre / self.input.size
        return float(drive / (1 - point.a.sum()))

    def model(self, point: Point, sigma: float) -> Model:
        scale = sigma * self._noise
        b = point.b * scale / self.input.size
        if abs(b).max() > MAX_SIGNAL:
            raise ValueError(
                f"u varies by only {self.input.size:g}, which makes b larger than {MAX_SIGNAL:g}; "
                "give u in smaller units, such as nA for A"
            )
        offset = self.level.centre + scale * self.rest(point)
        return Model(point.a, b, point.orders.delay, offset, self.record.dt)

    def jacobian(self, point: Point, sigma: float, from_r: bool) -> Floats:
        """The derivative of (a, b, offset) in x. ``from_r`` says that r gave sigma."""
        p, q, _ = point.orders
        n, scale, rest = p + q, sigma * self._noise, self.rest(point)
        matrix = np.zeros((n + 1, len(point.x)))
        matrix[range(n), range(n)] = [1.0] * p + [scale / self.input.size] * q
        if self.centred:
            slopes = [rest] * p + [-self.input.centre / self.input.size] * q + [1.0]
            matrix[n, : n + 1] = scale * np.array(slopes) / (1 - point.a.sum())
        if from_r:
            matrix[p:, n + 1] = -scale / point.r * np.r_[point.b / self.input.size, rest]
        return matrix
