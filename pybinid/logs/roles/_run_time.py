"""Read a column that says for how much of each row the drive ran."""

import numpy as np

from pybinid._base._checks import Floats
from pybinid.logs import _names
from pybinid.logs._table import Column, counted

_SLACK = 0.02  # Of a row. A logger's own timer may run over by this much.
_SHORTEST = 30.0  # Seconds. In a shorter row, a share is more likely a command than a tally.
_TALLIED = 300.0  # Seconds. In a row this long, even a heater's percentage is a tally.


def stated_unit(column: Column) -> float | None:
    """Return the seconds in the unit of a column that is named as a run time."""
    return _names.time_unit(column.unit) or _names.time_unit(column.name)


def is_timed(column: Column) -> bool:
    """Whether a column's name says that it is a time for which something ran."""
    return _names.is_run_time(_title(column)) and not _names.share_unit(_title(column))


def _title(column: Column) -> str:
    return f"{column.name} ({column.unit})" if column.unit else column.name


def _known(column: Column) -> Floats:
    return column.values[~np.isnan(column.values)]


def is_counter(column: Column) -> bool:
    """Whether a column adds up, but for a reset now and then."""
    values = _known(column)
    steps = np.diff(values)
    falls = steps < 0
    if np.count_nonzero(steps > 0) <= 5 * np.count_nonzero(falls) + 5:
        return False
    return bool(np.all(values[1:][falls] <= steps.max())) and values.max() > 3 * steps.max()


def is_run_time(column: Column, dt: float | None) -> bool:
    """Whether a column, if it is both the input and the bit, is the run time in each row."""
    values, period = _known(column), column.period or dt
    if column.worded or not len(values) or np.mean(values < 0) > _SLACK:
        return False
    if _names.is_measured(column.name) or _names.is_electric(_title(column)):
        return False
    top, named = float(values.max()), _names.is_run_time(_title(column))
    between = len(np.unique(values[(values > 0) & (values < top)][:10_000]))
    if not between:  # On or off, unless the level is the length of a row.
        return is_timed(column) and top > 1 and bool(stated_unit(column) or top == period)
    if named:
        return True
    if period is None or period < _SHORTEST:
        return False
    if _names.mentions(column.name, _names.SHARES):
        return top <= 100
    if _names.share_unit(_title(column)) and period >= _TALLIED and np.mean(values == 0) > 0.05:
        return _names.mentions(column.name, _names.SWITCHED)
    full = any(abs(top / whole - 1) < 1e-3 for whole in _wholes(period).values())
    ends = np.mean(values == 0) > 0.05 and np.mean((values == 0) | (values == top)) > 0.3
    return bool(full and ends and between >= 2)


def _wholes(period: float | None) -> dict[str, float]:
    """Return what a whole row of running amounts to, in each unit."""
    shares = {"a fraction": 1.0, "percent": 100.0}
    units = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "milliseconds": 1e-3}
    return shares | {name: period / size for name, size in units.items() if period}


def _whole(column: Column, values: Floats, period: float | None) -> tuple[float, str]:
    """Return the value of a row that ran throughout, and a clause that says how it was found."""
    if share := _names.share_unit(_title(column)):
        return share, ""
    if unit := stated_unit(column):
        if period is None:
            raise ValueError(
                f"{column.name!r} is a run time, but the length of a row is unknown; give --dt"
            )
        return period / unit, ""
    wholes = _wholes(period)
    top = (
        float(np.nanquantile(values[values > 0], 0.99, method="higher"))
        if (values > 0).any()
        else 0
    )
    fitting = [name for name in wholes if top <= wholes[name] * (1 + _SLACK)]
    reached = [name for name in fitting if top >= wholes[name] * (1 - _SLACK)]
    # Where no row ran throughout, the name tells a time from a share.
    timed = not _names.mentions(column.name, _names.SHARES)
    likely = [name for name in fitting if (name not in _wholes(None)) == timed]
    if not fitting:
        raise ValueError(
            f"{column.name!r} reaches {top:g}, which is more than a row of running in any unit; "
            "check the log's period, or put the unit in the column's name"
        )
    name = min(reached or likely or fitting, key=wholes.__getitem__)
    return wholes[name], f" ({name}, by its values; if not, put the unit in the column's name)"


def shares(column: Column, dt: float | None) -> tuple[Floats, float, list[str]]:
    """Return the share of each row that the drive ran, the value of a whole row, and warnings."""
    values, notes = column.values, []
    if is_counter(column):
        steps = np.diff(values, append=np.nan)
        values = np.where(steps < 0, np.r_[values[1:], np.nan], steps)  # After a reset, it is all.
        notes.append(f"{column.name!r} adds up, so each row has its rise until the next")
        whole, how = _whole(column, values, dt)
    else:
        whole, how = _whole(column, values, column.period or dt)
    notes.append(
        f"took {column.name!r} as the run time in each row, of {whole:g} at most{how}; the input "
        "is that share, and the bit is 1 where it is over a half"
    )
    wild = (values < 0) | (values > whole * (1 + 5 * _SLACK))
    if wild.any():
        row = int(np.argmax(wild))
        fault = (
            f"{column.name!r} is outside 0 to {whole:g} in {counted(int(wild.sum()), 'row')} "
            f"(first {values[row]:g}, in row {row + 1})"
        )
        if wild.sum() > 1 + np.count_nonzero(values > 0) / 10:
            raise ValueError(f"{fault}; check the unit in its name, and the log's period")
        notes.append(f"{fault}, taken as missing")
    return np.where(wild, np.nan, np.minimum(values / whole, 1.0)), whole, notes


def bridged(share: Floats) -> Floats:
    """Fill each gap with the mean share around it, over as many rows as it lasts on each side.

    One row's share, held through a gap of hours, would run the drive flat out or not at all.
    """
    missing = np.isnan(share)
    edges = np.flatnonzero(np.diff(np.r_[False, missing, False]))
    first, after = edges[::2], edges[1::2]
    low, high = np.maximum(2 * first - after, 0), np.minimum(2 * after - first, len(share))
    total, count = np.r_[0, np.cumsum(np.nan_to_num(share))], np.r_[0, np.cumsum(~missing)]
    means = (total[high] - total[low]) / np.maximum(count[high] - count[low], 1)
    result = share.copy()
    result[missing] = np.repeat(np.clip(means, 0, 1), after - first)
    return result
