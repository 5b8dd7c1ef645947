"""Put the rows of a table on an even grid of time, or say why they are not on one."""

import math
import shlex
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Floats
from pybinid.logs import _names
from pybinid.logs._table import Column, Options, Table, check_size, counted
from pybinid.logs.roles._run_time import is_counter, is_run_time, is_timed
from pybinid.logs.roles._thermostat import lists_switchings
from pybinid.logs.time._changes import NEEDS_PERIOD, held, sampled_note, ticks
from pybinid.logs.time._joined import hold_between_rows, is_joined
from pybinid.logs.time._runs import as_changes
from pybinid.logs.time._time_column import Clock, find_clock, mend, rises, unset, unset_note
from pybinid.logs.time._window import Window, find_window

_SAME = 0.02  # Two periods this close are one: a resonator may be off by a percent.
_HUGE = 1e150  # Beyond this a value is a fault, and its square would overflow.


@dataclass
class Timed:
    """Signals, and what is known of their timing."""

    columns: list[Column]
    dt: float | None
    warnings: list[str]
    obstacle: str | None = None  # Why the rows are not samples, and what would make them so.
    facts: dict[str, Any] = field(default_factory=dict)  # See _facts.py.
    start: float | None = None  # The first row's seconds since midnight, if the log tells.


def place(table: Table, options: Options, clock: str | None = None) -> Timed:
    """Return the signals of a table, one row a sample wherever the file allows it.

    ``clock`` names the column of the time, if the form of the file has settled that.
    """
    if clock is None and (runs := as_changes(table, options)):
        return _on_clock(*runs, options)
    _drop_blanks(table)
    if options.untimed:
        return cut_by_count(Timed(table.columns, options.dt, table.warnings), options)
    if options.time is not None:
        table.ignore_time = "change --time to none"
    settled = replace(options, time=clock) if clock else options
    if not table.loose or options.time is not None:
        return _by_clock(table, settled)
    columns = [replace(column) for column in table.columns if column.name != clock]
    note = f"the lines' stamps are no even clock and were dropped; to use them, give --time {clock}"
    as_they_are = Timed(columns, options.dt, [*table.warnings, note])
    try:
        whole = replace(table, columns=[*map(replace, table.columns)], warnings=[*table.warnings])
        timed = _by_clock(whole, replace(settled, start=None, end=None))
    except ValueError:
        return cut_by_count(as_they_are, options)
    same_rows = len(timed.columns[0].values) == len(columns[0].values)
    if not same_rows or timed.obstacle:
        return cut_by_count(as_they_are, options)
    return _by_clock(table, settled) if options.cuts else timed


def cut_by_count(timed: Timed, options: Options) -> Timed:
    """Cut a log that has no column of times. Its seconds count from the first row."""
    if not options.cuts:
        return timed
    if timed.dt is None:
        raise ValueError("--from and --to need times, but the log has no period; give --dt")
    times = np.arange(len(timed.columns[0].values), dtype=np.float64) * np.float64(timed.dt)
    rows = find_window(Clock(Column("time", 0, times), 1.0, False), times, options).rows(times)
    return replace(timed, columns=[replace(c, values=c.values[rows]) for c in timed.columns])


def _by_clock(table: Table, options: Options) -> Timed:
    clock = find_clock(table, options)
    if clock is None:
        return cut_by_count(_even(table, table.period, options.dt), options)
    table.columns = [c for c in table.columns if c is not clock.column and not c.stamps]
    if not table.columns:
        raise ValueError(f"the log has no signal beside the time in {clock.column.name!r}")
    if clock.counts:  # It numbers the rows, and so gives no seconds to cut at.
        uncut = replace(options, start=None, end=None)
        return cut_by_count(_on_clock(table, clock, uncut), options)
    return _on_clock(table, clock, options)


def _on_clock(table: Table, clock: Clock, options: Options) -> Timed:
    if (strays := unset(clock)).any():
        table.warnings.append(unset_note(clock, strays, table.where(int(np.argmax(strays)))))
        _select(table, clock, ~strays)
    steady = len(clock.column.values) < 2 or _steady_step(clock.column.values) is not None
    if not steady:
        _put_in_order(table, clock)
        table.changes |= is_joined(table.columns) and _is_off_grid(np.diff(clock.column.values))
    window = _cut(table, clock, options, steady) if options.cuts else None
    times, dt = clock.column.values, options.dt
    step = _steady_step(times) if len(times) > 1 else None
    finer = step and dt and clock.scale and dt < (1 - _SAME) * step * clock.scale
    first = times[0]
    if table.changes and np.all(np.diff(times) >= 0):
        if window:
            first = window.instants(times)[0]
        if dt:
            timed = _resample(table, clock, times, dt, window)
        else:
            if window:  # The row before it gives the state in which it opens.
                rows = np.searchsorted(times, window.instants(times), side="right") - 1
                _select(table, None, np.unique(rows))
            timed = _blocked(table, NEEDS_PERIOD)
    elif step and not finer and (steady or window):
        timed = _even(table, _period(table, clock, step, dt), dt)
    else:
        timed = _uneven(table, clock, times, dt)
    timed.start = clock.time_of_day(first)
    return timed


def _cut(table: Table, clock: Clock, options: Options, steady: bool) -> Window:
    """Drop the rows outside the window. A list of changes keeps them, to know its first state."""
    if np.isnan(clock.column.values).any():
        raise ValueError(f"--from and --to need times, but {clock.column.name!r} has none")
    window = find_window(clock, clock.column.values, options)
    _select(table, clock, window.parts(clock.column.values))
    steps = np.diff(clock.column.values)
    if len(steps) and not steady and steps.min() >= 0 and _steady_step(clock.column.values) is None:
        table.changes |= _are_changes(table.columns, _is_irregular(steps))
    if not table.changes:
        _select(table, clock, window.rows(clock.column.values))
    return window


def _put_in_order(table: Table, clock: Clock) -> None:
    """Put the oldest row first, and mend the times."""
    if rises(-clock.column.values):
        _select(table, clock, slice(None, None, -1))
        table.warnings.append("the newest row is first, so the order was reversed")
    # The clock tells better than a guess whether a damaged line took a sample's place.
    lost = np.isnan(clock.column.values)
    if lost.any():
        _select(table, clock, ~(lost & _blank(table.columns)))
    clock.column.values = mend(clock, table)


def _blank(columns: list[Column]) -> NDArray[np.bool_]:
    blank = np.isnan(columns[0].values)
    for column in columns[1:]:
        blank &= np.isnan(column.values)
    return blank


def _select(table: Table, clock: Clock | None, rows: slice | NDArray[Any]) -> None:
    for column in [*table.columns, *([clock.column] if clock else [])]:
        column.values = column.values[rows]
    if table.lines is not None:
        table.lines = table.lines[rows]


def _drop_blanks(table: Table) -> None:
    """Mark infinities as missing, and drop empty columns, and empty rows at either end."""
    kept, sound = [], False
    for column in table.columns:
        values = column.values
        if len(values) and -_HUGE < values.min() <= values.max() < _HUGE:
            sound = True
        else:
            values[np.abs(values) >= _HUGE] = math.nan
            # An empty input or bit stays, so that no other column is mistaken for it.
            if np.isnan(values).all() and _names.key(column.name) not in _names.ESSENTIAL:
                if _names.is_familiar(column.name) or _names.is_outdoor(column.name):
                    table.warnings.append(f"left out {column.name!r}, which has no numbers")
                continue
        kept.append(column)
    if not kept or (not sound and _blank(kept).all()):
        raise ValueError("the log has no rows of numbers")
    table.columns = kept
    if not sound:
        present = np.flatnonzero(~_blank(kept))
        _select(table, None, slice(present[0], present[-1] + 1))


def _steady_step(times: Floats) -> float | None:
    steps = np.diff(times)
    mean = float(times[-1] - times[0]) / len(steps)
    return mean if 0 < 0.9 * mean <= steps.min() and steps.max() <= 1.1 * mean else None


def _period(table: Table, clock: Clock, step: float, dt: float | None) -> float | None:
    """Return the seconds in a step of the clock, if the file tells."""
    if clock.scale is None:
        if table.period or dt or clock.counts:
            return table.period
        table.warnings.append(
            f"{clock.column.name!r} has no unit, so its step of {step:g} is taken as seconds; "
            "if it is not, give --time-unit or --dt"
        )
    period = step * (clock.scale or 1.0)
    if table.period and abs(period / table.period - 1) < 1e-3:
        return table.period  # It has not been through the rounding of the stamps.
    # Seconds since 1970 leave few digits for the step, and the rest would be noise.
    ends = np.nan_to_num(clock.column.values[[0, -1]])
    noise = 10 * float(np.spacing(np.abs(ends).max())) / max(float(np.ptp(ends)), step)
    return float(f"{period:.{int(np.clip(-math.log10(max(noise, 1e-10)), 4, 10))}g}")


def _even(table: Table, period: float | None, dt: float | None) -> Timed:
    """Finish a table whose rows are ``period`` apart."""
    if not period or not dt or abs(dt / period - 1) <= _SAME:
        return Timed(table.columns, dt or period or None, table.warnings)
    if dt < period:
        raise ValueError(
            f"--dt is {dt:g} s, but the log was sampled every {period:g} s; leave out --dt, or "
            f"{table.ignore_time} to overrule the file"
        )
    count, ratio = len(table.columns[0].values), dt / period
    if ratio >= count:
        raise ValueError(f"--dt is {dt:g} s, but the whole log lasts only {count * period:g} s")
    rows = np.rint(np.arange(int((count - 1) / ratio + 1e-6) + 1) * ratio).astype(np.intp)
    rows = np.minimum(rows, count - 1)
    tallies = {c: _means(c.values, rows) for c in table.columns if _is_tally(c, period)}
    _select(table, None, rows)
    for column in table.columns:
        column.values, column.period = tallies.get(column, column.values), period
    table.warnings.append(
        f"kept one row in {ratio:g}, as the log's period is {period:g} s and --dt is {dt:g} s; "
        f"{table.ignore_time} to keep every row and overrule the file"
    )
    return Timed(table.columns, dt, table.warnings)


def _is_tally(column: Column, period: float) -> bool:
    """Whether a column is a run time, of which a longer row must lose none."""
    return is_timed(column) and is_run_time(column, period) and not is_counter(column)


def _means(values: Floats, rows: NDArray[np.intp]) -> Floats:
    """Return the mean of the known values from each of these rows up to the next."""
    counts = np.add.reduceat(~np.isnan(values), rows, dtype=np.float64)
    sums = np.add.reduceat(np.nan_to_num(values), rows)
    return np.asarray(sums / np.where(counts > 0, counts, math.nan), np.float64)


def _uneven(table: Table, clock: Clock, times: Floats, dt: float | None) -> Timed:
    name, steps = clock.column.name, np.diff(times)
    ignore = f"{table.ignore_time} to take the rows as evenly spaced"
    if not len(steps):
        return _even(table, table.period, dt)
    if steps.min() < 0 or steps.max() == 0:
        row = int(np.argmin(steps)) + 1
        before, after = clock.show(times[row - 1]), clock.show(times[row])
        cure = (
            "cut the log there" if clock.counts or before == after else parts_advice(before, after)
        )
        return _blocked(
            table,
            f"{name!r} does not advance at {table.where(row)}: it goes from {before} to {after}; "
            f"{cure}, or {ignore}",
        )
    repeats = _repeats(table.columns)
    step = _steady_step(times)
    finer = step and dt and dt < (1 - _SAME) * step * (clock.scale or 0)
    if (step is None or finer) and _are_changes(table.columns, bool(finer) or _is_irregular(steps)):
        return _resample(table, clock, times, dt) if dt else _blocked(table, NEEDS_PERIOD)
    twice = repeats & (steps == 0)
    if 0 < twice.sum() == np.count_nonzero(steps == 0) <= 1 + len(steps) / 20:
        table.warnings.append(
            f"dropped {counted(int(twice.sum()), 'row')} written twice "
            f"(first at {table.where(int(np.argmax(twice)) + 1)})"
        )
        _select(table, None, np.r_[True, ~twice])
        times, steps = times[np.r_[True, ~twice]], steps[~twice]

    step = _fill_gaps(table, steps)
    if step is None:
        step = float(steps.mean())
        stray = float(np.ptp(times - step * np.arange(len(times)))) / step
        summary = f"the steps of {name!r} are uneven, from {steps.min():g} to {steps.max():g}"
        nominal = (dt or table.period or 0) / (clock.scale or 1)
        if nominal and _spans(steps, nominal):
            step = nominal
        elif stray >= 0.9:
            summary += f" (at {table.where(int(np.argmax(steps)) + 1)})"
            if clock.counts:
                return _blocked(table, f"{summary}; {ignore}")
            if dt is None:
                return _blocked(table, f"{summary}; give --dt to resample it, or {ignore}")
            table.warnings.append(summary)
            return _resample(table, clock, times, dt)
        table.warnings.append(f"{summary}; the rows are taken as evenly spaced, {step:g} apart")
    return _even(table, _period(table, clock, step, dt), dt)


def parts_advice(before: str, after: str) -> str:
    """Say how to read either side of a step back in time."""
    return (
        f"read the part before with --to {shlex.quote(before)} or the part after with --from "
        f"{shlex.quote(after)}"
    )


def _are_changes(columns: list[Column], irregular: bool) -> bool:
    if not irregular and any(
        map(is_timed, columns)
    ):  # A run time belongs to a row of fixed length.
        return False
    return _lists_changes(columns, _repeats(columns)) or (irregular and lists_switchings(columns))


def _is_off_grid(steps: Floats) -> bool:
    return bool(len(steps) and steps.min() < np.median(steps) / 2) or _is_irregular(steps)


def _is_irregular(steps: Floats) -> bool:
    if not len(steps):
        return False
    usual = np.median(steps)
    return bool(np.mean(np.abs(steps - usual) <= 0.1 * usual) < 0.8)


def _spans(steps: Floats, period: float) -> bool:
    """Whether rows one period apart would fill the same time, with no sign of a gap."""
    total, expected = float(steps.sum()), period * len(steps)
    if steps.min() == 0:  # A clock that is coarser than the period may be a whole tick out.
        return abs(total - expected) <= _SAME * total + float(np.median(steps[steps > 0]))
    return abs(total - expected) <= _SAME * total and float(steps.max()) < 2 * period


def _repeats(columns: list[Column]) -> NDArray[np.bool_]:
    """Return, for each row after the first, whether it equals the one before."""
    same = np.ones(len(columns[0].values) - 1, bool)
    for column in columns:
        same &= column.values[1:] == column.values[:-1]
    return same


def _lists_changes(columns: list[Column], repeats: NDArray[np.bool_]) -> bool:
    """Whether every row changes something, although each signal tends to stay as it is."""
    # The last row may only mark the end of the capture.
    return int(repeats[:-1].sum()) <= len(repeats) / 100 and all(
        np.mean(_repeats([column])) >= 0.1 or len(np.unique(column.values)) <= 2
        for column in columns
    )


def _fill_gaps(table: Table, steps: Floats) -> float | None:
    """If each step is a whole number of periods, put in the lost rows and return the period."""
    usual = float(np.quantile(steps, 0.4, method="lower"))
    if usual <= 0 or steps.min() <= usual / 2 or steps.max() > 1e12 * usual:
        return None
    period = float(steps[steps < 1.5 * usual].mean())
    multiples = np.maximum(np.rint(steps / period), 1)
    gaps = multiples > 1
    short = gaps & (multiples < 10)  # Over a long gap, the error in the period adds up.
    error = np.abs(steps / period - multiples)
    lost = float(multiples.sum()) - len(steps)
    # Among many gaps, some would fall near a multiple by chance.
    if np.any(error[short] > (0.3 if gaps.mean() < 0.05 else 0.15)) or lost > 10 * len(steps):
        return None
    if lost:
        rows = np.r_[0, np.cumsum(multiples)].astype(np.intp)
        check_size(rows[-1] + 1, len(table.columns))
        table.warnings.append(
            f"the time shows {counted(int(lost), 'lost sample')} in "
            f"{counted(int(gaps.sum()), 'gap')} (first before "
            f"{table.where(int(np.argmax(gaps)) + 1)}), kept as missing; if none was lost, "
            f"{table.ignore_time} to take the rows as evenly spaced"
        )
        for column in table.columns:
            values = np.full(rows[-1] + 1, math.nan)
            values[rows] = column.values
            column.values = values
        table.lines = None
    # The whole span averages out jitter, unless a long gap makes the count of samples unsure.
    return period if multiples.max() >= 10 else float(steps.sum() / multiples.sum())


def seconds_in_unit(clock: Clock, dt: float, period: float | None = None) -> float:
    """Return the seconds in the unit of a clock that is to be sampled every ``dt``."""
    # Sample numbers give a row each, unless the file says how long a sample is.
    scale = (period or dt) if clock.counts else clock.scale
    if scale is None and dt < 1:
        raise ValueError(
            f"{clock.column.name!r} holds whole numbers with no unit, so it cannot be sampled "
            f"every {dt:g} s; give --time-unit"
        )
    return scale or 1.0


def _resample(
    table: Table, clock: Clock, times: Floats, dt: float, window: Window | None = None
) -> Timed:
    scale = seconds_in_unit(clock, dt, table.period)
    changes = ((window.instants(times) if window else times) - times[0]) * scale
    times = (times - times[0]) * scale
    to_the_end = table.changes or lists_switchings(table.columns)
    instants = ticks(changes, dt, len(table.columns), to_the_end)
    hold_between_rows(table)
    period = float(np.median(np.diff(times))) if len(times) > 1 else None
    columns = [
        replace(column, values=held(times, column.values, instants), period=period or None)
        for column in table.columns
    ]
    return Timed(columns, dt, [*table.warnings, sampled_note(len(changes), dt)])


def _blocked(table: Table, why: str) -> Timed:
    return Timed(table.columns, None, table.warnings, why)
