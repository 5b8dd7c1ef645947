"""Fill in a table that joins series, each of which has a value only in its own rows."""

import numpy as np

from pybinid._base._checks import Floats
from pybinid.logs._table import Column, Table, listed
from pybinid.logs.roles._levels import two_levels


def marks_changes(values: Floats) -> bool:
    """Whether most rows are empty, and nearly all the others differ from the one before."""
    known = values[~np.isnan(values)]
    return 2 < len(known) < len(values) / 2 and bool(np.mean(np.diff(known) != 0) > 0.8)


def filled(values: Floats) -> Floats:
    """Return a copy in which each missing value is the latest one before it, if there is one."""
    rows = np.where(np.isnan(values), 0, np.arange(len(values)))
    return values[np.maximum.accumulate(rows)]


def is_joined(columns: list[Column]) -> bool:
    """Whether an on/off column has rows of its own, between those of the other signals."""
    if not 2 <= len(columns) <= 64:
        return False
    given = [~np.isnan(column.values) for column in columns]
    count = np.sum(given, axis=0)
    return any(
        0 < rows.mean() < 0.9 and np.mean(count[rows] == 1) > 0.5 and two_levels(column.values)
        for column, rows in zip(columns, given, strict=True)
    )


def hold_between_rows(table: Table) -> None:
    """Hold each series through the rows of the others, and each state until its next change."""
    joined = is_joined(table.columns)
    sparse = [
        column
        for column in table.columns
        if np.isnan(column.values).any()
        and (joined or (marks_changes(column.values) and two_levels(column.values)))
    ]
    for column in sparse:
        column.values = filled(column.values)
    if sparse:
        names = listed(column.name for column in sparse)
        table.warnings.append(f"held each value of {names} through the empty cells after it")
