"""A long record is searched on a part of it, and the best model is then refined on the whole."""

import numpy as np
from numpy.typing import NDArray

from pybinid.fitting._descent import descend
from pybinid.fitting._problem import Point, Problem

BLOCK = 1024
#: Changes of the bit and of the input that a part needs. An oversampled log has few in a row.
BIT_CHANGES, INPUT_CHANGES = 500, 100


def _totals(events: NDArray[np.bool_]) -> NDArray[np.int64]:
    """The number of events before each edge between blocks."""
    blocks = events[: len(events) // BLOCK * BLOCK].reshape(-1, BLOCK)
    return np.cumsum(np.r_[0, np.count_nonzero(blocks, axis=1)])


def window(problem: Problem, least: int) -> tuple[int, int]:
    """The rows to search on: at least ``least``, and enough for the plant to show itself."""
    rows, length = len(problem.u), -(-least // BLOCK)
    if rows <= 2 * length * BLOCK:
        return 0, rows
    readings = problem.below[problem.seen]
    turned = np.zeros(rows, bool)
    turned[problem.seen] = readings != np.roll(readings, 1)
    if problem.bands:
        turned[1:] |= np.diff(problem.level) != 0
    bit_changes, input_changes = (
        _totals(turned),
        _totals(np.r_[False, problem.u[1:] != problem.u[:-1]]),
    )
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
