"""Tell the input and the bit by their values, where no name settles them."""

from collections.abc import Sequence

import numpy as np

from pybinid.logs import _names
from pybinid.logs._table import Column, listed
from pybinid.logs.roles import _thermostat
from pybinid.logs.roles._levels import is_binary, two_levels
from pybinid.logs.time._time_column import rises

FLAGS = {"bit": "--bit", "input": "--input", "threshold": "--threshold-column"}
_FASTEST_THERMOSTAT = 0.05  # Seconds a sample. A faster log is an oscilloscope's or the like.


def lively(columns: list[Column]) -> list[Column]:
    """Return the columns that are neither constant nor a clock."""
    return [
        column
        for column in columns
        if np.fmin.reduce(column.values) < np.fmax.reduce(column.values)
        and not (len(column.values) >= 5 and rises(column.values))
    ]


def two_levelled(columns: list[Column]) -> list[Column]:
    """Return the columns with two levels, but for a set point that happens to have two."""
    return [c for c in columns if two_levels(c.values) and not _names.is_setpoint(c.name)]


def switched_drive(free: list[Column], bit: Column | None) -> Column | None:
    """Return the one on/off column that is named as a drive, if there is no likelier drive."""
    switches = two_levelled([column for column in free if _thermostat.is_switched(column)])
    switches = [column for column in switches if not _thermostat.is_bystander(column)] or switches
    named = [column for column in switches if _names.mentions(column.name, _names.SWITCHED)]
    switches = named or switches
    if len(switches) != 1:
        return None
    others = [c for c in lively(free) if c is not switches[0] and not two_levels(c.values)]
    if all(_thermostat.is_analog_by_name(c) or _thermostat.is_smooth(c.values) for c in others):
        return switches[0] if bit is None or not _thermostat.is_sensor(bit) or not others else None
    return None


def bit_by_content(
    free: list[Column], drive: Column | None, columns: Sequence[Column], level: bool
) -> Column:
    """Return the bit among the free columns, or else the drive if it is a thermostat's."""
    candidates = two_levelled(free)
    if drive and two_levels(drive.values):
        analog = [column for column in lively(free) if column not in candidates]
        read = [column for column in analog[:16] if _thermostat.follows(drive, column, columns)]
        switched = _thermostat.is_switched(drive)
        if switched or read:
            candidates = [c for c in candidates if _could_control(c, drive, read, columns)]
        # An analog column beside a drive of any other name is more likely the plant's output.
        if not candidates and (not analog or ((switched or read) and not level)):
            return drive
    elif len(candidates) > 1 and any(map(_thermostat.is_analog_by_name, free)):
        candidates = [c for c in candidates if not is_aside(c)] or candidates
    # A binary input has two levels too, but seldom exactly 0 and 1.
    candidates = [column for column in candidates if is_binary(column.values)] or candidates
    if not candidates:
        raise ValueError(
            "no column is named 'bit', and none that is free has two levels; the log has "
            f"{listed(column.name for column in columns)}; name one with --bit"
            f"{'' if level else ', and if it is analog, give --bit-level'}"
        )
    return only("bit", candidates)


def is_aside(column: Column) -> bool:
    """Whether an on/off column is too idle, or too plainly something else, to be the bit."""
    return (
        _thermostat.is_bystander(column)
        or _thermostat.is_analog_by_name(column)
        or _thermostat.switchings(column) < 3
    )


def _could_control(
    column: Column, drive: Column, read: list[Column], columns: Sequence[Column]
) -> bool:
    """Whether an on/off column could be the sensor of a drive that follows those in ``read``."""
    if _thermostat.is_bystander(column) or _thermostat.is_analog_by_name(column):
        return False
    if _thermostat.switchings(column) < min(3, _thermostat.switchings(drive) / 2):
        return False
    return not read or any(_thermostat.follows(column, analog, columns) for analog in read)


def input_by_content(
    free: list[Column], bit: Column, columns: Sequence[Column], dt: float | None
) -> Column:
    """Return the input among the free columns, or else the bit if it is a thermostat's."""
    candidates = lively(free) or free
    switch = bool(two_levels(bit.values)) or is_binary(bit.values)
    if switch and not _thermostat.is_sensor(bit):
        switched = _thermostat.is_switched(bit)
        aimed = bool(free) and all(_names.is_setpoint(column.name) for column in free)
        measured = any(_names.is_measured(column.name) for column in free)
        if switched or measured or (aimed and not lively(free)):
            candidates = [
                column
                for column in lively(free)
                if not _thermostat.is_analog_by_name(column)
                and not _thermostat.is_bystander(column)
                and not _reads(bit, column, columns, dt)
            ]
        elif len(candidates) == 1 and _reads(bit, candidates[0], columns, dt):
            raise ValueError(
                f"column {bit.name!r} switches at fixed levels of {candidates[0].name!r}, as a "
                f"thermostat does at a temperature; give --input {bit.number} if it is one, or "
                f"--input {candidates[0].number} if {candidates[0].name!r} is the drive"
            )
    # A lone comparator or spike train is more likely a log that lacks its input.
    if not candidates and (not switch or _is_only_a_sensor(bit)):
        names = listed(column.name for column in columns)
        raise ValueError(
            f"the log has no column for the input, only {names}; log the drive too, or "
            "name a thermostat's on/off column with --input"
        )
    return only("input", candidates or [bit])


def _is_only_a_sensor(column: Column) -> bool:
    return _thermostat.is_sensor(column) and _names.key(column.name) not in _names.ESSENTIAL


def _reads(bit: Column, analog: Column, columns: Sequence[Column], dt: float | None) -> bool:
    slow = dt is None or dt >= _FASTEST_THERMOSTAT
    return slow and _thermostat.follows(bit, analog, columns)


def doubt_input(
    chosen: dict[str, Column], columns: Sequence[Column], dt: float | None
) -> list[str]:
    """Warn of an input that may be a temperature. If it surely is, let the bit take its place."""
    drive, bit = chosen["input"], chosen["bit"]
    name, measured = _names.key(drive.name), _thermostat.is_analog_by_name(drive)
    if (name != "input" and not measured) or two_levels(drive.values):
        return []
    # A PID library calls the temperature its input, and the drive its output.
    pid = name == "input" and any(_names.is_setpoint(column.name) for column in columns)
    follows = bool(two_levels(bit.values)) and _reads(bit, drive, columns, dt)
    if follows and (measured or pid or _thermostat.is_switched(bit)):
        chosen["input"] = bit
        return [f"did not take {drive.name!r} as the input: it is what the thermostat measures"]
    if follows or pid or _names.is_measured(drive.name):
        return [
            f"{drive.name!r} may be a temperature and not the drive; if this is a thermostat's "
            f"log, give --input {bit.name!r}"
        ]
    return []


def only(role: str, candidates: list[Column]) -> Column:
    """Return the one candidate for a role, or ask the user to choose."""
    if len(candidates) == 1:
        return candidates[0]
    names, flag = listed(column.name for column in candidates), FLAGS[role]
    more = ", or give --threshold a value for each switch" * (role == "bit")
    raise ValueError(f"any of the columns {names} could be the {role}; name one with {flag}{more}")
