"""A record in standard units, and the points of its likelihood."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import MISSED, Bits, Floats
from pybinid._native.likelihood import Bands, Likelihood, Orders
from pybinid.fitting._loss import loss_table
from pybinid.sensor import Noise

#: Keeps every reading possible in the model of a comparator with hysteresis.
LEAST_FALSE_RATE = 1e-9


class Point(NamedTuple):
    """Parameters ``x = (a, b, c, r, state)``, as likelihood.h defines them, and their loss."""

    orders: Orders
    x: Floats
    loss: float = np.inf

    @property
    def a(self) -> Floats:
        return self.x[: self.orders.p]

    @property
    def b(self) -> Floats:
        return self.x[self.orders.p : self.orders.p + self.orders.q]

    @property
    def c(self) -> float:
        return float(self.x[self.orders.p + self.orders.q])

    @property
    def r(self) -> float:
        return float(self.x[self.orders.p + self.orders.q + 1])

    def scaled(self, factor: float) -> "Point":
        """The same plant under noise that is ``factor`` times smaller."""
        return Point(self.orders, np.concatenate([self.a, factor * self.x[self.orders.p :]]))

    @property
    def poles(self) -> NDArray[np.complex128]:
        return np.roots(np.r_[1.0, -self.a]).astype(np.complex128)


class Target(NamedTuple):
    """A guess at the output in units of the noise, and at the r that goes with it."""

    output: Floats
    r: float


@dataclass(frozen=True, eq=False)
class Problem:
    """What the likelihood needs, and which of c and r it may move."""

    u: Floats
    level: Floats
    readings: Bits  # 1 for below the threshold.
    noise: Noise
    half_band: float
    false_rate: float
    tick: Callable[[], object]  # Called at each pass over the record.
    first: int = 0  # Earlier bits depend on inputs from before the record.
    known_r: float | None = None
    free_c: bool = True
    bands: Bands | None = None  # With several thresholds. A level is then a band's middle or end.

    @cached_property
    def below(self) -> Bits:
        """The readings that count."""
        below = self.readings.copy()
        below[: self.first] = MISSED
        return below

    @cached_property
    def seen(self) -> NDArray[np.bool_]:
        return self.below >= 0

    @cached_property
    def likelihood(self) -> Likelihood:
        table = loss_table(self.noise, 0.0 if self.half_band else self.false_rate)
        rate = max(self.false_rate, LEAST_FALSE_RATE)
        return Likelihood(
            self.u, self.level, self.below, self.first, table, self.half_band, rate, self.bands
        )

    def free(self, orders: Orders, poles: bool = True) -> NDArray[np.bool_]:
        """Which parameters may move."""
        p, q, _ = orders
        return np.array([poles] * p + [True] * q + [self.free_c, self.known_r is None] + [True] * p)

    def part(self, start: int, stop: int) -> "Problem":
        """Some of the rows, as a record of their own."""
        if start == 0 and stop >= len(self.u):
            return self
        return self.rows(slice(start, stop), self.readings)

    def rows(self, rows: slice, readings: Bits) -> "Problem":
        """Those rows of the record, and of ``readings``."""
        u, level = np.ascontiguousarray(self.u[rows]), np.ascontiguousarray(self.level[rows])
        bands = self.bands and self.bands._replace(half_width=self.bands.half_width[rows].copy())
        return replace(self, u=u, level=level, readings=readings[rows], bands=bands)

    def after(self, first: int) -> "Problem":
        """The same record, with the bits before row ``first`` left out."""
        return self if first == self.first else replace(self, first=first)

    def at(self, orders: Orders, x: Floats) -> Point:
        """Evaluate x, and leave its row results in `likelihood`."""
        self.tick()
        return Point(orders, x, self.likelihood.loss(orders, x))

    def target(self, point: Point) -> Target:
        """The output that ``point`` predicts."""
        self.at(point.orders, point.x)
        return Target(self.likelihood.output.copy(), point.r)
