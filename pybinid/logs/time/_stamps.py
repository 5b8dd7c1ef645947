"""Turn a column of dates and times into seconds."""

import datetime
import math
from dataclasses import replace

import numpy as np

from pybinid._base._checks import Floats
from pybinid.logs import _names
from pybinid.logs._table import Calendar, Column, excerpt
from pybinid.logs.formats._cells import is_missing
from pybinid.logs.time._dates import (
    ORDERS,
    TIME,
    Day,
    readings,
    seconds,
    split_stamp,
    with_colons,
    zone_of,
)

DAY = 86400.0
EPOCH = datetime.datetime(1970, 1, 1)
_SLOT = 4 * DAY  # Room for a day in any time zone.
_FIELDS = ("year", "month", "day", "hour", "minute", "second")
_DURATIONS = frozenset(["elapsed", "duration", "uptime", "runtime", "run", "relative"])


class Stamps:
    """Converts the cells of one column. Text that is no stamp raises ValueError.

    Only the whole column can show whether 05/03 is in March or in May. So each new date first
    gets the next slot on the axis of time, and `finish` moves the slots to their days.
    """

    def __init__(self, order: str | None) -> None:
        self._order = order
        self._slots: dict[str, int] = {}  # By the text around the time of day; -1 for no date.
        self._by_date: dict[str, int] = {}
        self._dates: list[tuple[str, dict[str, Day]]] = []
        self._latest = 0  # The slot for a time of day with no date.
        self._unread: str | None = None  # The first date that names no day.
        self._zone: float | None = None  # That of the first stamp.

    def __call__(self, cell: str) -> float:
        match = TIME.search(cell)
        around = f"{cell[: match.start()]}\n{cell[match.end() :]}" if match else cell
        slot = self._slots.get(around)
        if slot is None:
            return self._first_of_its_date(cell.strip(), around)
        time = seconds(*match.groups("")) if match else 0.0
        if slot >= 0:
            if abs(time) >= 2 * DAY:
                raise ValueError(cell)
            self._latest = slot
        return self._latest * _SLOT + time

    def _first_of_its_date(self, cell: str, around: str) -> float:
        if is_missing(cell.strip("[]")):
            return math.nan
        parts = split_stamp(cell)
        if parts is None:
            raise ValueError(cell)
        date, time = parts
        if self._zone is None:
            self._zone = round(zone_of(cell) or 0.0)
        days = readings(date, time is not None) if date else None
        if days:
            if abs(time or 0.0) >= 2 * DAY:
                raise ValueError(cell)
            self._latest = self._by_date.setdefault(date, len(self._dates))
            if self._latest == len(self._dates):
                self._dates.append((date.strip(" T,-_:"), days))
        elif date:
            self._unread = self._unread or date
        # A time without colons is part of the text around, which then never comes again.
        if with_colons(cell) == cell:
            self._slots[around] = self._latest if days else -1
        return self._latest * _SLOT + (time or 0.0)

    def finish(self, column: Column) -> list[str]:
        """Make the column's values seconds from its first midnight, and return any warnings."""
        column.stamps, column.dated = True, bool(self._dates)
        column.calendar = Calendar(None, self._zone or 0.0)
        notes = []
        if self._unread:
            notes.append(
                f"could not read the date {excerpt(self._unread)} in {column.name!r} and used "
                "the time of day alone; write dates as 2024-03-05, so that a lost day is noticed"
            )
        if not self._dates:
            return notes
        slots = np.nan_to_num(column.values / _SLOT + 0.4).astype(np.int32)
        np.clip(slots, 0, len(self._dates) - 1, out=slots)
        rows = np.bincount(slots[~np.isnan(column.values)], minlength=len(self._dates))
        days = {order: _ordinals([d.get(order) for _, d in self._dates]) for order in ORDERS}
        unfit = {order: int(rows[np.isnan(days[order])].sum()) for order in ORDERS}
        fitting = [order for order in ORDERS if unfit[order] == min(unfit.values())]
        if self._order and self._order not in fitting:
            date = next(text for text, found in self._dates if self._order not in found)
            raise ValueError(
                f"--date-order is {self._order}, but {column.name!r} has the date "
                f"{excerpt(date)}; its dates fit the order {fitting[0]}"
            )
        # Under the wrong order, the next day is a month or a year away.
        order = self._order or min(fitting, key=lambda o: np.nansum(np.abs(np.diff(days[o]))))
        # Seconds count from the first day, so that nanoseconds are kept.
        first = int(np.argmin(np.isnan(days[order])))
        origin = float(days[order][first] - EPOCH.toordinal()) * DAY
        days = {name: x - x[np.argmin(np.isnan(x))] for name, x in days.items()}
        rivals = [
            other
            for other in fitting
            if other != "ymd" and not np.array_equal(days[other], days[order], equal_nan=True)
        ]
        if rivals and not self._order:
            notes.append(
                f"read the dates in {column.name!r}, such as {excerpt(self._dates[0][0])}, as "
                f"{ORDERS[order]}, which makes the log shortest; if they are "
                f"{ORDERS[rivals[0]]}, give --date-order {rivals[0]}"
            )
        undated = {d[order][1:] for _, d in self._dates if order in d and d[order][0] is None}
        if {2, 3} <= {month for month, _ in undated} and (2, 29) not in undated:
            notes.append(f"the dates in {column.name!r} have no year; February was given 28 days")
        column.values += (days[order] * DAY - np.arange(len(self._dates)) * _SLOT)[slots]
        # A date such as 2024-03-05 reads the same in every order, and so shows none.
        shown = order if len(set(self._dates[first][1].values())) > 1 or len(fitting) < 3 else None
        column.calendar = Calendar(origin, self._zone or 0.0, shown, not undated)
        return notes


def _ordinals(days: list[Day | None]) -> Floats:
    """Return the number of each day, and NaN where there is none."""
    leap = any(day and day[1:] == (2, 29) for day in days)
    numbers, before = np.full(len(days), math.nan), math.nan
    for i, day in enumerate(days):
        if day is None:
            continue
        number = datetime.date(day[0] or (2000 if leap else 2001), *day[1:]).toordinal()
        if day[0] is None and not math.isnan(before):  # January follows December.
            number += (365 + leap) * round((before - number) / (365 + leap))
        numbers[i] = before = number
    return numbers


def _join_fields(columns: list[Column]) -> list[Column]:
    """Return the columns, with one of stamps in place of a year, a month, a day and so on."""
    named = {_names.key(column.name).removesuffix("s"): column for column in columns}
    fields = [named[key] for key in _FIELDS if key in named]
    if not named.keys() >= set(_FIELDS[:4]) or any(column.stamps for column in columns):
        return columns
    year, month, day = (column.values for column in fields[:3])
    valid = (year >= 0) & (year < 1e4) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    if not valid.any():
        return columns
    days = day_numbers(year[valid], month[valid], day[valid])
    values = np.full(len(valid), math.nan)
    values[valid] = (days - days[0]) * DAY
    for key, scale in zip(_FIELDS[3:], (3600, 60, 1), strict=True):
        if key in named:
            values += scale * np.where(np.abs(named[key].values) < 1e9, named[key].values, math.nan)
    time = Column(fields[0].name, fields[0].number, values, stamps=True, dated=True)
    century = day_numbers(
        year[valid][:1] + 2000 * (year[valid][0] < 100), month[valid][:1], day[valid][:1]
    )
    time.calendar = Calendar(float(century[0]) * DAY)
    return [time, *(column for column in columns if column not in fields)]


def day_numbers(year: Floats, month: Floats, day: Floats) -> Floats:
    """Return the days since 1970 of dates that are given as three numbers."""
    months = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("M8[M]")
    return np.asarray(months.astype("M8[D]").astype(np.int64) + day - 1, np.float64)


def join_date_and_time(columns: list[Column]) -> list[Column]:
    """Return the columns, with the date and AM or PM added to a time of day beside them."""
    columns = _join_fields(columns)
    times = [
        column
        for column in columns
        if column.stamps
        and not column.dated
        and _DURATIONS.isdisjoint(_names.words(column.name))
        and not np.any(column.values > DAY)
    ]
    if not times:
        return columns
    time = times[0]
    halves = next((c for c in columns if c.afternoon and c.number == time.number + 1), None)
    if halves:
        time.values = time.values % (DAY / 2) + halves.values * (DAY / 2)
    date = next((c for c in columns if c.dated and not np.any(c.values % DAY > 0)), None)
    if date:
        # Some sheets give the date only in the first row of each day.
        rows = np.where(np.isnan(date.values), 0, np.arange(len(date.values)))
        time.values = time.values + np.nan_to_num(date.values[np.maximum.accumulate(rows)])
        time.dated, date.values = True, time.values.copy()
        if date.calendar and time.calendar:
            time.calendar = date.calendar = replace(date.calendar, zone=time.calendar.zone)
    return [column for column in columns if column is not halves]
