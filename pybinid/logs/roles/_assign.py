"""Decide which column is the input, which the bit and which the threshold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pybinid.logs import _names
from pybinid.logs._table import Column, listed
from pybinid.logs.roles import _house, _metered, _thermostat
from pybinid.logs.roles._by_content import (
    FLAGS,
    bit_by_content,
    doubt_input,
    input_by_content,
    is_aside,
    lively,
    only,
    switched_drive,
    two_levelled,
)


def assign(
    columns: Sequence[Column], wanted: Mapping[str, str | int | None], level: bool, dt: float | None
) -> tuple[dict[str, Column], list[str]]:
    """Return the column of each role, and warnings that tell of any that was inferred.

    ``level`` says that the user gave the value that divides the bit's 0 from its 1.
    """
    chosen: dict[str, Column] = {}
    opposed = {_heating_only(column): column for column in columns}
    columns = list(opposed)
    roles = ["bit", "input"] if wanted["threshold"] in ("none", "None") else list(FLAGS)
    for role in roles:
        if (name := wanted[role]) is not None:
            column = _names.find(columns, name, FLAGS[role])
            if role == "threshold" and column in chosen.values():
                raise ValueError(f"{FLAGS[role]} is {name!r}, which already has another role")
            chosen[role] = column
    given = set(chosen)
    house = _house.named_columns(columns, wanted, [*chosen.values()])
    usable = _usable([column for column in columns if column not in house.values()], chosen)

    def free() -> list[Column]:
        return [column for column in usable if column not in chosen.values()]

    for role in roles:
        named = [c for c in free() if _names.key(c.name) in _names.ROLES[role][0]]
        if role not in chosen and named:
            chosen[role] = only(role, named)
    certain = set(chosen)
    metered, notes = _metered.metered_drive(free(), chosen, dt)
    if metered:
        chosen["input"] = chosen["bit"] = metered
    for role in roles:
        suggested = [] if role in chosen else _suggested(role, free(), chosen)
        if len(suggested) == 1 or (suggested and role == "threshold"):
            chosen[role] = only(role, suggested)
    if "input" not in chosen and (drive := switched_drive(free(), chosen.get("bit"))):
        chosen["input"] = drive
    if "bit" not in chosen:
        chosen["bit"] = bit_by_content(free(), chosen.get("input"), columns, level)
    if "input" not in chosen:
        chosen["input"] = input_by_content(free(), chosen["bit"], columns, dt)
    if "input" not in given and chosen["input"] is not chosen["bit"]:
        notes += doubt_input(chosen, columns, dt)
    drive = chosen["input"]
    twice = np.array_equal(drive.values, chosen["bit"].values, equal_nan=True)
    if twice and certain.isdisjoint(["input", "bit"]) and _thermostat.is_switched(drive):
        chosen["bit"] = drive  # It is one signal under two names.
    if drive is not chosen["bit"]:
        chosen["input"] = opposed[drive]
    elif opposed[drive] is not drive:
        notes.append(f"in {drive.name!r}, cooling counts as 0: the switch does not call for heat")
    elif "threshold" in roles and (point := _metered.set_point(free(), drive, dt)):
        chosen.setdefault("threshold", point)
    notes[:0] = _choices(chosen, given, certain)
    if "threshold" in roles and "threshold" not in chosen:
        notes += _unused_thresholds(lively(free()))
    if "ambient" not in house:
        notes += _house.unused_weather(free())
    return chosen | house, notes


def _heating_only(column: Column) -> Column:
    """Return a column of heating, idle and cooling as the switch that calls for heat."""
    if column.worded and np.any(column.values < 0):
        return replace(column, values=np.maximum(column.values, 0))
    return column


def _usable(columns: Sequence[Column], chosen: Mapping[str, Column]) -> list[Column]:
    """Return the columns that may get a role without being asked for."""
    columns = [c for c in columns if not c.stamps and not _thermostat.is_never_chosen(c, columns)]
    if not any(column.worded for column in columns):
        return columns
    # Words beside a drive and a bit in numbers are remarks on the experiment.
    numeric = [column for column in columns if not column.worded]
    bits = [c for c in two_levelled(numeric) if not _thermostat.is_bystander(c)]
    drives = [c for c in lively(numeric) if not _thermostat.is_analog_by_name(c)]
    if bits and (len(drives) > 1 or "input" in chosen):
        return [c for c in columns if not c.worded or _names.key(c.name) in _names.ESSENTIAL]
    return [column for column in columns if not (bits and column.guessed)]


def _choices(chosen: Mapping[str, Column], given: set[str], certain: set[str]) -> list[str]:
    notes = []
    inferred = [role for role in _names.ROLES if role in chosen.keys() - certain]
    if chosen["input"] is chosen["bit"]:
        flags = " or ".join(FLAGS[role] for role in ("input", "bit") if role not in given)
        notes.append(
            f"took column {chosen['bit'].name!r} as both the input and the bit, as in a "
            f"thermostat's log{f'; to choose otherwise, give {flags}' if flags else ''}"
        )
        inferred = [role for role in inferred if role == "threshold"]
    if inferred:
        choices = " and ".join(f"column {chosen[role].name!r} as the {role}" for role in inferred)
        flags = " or ".join(FLAGS[role] for role in inferred)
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
        columns = two_levelled(columns[:64])
        drives = [c for c in columns if _thermostat.is_switched(c) and not is_aside(c)]
        if drives:
            columns = [column for column in columns if not is_aside(column)]
    elif role == "input":
        columns = lively(columns)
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
