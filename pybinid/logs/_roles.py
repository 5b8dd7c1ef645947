"""Decide which column is the input, which the bit and which the threshold."""

from collections.abc import Mapping, Sequence

import numpy as np

from pybinid.logs import _names, _thermostat
from pybinid.logs._levels import is_binary, two_levels
from pybinid.logs._table import Column, listed
from pybinid.logs._time_column import rises

_FLAGS = {"bit": "--bit", "input": "--input", "threshold": "--threshold-column"}
_FASTEST_THERMOSTAT = 0.05  # Seconds a sample. A faster log is an oscilloscope's or the like.


def assign(
    columns: Sequence[Column], wanted: Mapping[str, str | int | None], level: bool, dt: float | None
) -> tuple[dict[str, Column], list[str]]:
    """Return the column of each role, and warnings that tell of any that was inferred.

    ``level`` says that the user gave the value that divides the bit's 0 from its 1.
    """
    chosen: dict[str, Column] = {}
    roles = ["bit", "input"] if wanted["threshold"] in ("none", "None") else list(_FLAGS)
    for role in roles:
        if (name := wanted[role]) is not None:
            column = _names.find(columns, name, _FLAGS[role])
            if role == "threshold" and column in chosen.values():
                raise ValueError(f"{_FLAGS[role]} is {name!r}, which already has another role")
            chosen[role] = column
    given = set(chosen)
    usable = _usable(columns, chosen)

    def free() -> list[Column]:
        return [column for column in usable if column not in chosen.values()]

    for role in roles:
        named = [c for c in free() if _names.key(c.name) in _names.ROLES[role][0]]
        if role not in chosen and named:
            chosen[role] = _only(role, named)
    certain = set(chosen)
    for role in roles:
        suggested = [] if role in chosen else _suggested(role, free(), chosen)
        if len(suggested) == 1 or (suggested and role == "threshold"):
            chosen[role] = _only(role, suggested)
    if "input" not in chosen and (drive := _switched(free(), chosen.get("bit"))):
        chosen["input"] = drive
    if "bit" not in chosen:
        chosen["bit"] = _bit_by_content(free(), chosen.get("input"), columns, level)
    notes = []
    if "input" not in chosen:
        chosen["input"] = _input_by_content(free(), chosen["bit"], columns, dt)
    if "input" not in given and chosen["input"] is not chosen["bit"]:
        notes += _doubt_input(chosen, columns, dt)
    notes[:0] = _choices(chosen, given, certain)
    if "threshold" in roles and "threshold" not in chosen:
        notes += _unused_thresholds(_lively(free()))
    return chosen, notes


def _usable(columns: Sequence[Column], chosen: Mapping[str, Column]) -> list[Column]:
    """Return the columns that may get a role without being asked for."""
    columns = [column for column in columns if not column.stamps]
    if not any(column.worded for column in columns):
        return columns
    # Words beside a drive and a bit in numbers are remarks on the experiment.
    numeric = [column for column in columns if not column.worded]
    bits = [c for c in _two_levelled(numeric) if not _thermostat.is_bystander(c)]
    drives = [c for c in _lively(numeric) if not _thermostat.is_analog_by_name(c)]
    if bits and (len(drives) > 1 or "input" in chosen):
        return [c for c in columns if not c.worded or _names.key(c.name) in _names.ESSENTIAL]
    return [column for column in columns if not (bits and column.guessed)]


def _choices(chosen: Mapping[str, Column], given: set[str], certain: set[str]) -> list[str]:
    notes = []
    inferred = [role for role in _names.ROLES if role in chosen.keys() - certain]
    if chosen["input"] is chosen["bit"]:
        flags = " or ".join(_FLAGS[role] for role in ("input", "bit") if role not in given)
        notes.append(
            f"took column {chosen['bit'].name!r} as both the input and the bit, as in a "
            f"thermostat's log{f'; to choose otherwise, give {flags}' if flags else ''}"
        )
        inferred = [role for role in inferred if role == "threshold"]
    if inferred:
        choices = " and ".join(f"column {chosen[role].name!r} as the {role}" for role in inferred)
        flags = " or ".join(_FLAGS[role] for role in inferred)
        notes.append(f"took {choices}; to choose otherwise, give {flags}")
    return notes


def _unused_thresholds(columns: list[Column]) -> list[str]:
    notes = []
    if unnamed := [column.name for column in columns if not column.named]:
        notes.append(
            f"did not use column {listed(unnamed)}; if it is the threshold, give --threshold-column"
        )
    if moving := [column.name for column in columns if _names.is_setpoint(column.name)]:
        notes.append(
            f"the set point in {listed(moving)} moves, but was not used; if the bit switches at "
            "it, name it with --threshold-column"
        )
    return notes


def _suggested(role: str, columns: list[Column], chosen: Mapping[str, Column]) -> list[Column]:
    """Return the columns whose names hint at a role, if their contents agree."""
    settling, suggesting = _names.ROLES[role]
    if role == "bit":
        columns = _two_levelled(columns[:64])
        if any(_thermostat.is_switched(c) and not _thermostat.is_bystander(c) for c in columns):
            columns = [column for column in columns if not _thermostat.is_bystander(column)]
    elif role == "input":
        columns = _lively(columns)
        if "bit" not in chosen or not _thermostat.is_sensor(chosen["bit"]):
            columns = [column for column in columns if not _thermostat.is_analog_by_name(column)]
    elif len(chosen) < 2:
        suggesting -= {"c"}  # Of columns a, b and c, the last is no threshold.
    parts = {column: set(_names.key(column.name).split()) for column in columns}
    long = {word for word in suggesting if len(word) > 2}
    return (
        [column for column in columns if parts[column] & settling]
        or [column for column in columns if _names.key(column.name) in suggesting]
        or [column for column in columns if parts[column] & long]
    )


def _lively(columns: list[Column]) -> list[Column]:
    """Return the columns that are neither constant nor a clock."""
    return [
        column
        for column in columns
        if np.fmin.reduce(column.values) < np.fmax.reduce(column.values)
        and not (len(column.values) >= 5 and rises(column.values))
    ]


def _two_levelled(columns: list[Column]) -> list[Column]:
    """Return the columns with two levels, but for a set point that happens to have two."""
    return [c for c in columns if two_levels(c.values) and not _names.is_setpoint(c.name)]


def _switched(free: list[Column], bit: Column | None) -> Column | None:
    """Return the one on/off column that is named as a drive, if there is no likelier drive."""
    switches = _two_levelled([column for column in free if _thermostat.is_switched(column)])
    switches = [column for column in switches if not _thermostat.is_bystander(column)] or switches
    named = [column for column in switches if _names.mentions(column.name, _names.SWITCHED)]
    switches = named or switches
    if len(switches) != 1:
        return None
    others = [c for c in _lively(free) if c is not switches[0] and not two_levels(c.values)]
    if all(_thermostat.is_analog_by_name(c) or _thermostat.is_smooth(c.values) for c in others):
        return switches[0] if bit is None or not _thermostat.is_sensor(bit) or not others else None
    return None


def _bit_by_content(
    free: list[Column], drive: Column | None, columns: Sequence[Column], level: bool
) -> Column:
    candidates = _two_levelled(free)
    if drive and two_levels(drive.values):
        analog = [column for column in _lively(free) if column not in candidates]
        read = [column for column in analog[:16] if _thermostat.follows(drive, column, columns)]
        switched = _thermostat.is_switched(drive)
        if switched or read:
            candidates = [c for c in candidates if _could_control(c, drive, read, columns)]
        # An analog column beside a drive of any other name is more likely the plant's output.
        if not candidates and (not analog or ((switched or read) and not level)):
            return drive
    elif len(candidates) > 1 and any(map(_thermostat.is_analog_by_name, free)):
        candidates = [c for c in candidates if not _is_aside(c)] or candidates
    # A binary input has two levels too, but seldom exactly 0 and 1.
    candidates = [column for column in candidates if is_binary(column.values)] or candidates
    if not candidates:
        raise ValueError(
            "no column is named 'bit', and none that is free has two levels; the log has "
            f"{listed(column.name for column in columns)}; name one with --bit"
            f"{'' if level else ', and if it is analog, give --bit-level'}"
        )
    return _only("bit", candidates)


def _is_aside(column: Column) -> bool:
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


def _input_by_content(
    free: list[Column], bit: Column, columns: Sequence[Column], dt: float | None
) -> Column:
    candidates = _lively(free) or free
    switch = bool(two_levels(bit.values)) or is_binary(bit.values)
    if switch and not _thermostat.is_sensor(bit):
        switched = _thermostat.is_switched(bit)
        aimed = bool(free) and all(_names.is_setpoint(column.name) for column in free)
        measured = any(_names.is_measured(column.name) for column in free)
        if switched or measured or (aimed and not _lively(free)):
            candidates = [
                column
                for column in _lively(free)
                if not _thermostat.is_analog_by_name(column)
                and not _thermostat.is_bystander(column)
                and not (switched and _thermostat.follows(bit, column, columns))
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
    return _only("input", candidates or [bit])


def _is_only_a_sensor(column: Column) -> bool:
    return _thermostat.is_sensor(column) and _names.key(column.name) not in _names.ESSENTIAL


def _reads(bit: Column, analog: Column, columns: Sequence[Column], dt: float | None) -> bool:
    slow = dt is None or dt >= _FASTEST_THERMOSTAT
    return slow and _thermostat.follows(bit, analog, columns)


def _doubt_input(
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


def _only(role: str, candidates: list[Column]) -> Column:
    if len(candidates) == 1:
        return candidates[0]
    names, flag = listed(column.name for column in candidates), _FLAGS[role]
    raise ValueError(f"any of the columns {names} could be the {role}; name one with {flag}")
