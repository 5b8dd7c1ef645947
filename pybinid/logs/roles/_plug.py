"""Tell on from off in the power or the current that a plug measured."""

import numpy as np

from pybinid._base._checks import Floats
from pybinid.logs import _names
from pybinid.logs._table import Column

_GLANCE = 20_000  # Rows that are enough to see an inrush.


def is_electric(column: Column) -> bool:
    """Whether a column is a power or a current, by its name or by its inrush."""
    named = _names.is_electric(f"{column.name} ({column.unit})" if column.unit else column.name)
    plain = np.all((column.values == 0) | (column.values == 1) | np.isnan(column.values))
    return not column.worded and not plain and (named or _has_inrush(column.values[:_GLANCE]))


def _has_inrush(values: Floats) -> bool:
    """Whether the values have two levels, and go far above the higher just when they reach it."""
    found = levels(values)
    if found is None:
        return False
    peaks, off = values[1:] > 2 * found[1], values[:-1] < sum(found) / 2
    return bool(peaks.sum() >= 3 and np.mean(off[peaks]) > 0.8 and np.nanmin(values) >= 0)


def levels(values: Floats) -> tuple[float, float] | None:
    """Return the usual draw when off and when on, or None if the values have no two such groups."""
    values = values[~np.isnan(values)]
    if len(values) < 2:
        return None
    # An inrush is brief, so the median of three rows removes it.
    lasting = np.median([values[:-2], values[1:-1], values[2:]], axis=0)
    for candidates in (lasting, values):
        if len(candidates) and candidates.min() < candidates.max():
            divide = _divide(np.sort(candidates))
            off, on = (float(np.median(side)) for side in divide)
            doubtful = np.abs(values - (off + on) / 2) < 0.1 * (on - off)
            if on > 2 * abs(off) and doubtful.sum() <= 0.15 * np.sum(values > (off + on) / 2):
                return off, on
    return None


def _divide(ordered: Floats) -> tuple[Floats, Floats]:
    """Split sorted values where the variance between the groups is largest: Otsu's method.

    It works on square roots, so that a defrost heater does not outweigh the compressor.
    """
    roots = np.sqrt(ordered - ordered[0])
    below = np.arange(1.0, len(roots))
    between = np.cumsum(roots - roots.mean())[:-1] ** 2 / (below * (len(roots) - below))
    cut = int(np.argmax(between)) + 1
    return ordered[:cut], ordered[cut:]


def states(column: Column, level: float | None) -> tuple[Floats, list[str]]:
    """Return 1 where the appliance is on and 0 where it is off, and where they were divided."""
    values, how = column.values, ""
    if level is None:
        found = levels(values)
        if found is None:
            raise ValueError(
                f"{column.name!r} does not fall into off and on: it runs from "
                f"{np.nanmin(values):g} to {np.nanmax(values):g}; give the value that divides "
                "them with --bit-level"
            )
        level = sum(found) / 2
        how = (
            f", halfway from the usual {found[0]:g} when off to {found[1]:g} when on; to divide "
            "them elsewhere, give --bit-level"
        )
    note = f"took {column.name!r} as on (1) above {level:g} and else as off (0){how}"
    return np.where(np.isnan(values), np.nan, values > level), [note]
