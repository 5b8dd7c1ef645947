"""The checks of a record, which both forms of fit share."""

import numpy as np
from numpy.typing import ArrayLike

from pybinid import _checks
from pybinid._checks import Bits, BitsLike, Floats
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
