"""Sample signals that are known by their changes."""

import math

import numpy as np

from pybinid._base._checks import Floats
from pybinid.logs._table import check_size

_NEAR = 0.1  # Of a period.


def ticks(times: Floats, dt: float, signals: int, to_the_end: bool = False) -> Floats:
    """Return the instants at which to sample changes at ``times``, every ``dt`` from the first.

    With ``to_the_end``, the last is not before the last change, which it would otherwise miss.
    """
    span = float(times[-1]) - float(times[0])
    check_size(span / dt, signals, f"--dt is {dt:g} s for a log of {span:g} s; give a longer one")
    if span < dt * (1 - _NEAR) and len(times) > 1:
        raise ValueError(
            f"--dt is {dt:g} s, but the whole log lasts only {span:g} s; check it, and the unit "
            "of the time (--time-unit)"
        )
    periods = (times - times[0]) / dt
    # Where changes gather at the ticks, the logged loop ran at this period. Sampling right on
    # the tick would let jitter decide whether a change counts now or one sample later.
    gathered = np.mean(np.abs(periods - np.rint(periods)) < _NEAR) > 0.5
    lag = _NEAR if gathered else 1e-6
    last = math.ceil(span / dt - 0.99 * lag) if to_the_end else int(span / dt + lag)
    return np.asarray(times[0] + (np.arange(last + 1) + lag) * dt, np.float64)


def held(times: Floats, values: Floats, instants: Floats) -> Floats:
    """Return the latest value at each instant, and NaN before the first."""
    return np.concatenate([[np.nan], values])[np.searchsorted(times, instants, side="right")]


def sampled_note(count: int, dt: float) -> str:
    """Return the warning that a log was resampled."""
    return f"sampled the log's {count:,} instants every {dt:g} s, holding each value until the next"


NEEDS_PERIOD = "the log lists changes, not samples; give the period to sample it at with --dt"
