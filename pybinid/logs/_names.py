"""What the name of a column says about it."""

import re
from collections.abc import Sequence

from pybinid.logs._table import Column, listed


def vocabulary(text: str) -> frozenset[str]:
    """Return the set of the words in a text."""
    return frozenset(text.split())


#: For each role, the names that settle it and the names that suggest it.
ROLES = {
    "input": (
        vocabulary("u input"),
        vocabulary(
            "in vin x drive pwm duty excitation stimulus command cmd control actuator heater"
        ),
    ),
    "bit": (
        vocabulary("bit bits"),
        vocabulary("s spike spikes comparator comp cmp sensor switch pin gpio state output out y"),
    ),
    "threshold": (
        vocabulary("threshold thresholds"),
        vocabulary("thresh thres thr vth vthr vref c"),
    ),
}
ESSENTIAL = ROLES["input"][0] | ROLES["bit"][0]
SUGGESTIVE = (ROLES["input"][1] | ROLES["bit"][1]) - {"heater"}  # Of more than a thermostat.
TIME = vocabulary(
    "time times timestamp timestamps datetime elapsed zeit temps tiempo tempo tijd 时间"
)
#: Names that mean time or a count only if the values rise: T may be a temperature.
MAYBE_TIME = vocabulary("t ts date stamp clock x epoch unix unixtime utc")
COUNT = vocabulary(
    "k n i x no nr idx index sample samples seq sequence step count counter tick unnamed"
)
#: What a thermostat switches, what it measures, what it aims at, and what else is logged with it.
SWITCHED = vocabulary(
    "heater heating heat relay relais ssr boiler burner furnace compressor cooler cooling chiller "
    "fridge freezer element valve action thermostat heizung brenner chauffage running"
)
MEASURED = vocabulary(
    "temp temperature temperatur température temperatura tempc tempf probe pv thermocouple "
    "thermistor ntc celsius fahrenheit degc degf ambient humidity"
)
SETPOINT = vocabulary("setpoint setpoints set sp target desired goal soll sollwert consigne")
PRESENCE = vocabulary("motion occupancy occupied presence pir movement bewegung")
BYSTANDERS = PRESENCE | vocabulary(
    "fan light lights lamp door window alarm wifi mode away battery humidifier dehumidifier "
    "ventilator economizer"
)
#: What tells one device or series from another, and so is no signal.
IDENTIFIERS = vocabulary("id table result unit zone device serial")
MOISTURE = vocabulary("humidity humid hum rh dew dewpoint")
SHARES = vocabulary("duty share fraction frac ratio percent percentage pct")
_RUNS = vocabulary("run runtime runtimes ontime laufzeit")
_RAN = SWITCHED | vocabulary("on active cool aux stage hvac ac burn call pump fan")
_OUTDOOR = vocabulary("outdoor outdoors outside ambient exterior external oat außen aussen tout")
_WEATHER = MOISTURE | vocabulary("wind pressure rain sun solar light lux")

SECONDS = {
    word: scale
    for scale, words in {
        1e-15: "fs",
        1e-12: "ps",
        1e-9: "ns nsec nanos nanosecond nanoseconds",
        1e-6: "us μs usec micros microsecond microseconds",
        1e-3: "ms msec millis millisecond milliseconds",
        1.0: "s sec secs second seconds",
        60.0: "min mins minute minutes",
        3600.0: "h hr hour hours",
        86400.0: "day days",
    }.items()
    for word in words.split()
}
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]| #\d+$")
_NODE = re.compile(r"^[Vv]\((\w+)\)$")  # A circuit simulator writes V(in).
_UNIT = re.compile(r"[(\[].*[)\]]|[mkμu]?(v|a|w|hz|volts?|amps?)|°?[cf]|%|-|a\.?u\.?|bool|logic")


def words(name: str) -> list[str]:
    """Split 'timeStamp_ms' into time, stamp and ms."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).casefold())


def key(name: str) -> str:
    """Return a name without its scope, unit and letter case: 'tb.dut.U [V]' gives 'u'."""
    name = _NODE.sub(r"\1", name)
    return " ".join(words(_BRACKETS.sub("", name).strip(". ").rpartition(".")[2]))


def time_unit(name: str) -> float | None:
    """Return the seconds in the unit that a name ends with or is, as in 'Time [ms]'."""
    return next((SECONDS[word] for word in reversed(words(name)) if word in SECONDS), None)


def is_time(name: str) -> bool:
    """Whether a name, on a column that rises, means time."""
    parts = words(name)
    if len(parts) == 2 and parts[0] == "in":  # An axis labelled 'in s'.
        return parts[1] in SECONDS
    return bool(parts) and (
        not TIME.isdisjoint(parts) or parts[0] in MAYBE_TIME or key(name) in SECONDS
    )


def is_count(name: str) -> bool:
    """Whether a name, on a column of rising whole numbers, means the number of the sample."""
    return not COUNT.isdisjoint(words(name)[:1]) and not TIME & set(words(name))


def is_unit(text: str) -> bool:
    """Whether a cell would be at home in a row of units."""
    text = text.casefold()
    return text in SECONDS or text == "sequence" or bool(_UNIT.fullmatch(text))


def mentions(name: str, wanted: frozenset[str]) -> bool:
    """Whether a name, without its scope and unit, has one of these words, numbered or not."""
    return any(word.rstrip("0123456789") in wanted for word in key(name).split())


def is_setpoint(name: str) -> bool:
    """Whether a name means the level that a thermostat aims at."""
    # Home Assistant calls a thermostat's set point its temperature.
    return mentions(name, SETPOINT) or bool(re.fullmatch(r"climate\.\w+\.temperature", name))


def is_measured(name: str) -> bool:
    """Whether a name or its unit means a temperature or the like."""
    return mentions(name, MEASURED) or bool(re.search(r"°|[(\[](?:deg ?)?[CFK][)\]]", name))


def is_outdoor(name: str) -> bool:
    """Whether a name means the temperature outside."""
    parts = {re.sub(r"temp(eratur)?e?$|\d+$", "", word) for word in words(name)}
    outside = parts & _OUTDOOR or (parts & {"out", "ext", "weather"} and is_measured(name))
    return bool(outside) and parts.isdisjoint(_WEATHER | BYSTANDERS)


def share_unit(name: str) -> float | None:
    """Return the value that stands for the whole, if a name says percent or fraction."""
    parts = set(words(name))
    if "%" in name or parts & {"percent", "percentage", "pct"}:
        return 100.0
    return 1.0 if parts & {"fraction", "frac"} else None


def is_run_time(name: str) -> bool:
    """Whether a name means how long something ran, as 'run (s)' and 'heating_time' do."""
    parts = {word.rstrip("0123456789") for word in words(name)}
    timed = bool(parts & {"time", "duration"}) or (time_unit(name) or 0) >= 1e-3
    if is_measured(name) or is_setpoint(name) or parts & {"id", "number", "no", "count"}:
        return False
    if parts & _RUNS:  # A run alone may be the number of an experiment.
        return timed or len(parts) > 1 or "run" not in parts or "%" in name
    return timed and bool(parts & _RAN)


def is_electric(name: str) -> bool:
    """Whether a name means a power or a current, as a plug measures them."""
    parts = words(name)
    if is_measured(name) or is_setpoint(name) or share_unit(name) or "factor" in parts:
        return False
    if re.search(r"[(\[][mk]?(W|A|VA)[)\]]", name) or re.search(r"(^|[ _])k?W$|[ _]k?w$", name):
        return True
    # A current is a noun, and so the last word but for its unit.
    nouns = [word for word in key(name).split() if word not in ("a", "ma", "rms")][-1:]
    electric = vocabulary("power apower watt watts wattage amps amperes leistung consumption")
    return nouns == ["current"] or (mentions(name, electric) and not {"kwh", "wh"} & set(parts))


def is_familiar(name: str) -> bool:
    """Whether a cell is a name that a header would hold."""
    stem = key(name)
    known = (TIME, MAYBE_TIME, *(names for role in ROLES.values() for names in role))
    return not is_unit(name) and any(stem in names for names in known)


def find(columns: Sequence[Column], wanted: str | int, flag: str) -> Column:
    """Return the column that the user means by a name, or else by its number in the file."""
    text = str(wanted).strip()
    for matches in (
        [column for column in columns if column.name == text],
        [column for column in columns if column.name.casefold() == text.casefold()],
        [column for column in columns if column.name.endswith(f".{text}")],
        [column for column in columns if str(column.number) == text],
        [column for column in columns if key(column.name) == " ".join(words(text)) != ""],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise ValueError(
                f"{flag} is {text!r}, which fits {listed(column.name for column in matches)}; "
                "give the whole name"
            )
    raise ValueError(
        f"{flag} is {text!r}, but the log has no such signal; "
        f"it has {listed(column.name for column in columns)}"
    )
