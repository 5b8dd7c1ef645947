"""The input and the bits of a log, made ready for an estimator."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pybinid._checks import MAX_SIGNAL, Floats
from pybinid.logs._levels import to_bits
from pybinid.logs._table import Column, counted


@dataclass(frozen=True, eq=False)
class Experiment:
    """What was applied to a plant and what its sensor said, one entry a sample.

    Attributes
    ----------
    u : ndarray
        The input. It is finite: where the log has no value, the one before is held.
    bits : ndarray
        0.0 or 1.0, and NaN for a missed reading.
    thresholds : ndarray or None
        The sensor's threshold, if the log has a column for it.
    dt : float or None
        The sample period in seconds, if it is known.
    warnings : tuple of str
        Everything that was skipped, inferred or filled in, the log's own warnings included.
    columns : dict
        The names of the columns taken as ``"input"``, ``"bit"`` and, if any, ``"threshold"``.
    """

    u: Floats
    bits: Floats
    thresholds: Floats | None
    dt: float | None
    warnings: tuple[str, ...]
    columns: dict[str, str]


def build(
    chosen: Mapping[str, Column], level: float | None, dt: float | None, earlier: Sequence[str]
) -> Experiment:
    """Make an experiment of the chosen columns."""
    for column in chosen.values():
        if np.isnan(column.values).all():
            raise ValueError(f"the column {column.name!r} has no numbers")
    bits, notes = to_bits(chosen["bit"], level)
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
        (np.isnan(bits), "the bit counts as a missed reading in {}"),
    ):
        rows = np.flatnonzero(missing[start:]) + start + 1
        if len(rows):
            notes.append(f"{sentence.format(counted(len(rows), 'row'))} (first in row {rows[0]})")
    if np.isnan(bits[start:]).all():
        raise ValueError(f"no row has both an input and a reading in {chosen['bit'].name!r}")
    return Experiment(
        u[start:],
        bits[start:],
        None if thresholds is None else thresholds[start:],
        dt,
        (*earlier, *notes),
        {role: chosen[role].name for role in ("input", "bit", "threshold") if role in chosen},
    )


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
