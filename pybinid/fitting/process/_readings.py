"""What a record's bits say of themselves, before any model: their pace, and which to doubt."""

import math

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Bits
from pybinid._native.process_filter import BELOW, DOUBTFUL, LOST, SEEN, UNSCORED
from pybinid.fitting._feedback import filled

LEAST_FALSE_RATE = 1e-4
QUIET = 4  # A reading that differs from this many on each side counts as a glitch.
RECOVERY_FLIPS = 3  # After a gap, these find the output again and do not judge the model.


def run_lengths(values: NDArray[np.generic]) -> NDArray[np.intp]:
    """The lengths of the runs of equal values."""
    edges = np.flatnonzero(values[1:] != values[:-1]) + 1
    return np.diff(edges, prepend=0, append=len(values))


def glitch_rate(below: Bits) -> float:
    """The share of lone readings among those whose neighbours all agree."""
    readings = below[below >= 0]
    if len(readings) <= 2 * QUIET:
        return 0.0
    kernel = np.array([1] * QUIET + [0] + [1] * QUIET, np.int8)
    around, middle = np.convolve(readings, kernel, "valid"), readings[QUIET:-QUIET]
    quiet = around % (2 * QUIET) == 0
    return float(np.mean((middle != (around > 0))[quiet])) if quiet.any() else 0.0


def doubtful(below: Bits, false_rate: float) -> NDArray[np.bool_]:
    """The readings in runs so short that false bits could have made them.

    Only these may be explained as false. A model that could put a real flip down to false bits
    would feel no pull towards it, and a search would stall.
    """
    seen, rate = below >= 0, min(max(false_rate, LEAST_FALSE_RATE), 0.25)
    lengths = run_lengths(below[seen])
    longest = max(math.ceil(math.log(1e-3 / len(below)) / math.log(rate)) - 1, 1)
    result = np.zeros(len(below), bool)
    result[seen] = np.repeat(lengths <= longest, lengths)
    return result


def steady(below: Bits, ignored: NDArray[np.bool_]) -> Bits:
    """The bits without gaps and without the ignored ones, unless little else would be left."""
    kept = np.where(ignored, np.int8(-1), below)
    readings = kept[kept >= 0]
    enough = 10 * len(readings) > np.count_nonzero(below >= 0) and np.ptp(readings)
    return filled(kept if enough else below)


def typical_run(bits: Bits) -> float:
    """The length of the run that a typical row lies in, once the bit has begun to flip."""
    lengths = run_lengths(bits)
    lengths = np.sort(lengths[1:-1] if len(lengths) > 2 else lengths)
    return float(lengths[np.searchsorted(np.cumsum(lengths), lengths.sum() / 2)])


def lost_rows(below: Bits, moved: NDArray[np.bool_], pace: float) -> NDArray[np.bool_]:
    """The gaps in which a relay must have switched, although the log's input never ``moved``."""
    missed = below < 0
    lengths = run_lengths(missed)
    starts = np.cumsum(lengths) - lengths
    moved = moved.copy()
    moved[starts] = False
    lost = missed[starts] & (lengths > max(pace, 8)) & ~np.logical_or.reduceat(moved, starts)
    return np.repeat(lost, lengths)


def row_flags(
    below: Bits, doubted: NDArray[np.bool_], lost: NDArray[np.bool_], bits: Bits
) -> NDArray[np.uint8]:
    """The flags of process_filter.h. ``bits`` are the `steady` ones."""
    flags = np.zeros(len(below), np.uint8)
    for flag, rows in ((SEEN, below >= 0), (BELOW, below == 1), (DOUBTFUL, doubted), (LOST, lost)):
        flags[rows] |= flag
    flips = np.r_[np.flatnonzero(np.diff(bits)) + 1, [len(bits)] * RECOVERY_FLIPS]
    for end in np.flatnonzero(lost[:-1] & ~lost[1:]) + 1:
        flags[end : flips[np.searchsorted(flips, end, "right") + RECOVERY_FLIPS - 1] + 1] |= (
            UNSCORED
        )
    return flags
