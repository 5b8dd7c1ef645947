"""The likelihood of a record under a process model. See process_filter.h."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Floats
from pybinid._binid import ffi, lib

LANES: int = lib.PROCESS_LANES
SEEN: int = lib.PROCESS_SEEN
BELOW: int = lib.PROCESS_BELOW
DOUBTFUL: int = lib.PROCESS_DOUBTFUL
LOST: int = lib.PROCESS_LOST
UNSCORED: int = lib.PROCESS_UNSCORED


class Lanes(NamedTuple):
    """The fields of ``process_models``, in its order, each with a value for every lane."""

    gain: Floats
    hold: Floats
    scale: Floats
    slow: Floats
    fast: Floats
    dead_time: Floats
    noise: Floats
    keep: Floats
    kick: Floats
    start: Floats
    earlier: Floats
    lead: Floats


class Track(NamedTuple):
    """The results of ``process_smooth``."""

    mean: Floats
    variance: Floats
    margin: Floats
    widening: Floats


class ProcessFilter:
    """One record."""

    def __init__(
        self,
        u: Floats,
        level: Floats,
        flags: NDArray[np.uint8],
        hysteresis: float,
        false_rate: float,
        ambient: Floats | None = None,
    ) -> None:
        self._buffers = (
            ffi.from_buffer("double[]", u),
            ffi.from_buffer("double[]", level),
            ffi.NULL if ambient is None else ffi.from_buffer("double[]", ambient),
            ffi.from_buffer("uint8_t[]", flags),
        )
        self._record = ffi.new("process_record *", (len(u), *self._buffers, hysteresis, false_rate))
        self._fields = np.zeros((len(Lanes._fields), LANES))
        self._models = ffi.from_buffer("process_models *", self._fields)

    def _load(self, lanes: Lanes) -> int:
        count = len(lanes.gain)
        for row, values in zip(self._fields, lanes, strict=True):
            row[:count] = values
        self._fields[:, count:] = self._fields[:, :1]
        return count

    def loss(self, lanes: Lanes) -> float:
        """Minus the log of the first lane's likelihood."""
        self._load(lanes)
        return float(lib.process_loss(self._record, self._models))

    def slopes(self, lanes: Lanes) -> tuple[float, Floats, Floats]:
        """The loss, its change in each further lane, and the changes' Gauss-Newton matrix."""
        count, change, gram = self._load(lanes), np.zeros(LANES), np.zeros((LANES, LANES))
        results = (ffi.from_buffer("double[]", x) for x in (change, gram))
        loss = lib.process_slopes(self._record, self._models, *results)
        return loss, change[1:count], gram[1:count, 1:count]

    def smooth(self, lanes: Lanes) -> Track:
        """The first lane's output, given all the bits."""
        self._load(lanes)
        rows = self._record.rows
        track = Track(*(np.empty(rows) for _ in Track._fields))
        arrays = (ffi.from_buffer("double[]", x) for x in (*track, np.empty(3 * rows)))
        lib.process_smooth(self._record, self._models, *arrays)
        return track
