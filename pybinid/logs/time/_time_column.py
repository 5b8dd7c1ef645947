"""Find the column that holds time, and mend its stamps."""

import datetime
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Floats
from pybinid.logs import _names
from pybinid.logs._table import Calendar, Column, Options, Table, counted
from pybinid.logs.time._stamps import DAY, EPOCH
from pybinid.logs.time._unix import from_digits, unix_unit

_GLANCE = 2000  # Rows that are enough to tell what a column is.
_SERIAL_DATES = (36526, 73051)  # The years 2000 to 2100, as spreadsheets count days.
_COUNTER_WRAPS = (2.0**8, 2.0**16, 2.0**32)
_STAMP_WRAPS = (3600.0, 43200.0, 86400.0)
_YEAR = 365 * DAY


@dataclass
class Clock:
    """A column of times, or of sample numbers."""

    column: Column
    scale: float | None  # Seconds in its unit; None if it only counts or the unit is unknown.
    counts: bool

    def show(self, time: float) -> str:
        """Write a time as --from and --to take it: as a stamp, or else in seconds."""
        seconds, calendar = float(time) * (self.scale or 1.0), self.column.calendar
        if calendar is None or not -3e10 < seconds + (calendar.origin or 0.0) < 2e11:
            return f"{seconds:.15g}"
        if calendar.origin is None and not 0 <= seconds + calendar.zone < DAY:
            return f"{seconds:.15g}"
        stamp = EPOCH + datetime.timedelta(seconds=seconds + calendar.zone + (calendar.origin or 0))
        if calendar.origin is None:
            return str(stamp.time())
        return str(stamp) if calendar.has_years else f"{stamp:%b %d} {stamp.time()}"

    def time_of_day(self, time: float) -> float | None:
        """Return the seconds since midnight, if the clock tells them."""
        calendar = self.column.calendar
        if calendar is None or math.isnan(time):
            return None
        return (float(time) * (self.scale or 1.0) + calendar.zone) % DAY


def rises(values: Floats, strictly: bool = True) -> bool:
    """Whether the values go up as a clock does, but for a few faults."""
    values = values[:_GLANCE]
    steps = np.diff(values[~np.isnan(values)])
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if not strictly:
        return bool(up > 0 and down <= up / 3)
    return bool(up > 0 and len(steps) - up <= max(len(steps) / 10, len(steps) >= 5))


def _whole(values: Floats) -> bool:
    values = values[:_GLANCE]
    return not np.any(values[np.isfinite(values)] % 1 > 0)


def find_clock(table: Table, options: Options) -> Clock | None:
    """Return the column that the user named, or else the one that is evidently the clock."""
    wanted, unit = options.time, options.unit
    if wanted is None:
        column = _search(table, unit)
    else:
        column = _names.find(table.columns, wanted, "--time")
    if column is None:
        return None
    if column.stamps or (unit is None and from_digits(column)):
        return Clock(column, 1.0, counts=False)
    scale = unit or _names.time_unit(column.unit) or _names.time_unit(column.name)
    unix = None if scale else unix_unit(column.values, options.dt or table.period)
    if unix:
        scale = _names.SECONDS[unix]
        if unix != "s" or _whole(column.values):
            table.warnings.append(
                f"took {column.name!r} as Unix time in {unix}, by its size; "
                "if it is not, give --time-unit"
            )
    if scale and _names.SECONDS.get(unix or unix_unit(column.values, None) or "") == scale:
        column.calendar = Calendar(0.0)
    if scale or not _whole(column.values):
        if not scale and _SERIAL_DATES[0] < column.values[0] < _SERIAL_DATES[1]:
            table.warnings.append(
                f"took {column.name!r} as seconds; for a spreadsheet's dates, give --time-unit day"
            )
        return Clock(column, scale or 1.0, counts=False)
    counts = _names.is_count(column.name) or (wanted is None and not column.named)
    return Clock(column, None, counts)


def _search(table: Table, unit: float | None) -> Column | None:
    dates = [column for column in table.columns if _is_date_alone(column)]
    if dates and len(dates) < len(table.columns):
        table.warnings.append(f"left out {dates[0].name!r}, which has dates but no times of day")
        table.columns = [column for column in table.columns if column not in dates]
    columns = table.columns
    stamps = [column for column in columns if column.stamps]
    if stamps:  # The time of day, where the date has a column of its own.
        stamps.sort(key=lambda column: -len(np.unique(column.values[:_GLANCE])))
    for column in columns:
        certain = _names.key(column.name) in _names.TIME
        if stamps and _names.is_run_time(column.name) and not rises(column.values):
            continue
        if not column.stamps and (_names.is_time(column.name) or _names.time_unit(column.unit)):
            either_way = rises(column.values, strictly=False) or rises(-column.values)
            if (certain and either_way) or rises(column.values):
                return column
    if stamps:
        return stamps[0]
    for column in columns:
        if _names.key(column.name) in _names.TIME:
            return column  # Whatever is wrong with it must be reported.
    for column in columns:
        if len(columns) > 1 and _is_unix_time(column):
            return column
    first = columns[0]
    for column in columns:
        # A data frame saves its index as a first column with no name.
        index = column is first and not first.named and columns[-1].named
        if (index or _names.is_count(column.name)) and rises(column.values) and len(columns) > 1:
            return column
    if not first.named and len(first.values) >= 5 and rises(first.values):
        if not _whole(first.values) and (len(columns) > 2 or table.period):
            table.warnings.append(
                f"took column {first.name} as the time, since it rises; if not, give --time none"
            )
            return first
        table.warnings.append(
            f"column {first.name} rises like a clock; if it is one, give --time {first.name}"
            f"{'' if unit else ' and --time-unit'}, so that lost samples are noticed"
        )
    return None


def _is_date_alone(column: Column) -> bool:
    """Whether a column gives the same date for many rows, and nothing finer."""
    values = column.values
    if not column.dated or np.any(values[:_GLANCE] % 86400 > 0) or np.any(values % 86400 > 0):
        return False
    return bool(2 * np.count_nonzero(np.diff(values) == 0) > len(values) - 1)


def _is_unix_time(column: Column) -> bool:
    """Whether a column is Unix time by its values alone."""
    values = column.values[:_GLANCE]
    unit = unix_unit(values, None)
    if unit is None or len(values) < 3 or not (rises(values) or rises(-values)):
        return False
    # A 32-bit count of microseconds can be as large as Unix seconds, but takes longer steps.
    return unit != "s" or float(np.nanmin(np.abs(np.diff(values[~np.isnan(values)])))) <= 900


def unset(clock: Clock) -> NDArray[np.bool_]:
    """Return the rows stamped by a clock that was not set: few, and years from the rest."""
    times, calendar = clock.column.values * (clock.scale or 1.0), clock.column.calendar
    known = times[~np.isnan(times)]
    if calendar is None or len(known) < 4 or np.ptp(known) < _YEAR:
        return np.zeros(len(times), bool)
    known = np.sort(known)
    groups = np.split(known, np.flatnonzero(np.diff(known) > _YEAR) + 1)
    main = max(groups, key=len)
    if 2 * len(main) <= len(known):
        return np.zeros(len(times), bool)
    reach = max(_YEAR, 2 * float(np.ptp(main)))
    return np.asarray((times < main[0] - reach) | (times > main[-1] + reach))


def unset_note(clock: Clock, rows: NDArray[np.bool_], where: str) -> str:
    """Return the warning that these rows were left out, the first of them at ``where``."""
    return (
        f"left out {counted(int(rows.sum()), 'row')} stamped years from the rest, as by a clock "
        f"that was not set (first at {where}: {clock.show(clock.column.values[np.argmax(rows)])})"
    )


def _end_summer_time(clock: Clock, table: Table, times: Floats, usual: float) -> None:
    """Undo the hour that steady rows in local time repeat on an autumn night."""
    calendar = clock.column.calendar
    if not clock.column.dated or calendar is None or usual >= 3600:
        return
    for row in np.flatnonzero(np.abs(np.diff(times) - usual + 3600) < usual / 10)[:100] + 1:
        days, night = divmod(times[row] + calendar.zone + (calendar.origin or 0.0), DAY)
        sunday = days % 7 == 3  # The epoch was a Thursday.
        if sunday and 3600 <= night < 3 * 3600 + usual:
            table.warnings.append(
                f"the clock goes back an hour at {table.where(row)}, taken as the end of summer "
                "time; later times count as if it had not"
            )
            times[row:] += 3600


def mend(clock: Clock, table: Table) -> Floats:
    """Return the times in the column's own unit, unwrapped and with lone faults made good."""
    times = clock.column.values.copy()
    known = np.flatnonzero(~np.isnan(times))
    if len(known) < 2:
        return np.arange(len(times), dtype=np.float64)
    steps = np.diff(times[known])
    usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else math.nan
    for wrap in _STAMP_WRAPS if clock.column.stamps else _COUNTER_WRAPS:
        wrapped = (steps < -wrap / 2) & (steps + wrap > 0) & (steps + wrap <= max(10 * usual, 1))
        if wrapped.any() and (clock.column.stamps or times[known].max() < wrap):
            steps[wrapped] += wrap
            times[known[1:]] += wrap * np.cumsum(wrapped)
    _end_summer_time(clock, table, times, usual)
    steps = np.diff(times[known])
    # A stamp is garbled if it is out of order while its neighbours are two steps apart.
    garbled = (np.minimum(steps[:-1], steps[1:]) < -usual) & (
        np.abs(steps[:-1] + steps[1:] - 2 * usual) < usual / 2
    )
    times[known[1:-1][garbled]] = math.nan
    lost = np.isnan(times)
    if lost.any():
        rows, known = np.arange(len(times)), np.flatnonzero(~lost)
        beyond = rows - np.clip(rows, known[0], known[-1])
        times = np.interp(rows, known, times[known]) + beyond * np.nan_to_num(usual)
        table.warnings.append(
            f"took the time of {counted(int(lost.sum()), 'row')} from the rows around, as it is "
            f"missing or garbled (first at {table.where(int(np.argmax(lost)))})"
        )
    return times
