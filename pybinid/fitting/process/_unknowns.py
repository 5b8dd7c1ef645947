"""The table of a process model's unknowns. A new one is a row, and a term in `Posterior.lanes`.

The output is counted from the mean threshold, in the unit that makes the gain +1 or -1, and the
input has a range of 1. The fit is then the same whether or not anything gives the scale.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from pybinid.fitting.process._posterior import Posterior

REST_ERROR = 0.03  # How far a plant "at rest" may be from the offset, as a share of the span.
#: People, sun and lamps make a plant rest away from its ambient, by about this share of the span.
AMBIENT_ERROR = 0.3


class Unknown(NamedTuple):
    """``prior`` gives a mean and a standard deviation, and ``used`` whether it means anything."""

    prior: Callable[["Posterior"], tuple[float, float]]
    used: Callable[["Posterior"], bool] = lambda _: True
    is_logarithm: bool = True


TABLE: list[Unknown] = []


def _row(unknown: Unknown) -> int:
    """Returns its place in x."""
    TABLE.append(unknown)
    return len(TABLE) - 1


def _noise(p: "Posterior") -> tuple[float, float]:
    if p.sigma is not None and p.record.span:
        return math.log(p.sigma * p.likely_scale), 1.0
    return math.log(1e-3), 2.0


def _hold(p: "Posterior") -> tuple[float, float]:
    if p.record.ambient_span is None:
        return p.record.mean_input, 0.5
    return 0.0, AMBIENT_ERROR * p.likely_span


def _start(p: "Posterior") -> tuple[float, float]:
    return 0.0, REST_ERROR * p.likely_span if p.at_rest else max(p.likely_span, 0.3)


#: The sum of the lags and the dead time, in rows.
TIME = _row(Unknown(lambda p: (math.log(5 * p.record.pace), 3.0)))
#: The odds that give the fast lag as a share of the slow one: from equal lags to a ratio of 100.
SECOND = _row(Unknown(lambda p: (-4.0 if p.lead else -2.0, 1.5), lambda p: p.second_lag))
#: The dead time over the slow lag.
DELAY = _row(Unknown(lambda p: (-5.5 if p.lead else -3.3, 1.5), lambda p: p.dead_time))
#: The odds that give the lead as a share of the slow lag.
LEAD = _row(Unknown(lambda _: (-2.3, 1.0), lambda p: p.lead))
NOISE = _row(Unknown(_noise))
#: How far the load moves in the time of the slow lag. Like the noise, it spans a factor of 3,000.
DRIFT = _row(Unknown(lambda _: (math.log(4e-3), 2.0)))
#: Gives the load's time constant over the slow lag.
MEMORY = _row(Unknown(lambda _: (0.0, 1.0), is_logarithm=False))
#: The standard output per unit of the caller's.
SCALE = _row(Unknown(lambda p: (math.log(p.likely_scale), 2.5), lambda p: p.record.has_scale))
#: The input that holds the threshold, unless the offset gives it; less what an ambient implies.
HOLD = _row(Unknown(_hold, lambda p: p.record.span is None, False))
#: The output before the first row; for a plant at rest, its distance from rest.
START = _row(Unknown(_start, is_logarithm=False))
#: The input before the first row.
EARLIER = _row(Unknown(lambda p: (p.record.mean_input, 0.5), lambda p: not p.at_rest, False))

SHAPE = [TIME, SECOND, DELAY, LEAD]
LOGARITHMS = [i for i, unknown in enumerate(TABLE) if unknown.is_logarithm]
