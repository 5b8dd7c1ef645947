"""Decide which column is the input, which the bit and which the threshold."""

from collections.abc import Mapping, Sequence

import numpy as np

from pybinid.logs import _names
from pybinid.logs._levels import is_binary, two_levels
from pybinid.logs._table import Column, listed
from pybinid.logs._time_column import rises

_FLAGS = {"bit": "--bit", "input": "--input", "threshold": "--threshold-column"}


def assign(
    columns: Sequence[Column], wanted: Mapping[str, str | int | None]
) -> tuple[dict[str, Column], list[str]]:
    """Return the column of each role, and a warning that tells of any that was inferred."""
    chosen: dict[str, Column] = {}
    roles = ["bit", "input"] if wanted["threshold"] in ("none", "None") else list(_FLAGS)

    def free() -> list[Column]:
        return [column for column in columns if column not in chosen.values()]

    for role in roles:
        if (name := wanted[role]) is not None:
            column = _names.find(columns, name, _FLAGS[role])
            if column not in free():
                raise ValueError(f"{_FLAGS[role]} is {name!r}, which already has another role")
            chosen[role] = column
    for role in roles:
        named = [c for c in free() if _names.key(c.name) in _names.ROLES[role][0]]
        if role not in chosen and named:
            chosen[role] = _only(role, named)
    certain = set(chosen)
    for role in roles:
        suggested = [] if role in chosen else _suggested(role, free(), chosen)
        if len(suggested) == 1 or (suggested and role == "threshold"):
            chosen[role] = _only(role, suggested)
    if "bit" not in chosen:
        chosen["bit"] = _only("bit", _bits_by_content(free()), columns)
    if "input" not in chosen:
        chosen["input"] = _only("input", _lively(free()) or free(), columns)

    notes = []
    inferred = [role for role in _names.ROLES if role in chosen.keys() - certain]
    if inferred:
        choices = " and ".join(f"column {chosen[role].name!r} as the {role}" for role in inferred)
        flags = " or ".join(_FLAGS[role] for role in inferred)
        notes.append(f"took {choices}; to choose otherwise, give {flags}")
    unnamed = [column.name for column in free() if not column.named and _lively([column])]
    if unnamed and "threshold" in roles and "threshold" not in chosen:
        notes.append(
            f"did not use column {listed(unnamed)}; if it is the threshold, give --threshold-column"
        )
    return chosen, notes


def _suggested(role: str, columns: list[Column], chosen: Mapping[str, Column]) -> list[Column]:
    """Return the columns whose names hint at a role, if their contents agree."""
    settling, suggesting = _names.ROLES[role]
    if role == "bit":
        columns = [column for column in columns[:64] if two_levels(column.values)]
    elif role == "input":
        columns = _lively(columns)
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


def _bits_by_content(columns: list[Column]) -> list[Column]:
    candidates = [column for column in columns if two_levels(column.values)]
    # A binary input has two levels too, but seldom exactly 0 and 1.
    return [column for column in candidates if is_binary(column.values)] or candidates


def _only(role: str, candidates: list[Column], columns: Sequence[Column] = ()) -> Column:
    if len(candidates) == 1:
        return candidates[0]
    flag = _FLAGS[role]
    if candidates:
        names = listed(column.name for column in candidates)
        raise ValueError(f"any of the columns {names} could be the {role}; name one with {flag}")
    names = listed(column.name for column in columns)
    if role == "input":
        raise ValueError(f"the log has no column for the input, only {names}")
    raise ValueError(
        f"no column is named 'bit', and none that is free has two levels; the log has {names}; "
        f"name one with {flag}, and if it is analog, give --bit-level"
    )
