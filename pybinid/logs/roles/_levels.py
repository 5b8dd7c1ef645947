"""Turn a recorded pin, in whatever unit, into bits."""

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Floats
from pybinid.logs._table import Column, counted


def two_levels(values: Floats) -> tuple[float, float] | None:
    """Return the low and the high level, if nearly all values lie at one of two."""
    values = values[~np.isnan(values)]
    if not len(values):
        return None
    least, most = float(values.min()), float(values.max())
    if np.all((values == least) | (values == most)):
        return (least, most) if least < most else None
    zeros, ones = np.count_nonzero(values == 0), np.count_nonzero(values == 1)
    if zeros and ones and zeros + ones >= 0.95 * len(values):
        return 0.0, 1.0
    # Quantiles look past a few wild values, and the extremes find a level that is rare.
    for middle in (float(np.mean(np.quantile(values, [0.01, 0.99]))), (least + most) / 2):
        below, above = values[values <= middle], values[values > middle]
        if min(len(below), len(above)) >= 3:
            low, high = float(np.median(below)), float(np.median(above))
            if all(np.mean(_near(side, low, high)) >= 0.93 for side in (below, above)):
                return low, high
    return None


def _near(values: Floats, low: float, high: float) -> NDArray[np.bool_]:
    return np.asarray(np.minimum(np.abs(values - low), np.abs(values - high)) <= 0.3 * (high - low))


def is_binary(values: Floats) -> bool:
    """Whether every value is 0, 1 or missing."""
    return bool(np.all((values == 0) | (values == 1) | np.isnan(values)))


def to_bits(column: Column, level: float | None, named: bool) -> tuple[Floats, list[str]]:
    """Return 0, 1 and NaN, and what was done to get them.

    ``level`` splits low from high. ``named`` says that the user chose the column.
    """
    values, name = column.values, column.name
    missing = np.isnan(values)
    if level is not None:
        return np.where(missing, np.nan, values > level), []
    if is_binary(values):
        return values.copy(), []
    levels = two_levels(values)
    if levels is None:
        other = "" if named else "name the bit's column with --bit, or "
        raise ValueError(
            f"{name!r} does not have two levels: it runs from {np.nanmin(values):g} to "
            f"{np.nanmax(values):g}; {other}give the value that divides 0 from 1 with --bit-level"
        )
    low, high = levels
    notes = [] if levels == (0, 1) else [f"in {name!r}, took {low:g} as 0 and {high:g} as 1"]
    near = _near(values, low, high)
    strays = np.flatnonzero(~near & ~missing)
    if len(strays):
        notes.append(
            f"took {counted(len(strays), 'value')} of {name!r} at neither level as missed (first "
            f"{values[strays[0]]:g}, in row {strays[0] + 1}); --bit-level would divide them too"
        )
    return np.where(near, values > (low + high) / 2, np.nan), notes
