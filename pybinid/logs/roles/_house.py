"""The columns that a house adds: the weather, and whether its thermostat was in control."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Floats
from pybinid.logs import _names
from pybinid.logs._table import Column, counted


def named_columns(
    columns: Sequence[Column], wanted: Mapping[str, str | int | None], taken: list[Column]
) -> dict[str, Column]:
    """Return the columns that the user named as the ambient and as the validity."""
    found: dict[str, Column] = {}
    for role in ("ambient", "valid"):
        if (name := wanted[role]) is not None:
            column = _names.find(columns, name, f"--{role}")
            if column in (*taken, *found.values()):
                raise ValueError(f"--{role} is {name!r}, which already has another role")
            found[role] = column
    return found


def ambient(column: Column) -> tuple[Floats, list[str]]:
    """Return a value for every row, and a warning if some had to be filled in."""
    missing = np.isnan(column.values)
    if not missing.any():
        return column.values.copy(), []
    rows = np.arange(len(missing))
    note = (
        f"the ambient in {column.name!r} is missing in {counted(int(missing.sum()), 'row')} (first "
        f"in row {np.argmax(missing) + 1}); gaps were interpolated, and the ends held"
    )
    return np.interp(rows, rows[~missing], column.values[~missing]), [note]


def in_control(column: Column) -> NDArray[np.bool_]:
    """Return False for each row that is 0, off or empty."""
    valid = np.asarray(np.nan_to_num(column.values) != 0)
    if not valid.any():
        raise ValueError(
            f"--valid is {column.name!r}, which is 0 or empty in every row; it must be 1 where "
            "the thermostat was in control"
        )
    return valid


def unused_weather(columns: Sequence[Column]) -> list[str]:
    """Point out a column that looks like the outdoor temperature."""
    return [
        f"{column.name!r} looks like an outdoor temperature, but was not used; to fit with it, "
        "name it with fit's --ambient"
        for column in columns
        if _names.is_outdoor(column.name) and not column.worded
    ][:1]
