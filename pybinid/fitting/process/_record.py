"""A record as the process model's likelihood sees it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Bits, Floats
from pybinid._native.process_filter import BELOW, LOST, SEEN, ProcessFilter
from pybinid.fitting.process import _readings
from pybinid.sensor import Sensor

SKETCH_ROWS_PER_RUN = 32
SKETCH_ROWS, SKETCH_FLIPS = 4096, 100  # A sketch has both, if the record does.


@dataclass(frozen=True, eq=False)
class Record:
    """Row k pairs an input with the reading at the end of its period."""

    u: Floats  # In units of `input_size`.
    level: Floats  # The threshold less `centre`.
    flags: NDArray[np.uint8]
    steady: Bits  # 1 for below, without gaps, and without glitches if any are expected.
    input_size: float
    centre: float  # The mean threshold.
    span: float | None  # `centre` less the offset, if that is known.
    hysteresis: float
    false_rate: float
    tick: Callable[[], object]  # Called at each pass over the record.
    closed_loop: bool = False
    ambient: Floats | None = None  # Less its mean.
    ambient_span: float | None = None  # `centre` less that mean.
    every: int = 1  # How many of the log's rows each row stands for.

    @classmethod
    def of(
        cls,
        u: Floats,
        below: Bits,
        thresholds: Floats,
        sensor: Sensor,
        offset: float | None,
        closed_loop: bool,
        false_rate: float,
        tick: Callable[[], object],
        ambient: Floats | None = None,
        masked: NDArray[np.bool_] | None = None,
    ) -> "Record":
        """In the ``masked`` rows there is no reading, but the input is known."""
        doubted = _readings.doubtful(below, false_rate)
        steady = _readings.steady(below, doubted & (false_rate > 0))
        size = float(np.ptp(u) or abs(u[0]))
        u, lost = u / size, np.zeros(len(u), bool)
        if closed_loop and (below < 0).any():
            pace = _readings.typical_run(steady[below >= 0])
            lost = _readings.lost_rows(below, np.r_[False, u[1:] != u[:-1]], pace)
            lost &= True if masked is None else ~masked
            u[lost] = u[~lost].mean()
        # The mean of equal numbers is not always equal to them.
        centre = float(thresholds.mean() if np.ptp(thresholds) else thresholds[0])
        return cls(
            u,
            thresholds - centre,
            _readings.row_flags(below, doubted, lost, steady),
            steady,
            size,
            centre,
            None if offset is None else centre - offset,
            sensor.hysteresis,
            max(false_rate, _readings.LEAST_FALSE_RATE),
            tick,
            closed_loop,
            None if ambient is None else ambient - ambient.mean(),
            None if ambient is None else centre - float(ambient.mean()),
        )

    @cached_property
    def filter(self) -> ProcessFilter:
        return ProcessFilter(
            self.u, self.level, self.flags, self.hysteresis, self.false_rate, self.ambient
        )

    @cached_property
    def flips(self) -> NDArray[np.intp]:
        """The rows at which the steady bit changes."""
        return np.flatnonzero(np.diff(self.steady)) + 1

    @cached_property
    def pace(self) -> float:
        """The typical number of rows from one flip to the next."""
        return _readings.typical_run(self.steady[self.flags & LOST == 0])

    @cached_property
    def sweep(self) -> float:
        """How far the threshold moves."""
        return float(np.ptp(self.level))

    @cached_property
    def mean_input(self) -> float:
        """Over whole cycles of the bit, which makes it near the input that holds the threshold."""
        cycles = self.flips[(len(self.flips) + 1) % 2 :]
        return float(self.u[slice(*cycles[[0, -1]]) if len(cycles) > 1 else slice(None)].mean())

    @cached_property
    def readings(self) -> int:
        return int(np.count_nonzero(self.flags & SEEN))

    @property
    def has_scale(self) -> bool:
        """Whether any length is known in the output's units."""
        return bool(self.span or self.hysteresis or self.sweep or self.ambient_span)

    def inverted(self) -> "Record":
        """The record with the other polarity."""
        flags = np.where(self.flags & SEEN, self.flags ^ BELOW, self.flags).astype(np.uint8)
        return replace(self, flags=flags, steady=1 - self.steady)

    def without_ambient(self) -> "Record":
        return replace(self, ambient=None, ambient_span=None)

    def part(self, first: int, count: int) -> "Record":
        """These rows alone, in the units of the whole."""
        rows = slice(first, first + count)
        ambient = None if self.ambient is None else self.ambient[rows]
        arrays = {name: getattr(self, name)[rows] for name in ("u", "level", "flags", "steady")}
        return replace(self, ambient=ambient, **arrays)

    def thinned(self, every: int, rows: int | None = None) -> "Record":
        """The first ``rows``, or all, with one row for each ``every``."""
        count = len(self.u[:rows]) // every
        if count == len(self.u):
            return self
        last = slice(every - 1, count * every, every)
        return replace(
            self,
            u=self.u[: count * every].reshape(count, every).mean(axis=1),
            level=self.level[last].copy(),
            flags=self.flags[last].copy(),
            steady=self.steady[last],
            ambient=None if self.ambient is None else self.ambient[last].copy(),
            every=self.every * every,
        )

    def sketch(self, least: int = 0, length: int = 1) -> "Record":
        """A short record that shows the same plant.

        It is the head of this one, of ``least`` rows or more, thinned if the bit flips seldom.
        ``length`` makes it that many times as long.
        """
        rows = len(self.u)
        every = int(np.clip(self.pace // SKETCH_ROWS_PER_RUN, 1, 1 + rows // SKETCH_ROWS))
        flips = np.flatnonzero(np.diff(self.steady[every - 1 :: every]))
        if len(flips) > length * SKETCH_FLIPS:
            end = max(flips[length * SKETCH_FLIPS], flips[0] + length * SKETCH_ROWS)
            rows = max(every * end, least)
        return self.thinned(every, rows)
