"""Find a column of runs, run time or power, which is then both the input and the bit."""

from collections.abc import Mapping

import numpy as np

from pybinid.logs import _names
from pybinid.logs._table import Column, listed
from pybinid.logs.roles import _plug, _run_time, _thermostat
from pybinid.logs.roles._by_content import is_aside, lively, only, two_levelled
from pybinid.logs.roles._levels import two_levels

_NEGLIGIBLE = 0.02  # A drive that ran in so few rows, beside another, is no rival to it.
_SIDES = (_names.vocabulary("heat heating heater furnace"), _names.vocabulary("cool cooling ac"))


def metered_drive(
    free: list[Column], chosen: Mapping[str, Column], dt: float | None
) -> tuple[Column | None, list[str]]:
    """Return the column that is to be both the input and the bit, if any, and warnings."""
    named = [chosen[role] for role in ("input", "bit") if role in chosen]
    if len(named) == 2:
        return None, []
    pool = named or [c for c in free[:64] if not _thermostat.is_bystander(c)]
    if runs := [column for column in pool if column.runs]:
        return _busiest(runs)
    timed = [column for column in pool if _run_time.is_run_time(column, dt)]
    plugs = [c for c in pool if _plug.is_electric(c) and (named or _plug.levels(c.values))]
    rest = [c for c in free[:64] if not _plug.is_electric(c) and not _run_time.is_run_time(c, dt)]
    switches = [column for column in two_levelled(rest) if not is_aside(column)]
    if plugs and _plug.levels(plugs[0].values):  # A power factor, say, only repeats its state.
        switches = [c for c in switches if _thermostat.is_switched(c) or not _agree(plugs[0], c)]
    if any(map(_is_a_bit, switches)):
        return None, []
    # A run time in a unit of time leaves no doubt. Anything else may be the drive of another bit.
    sure = [c for c in timed if _run_time.is_timed(c) and (named or not _run_time.is_counter(c))]
    if sure:
        return _busiest(sure)
    idle = [c for c in pool if _run_time.is_timed(c) and np.fmax.reduce(c.values) == 0]
    if idle and not (timed or plugs or any(map(_thermostat.is_switched, switches))):
        raise ValueError(
            f"the run time in {listed(column.name for column in idle)} is 0 throughout; "
            "use a stretch of time in which the thermostat switched"
        )
    drives = [c for c in lively(rest) if _names.key(c.name) in _names.ROLES["input"][1]]
    if "bit" in chosen:
        rivals = drives
    else:
        rivals = [c for c in switches if not (timed and c.worded)] + ([] if named else drives)
    if rivals or any(_names.key(column.name) in _names.ESSENTIAL for column in named):
        return None, []
    if timed:
        return _busiest(timed)
    return (_one_plug(plugs) if plugs else None), []


def _is_a_bit(column: Column) -> bool:
    """Whether an on/off column is named as a sensor's."""
    suggested = _names.key(column.name) in _names.ROLES["bit"][1]
    return (suggested or _thermostat.is_sensor(column)) and not _thermostat.is_switched(column)


def _busiest(columns: list[Column]) -> tuple[Column, list[str]]:
    rows = {column: np.count_nonzero(column.values > 0) for column in columns}
    minor = [column for column in columns if rows[column] < _NEGLIGIBLE * max(rows.values())]
    drive = only("input", [column for column in columns if column not in minor])
    names = listed(column.name for column in minor)
    return drive, [f"left out the run time in {names}, which is seldom above 0"] if minor else []


def _one_plug(columns: list[Column]) -> Column:
    """Return the first, if all tell of the same appliance, as a power and its current do."""
    return only("input", [c for c in columns if c is columns[0] or not _agree(columns[0], c)])


def _agree(plug: Column, other: Column) -> bool:
    """Whether another column is high just when the plug's appliance is on."""
    levels = _plug.levels(other.values) or two_levels(other.values)
    on = _plug.states(plug, None)[0]
    known = ~np.isnan(on + other.values)
    differing = np.count_nonzero(known & (on != (other.values > np.mean(levels or 0.0))))
    return bool(differing <= 0.05 * np.nansum(on))


def set_point(free: list[Column], drive: Column, dt: float | None) -> Column | None:
    """Return the set point that belongs to a run time: that for heating, if it heats."""
    if not _run_time.is_run_time(drive, dt):
        return None
    points = [column for column in free if _names.is_setpoint(column.name) and not column.worded]
    for side, other in (_SIDES, _SIDES[::-1]):
        if _names.mentions(drive.name, side):
            points = [column for column in points if not _names.mentions(column.name, other)]
    points = [c for c in points if not _names.mentions(c.name, _names.MOISTURE)]
    return points[0] if len(points) == 1 else None
