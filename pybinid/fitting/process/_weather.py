"""What a fit with an ambient says about the weather."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from pybinid._base import _checks
from pybinid._base._checks import Floats
from pybinid.fitting._usage import DAY, LEAST_DAYS, WHOLE_DAY, day_edges, line
from pybinid.fitting.process._estimates import warm_up_time
from pybinid.fitting.process._job import Job
from pybinid.process_model import ProcessModel

COMFORT = 90  # The percentile of the set points that counts as the usual one.


@dataclass(frozen=True, eq=False, kw_only=True)
class Weather:
    """A plant against its ambient. What needs a model is NaN unless the fit is trusted.

    Attributes
    ----------
    mean : float
        Of the ambient. The model's offset is the output at zero input in that weather.
    daily : ndarray
        Two rows, with a column for each whole day: the set point less the ambient, and the mean
        input. A day is 86,400 units of ``dt``.
    daily_gain : float
        One over the slope of a line through those days. It needs no model, so it is a check on the
        fit. NaN for an open loop, or with under five days.
    daily_interval : tuple
        Its 95 % interval.
    set_point : float
        The usual one, outside setbacks.
    limit : float
        The ambient at which full input only just holds that set point.
    setback : float
        The size of the log's setbacks, or else a tenth of the way from the set point to rest.
    recovery : float
        The time that full input takes to undo a long setback, in the mean weather.
    full_effect : float
        How far full input moves the output in the end.
    """

    mean: float
    daily: Floats = field(repr=False)
    daily_gain: float
    daily_interval: tuple[float, float]
    set_point: float = math.nan
    limit: float = math.nan
    setback: float = math.nan
    recovery: float = math.nan
    full_effect: float = math.nan

    def heat_loss(self, power: float) -> float:
        """In watts for each degree of the log, if full input delivers ``power`` watts."""
        return _checks.number("power", power, 1e-30) / self.full_effect


def _days(job: Job, ambient: Floats) -> Floats:
    """The input of masked rows counts: a thermostat that runs ahead still feeds the same loss."""
    if not job.timed or job.dt > DAY / 2 or not len(ambient):
        return np.zeros((2, 0))
    edges = day_edges(len(ambient), job.dt, job.start)
    known = job.known
    counts, usable = (np.add.reduceat(x * 1.0, edges[:-1]) for x in (known, known & ~job.masked))
    sums = [np.add.reduceat(x * known, edges[:-1]) for x in (job.thresholds - ambient, job.u)]
    whole = (counts * job.dt >= WHOLE_DAY * DAY) & (2 * usable > counts)
    return np.asarray(np.array(sums)[:, whole] / counts[whole])


def by_day(job: Job, ambient: Floats) -> Weather:
    """The part that needs no model. Days with no input at all are off the line, and left out."""
    from scipy.special import stdtrit

    daily, gain, limits = _days(job, ambient), math.nan, (-math.inf, math.inf)
    demand, u = daily[:, daily[1] != 0]
    if job.feedback and len(u) >= LEAST_DAYS and np.ptp(demand) and np.ptp(u):
        (slope,), (error,) = line([demand], u)
        reach = float(stdtrit(len(u) - 2, 0.975)) * error
        gain = float(1 / slope) if slope else math.nan
        if abs(slope) > reach:
            limits = float(1 / (slope + reach)), float(1 / (slope - reach))
    mean = float(ambient.mean()) if len(ambient) else math.nan
    return Weather(mean=mean, daily=daily, daily_gain=gain, daily_interval=limits)


def with_model(days: Weather, job: Job, model: ProcessModel) -> Weather:
    effect = model.gain * float(max(job.u.min(), job.u.max(), key=abs))
    side, levels = math.copysign(1, effect), job.thresholds[~job.masked]
    low, high = side * np.percentile(side * levels, [100 - COMFORT, COMFORT], method="nearest")
    if low == high:
        low = high - 0.1 * (high - model.offset)
    start = side * max(side * low, side * model.offset)  # It falls no further than to rest.
    left = (effect - (start - model.offset)) / model.gain
    recovery = (
        warm_up_time(replace(model, offset=start), high, [left])
        if side * (high - start) > 0
        else 0.0
    )
    return replace(
        days,
        set_point=float(high),
        limit=float(high - effect - (model.offset - days.mean)),
        setback=float(abs(high - low)),
        recovery=recovery,
        full_effect=abs(effect),
    )
