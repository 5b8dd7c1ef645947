"""Whether a log's input was made from its own bits, as a thermostat's is."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Bits, Floats
from pybinid.fitting._run_time import is_run_time

ROWS = 200_000  # From the input's first move on, these are enough to tell.
LONGEST_LAG = 8  # Rows in which the input must answer the bit.
ANSWERED = 0.8  # The share of a relay's switchings that must follow a flip.
#: The share of the variance of an input's steps that flips must explain, if it is not a relay. A
#: plant with no lag, driven by white noise, reaches 0.75 with no feedback at all.
EXPLAINED = 0.85


class Feedback(NamedTuple):
    """``same_row`` says that a row's bit was read first, and its input chosen from it."""

    same_row: bool
    sign: int  # +1 if a bit of 1 raises the input, and -1 if it lowers it.


def filled(bits: Bits) -> Bits:
    """The bits, with the last reading in place of each missed one. There must be a reading."""
    seen = bits >= 0
    return bits if seen.all() else bits[seen][np.maximum(np.cumsum(seen) - 1, 0)]


def _is_geometric(runs: NDArray[np.intp]) -> bool:
    """Whether a coin could have given these run lengths, by Kolmogorov's test at about 0.1 %."""
    if len(runs) < 10 or runs.max() > runs.mean() * (np.log(len(runs)) + 7):
        return False
    observed = np.cumsum(np.bincount(runs)) / len(runs)
    expected = 1 - (1 - 1 / runs.mean()) ** np.arange(len(observed))
    return bool(abs(observed - expected).max() < 1.6 / np.sqrt(len(runs)))


def _is_test_signal(switchings: NDArray[np.intp], exact: bool) -> bool:
    """Whether an on/off input that switches before these rows came from a clock or a coin.

    A fast plant copies such an input, which then agrees with the bits as a relay's would.
    """
    first, runs = switchings[0], np.diff(switchings)
    if len(runs) < 4:
        return False
    jitter = max(np.ptp(runs[::2]), np.ptp(runs[1::2]))
    if (jitter == 0 and first == runs[1]) or (not exact and jitter <= 1 and first <= runs.max()):
        return True
    tosses = runs // np.gcd.reduce(runs)
    return _is_geometric(tosses[::2]) and _is_geometric(tosses[1::2]) and first < 3 * runs.max()


def _shares(steps: NDArray[np.int8], bits: Bits, sign: int) -> Floats:
    """For each lag, the share of the switchings that follow a flip in their direction.

    Its three rows are for all switchings, those up and those down. Missed readings do not count.
    """
    rows = np.flatnonzero(steps)
    earlier = rows - np.arange(LONGEST_LAG + 2)[:, None]
    before, after = bits[np.maximum(earlier, 0)], bits[np.maximum(earlier, 0) + 1]
    known = (earlier >= 0) & (before >= 0) & (after >= 0)
    matches = known & (after - before == sign * steps[rows])
    groups = ((steps[rows] != 0, 2), (steps[rows] > 0, 4), (steps[rows] < 0, 4))
    return np.array(
        [matches[:, x].sum(axis=1) / np.maximum(known[:, x].sum(axis=1), n) for x, n in groups]
    )


def _relay(on: NDArray[np.int8], bits: Bits) -> Feedback | None:
    steps = np.diff(on)
    sign = max((1, -1), key=lambda sign: _shares(steps, bits, sign)[0, :-1].max())
    shares = _shares(steps, bits, sign)
    lag = int(np.argmax(shares[0, :-1]))
    # Where the log's clock is not the relay's, the answer falls on either of two rows.
    other = lag - 1 if lag and shares[0, lag - 1] > shares[0, lag + 1] + 0.2 else lag + 1
    # A relay with a least time on or off answers at once in one direction only.
    if (shares[:, lag] + shares[:, other]).max() < ANSWERED:
        return None
    if _is_test_signal(np.flatnonzero(steps) + 1, exact=shares[0, lag] == 1):
        return None
    return Feedback(min(lag, other) == 0, sign)


def _regulator(u: Floats, bits: Bits) -> Feedback | None:
    steps, flips = np.diff(u) / np.ptp(u), np.diff(bits).astype(float)
    size = np.sqrt((steps @ steps) * (flips @ flips))
    for lag in range(min(LONGEST_LAG, len(steps))):
        correlation = steps[lag:] @ flips[: len(flips) - lag] / size
        if correlation**2 > EXPLAINED and np.count_nonzero(flips) > 2:
            return Feedback(lag == 0, 1 if correlation > 0 else -1)
    return None


def _one_signal(u: Floats, bits: Bits) -> Feedback | None:
    """A relay's feedback, if the bit only says whether the same row's input is high.

    The exception is a test signal about 0, which a fast plant may have copied.
    """
    ones, zeros = u[bits == 1], u[bits == 0]
    if not (ones.min() > zeros.max() or ones.max() < zeros.min()):
        return None
    switchings = np.flatnonzero(np.diff(u)) + 1
    if u.min() == -u.max() and np.all(abs(u) == u.max()) and _is_test_signal(switchings, True):
        return None
    return Feedback(True, 1 if ones[0] > zeros[0] else -1)


def find_feedback(u: Floats, bits: Bits) -> Feedback | None:
    """How the input answers the bits, or None if it does not seem to."""
    if len(u) < 3:
        return None
    rows = slice(int(np.argmax(u != u[0])) + ROWS)
    u, bits = u[rows], bits[rows]
    if not np.ptp(u) or not ((bits == 0).any() and (bits == 1).any()):
        return None
    if (same := _one_signal(u, bits)) or not is_run_time(u, bits):
        return same or _answer(u, bits)
    return Feedback(True, 1 if np.cov(u[bits >= 0], bits[bits >= 0])[0, 1] > 0 else -1)


def _answer(u: Floats, bits: Bits) -> Feedback | None:
    place = (u - u.min()) / np.ptp(u)
    if np.mean(abs(place - 0.5) > 0.4) > 0.95:
        return _relay((place > 0.5).astype(np.int8), bits)
    return _regulator(u, filled(bits))
