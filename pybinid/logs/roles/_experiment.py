"""The input and the bits of a log, made ready for an estimator."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import MAX_SIGNAL, Floats
from pybinid.logs._table import Column, counted
from pybinid.logs.roles import _house, _plug, _run_time
from pybinid.logs.roles._levels import to_bits
from pybinid.logs.time._clock import Timed
from pybinid.logs.time._joined import filled, marks_changes
from pybinid.logs.time._stamps import DAY


@dataclass(frozen=True, eq=False)
class Experiment:
    """What was applied to a plant and what its sensor said, one entry a sample.

    Attributes
    ----------
    u : ndarray
        The input. It is finite: where the log has no value, the one before is held. A run
        time has the mean of the rows around instead. A plug's power gives 0 or 1.
    bits : ndarray
        0.0 or 1.0, or the levels of several thresholds; and NaN for a missed reading.
    thresholds : ndarray or None
        The sensor's threshold, if the log has a column for it.
    dt : float or None
        The sample period in seconds, if it is known.
    warnings : tuple of str
        Everything that was skipped, inferred or filled in, the log's own warnings included.
    columns : dict
        The names of the columns taken as ``"input"``, ``"bit"`` and, if any, ``"threshold"``.
        In a thermostat's log the first two may be the same. Several thresholds have
        ``"level"``, ``"reading"``, or ``"switch 1"`` and so on, in place of the bit.
        ``"ambient"`` and ``"valid"`` are there if they were named.
    ambient : ndarray or None
        The temperature around the plant, if its column was named. It is finite.
    valid : ndarray of bool or None
        False where the thermostat was not in control, if that column was named. ``bits`` are left
        as they are in those rows.
    run_time : bool
        Whether ``u`` is the share of each row for which the drive ran, from 0 to 1. ``bits`` is
        then 1 where that is over a half, and NaN where the row has no run time.
    start : float or None
        The first row's time in seconds since midnight, if the log has dates or times of day.
    """

    u: Floats
    bits: Floats
    thresholds: Floats | None
    dt: float | None
    warnings: tuple[str, ...]
    columns: dict[str, str]
    ambient: Floats | None = None
    valid: NDArray[np.bool_] | None = None
    run_time: bool = False
    start: float | None = None


def _require_numbers(column: Column) -> None:
    if np.isnan(column.values).all():
        raise ValueError(f"the column {column.name!r} has no numbers")


def build(
    chosen: Mapping[str, Column],
    level: float | None,
    named: bool,
    timed: Timed,
    earlier: Sequence[str],
) -> Experiment:
    """Make an experiment of the chosen columns. See `to_bits` for ``level`` and ``named``."""
    for column in chosen.values():
        _require_numbers(column)
    column, notes = chosen["bit"], list(earlier)
    both = chosen["input"] is column
    run_time = both and _run_time.is_run_time(column, timed.dt)
    if run_time:
        share, whole, more = _run_time.shares(column, timed.dt)
        if level is not None and not np.isclose(level, whole / 2):
            more.append(f"--bit-level is {level:g}, but a run time is always divided at a half")
        column, level = replace(column, values=share), 0.5
        notes += more
    elif both and marks_changes(column.values):
        column = replace(column, values=filled(column.values))
        notes.append(f"{column.name!r} is given only where it changes, so each state was held")
    if both and not run_time and _plug.is_electric(column):
        states, more = _plug.states(column, level)
        column, level = replace(column, values=states), 0.5
        notes += more
    if both:
        chosen = {**chosen, "input": column, "bit": column}
    bits, more = to_bits(column, level, named)
    return assemble(chosen, replace(column, values=bits), timed, notes + more, run_time)


def assemble(
    chosen: Mapping[str, Column],
    readings: Column,
    timed: Timed,
    earlier: Sequence[str],
    run_time: bool = False,
) -> Experiment:
    """Make an experiment of the chosen input and threshold, and of these bits or levels."""
    _require_numbers(chosen["input"])
    bits, kind = readings.values, "bit" if "bit" in chosen else "level"
    notes: list[str] = []
    u, unknown = _held(chosen["input"]), np.isnan(chosen["input"].values)
    filling = "held at its last value"
    if run_time:
        u, filling = (
            _run_time.bridged(chosen["input"].values),
            "taken as the mean of the rows around",
        )
    thresholds = ambient = valid = None
    if "ambient" in chosen:
        _check_range(chosen["ambient"])
        ambient, notes = _house.ambient(chosen["ambient"])
    if "valid" in chosen:
        valid = _house.in_control(chosen["valid"])
    if "threshold" in chosen:
        thresholds = _held(chosen["threshold"])
        bits[np.isnan(chosen["threshold"].values)] = np.nan  # Compared with what, nobody knows.
    start = int(np.argmin(unknown))
    if start:
        notes.append(f"dropped {counted(start, 'row')} before the input's first value")
    for missing, sentence in (
        (unknown, f"the input is missing in {{}}, and was {filling}"),
        (np.isnan(bits), f"the {kind} counts as a missed reading in {{}}"),
    ):
        rows = np.flatnonzero(missing[start:]) + start + 1
        if len(rows):
            notes.append(f"{sentence.format(counted(len(rows), 'row'))} (first in row {rows[0]})")
    if np.isnan(bits[start:]).all():
        raise ValueError(f"no row has both an input and a reading in {readings.name!r}")
    return Experiment(
        u[start:],
        bits[start:],
        None if thresholds is None else thresholds[start:],
        timed.dt,
        (*earlier, *notes),
        {role: chosen[role].name for role in ("input", "bit", *chosen) if role in chosen},
        None if ambient is None else ambient[start:],
        None if valid is None else valid[start:],
        run_time,
        None if timed.start is None else (timed.start + start * (timed.dt or 0.0)) % DAY,
    )


def _check_range(column: Column) -> None:
    values = column.values
    if max(-np.fmin.reduce(values), np.fmax.reduce(values)) > MAX_SIGNAL:
        row = int(np.argmax(np.abs(values) > MAX_SIGNAL))
        raise ValueError(
            f"{column.name!r} is {values[row]:g} in row {row + 1}, beyond the limit of "
            f"{MAX_SIGNAL:g}; if that marks an overload, leave the cell empty"
        )


def _held(column: Column) -> Floats:
    """Return a copy in which each missing value is the one before it."""
    _check_range(column)
    values, known = column.values, ~np.isnan(column.values)
    if known.all():
        return values.copy()
    return np.asarray(values[known][np.maximum(np.cumsum(known) - 1, 0)], np.float64)
