"""A long record is searched on a part of it, and the best model is then refined on the whole."""

import numpy as np

from pybinid.fitting._descent import descend
from pybinid.fitting._problem import Point, Problem

BLOCK = 1024
#: Changes of the bit and of the input that a part needs. An oversampled log has few in a row.
BIT_CHANGES, INPUT_CHANGES = 500, 100


def window(problem: Problem, least: int) -> tuple[int, int]:
    """The rows to search on: at least ``least``, and enough for the plant to show itself."""
    rows, length = len(problem.u), -(-least // BLOCK)
    if rows <= 2 * length * BLOCK:
        return 0, rows
    edges = np.arange(0, rows + 1, BLOCK)
    seen = np.flatnonzero(problem.seen)
    bit_changes = np.searchsorted(seen[1:][np.diff(problem.below[seen]) != 0], edges)
    input_changes = np.searchsorted(np.flatnonzero(np.diff(problem.u)), edges)
    while 2 * length * BLOCK < rows:
        enough = (bit_changes[length:] - bit_changes[:-length] >= BIT_CHANGES) & (
            input_changes[length:] - input_changes[:-length] >= INPUT_CHANGES
        )
        if enough.any():
            start = int(np.argmax(enough)) * BLOCK
            return start, start + length * BLOCK
        length *= 2
    return 0, rows


def extend(problem: Problem, point: Point, start: int, stop: int) -> Point:
    """Refine on the whole record a point that was found on the rows from start to stop."""
    if start and point.orders.p:  # The state belongs to the part's first row.
        state = np.arange(len(point.x)) >= len(point.x) - point.orders.p
        point = descend(problem.part(0, stop - start), point, free=state)
    return descend(problem, point)
