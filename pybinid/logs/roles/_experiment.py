"""The input and the bits of a log, made ready for an estimator."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pybinid._checks import MAX_SIGNAL, Floats
from pybinid.logs._table import Column, counted
from pybinid.logs.roles._levels import to_bits


@dataclass(frozen=True, eq=False)
class Experiment:
    """What was applied to a plant and what its sensor said, one entry a sample.

    Attributes
    ----------
    u : ndarray
        The input. It is finite: where the log has no value, the one before is held.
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
    """

    u: Floats
    bits: Floats
    thresholds: Floats | None
    dt: float | None
    warnings: tuple[str, ...]
    columns: dict[str, str]


def _require_numbers(column: Column) -> None:
    if np.isnan(column.values).all():
        raise ValueError(f"the column {column.name!r} has no numbers")


def build(
    chosen: Mapping[str, Column],
    level: float | None,
    named: bool,
    dt: float | None,
    earlier: Sequence[str],
) -> Experiment:
    """Make an experiment of the chosen columns. See `to_bits` for ``level`` and ``named``."""
    for column in chosen.values():
        _require_numbers(column)
    notes = []
    if chosen["input"] is chosen["bit"] and _marks_changes(chosen["bit"].values):
        column = replace(chosen["bit"], values=_held(chosen["bit"]))
        column.values[: np.argmin(np.isnan(chosen["bit"].values))] = np.nan
        chosen = {**chosen, "input": column, "bit": column}
        notes.append(f"{column.name!r} is given only where it changes, so each state was held")
    bits, more = to_bits(chosen["bit"], level, named)
    return assemble(chosen, replace(chosen["bit"], values=bits), dt, [*earlier, *notes, *more])


def assemble(
    chosen: Mapping[str, Column], readings: Column, dt: float | None, earlier: Sequence[str]
) -> Experiment:
    """Make an experiment of the chosen input and threshold, and of these bits or levels."""
    _require_numbers(chosen["input"])
    bits, kind, notes = readings.values, "bit" if "bit" in chosen else "level", []
    u, unknown = _held(chosen["input"]), np.isnan(chosen["input"].values)
    thresholds = None
    if "threshold" in chosen:
        thresholds = _held(chosen["threshold"])
        bits[np.isnan(chosen["threshold"].values)] = np.nan  # Compared with what, nobody knows.
    start = int(np.argmin(unknown))
    if start:
        notes.append(f"dropped {counted(start, 'row')} before the input's first value")
    for missing, sentence in (
        (unknown, "the input is missing in {}, and was held at its last value"),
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
        dt,
        (*earlier, *notes),
        {role: chosen[role].name for role in ("input", "bit", *chosen) if role in chosen},
    )


def _marks_changes(values: Floats) -> bool:
    """Whether most rows are empty, and nearly all the others differ from the one before."""
    known = values[~np.isnan(values)]
    return 2 < len(known) < len(values) / 2 and bool(np.mean(np.diff(known) != 0) > 0.8)


def _held(column: Column) -> Floats:
    """Return a copy in which each missing value is the one before it."""
    values, known = column.values, ~np.isnan(column.values)
    if max(-np.fmin.reduce(values), np.fmax.reduce(values)) > MAX_SIGNAL:
        row = int(np.argmax(np.abs(values) > MAX_SIGNAL))
        raise ValueError(
            f"{column.name!r} is {values[row]:g} in row {row + 1}, beyond the limit of "
            f"{MAX_SIGNAL:g}; if that marks an overload, leave the cell empty"
        )
    if known.all():
        return values.copy()
    return np.asarray(values[known][np.maximum(np.cumsum(known) - 1, 0)], np.float64)
