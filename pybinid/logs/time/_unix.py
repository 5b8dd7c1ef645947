"""Tell from the size of a number that it is a date."""

import numpy as np

from pybinid._base._checks import Floats
from pybinid.logs._table import Calendar, Column
from pybinid.logs.time._stamps import day_numbers

_YEARS = (946_684_800, 4_102_444_800)  # The seconds from 1970 to 2000, and to 2100.
_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_GLANCE = 200


def unix_unit(values: Floats, period: float | None) -> str | None:
    """Return the unit in which the values are Unix times of this century, if there is one.

    A counter can reach such a size too. It shows itself if ``period`` is its step in another unit.
    """
    values = values[:_GLANCE]
    values = values[~np.isnan(values)]
    if not len(values):
        return None
    size = float(np.median(values))
    unit = next((u for u, n in _PER_SECOND.items() if _YEARS[0] <= size / n < _YEARS[1]), None)
    if unit and period and len(values) > 1:
        step = float(np.median(np.diff(values)))
        if any(abs(step / n - period) < 0.02 * period for u, n in _PER_SECOND.items() if u != unit):
            return None
    return unit


def from_digits(column: Column) -> bool:
    """If a column holds dates such as 20240305080000, make it a column of stamps."""
    if not 2.0e13 < column.values[0] < 2.1e13:
        return False
    known = (column.values > 2.0e13) & (column.values < 2.1e13)
    digits = column.values[known]
    second, minute, hour, day, month = (digits // 100**place % 100 for place in range(5))
    valid = (np.maximum(second, minute) < 60) & (hour < 24) & (day > 0) & (day < 32)
    if not np.all(valid & (month > 0) & (month < 13)):
        return False
    days = day_numbers(digits // 100**5, month, day)
    column.values = np.full(len(known), np.nan)
    column.values[known] = (((days - days[0]) * 24 + hour) * 60 + minute) * 60 + second
    column.stamps = column.dated = True
    column.calendar = Calendar(float(days[0]) * 86400)
    return True
