"""Cut a log to the stretch of time between --from and --to."""

import datetime
import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Floats
from pybinid.logs._table import Calendar, Options
from pybinid.logs.time._dates import Day, readings, split_stamp, zone_of
from pybinid.logs.time._stamps import DAY, EPOCH
from pybinid.logs.time._time_column import Clock

Moment = str | float | datetime.date


def moment(name: str, value: Moment | None) -> str | float | None:
    """Return an end of the window as seconds, or as the text of a stamp."""
    if value is None:
        return None
    if isinstance(value, datetime.date):
        return value.isoformat()
    try:
        if not isinstance(value, bool) and math.isfinite(float(value)):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        if isinstance(value, str) and split_stamp(value):
            return value
    raise ValueError(
        f"{name} is {value!r}; give seconds, or a date and time such as '2024-03-05 08:00'"
    )


@dataclass(frozen=True)
class Window:
    """The first and the last time to keep, in the unit of a clock."""

    clock: Clock
    low: float
    high: float

    def parts(self, times: Floats) -> NDArray[np.bool_]:
        """Return the rows to consider, where the clock steps back and shows some times twice.

        The window opens the last time that the clock passes ``low``, and closes the first time
        after that at which it reaches ``high``. So each part of the log can be had alone.
        """
        begins = np.r_[0, np.flatnonzero(np.diff(times) < 0) + 1]
        sizes = np.diff(np.r_[begins, len(times)])
        first, last = times[begins], times[begins + sizes - 1]
        order, kept = np.arange(len(begins)), np.ones(len(begins), bool)
        opening = 0
        if (holding := order[(first <= self.low) & (self.low <= last)]).size:
            opening = int(holding[-1])
            kept &= (order >= opening) | (first > last[opening])
        if (
            reaching := order[(order >= opening) & (first <= self.high) & (self.high <= last)]
        ).size:
            kept &= (order <= reaching[0]) | (last < first[reaching[0]])
        return np.repeat(kept, sizes)

    def rows(self, times: Floats) -> NDArray[np.bool_]:
        """Return which of these times lie inside."""
        inside = (times >= self.low) & (times <= self.high)
        if not inside.any():
            raise self._empty(times)
        return inside

    def instants(self, times: Floats) -> Floats:
        """Return the times of the changes inside, and each edge that cuts through a state."""
        if self.low > times.max() or self.high < times.min():
            raise self._empty(times)
        return np.unique(np.clip(times, self.low, self.high))

    def _empty(self, times: Floats) -> ValueError:
        ends = (("--from", self.low), ("--to", self.high))
        flags = " and ".join(flag for flag, end in ends if math.isfinite(end))
        return ValueError(
            f"no row is left by {flags}: the log runs from {self.clock.show(times.min())} to "
            f"{self.clock.show(times.max())}"
        )


def find_window(clock: Clock, times: Floats, options: Options) -> Window:
    """Return what the user asked for, on the axis of these times. It may be all of them."""
    low, high = -math.inf, math.inf
    scale = clock.scale or 1.0
    span = (float(times.min()) * scale, float(times.max()) * scale)
    if options.start is not None:
        low = _seconds("--from", options.start, clock, span, options.date_order) / scale
    if options.end is not None:
        high = _seconds("--to", options.end, clock, span, options.date_order) / scale
    if low > high:
        raise ValueError(f"--from is {clock.show(low)}, which is after --to, {clock.show(high)}")
    return Window(clock, _snapped(low, times), _snapped(high, times))


def _snapped(edge: float, times: Floats) -> float:
    """Return the time of the row that an edge means, if only rounding parts them."""
    if not math.isfinite(edge):
        return edge
    nearest = float(times[np.argmin(np.abs(times - edge))])
    return nearest if math.isclose(nearest, edge, rel_tol=1e-15, abs_tol=1e-9) else edge


def _seconds(
    flag: str, value: str | float, clock: Clock, span: tuple[float, float], order: str | None
) -> float:
    calendar, example = clock.column.calendar, clock.show(span[0] / (clock.scale or 1.0))
    if not isinstance(value, str):
        if clock.column.dated:
            raise ValueError(f"{flag} is {value:g}, but the log has dates; write it as {example!r}")
        return value
    date, time = split_stamp(value) or ("", None)
    if calendar is None or (date and calendar.origin is None):
        raise ValueError(f"{flag} is {value!r}, but the log has no dates; write it as {example!r}")
    if time is None:  # A date alone stands for the whole of its day.
        time = 0.0 if flag == "--from" else DAY - 1e-3
    if zone_of(value) is None:
        time -= calendar.zone
    if not date:  # It is on the first day, unless only the next has that time.
        time += (span[0] + calendar.zone) // DAY * DAY
        return time + DAY * (time < span[0] and time + DAY <= span[1])
    day = _day(flag, value, readings(date, True) or {}, order or calendar.order)
    return _midnight(flag, day, calendar, span[0]) + time


def _day(flag: str, value: str, days: dict[str, Day], order: str | None) -> Day:
    if order in days:
        return days[order]
    meanings = {day for name, day in days.items() if name != "ymd" or re.match(r"\d{4}", value)}
    if len(meanings) != 1:
        raise ValueError(f"{flag} is {value!r}, which is no certain date; write it as 2024-03-05")
    return meanings.pop()


def _midnight(flag: str, day: Day, calendar: Calendar, first: float) -> float:
    """Return the start of a day on the log's axis. A missing year is the one that fits the log."""
    origin = calendar.origin or 0.0
    try:
        begins = EPOCH + datetime.timedelta(seconds=origin + first)
        year = day[0]
        if year is None or not calendar.has_years:
            year = begins.year + (day[1] < begins.month - 1)
        return (datetime.datetime(year, *day[1:]) - EPOCH).total_seconds() - origin
    except (ValueError, OverflowError):
        raise ValueError(f"{flag} names a day that the log's calendar does not have") from None
