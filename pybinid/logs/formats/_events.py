"""Read lines that each have a stamp and a message, such as '08:01:00 heater off'."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from pybinid.logs import _names
from pybinid.logs._table import Options, Tally, listed
from pybinid.logs.formats._cells import Numbers, is_comment
from pybinid.logs.formats._phrases import Statement, statements
from pybinid.logs.formats._records import Key, Records, Signal
from pybinid.logs.formats._source import numbered_lines
from pybinid.logs.formats._states import is_state
from pybinid.logs.roles._thermostat import is_switched
from pybinid.logs.time._clock import Timed
from pybinid.logs.time._dates import cut_stamp
from pybinid.logs.time._time_column import rises

# Unix time or the time since the start, as in '[12.345] heater on' or '12345 ms: heater on'.
_NUMBER_FIRST = re.compile(
    r'\s*(?:\[ *|\{?"?(?:time|timestamp|ts)"?[:=] ?)?(\d+(?:\.\d+)?) ?(ms|us|s)?\b[\]:,;\s]'
)
# A number with no label is a cell of a table.
_BARE_NUMBER = re.compile(
    r'^[\s,;|:>\]"-]*\d|[,;|\t][ "]*[-+]?[\d.]+[ "]*(?:[,;|\t]|$)| [-+]?[\d.]+ +[-+]?[\d.]+ *$'
)
_SPANS = _names.vocabulary("end duration")
_ROLE_NAMES = _names.ESSENTIAL | _names.SUGGESTIVE


def read_events(
    text: str,
    head: Sequence[str],
    sample: Sequence[str],
    monitor: bool,
    numbers: Numbers,
    options: Options,
) -> Timed | None:
    """Return a signal for each device and reading, or None if the lines are not events.

    ``monitor`` says that the stamps are those of a serial monitor.
    """
    if 2 * sum(map(_is_interval, sample)) > len(sample):
        return None
    stamped = 2 * sum(cut_stamp(line[:1000]) is not None for line in sample) > len(sample)
    messages = [parts[1] for line in sample if (parts := _cut(line, stamped))]
    if 2 * sum(map(_is_prose, messages)) <= len(sample) or _has_header(head):
        return None
    said = [s for line in head if (parts := _cut(line, stamped)) for s in statements(parts[1])]
    if _has_own_clock(said, options) or not _are_events(said, trusted=stamped and not monitor):
        return None
    units = (match[2] for line in sample if not stamped and (match := _NUMBER_FIRST.match(line)))
    unit = next(filter(None, units), None)
    records = Records(f"time ({unit})" if unit else "time", stamped, numbers, options)
    skipped = Tally()
    spellings: dict[str, str] = {}
    for number, line in numbered_lines(text):
        parts = _cut(line, stamped)
        found = statements(parts[1]) if parts else []
        time = records.time(parts[0]) if parts and found else None
        if time is None:
            if line.strip() and not is_comment(line):
                skipped.add(number, line)
            continue
        for scope, name, value, kind in found:
            name = spellings.setdefault(name.casefold(), name)
            group = kind if kind == "word" else ""
            records.add(number, time, (scope, name, group), value)
    signals = _signals(records)
    if not signals:
        return None
    records.warnings += skipped.report("skipped {} with no stamp, or no state or reading")
    readings = {s.name for s in said if s.kind == "reading"}
    # Such lines are the samples of an experiment, whenever the logger happened to stamp them.
    loose = len(signals) > 1 and (
        any(_names.key(name) in _ROLE_NAMES for name in readings)
        or all(s.column.name in readings and not is_switched(s.column) for s in signals)
    )
    return records.timed(signals, loose)


def _is_interval(line: str) -> bool:
    """Whether a line is a JSON object with an end or a duration, and so the row of a table."""
    if not line.lstrip().startswith("{"):
        return False
    parts, keys = cut_stamp(line[:1000]), re.findall(r'"([^"]{1,40})" ?:', line[:1000])
    return bool(parts and cut_stamp(parts[1])) or any(
        _names.mentions(key, _SPANS) or _names.is_run_time(key) for key in keys
    )


def _cut(line: str, stamped: bool) -> tuple[str, str] | None:
    """Return the stamp and the message of a line."""
    if is_comment(line):
        return None
    if stamped:
        return cut_stamp(line[:1000])
    match = _NUMBER_FIRST.match(line)
    return (match[1], line[match.end() :]) if match else None


def _is_prose(message: str) -> bool:
    """Whether a message is more than the cells of a table."""
    cells = [cell.strip(' "[]>-').split() for cell in re.split(r"[,;|\t]", message)]
    phrases = [cell for cell in cells if len(cell) > 1 or re.search(r"\S[:=]\S", "".join(cell))]
    if not any(re.search(r"[^\W\d]", word) for cell in phrases for word in cell[:-1] or cell):
        return False
    if len(cells) == 1 and len(words := cells[0]) <= 3:
        if is_state(words[0]) and not any(map(is_state, words[1:])) and words[-1][-1].isdigit():
            return False  # A state, and then a reading.
        if is_state(words[-1]) and _names.mentions(" ".join(words[-2:-1]), _names.SWITCHED):
            return True
    return not _BARE_NUMBER.search(re.sub(r"([=:] ?-?\d+),(?=\d)", r"\1.", message))


def _has_header(head: Sequence[str]) -> bool:
    """Whether a first line names an input or a bit, as only that of a table would."""
    lines = (line for line in head[:5] if not re.search(r"\d", line))
    return any(_names.ESSENTIAL.intersection(_names.words(line)) for line in lines)


def _has_own_clock(said: Sequence[Statement], options: Options) -> bool:
    """Whether the time is one of the readings, which is then better than the stamps."""
    if options.time is not None and str(options.time).casefold() not in ("none", "time"):
        return any(s.kind == "reading" for s in said)
    numbers, clocks = Numbers(), defaultdict(list)
    for statement in said:
        if statement.kind == "reading" and _names.is_time(statement.name):
            clocks[statement.name].append(numbers.read(statement.value) or 0.0)
    return any(rises(np.clip(values, -1e30, 1e30)) for values in clocks.values())


def _are_events(said: Sequence[Statement], trusted: bool) -> bool:
    """Whether to read by the stamps. Unless they are ``trusted``, something must switch."""
    readings = {s.name for s in said if s.kind == "reading"}
    states = defaultdict(list)
    for statement in said:
        if statement.kind != "reading":
            states[statement.name.casefold(), statement.kind].append(statement.value.casefold())
    if trusted:
        return bool(readings or states)
    if any(_names.key(name) in _ROLE_NAMES for name in readings):
        return False
    return any(
        len(set(values)) > 1 and (kind == "phrase" or _alternate(values))
        for (_, kind), values in states.items()
        if kind != "word"
    )


def _alternate(values: list[str]) -> bool:
    changes = sum(a != b for a, b in itertools.pairwise(values))
    return changes > 0.9 * (len(values) - 1)


def _moves(signal: Signal) -> bool:
    values = signal.column.values
    return bool(np.fmin.reduce(values) < np.fmax.reduce(values))


def _signals(records: Records) -> dict[Signal, list[str]]:
    """Return the signals, without what only looked like one, such as 'server started'."""
    keys = list(records.keys)
    apart = zip(keys, records.signals({key: repr(key) for key in keys}), strict=True)
    moving = [key for key, signal in apart if _moves(signal) and len(signal.records) > 1]
    # Words of unknown meaning count only where nothing else could be the thermostat.
    known = [key for key in keys if not key[2]]
    taken = {key[1] for key in known}
    unknown = [key for key in moving if key[2] and key[1] not in taken]
    found = records.signals(_titles(known, moving))
    if not any(_moves(s) and np.isin(s.column.values, (0, 1)).all() for s in found):
        found = records.signals(_titles(known + unknown, moving))
    most = max((len(signal.records) for signal in found), default=0)
    kept = {
        signal: notes
        for signal, notes in found.items()
        if _moves(signal) or len(signal.records) >= max(2, most / 4)
    }
    if dropped := [signal.column.name for signal in found if signal not in kept]:
        records.warnings.append(f"left out {listed(dropped)}, seldom named and never changed")
    return kept


def _titles(keys: Iterable[Key], moving: Sequence[Key]) -> dict[Key, str]:
    """Name each device, with its scope only where one of that name switches in several."""
    scopes = defaultdict(set)
    for scope, name, _ in moving:
        scopes[name].add(scope)
    return {
        key: f"{key[0]}.{key[1]}" if key[0] and len(scopes[key[1]]) > 1 else key[1] for key in keys
    }
