"""A relay that was logged as the share of each row for which it ran."""

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Bits, Floats

PARTS = 5  # Of a row. The flips are then known to well within one, and a year still fits in memory.
AT_ENDS = 0.3  # The least share of the rows that are wholly on or off.
EARLY = 0.4  # The share of a setback for which a thermostat may run ahead: 3 hours of a night.
STEP = 0.05  # Of the set point's range. Less in one row is a ramp.


def is_run_time(u: Floats, bits: Bits) -> bool:
    """Whether the input goes from rest to full drive within a row, when the bit flips."""
    if not (seen := bits >= 0).any() or not np.ptp(u):
        return False
    share = (u - u.min()) / np.ptp(u)
    off, on = seen & (share == 0), seen & (share == 1)
    between = np.count_nonzero(seen & ~off & ~on)
    if between < 4 or between > (1 - AT_ENDS) * np.count_nonzero(seen) or on.sum() < 2:
        return False
    # A row that follows one of its own kind has that kind's bit, whenever in the row it was read.
    settled = [bits[1:][x[1:] & x[:-1]] for x in (off, on)]
    if not all(map(len, settled)):
        settled = [bits[off], bits[on]]
    low, high = sorted(float(x.mean()) for x in settled)
    return low < 0.02 and high > 0.98 and _lies_at_flips(share)


def _lies_at_flips(share: Floats) -> bool:
    """Whether partial rows come only a few in a row, unlike those of a valve."""
    between = np.r_[False, (share > 0) & (share < 1), False]
    edges = np.flatnonzero(np.diff(between))
    return bool(np.median(edges[1::2] - edges[::2]) <= 2)


def rebuilt(share: Floats) -> tuple[Floats, Bits]:
    """The drive in each of a row's `PARTS`, and whether it is on as that part begins.

    A relay that was on goes on until its time is up. One that was off starts so as to run into the
    next row; or if that has no run, in the middle of its own.
    """
    after = np.r_[share[1:], 0.0]
    begins, was_on = np.empty(len(share)), False
    for row, (part, following) in enumerate(zip(share.tolist(), after.tolist(), strict=True)):
        runs_on = following > 0 and (part == 1 or (part > 0 and not was_on))
        begins[row] = 0 if was_on else (1 - part) * (1 if runs_on else 0.5)
        was_on = runs_on
    edges = np.arange(PARTS + 1) / PARTS
    so_far = np.clip(edges - begins[:, None], 0, share[:, None])
    on = (edges[:-1] >= begins[:, None] - 1e-9) & (edges[:-1] < (begins + share)[:, None] - 1e-9)
    return (PARTS * np.diff(so_far)).ravel(), on.ravel().astype(np.int8)


def unsure_rows(demand: Floats) -> NDArray[np.bool_]:
    """The rows in which a smart thermostat may not have been following this set point.

    Its log does not say when in a row the set point moved. And it starts early, so as to be there
    on time when the set point rises. ``demand`` is the set point, negated for a cooler.
    """
    moves = np.diff(demand, prepend=demand[0])
    steps = np.flatnonzero(abs(moves) > STEP * np.ptp(demand))
    unsure = np.zeros(len(demand), bool)
    for step, length in zip(steps, np.diff(steps, prepend=0), strict=True):
        unsure[step - max(int(EARLY * length) * (moves[step] > 0), 1) : step + 1] = True
    return unsure
