"""Read a long table, in which each row gives a time, the name of a signal and its value."""

import json
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from pybinid.logs import _names
from pybinid.logs._table import Options, Tally, listed
from pybinid.logs.formats._cells import Numbers, is_comment, is_missing, kind, split
from pybinid.logs.formats._records import Records, shortest_names
from pybinid.logs.formats._source import numbered_lines
from pybinid.logs.formats._states import is_state
from pybinid.logs.time._clock import Timed


def _keys(names: str) -> list[str]:
    return [_names.key(name) for name in names.split()]


# Each in order of preference.
_NAMES = _keys(
    "entity_id entity field topic item itemname item_name name tagname tag_name sensor sensor_id "
    "sensor_name signal variable metric parameter attribute property point key feed feed_id series "
    "channel measurement tag tags device device_id device_name friendly_name zone room location "
    "host node"
)
_VALUES = _keys("value state payload reading val new_state wert status event")
_TIMES = _keys("time timestamp last_changed last_updated last_updated_ts created_at")
# Home Assistant puts these beside the state of a thermostat.
_ATTRIBUTES = _keys(
    "hvac_action current_temperature temperature target_temp_high target_temp_low action humidity "
    "current_humidity"
)
_NAME = re.compile(r"[^\W\d][\w./:-]*(?: [\w./-]+){0,3}")

_Splitter = Callable[[str], list[str]]


@dataclass
class _Plan:
    """Which cells of a row hold what."""

    cells: _Splitter
    header: list[str]  # Empty if the file has none.
    start: int  # The number of lines above the first row.
    time: list[int]  # One column, or a date and a time of day.
    names: list[int]
    value: int
    attributes: list[int] = field(default_factory=list)
    stamped: bool = True


def read_long(
    text: str, head: Sequence[str], sample: Sequence[str], numbers: Numbers, options: Options
) -> Timed | None:
    """Return a signal for each name, or None if the text is no long table."""
    plan = _by_keys(sample, options) or _by_header(head, sample, options)
    plan = plan or _by_content(text, head, sample, options)
    if plan is None:
        return None
    clock = plan.header[plan.time[-1]] if plan.header else "time"
    records, skipped = Records(clock or "time", plan.stamped, numbers, options), Tally()
    needed = max(*plan.time, *plan.names, plan.value)
    for number, line in numbered_lines(text):
        if number <= plan.start or not line.strip(" \t,;|") or is_comment(line):
            continue
        cells = plan.cells(line)
        time = None
        if len(cells) > needed and not (plan.header and any(cells[len(plan.header) :])):
            time = records.time(" ".join([cells[i] for i in plan.time]))
        if time is None:
            if cells != plan.header:
                skipped.add(number, line)
            continue
        key = tuple([cells[i] for i in plan.names])
        records.add(number, time, (*key, ""), cells[plan.value])
        # While a device is unavailable, nothing is known of its attributes either.
        absent = bool(cells[plan.value]) and is_missing(cells[plan.value])
        for i in plan.attributes:
            if absent and (*key, plan.header[i]) in records.keys:
                records.add(number, time, (*key, plan.header[i]), "")
            elif i < len(cells) and cells[i]:
                records.add(number, time, (*key, plan.header[i]), cells[i])
    # With one name it is an ordinary table, unless it is Home Assistant's list of changes.
    if len(records.keys) < (1 if "entity_id" in plan.header else 2):
        return None
    records.warnings += skipped.report("skipped {} without a time, a name and a value")
    used = {*plan.time, *plan.names, plan.value, *plan.attributes}
    if unused := [name for i, name in enumerate(plan.header) if name and i not in used]:
        records.warnings.append(f"took a signal for each name, and left out {listed(unused)}")
    return records.timed(records.signals(shortest_names(list(records.keys))))


def _splitter(separator: str | None) -> _Splitter:
    return lambda line: split(line, separator)


def _by_keys(sample: Sequence[str], options: Options) -> _Plan | None:
    """Plan for JSON lines, whose keys serve as a header."""

    def fields(line: str) -> dict[str, str]:
        try:
            found = json.loads(line.rstrip(", "), parse_float=str, parse_int=str)
        except (ValueError, RecursionError):
            return {}
        return {key: str(value) for key, value in found.items()} if type(found) is dict else {}

    header = list(fields(sample[len(sample) // 2])) if sample else []

    def cells(line: str) -> list[str]:
        found = fields(line)
        return [found.get(key, "") for key in header]

    return _named_plan(cells, header, 0, sample, options)


def _by_header(head: Sequence[str], sample: Sequence[str], options: Options) -> _Plan | None:
    for number, line in enumerate(head[:50], 1):
        if len(line) < 2000 and any(word in line.casefold() for word in _VALUES):
            for separator in ("\t", ";", ",", "|", None):
                header = split(line.lstrip("#/% "), separator)
                plan = _named_plan(_splitter(separator), header, number, sample, options)
                if plan:
                    return plan
    return None


def _named_plan(
    cells: _Splitter, header: list[str], start: int, sample: Sequence[str], options: Options
) -> _Plan | None:
    keys = [_names.key(name) for name in header]

    def places(wanted: Sequence[str]) -> list[int]:
        return [keys.index(key) for key in wanted if key in keys]

    names, values = places(_NAMES), places(_VALUES)
    if not names or not values or _names.ESSENTIAL & set(keys):
        return None
    if "_measurement" in header:  # InfluxDB puts the tags after it, under any names.
        after = range(header.index("_measurement") + 1, len(header))
        names += [i for i in after if i not in names and not header[i].startswith("_")]
    rows = [row for row in map(cells, sample) if max(*names, values[0]) < len(row) <= len(header)]
    rows = [row + [""] * (len(header) - len(row)) for row in rows if row != header]
    if 2 * len(rows) < len(sample) - start or not rows:
        return None
    columns = list(zip(*rows, strict=True))
    kinds = [_usual_kind(column) for column in columns]
    # A column named sensor may as well hold readings.
    names = [i for i in names if kinds[i] == "text" or keys[i].endswith(" id")]
    names = [i for i in names if not all(map(is_state, columns[i]))]
    numeric = [
        i for i, found in enumerate(kinds) if found == "number" and i not in values[:1] + names
    ]
    if not names or any(keys[i] in _names.SUGGESTIVE for i in numeric):
        return None
    time = _time_columns(header, columns, kinds, options)
    plainly_long = keys[values[0]] == "value" or "entity id" in keys
    if not time:
        if plainly_long and not numeric and len(set(columns[names[0]])) > 1:
            raise ValueError(
                f"the log has a signal for each {header[names[0]]!r}, but no column of times "
                "to put them side by side; export it with its time"
            )
        return None
    attributes = places(_ATTRIBUTES) if "entity id" in keys else []
    if not plainly_long:
        # As in time,device,temp,state: each row then has several values.
        attributes = [i for i in numeric if i not in time and keys[i] != "id"]
        if attributes and len({row[i] for row in rows for i in names}) == len(names):
            return None
    return _Plan(
        cells, header, start, time, names, values[0], attributes, kinds[time[0]] == "stamp"
    )


def _usual_kind(cells: Sequence[str]) -> str:
    numbers = Numbers()
    counts = Counter(kind(cell, numbers) for cell in cells)
    del counts["missing"]
    return max(counts, key=counts.__getitem__, default="missing")


def _time_columns(
    header: Sequence[str], columns: Sequence[Sequence[str]], kinds: list[str], options: Options
) -> list[int]:
    """Return the column of the time, after that of the date if it has its own."""
    keys = [_names.key(name) for name in header]
    stamps = [i for i, found in enumerate(kinds) if found == "stamp"]
    dates = [i for i in stamps if not re.search(r":|\d{6}", columns[i][-1])]
    dates += [i for i in stamps if all(cell.endswith("T00:00:00") for cell in columns[i])]
    usable = [i for i, found in enumerate(kinds) if found in ("stamp", "number")]
    if options.time is not None and not options.untimed:
        wanted = str(options.time).casefold()
        names = [name.casefold() for name in header] or ["time"] * len(kinds)
        found = [i for i in usable if wanted in (names[i], str(i + 1))]
        if not found:
            shown = listed(header[i] if header else str(i + 1) for i in usable)
            raise ValueError(f"--time is {options.time!r}, but the time can be only in {shown}")
    else:
        found = [keys.index(key) for key in _TIMES if key in keys and keys.index(key) in usable]
        found += [i for i in stamps if i not in dates]
        found += [i for i in usable if header and _names.is_time(header[i])]
        found += stamps or ([] if header else [i for i in usable if i == 0])
    if found and dates and re.fullmatch(r"[\d:.,]+ ?([AaPp][Mm])?", columns[found[0]][-1]):
        return [dates[0], found[0]] if kinds[found[0]] == "stamp" else found[:1]
    return found[:1]


def _by_content(
    text: str, head: Sequence[str], sample: Sequence[str], options: Options
) -> _Plan | None:
    """Plan for columns with other names or none, if the rows leave no doubt."""
    # Rows that are sorted by name may show a second name only near the end.
    lines = [*sample, *text[-2000:].split("\n")[1:-1]] if len(text) > 50_000 else sample
    for separator in ("\t", ";", ",", "|"):
        if sum(line.count(separator) >= 2 for line in lines) <= 0.9 * len(lines):
            continue
        width = len(split(lines[len(lines) // 2], separator))
        rows = [row for line in lines[1:] if len(row := split(line, separator)) == width]
        if len(rows) < max(4, 0.8 * len(lines)) or width > 6:
            continue
        columns = list(zip(*rows, strict=True))
        kinds = [_usual_kind(column) for column in columns]
        names = [i for i in range(width) if kinds[i] == "text" and _are_names(columns[i])][:1]
        first = split(lines[0], separator)
        titled = len(first) == width and all(kind(cell, Numbers()) == "text" for cell in first)
        header = first if titled else []
        if not names or _names.ESSENTIAL & set(map(_names.key, header)):
            continue
        time = _time_columns(header, columns, kinds, options)
        values = [
            i
            for i in range(width)
            if i not in time + names and (kinds[i] == "number" or any(map(is_state, columns[i])))
        ]
        if not time or len(values) != 1:
            continue
        if _are_merged(columns[time[-1]], columns[names[0]], columns[values[0]]):
            start = head.index(lines[0]) + 1 if titled else 0
            stamped = kinds[time[0]] == "stamp"
            return _Plan(_splitter(separator), header, start, time, names, values[0], [], stamped)
    return None


def _are_names(cells: Sequence[str]) -> bool:
    names = set(cells) - {"AM", "PM", "am", "pm"}
    if not 2 <= len(names) <= len(cells) / 2 or not all(map(_NAME.fullmatch, names)):
        return False
    return not all(any(map(is_state, _names.words(name)[-1:])) for name in names)


def _are_merged(times: Sequence[str], names: Sequence[str], values: Sequence[str]) -> bool:
    """Whether the names tell signals apart, and are not themselves the states of a signal."""
    rows = set(zip(times, names, strict=True))
    shared_times = len({time for time, _ in rows}) < 0.8 * len(rows)
    switches = dict.fromkeys(names, True)
    for name, value in zip(names, values, strict=True):
        switches[name] &= is_state(value) or value in ("0", "1")
    paths = all(re.search(r"\w[./]\w", name) for name in switches)
    devices = sum(_names.mentions(name, _names.SWITCHED | _names.MEASURED) for name in switches)
    return shared_times or paths or devices > 1 or len(set(switches.values())) == 2
