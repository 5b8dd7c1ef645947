"""The likelihood of a record, with the memory that its C loops use. See likelihood.h."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pybinid._base._checks import Bits, Floats
from pybinid._binid import ffi, lib

#: Poles may stray this many e-folds a record outside the unit circle, so that a search does not
#: stall against it on the way to an integrator.
GROWTH = 3.0


class Orders(NamedTuple):
    p: int
    q: int
    delay: int


class LossTable(NamedTuple):
    """The loss of a reading for excesses from ``-reach`` to ``reach``, as (2, count, 6) cells."""

    cells: Floats
    reach: float


class Bands(NamedTuple):
    """The readings of a sensor with several thresholds. See likelihood.h."""

    half_width: Floats
    false_floor: float
    true_share: float


class Likelihood:
    """One record. `loss` fills the arrays of row results, and `sums` reads them."""

    def __init__(
        self,
        u: Floats,
        level: Floats,
        below: Bits,
        first: int,
        table: LossTable,
        half_band: float,
        false_rate: float,
        bands: Bands | None = None,
    ) -> None:
        self.rows = rows = len(u)
        self.output, self.losses, self.slope, self.weight = np.zeros((4, rows))
        self._key: object = None  # The parameters that the row results belong to.
        self._loss = np.inf
        self._padded, self._pad = u, 0
        self._scratch = ffi.new("double[]", 0)
        self._record = record = ffi.new("likelihood_record *")
        record.rows, record.first, record.count = rows, first, table.cells.shape[1]
        record.low, record.cells_per_unit = -table.reach, record.count / (2 * table.reach)
        record.half_band, record.false_rate = half_band, false_rate
        arrays = {
            "level": level,
            "cells": table.cells,
            "output": self.output,
            "loss": self.losses,
            "slope": self.slope,
            "weight": self.weight,
            "lever": level.copy() if half_band or bands else level,
        }
        if bands:
            record.false_floor, record.true_share = bands.false_floor, bands.true_share
            arrays["half_width"] = bands.half_width
            arrays["r_slope"], arrays["r_weight"] = np.zeros((2, rows))
        self._buffers = {name: ffi.from_buffer("double[]", x) for name, x in arrays.items()}
        self._buffers["below"] = ffi.from_buffer("int8_t[]", below)
        for name, buffer in self._buffers.items():
            setattr(record, name, buffer)

    def _prepare(self, orders: Orders) -> None:
        p, q, delay = orders
        if delay + q >= self._pad:
            more = delay + q + 64
            self._padded = np.concatenate([np.zeros(more), self._padded])
            self._pad += more
            self._buffers["u"] = ffi.from_buffer("double[]", self._padded)
        self._record.u = self._buffers["u"] + (self._pad - delay)
        if len(self._scratch) < (length := lib.likelihood_scratch(p, q)):
            self._scratch = ffi.new("double[]", length)

    def loss(self, orders: Orders, x: Floats) -> float:
        """Minus the log of the posterior at x; infinite for an unstable model."""
        if (key := (orders, x.tobytes())) != self._key:
            self._prepare(orders)
            pointer, radius = ffi.from_buffer("double[]", x), 1 + GROWTH / self.rows
            loss = lib.likelihood_loss(self._record, *orders[:2], pointer, radius, self._scratch)
            self._key, self._loss = key, loss if loss == loss else np.inf
        return self._loss

    def aim(self, target: Floats, weight: ArrayLike) -> None:
        """Make `sums` give the normal equations of a least-squares fit to ``target``."""
        self._key = None
        self.output[:], self.weight[:] = target, weight
        np.multiply(target, self.weight, out=self.slope)

    def sums(self, orders: Orders, x: Floats, groups: int = 1) -> tuple[Floats, Floats]:
        """The gradient in each of ``groups`` runs of rows, and the Gauss-Newton Hessian."""
        self._prepare(orders)
        scores, gram = np.zeros((groups, len(x))), np.zeros((len(x), len(x)))
        a, *results = (ffi.from_buffer("double[]", array) for array in (x, scores, gram))
        span = -(-self.rows // groups)
        lib.likelihood_sums(self._record, *orders[:2], a, span, *results, self._scratch)
        full = gram + gram.T
        full.flat[:: len(x) + 1] *= 0.5
        return scores, full
