"""Recognise a thermostat's log, in which one on/off column is both the drive and the bit."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Floats
from pybinid.logs import _names
from pybinid.logs._table import Column
from pybinid.logs.roles._levels import is_binary, two_levels

_GLANCE = 200_000  # Rows that are enough to see a relay at work.
_SENSORS = _names.vocabulary("bit bits s spike spikes comparator comp cmp")


def is_switched(column: Column) -> bool:
    """Whether a column's name or words are those of something that a thermostat switches."""
    if is_analog_by_name(column):
        return False
    return _names.mentions(column.name, _names.SWITCHED) or (column.worded and not column.guessed)


def is_sensor(column: Column) -> bool:
    """Whether a column's name says that it is a reading and no drive."""
    return _names.mentions(column.name, _SENSORS)


def is_analog_by_name(column: Column) -> bool:
    """Whether a column is named as a temperature or a set point, and is not plainly on/off."""
    named = _names.is_measured(column.name) or _names.is_setpoint(column.name)
    return named and not is_binary(column.values)


def is_bystander(column: Column) -> bool:
    """Whether a column is named as something that a thermostat neither switches nor reads."""
    # In Home Assistant, the state of a thermostat itself is only its mode.
    mode = column.name.startswith("climate.") and column.name.count(".") == 1
    wanted = _names.BYSTANDERS - ({"mode"} if _runs_in_cycles(column) else set())
    return mode or _names.mentions(column.name, wanted)


def _runs_in_cycles(column: Column) -> bool:
    """Whether a mode is one such as heatOn and heatOff, which tells what is running."""
    return any(len(word) > 3 and word.lower().endswith(("on", "off")) for word in column.labels)


def is_never_chosen(column: Column, columns: Sequence[Column]) -> bool:
    """Whether a column senses people, or only numbers a device, so that it must be asked for."""
    key = _names.key(column.name)
    # An ecobee thermostat names a room's occupancy after its temperature: 'Den (F)' and 'Den2'.
    rooms = (_names.key(c.name) for c in columns[:200] if _names.is_measured(c.name))
    if key.endswith("2") and is_binary(column.values) and key[:-1].strip() in rooms:
        return not _names.mentions(column.name, _names.SWITCHED)
    numbering = key in _names.IDENTIFIERS or key.endswith(" id")
    words = {word.rstrip("0123456789") for word in _names.words(column.name)}
    return not words.isdisjoint(_names.PRESENCE) or (
        numbering and not column.worded and switchings(column) < 3
    )


def switchings(column: Column) -> int:
    """Return how often a column of two levels goes from one to the other."""
    values = column.values[~np.isnan(column.values)]
    return int(np.count_nonzero(np.diff(_is_high(values))))


def _is_high(values: Floats) -> NDArray[np.bool_]:
    return np.asarray(values > np.mean(two_levels(values) or 0.0))


def is_smooth(values: Floats) -> bool:
    """Whether values move little from row to row, as a temperature does."""
    values = values[:_GLANCE]
    values = values[~np.isnan(values)]
    return len(values) > 10 and bool(np.std(np.diff(values)) < 0.7 * np.std(values))


def follows(switch: Column, analog: Column, columns: Sequence[Column]) -> bool:
    """Whether a switch turns on at one level of a smooth signal and off at one, as a relay does."""
    if two_levels(analog.values[:_GLANCE]):
        return _marks_switchings(switch.values[:_GLANCE], analog.values[:_GLANCE])
    if not is_smooth(analog.values):
        return False
    targets = [
        c.values[:_GLANCE] for c in columns if _names.is_setpoint(c.name) and c is not analog
    ]
    for target in [np.zeros(1), *targets[:2]]:
        error, states = analog.values[:_GLANCE] - target, switch.values[:_GLANCE]
        known = ~np.isnan(error + states)
        error, high = error[known], _is_high(states[known])
        rows = np.flatnonzero(np.diff(high)) + 1
        if len(rows) >= 4:
            levels = [error[rows[high[rows] == side]] for side in (False, True)]
            scatter = np.concatenate([np.abs(level - np.median(level)) for level in levels])
            if np.quantile(scatter, 0.75) < 0.25 * np.std(error):
                return True
    return False


def _marks_switchings(states: Floats, values: Floats) -> bool:
    """Whether the values are those of a temperature that was noted only at each switching."""
    known = ~np.isnan(states + values)
    steps, turns = np.diff(values[known]), np.diff(states[known])
    if len(np.unique(values[known])) <= 4 or not np.array_equal(steps != 0, turns != 0):
        return False
    return bool(abs(np.sum(np.sign(steps * turns))) > 0.9 * np.count_nonzero(turns))


def lists_switchings(columns: Sequence[Column]) -> bool:
    """Whether the only on/off column changes in most rows, with no other drive beside it."""
    if any(_names.key(column.name) in _names.ESSENTIAL for column in columns):
        return False
    switches = [c for c in columns[:64] if not is_analog_by_name(c) and two_levels(c.values)]
    if len(switches) != 1:
        return False
    others = [c for c in columns if c is not switches[0] and not is_never_chosen(c, columns)]
    if not is_switched(switches[0]) and not all(map(is_analog_by_name, others)):
        return False
    known = int(np.count_nonzero(~np.isnan(switches[0].values)))
    return 2 * known > len(switches[0].values) and switchings(switches[0]) > 0.6 * (known - 1)
