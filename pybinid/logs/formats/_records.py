"""Sort records of a time, a name and a value into signals. Long tables and event lines are such."""

import itertools
from array import array
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Floats
from pybinid.logs._table import (
    MAX_COLUMNS,
    Column,
    Options,
    Table,
    check_size,
    counted,
    distinct,
    listed,
)
from pybinid.logs.formats._cells import Numbers
from pybinid.logs.formats._states import Words
from pybinid.logs.time._changes import NEEDS_PERIOD, held, sampled_note, ticks
from pybinid.logs.time._clock import Timed, cut_by_count, parts_advice, place, seconds_in_unit
from pybinid.logs.time._stamps import DAY, Stamps
from pybinid.logs.time._time_column import Clock, find_clock, unset, unset_note
from pybinid.logs.time._window import find_window

Key = tuple[str, ...]  # Whatever tells one signal from another.


@dataclass(eq=False)
class Signal:
    """The values of one name, and the record that each came from."""

    column: Column
    records: NDArray[np.intp]

    def keep(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> None:
        """Keep only these of its records, in this order."""
        self.records, self.column.values = self.records[chosen], self.column.values[chosen]


class Records:
    """Gathers records, in the order of the file."""

    def __init__(self, clock: str, stamped: bool, numbers: Numbers, options: Options) -> None:
        self.keys: dict[Key, int] = {}
        self.warnings: list[str] = []
        self._clock, self._numbers, self._options = clock, numbers, options
        self._stamps = Stamps(options.date_order) if stamped else None
        self._words = Words(numbers)
        self._times, self._values = array("d"), array("d")
        self._owners, self._lines = array("i"), array("i")

    def time(self, cell: str) -> float | None:
        """Return the time to add records at, or None if the cell holds none."""
        try:
            time = self._stamps(cell) if self._stamps else self._numbers[cell]
        except ValueError:
            return None
        return time if abs(time) < 1e30 else None

    def add(self, line: int, time: float, key: Key, cell: str) -> None:
        """Note that a signal took a value."""
        owner = self.keys.setdefault(key, len(self.keys))
        if owner >= MAX_COLUMNS:
            raise ValueError(
                f"the log names more than {MAX_COLUMNS:,} signals; export only those you need"
            )
        check_size(len(self._times) + 1, 4)  # A record is four values.
        self._times.append(time)
        self._values.append(self._words[cell])
        self._owners.append(owner)
        self._lines.append(line)

    def signals(self, names: Mapping[Key, str]) -> dict[Signal, list[str]]:
        """Return a signal for each name, with its warnings. Keys may share a name, or have none."""
        titles = {name: i for i, name in enumerate(dict.fromkeys(names.values()))}
        places = np.array([titles[names[key]] if key in names else -1 for key in self.keys], int)
        owners = places[np.frombuffer(self._owners, np.intc)]
        order = np.argsort(owners, kind="stable")
        edges = np.searchsorted(owners[order], np.arange(len(titles) + 1))
        found = {}
        for name, i in titles.items():
            records = order[edges[i] : edges[i + 1]]
            column = Column(name, i + 1, np.frombuffer(self._values)[records])
            notes = self._words.finish(column)
            column.values[np.abs(column.values) > 1e150] = np.nan
            found[Signal(column, records)] = notes
        return found

    def timed(self, found: Mapping[Signal, list[str]], loose: bool = False) -> Timed:
        """Put signals on one axis of time. See `Table` for ``loose``."""
        signals = [signal for signal in found if not np.isnan(signal.column.values).all()]
        if not signals:
            raise ValueError(
                f"the log has no numbers and no on/off states in "
                f"{listed(signal.column.name for signal in found)}; export a signal that has"
            )
        notes = [*self.warnings, *(note for signal in signals for note in found[signal])]
        if unusable := [signal.column.name for signal in found if signal not in signals]:
            notes.append(f"left out {listed(unusable)}: neither numbers nor two states")
        clock = Column(self._clock, 0, np.array(self._times))
        if self._stamps:
            notes += self._stamps.finish(clock)
        for number, signal in enumerate(signals, 1):
            signal.column.number = number
        alone = Table([clock], [])
        timing = find_clock(alone, replace(self._options, time=clock.name))
        assert timing is not None
        if (strays := unset(timing)).any():
            notes.append(unset_note(timing, strays, f"line {self._lines[np.argmax(strays)]}"))
            for signal in signals:
                signal.keep(~strays[signal.records])
            signals = [signal for signal in signals if len(signal.records)] or signals
        loose = loose and self._align(signals)
        if loose or _are_samples(signals, timing, self._options.dt):
            rows = signals[0].records
            columns = [signal.column for signal in signals]
            columns += [] if self._options.untimed else [replace(clock, values=clock.values[rows])]
            table = Table(columns, notes, lines=np.array(self._lines, np.int32)[rows], loose=loose)
            return place(table, self._options, clock.name)
        notes += alone.warnings
        if not any(len(signal.records) for signal in signals):
            raise ValueError("every reading of the log was stamped by a clock that was not set")
        _put_in_order(signals, timing, self._options, notes)
        return self._held(signals, timing, notes)

    def _align(self, signals: list[Signal]) -> bool:
        """If nearly every line has every signal, give each a value or NaN for each line."""
        lines = np.frombuffer(self._lines, np.intc)
        records = np.concatenate([signal.records for signal in signals])
        rows, first = np.unique(lines[records], return_index=True)
        if any(len(signal.records) < 0.8 * len(rows) for signal in signals):
            return False
        for signal in signals:
            values = np.full(len(rows), np.nan)
            values[np.searchsorted(rows, lines[signal.records])] = signal.column.values
            signal.column.values, signal.records = values, records[first]
        return True

    def _held(self, signals: list[Signal], clock: Clock, notes: list[str]) -> Timed:
        dt, sampled = self._options.dt, self._options.dt and not self._options.untimed
        times = clock.column.values
        instants = np.unique(np.concatenate([times[signal.records] for signal in signals]))
        cuts = self._options.cuts and not self._options.untimed
        if cuts:
            instants = find_window(clock, instants, self._options).instants(instants)
        first, scale = instants[0], seconds_in_unit(clock, dt) if dt and sampled else 1.0
        times, instants = (times - first) * scale, (instants - first) * scale
        if dt and sampled:
            notes.append(sampled_note(len(instants), dt))
            instants = ticks(instants, dt, len(signals), to_the_end=True)
        cure = "export fewer signals" + ("" if dt else ", or sample them with --dt")
        check_size(len(instants), len(signals), cure)
        columns = []
        for signal in signals:
            values = held(times[signal.records], signal.column.values, instants)
            steps = np.diff(times[signal.records])
            period = float(np.median(steps)) if sampled and len(steps) else 0.0
            columns.append(replace(signal.column, values=values, period=period or None))
            inside = (times[signal.records] >= 0) & (times[signal.records] <= instants[-1])
            lost = _switches(signal.column.values[inside]) - _switches(values)
            if dt and lost > 0:
                notes.append(
                    f"lost {counted(lost, 'change')} of {signal.column.name!r} between samples, "
                    f"as some states last less than {dt:g} s"
                )
        if self._options.untimed:
            return cut_by_count(Timed(columns, dt, notes), self._options)
        obstacle = None if dt else NEEDS_PERIOD
        return Timed(columns, dt, notes, obstacle, start=clock.time_of_day(first))


def shortest_names(keys: list[Key]) -> dict[Key, str]:
    """Name each signal by as few parts of its key as tell it from the others.

    The parts are in order of preference, but for the last, which always ends the name.
    """
    kept = list(range(len(keys[0]) - 1))
    count = len({key[:-1] for key in keys})
    for i in reversed(kept.copy()):
        shorter = {tuple(key[j] for j in kept if j != i) for key in keys}
        if len(shorter) == count and all(map(any, shorter)):
            kept.remove(i)
    parts = ([*(key[i] for i in reversed(kept)), key[-1]] for key in keys)
    names = distinct(".".join(filter(None, part)) or "value" for part in parts)
    return dict(zip(keys, names, strict=True))


def _switches(values: Floats) -> int:
    """Return the changes of an on/off signal, and 0 for any other."""
    values = values[~np.isnan(values)]
    return int(np.count_nonzero(np.diff(values))) if np.isin(values, (0, 1)).all() else 0


def _are_samples(signals: list[Signal], clock: Clock, dt: float | None) -> bool:
    """Whether all signals are logged together at a steady pace, and not just when one switches."""
    times = clock.column.values
    first = times[signals[0].records]
    if not all(np.array_equal(times[signal.records], first) for signal in signals[1:]):
        return False
    steps = np.abs(np.diff(first))
    if len(steps) < 2 or max(_switches(s.column.values) for s in signals) > 0.9 * len(steps):
        return False
    if np.mean(steps == 0) > 0.3:  # The stamps are coarser than the period.
        return True
    usual = float(np.median(steps))
    finer = dt is not None and dt < 0.9 * usual * (clock.scale or 0)
    return not finer and bool(np.mean(np.abs(steps - usual) <= 0.1 * usual) > 0.8)


def _put_in_order(signals: list[Signal], timing: Clock, options: Options, notes: list[str]) -> None:
    """Sort the records of each signal by time."""
    clock = timing.column
    times = clock.values
    steps = np.concatenate([np.diff(times[signal.records]) for signal in signals])
    way = -1 if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0) else 1
    if way < 0:
        notes.append("the newest row is first, so the order was reversed")
    if clock.stamps and not clock.dated:
        # Records that are grouped by name pass each midnight once for each name.
        grouped = all(np.ptp(s.records) < 2 * len(s.records) for s in signals) and all(
            a.records[-1] < b.records[0] for a, b in itertools.pairwise(signals)
        )
        for records in [s.records for s in signals] if grouped else [np.arange(len(times))]:
            records = records[::way]
            # The end of summer time sets a clock back too, but only by an hour.
            times[records[1:]] += DAY * np.cumsum(np.diff(times[records]) < -3600)
    disordered, cure = [], ""
    every = times[np.concatenate([signal.records for signal in signals])]
    window = find_window(timing, every, options) if options.cuts and not options.untimed else None
    for signal in signals:
        signal.keep(np.arange(len(signal.records))[::way])
        # A few steps back are a clock that was set. Many are rows in no order.
        backs = np.count_nonzero(np.diff(times[signal.records]) < 0)
        if window and 0 < backs <= 1 + len(signal.records) / 20:
            signal.keep(window.parts(times[signal.records]))
        own = times[signal.records]
        if np.any(np.diff(own) < 0):
            disordered.append(signal.column.name)
            row = int(np.argmin(np.diff(own)))
            cure = cure or parts_advice(timing.show(own[row]), timing.show(own[row + 1]))
            signal.keep(np.argsort(own, kind="stable"))
    if disordered:
        notes.append(
            f"the time runs back among the rows of {listed(disordered)}, so they were sorted; "
            f"if two devices share the name, log them apart; if the clock was reset, {cure}"
        )
