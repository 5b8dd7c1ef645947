"""Turn a table with a row for each run, from its start to its end, into a list of changes."""

import unicodedata
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Floats
from pybinid.logs import _names
from pybinid.logs._table import Column, Options, Table, counted, distinct, listed
from pybinid.logs.formats._states import is_off
from pybinid.logs.roles._levels import two_levels
from pybinid.logs.time._changes import held
from pybinid.logs.time._stamps import DAY
from pybinid.logs.time._time_column import Clock, find_clock

_STARTS = _names.vocabulary("start started starts begin began beginn from on ein von")
_ENDS = _names.vocabulary("end ended ends ende stop stopped finish finished to until off aus bis")
_LENGTHS = _names.vocabulary("duration dur length lasted dauer")
_STATES = _names.vocabulary("state status action")
_KINDS = _names.IDENTIFIERS | _STATES | _names.vocabulary("kind type mode name equipment")
_UNITS = {"hours": 3600.0, "minutes": 60.0, "seconds": 1.0, "milliseconds": 1e-3}
_MOST_KINDS = 8


def as_changes(table: Table, options: Options) -> tuple[Table, Clock] | None:
    """Return a signal that is 1 during each run, and its clock; or None if the rows are no runs."""
    columns = table.columns
    if options.untimed or any(_names.key(column.name) in _names.ESSENTIAL for column in columns):
        return None
    starts = [c for c in columns if _is_edge(c, _STARTS)]
    ends = [c for c in columns if _is_edge(c, _ENDS) and c not in starts]
    lengths = [c for c in columns if _is_length(c) and c not in starts + ends]
    stamps = [c for c in columns if c.stamps and c not in ends + lengths]
    if len(stamps) == 2 and not stamps[0].named:
        starts, ends = stamps[:1], stamps[1:]
        lengths += [c for c in columns[:64] if _repeats(c, _until(starts[0], ends[0], 1.0))]
    times = [c for c in columns if _names.key(c.name) in _names.TIME]
    if not (ends or lengths) or not (begins := starts or stamps or times):
        return None
    others = [c for c in columns if not c.stamps and c not in (*begins, *ends, *lengths)]
    if any(map(_has_samples, others[:64])):
        return None
    named = bool(starts) and starts[0].named
    if not named and any(_is_switch(column) for column in others[:64] if not column.worded):
        return None
    start = max(begins, key=_detail)
    alone = Table([replace(start)], [])
    clock = find_clock(alone, replace(options, time=start.name))
    assert clock is not None
    scale = clock.scale or 1.0
    begin = clock.column.values * scale
    if start.stamps and not start.dated:
        begin = begin + DAY * np.cumsum(np.r_[0, np.diff(begin) < -DAY / 2])
    if np.count_nonzero(np.abs(begin) < 1e15) < 2:
        return None
    begin = np.where(np.abs(begin) < 1e15, begin, np.nan)
    if ends and (starts or not lengths):
        end = max(ends, key=_detail)
        length, source = _until(clock.column, end, scale), f"to {end.name!r}"
        if not _leaves_pauses(begin, length):
            return None
    else:
        if not lengths or not _are_runs(begin, lengths[0], bool(starts)):
            return None
        length, unit = _lasting(begin, lengths[0])
        source = f"for {lengths[0].name!r}, in {unit}"
    notes = [*table.warnings, *alone.warnings]
    notes.append(f"took each row as a run, from {start.name!r} {source}")
    sound = ~np.isnan(begin) & (length >= 0) & (length < 1e15)
    if not sound.any():
        return None
    if not sound.all():
        notes.append(
            f"{counted(int((~sound).sum()), 'run')} had no start, or no end after it (first at "
            f"{table.where(int(np.argmin(sound)))}); the state is missing until the next run"
        )
    instants, signals = _signals(begin, np.where(sound, length, np.nan), others, notes)
    time = replace(clock.column, values=instants)
    return Table(signals, notes, changes=True), Clock(time, 1.0, counts=False)


def _has_samples(column: Column) -> bool:
    """Whether a column is an on/off state, which a list of runs would not need."""
    named = _names.mentions(column.name, _names.SWITCHED | _names.SUGGESTIVE | _STATES)
    return named and not column.worded and _is_switch(column)


def _is_switch(column: Column) -> bool:
    if (
        column.stamps
        or _names.is_setpoint(column.name)
        or _names.mentions(column.name, _KINDS - _STATES)
    ):
        return False
    values = column.values[:2000]
    return two_levels(values[np.abs(values) < 1e150]) is not None


def _moves(values: Floats) -> bool:
    return len(values) > 1 and bool(np.fmin.reduce(values) < np.fmax.reduce(values))


def _detail(column: Column) -> tuple[int, bool]:
    """Rank a time of day above the date beside it."""
    return len(np.unique(column.values[:2000])), column.dated


def _is_edge(column: Column, words: frozenset[str]) -> bool:
    parts = {word.removesuffix("time") for word in _names.words(column.name)}
    if words.isdisjoint(parts) or _names.is_measured(column.name) or not _moves(column.values):
        return False
    steps = np.diff(column.values[np.abs(column.values) < 1e30])
    ordered = len(steps) > 0 and bool(max(np.mean(steps > 0), np.mean(steps < 0)) > 0.9)
    return ordered or (column.stamps and not (parts & {"on"} and _names.is_run_time(column.name)))


def _is_length(column: Column) -> bool:
    name = column.name
    if column.dated or _names.mentions(name, _names.BYSTANDERS) or _names.share_unit(name):
        return False
    plural = _names.key(name) in ("seconds", "minutes", "hours", "secs", "mins")
    return plural or _names.mentions(name, _LENGTHS) or _names.is_run_time(name)


def _repeats(column: Column, seconds: Floats) -> bool:
    """Whether a column gives these durations again, in some unit."""
    values = np.where(np.abs(column.values) < 1e15, column.values, np.nan)
    return any(
        np.mean(np.abs(values * size - seconds) < 0.05 * seconds) > 0.8 for size in _UNITS.values()
    )


def _until(start: Column, end: Column, scale: float) -> Floats:
    """Return the seconds from each start to its end."""
    known = (np.abs(end.values) < 1e30) & (np.abs(start.values) < 1e30)
    length = (np.where(known, end.values, np.nan) - np.where(known, start.values, np.nan)) * scale
    if end.stamps and not (start.dated and end.dated):
        return np.asarray(length % DAY, np.float64)
    if end.stamps and start.calendar and end.calendar:
        length += (end.calendar.origin or 0.0) - (start.calendar.origin or 0.0)
    return np.asarray(length, np.float64)


def _steps(begin: Floats, length: Floats) -> tuple[Floats, Floats]:
    """Return the time from each start to the next, and how long the row between them lasts."""
    known = np.flatnonzero(np.isfinite(begin) & np.isfinite(length))
    order = known[np.argsort(begin[known])]
    return np.diff(begin[order]), length[order][:-1]


def _leaves_pauses(begin: Floats, length: Floats) -> bool:
    """Whether the rows are runs, and not intervals that follow one another."""
    steps, lengths = _steps(begin, length)
    return len(steps) > 0 and bool(np.mean(np.abs(steps - lengths) > 0.02 * steps) > 0.5)


def _are_runs(begin: Floats, column: Column, started: bool) -> bool:
    """Whether a column gives the length of each run, and not the run time in each period."""
    steps, lengths = _steps(begin, column.values)
    if not len(steps) or np.mean(lengths <= 0) > 0.1:
        return False
    if len(steps) > 5 and np.all(np.diff(lengths) >= 0) and _moves(lengths):
        return False  # It counts up.
    plain = not _names.is_run_time(column.name)
    if started and plain:
        return True
    usual = np.median(steps)
    return bool(
        np.mean(np.abs(steps - usual) <= (1e-3 if started or plain else 0.05) * usual) < 0.8
    )


def _lasting(begin: Floats, column: Column) -> tuple[Floats, str]:
    """Return each run's seconds, and the unit: if unstated, the largest with no overlaps."""
    values = np.where(np.abs(column.values) < 1e15, column.values, np.nan)
    stated = _names.time_unit(column.unit) or _names.time_unit(column.name)
    if stated and not column.stamps:
        unit = next((name for name, size in _UNITS.items() if size == stated), f"{stated:g} s")
        return values * stated, unit
    steps, lengths = _steps(begin, values)
    units = {"hours and minutes": 1.0, "minutes and seconds": 1 / 60} if column.stamps else _UNITS
    for unit, size in units.items():
        if np.count_nonzero(lengths * size > steps) <= len(steps) / 10:
            cure = "" if column.stamps else "; if it is not, put the unit in the column's name"
            return values * size, unit + cure
    raise ValueError(
        f"the runs of {column.name!r} overlap in any unit; put the unit in the column's name"
    )


def _kinds(columns: list[Column], rows: int) -> dict[str, NDArray[np.bool_]]:
    """Return the rows of each device or mode, where the table lists several."""
    kinds = {"": np.ones(rows, bool)}
    for column in columns:
        groups: dict[str, NDArray[np.bool_]] = {}
        spellings: dict[str, str] = {}
        for word, among in column.labels.items():
            plain = " ".join(_names.words(unicodedata.normalize("NFKC", word)))
            word = spellings.setdefault(plain, word)
            groups[word] = groups.get(word, False) | among
        if _names.mentions(column.name, _names.IDENTIFIERS) and not groups:
            values = np.unique(column.values[~np.isnan(column.values)])
            if len(values) <= min(_MOST_KINDS, rows / 2):
                groups = {f"{column.name} {value:g}": column.values == value for value in values}
        if len(groups) > 1 and (column.worded or _names.mentions(column.name, _KINDS)):
            kinds = {
                f"{name} {word}".strip(): both
                for name, before in kinds.items()
                for word, among in groups.items()
                if (both := before & among).any() and not is_off(word)
            } or kinds
    return {name or "running": among for name, among in kinds.items()}


def _signals(
    begin: Floats, length: Floats, others: list[Column], notes: list[str]
) -> tuple[Floats, list[Column]]:
    end = begin + length
    instants = np.unique(np.r_[begin, end])
    instants = instants[~np.isnan(instants)]
    signals = {}
    for name, rows in _kinds(others, len(begin)).items():
        whole = rows & ~np.isnan(end)
        begun, ended = (np.searchsorted(np.sort(x[whole]), instants, "right") for x in (begin, end))
        if np.any(begun - ended > 1):
            notes.append(f"some runs of {name!r} overlap, and were joined")
        starts = np.flatnonzero(rows & ~np.isnan(begin))
        starts = starts[np.argsort(begin[starts])]
        endless = held(begin[starts], np.isnan(end[starts]).astype(float), instants) == 1
        signals[name] = np.where(endless, np.nan, begun > ended)
    if len(signals) > 1:
        notes.append(f"took a signal for each kind of run: {listed(signals)}")
    columns = [Column(name, 0, values, worded=True, runs=True) for name, values in signals.items()]
    order = np.argsort(begin)[: np.count_nonzero(~np.isnan(begin))]
    for column in others:
        if _names.is_setpoint(column.name) or _names.is_outdoor(column.name):
            values = np.where(np.abs(column.values) < 1e150, column.values, np.nan)
            columns.append(replace(column, values=held(begin[order], values[order], instants)))
    names = distinct(column.name for column in columns)
    return instants, [
        replace(column, name=name, number=number)
        for number, (column, name) in enumerate(zip(columns, names, strict=True), 1)
    ]
