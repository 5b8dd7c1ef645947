"""The checks of a record, which both forms of fit share."""

import numpy as np
from numpy.typing import ArrayLike

from pybinid._base import _checks
from pybinid._base._checks import Bits, BitsLike, Floats
from pybinid.ladder import Ladder, Levels, dead_band_shifts
from pybinid.sensor import Sensor


def checked_record(
    u: ArrayLike, bits: BitsLike, sensor: Sensor, thresholds: ArrayLike | None
) -> tuple[Floats, Bits, Floats]:
    """The input, the readings with -1 for a missed one, and the threshold of each row."""
    if not isinstance(sensor, Sensor):
        raise ValueError(f"sensor is {sensor!r}; it must be a Sensor")
    inputs = _checks.floats("u", u)
    readings = _checks.bit_array(_checks.bit_vector(bits, len(inputs)))
    if thresholds is None:
        return inputs, readings, np.broadcast_to(sensor.threshold, len(inputs))
    return inputs, readings, _checks.floats("thresholds", thresholds, len(inputs))


def bands(ladder: Ladder, levels: Levels) -> tuple[Bits, Floats, Floats]:
    """For each row: whether the reading has an upper end, its middle, and half its width.

    An outer level has its one threshold for a middle, and no width.
    """
    top, thresholds = len(ladder.thresholds), np.array(ladder.thresholds)
    ends = np.clip([levels - 1, np.where(levels < 0, 0, levels)], 0, top - 1)
    low, high = thresholds[ends] + dead_band_shifts(ladder, levels, ends)
    bits = np.where(levels < 0, _checks.MISSED, levels < top).astype(np.int8)
    middle = (low + high) / 2
    if (levels >= 0).any():  # A missed reading must not pull on the units.
        middle[levels < 0] = middle[levels >= 0].mean()
    return bits, middle, (high - low) / 2
