"""How a drive was used. This needs no model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pybinid._base import _checks
from pybinid._base._checks import Floats
from pybinid.fitting import _run_time

DAY, HOUR = 86400.0, 3600.0
WHOLE_DAY = 0.8  # The share of a day that must be known, for it to count in a trend.
LEAST_DAYS = 5
SHORT_RUN, MANY_STARTS = 300.0, 6  # Seconds, and starts an hour: too much for a compressor.
CREEP, CREEP_SCORE = 0.15, 3.0  # The least rise, as a share of the duty and in standard errors.


@dataclass(frozen=True)
class Usage:
    """The duty of a drive and its runs, over a log or over one day of it.

    Attributes
    ----------
    duration : float
        The time for which the drive is known.
    duty : float
        Its mean, from 0 at the log's least input to 1 at its greatest.
    starts : int
        How often a pause ended in a run. The drive runs while it is over a half.
    run, pause : float
        The median lengths of the runs and pauses that were seen whole; NaN if none was.
    days : tuple of Usage
        One for each day. A day has no days of its own, and no notes.
    notes : tuple of str
        A word on short cycling, or on a duty that creeps up.
    """

    duration: float
    duty: float
    starts: int
    run: float
    pause: float
    days: tuple["Usage", ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        u: ArrayLike,
        dt: float | None = None,
        *,
        known: ArrayLike | None = None,
        start: float = 0.0,
        demand: ArrayLike | None = None,
    ) -> "Usage":
        """The usage in a log of the input, which may be a run time in each sample.

        Parameters
        ----------
        dt : float, optional
            The sample period in seconds. Without it, times are in samples, and there are no days.
        known : array_like of bool, optional
            False for the samples to leave out.
        start : float
            The first sample's time, in seconds after midnight.
        demand : array_like, optional
            The set point less the ambient. A duty that only follows this does not creep.
        """
        share = _shares(_checks.floats("u", u))
        seen = (
            np.ones(len(share), bool) if known is None else _checks.mask("known", known, len(share))
        )
        period = 1.0 if dt is None else _checks.number("dt", dt, 1e-18)
        runs = _Runs(share, seen, period)
        whole = runs.between(0, len(share))
        if dt is None or not len(share) or period > DAY / 2:
            return whole
        edges = day_edges(len(share), period, _checks.number("start", start, 0, DAY))
        days = tuple(map(runs.between, edges[:-1], edges[1:]))
        needs = None
        if demand is not None:
            needs = np.add.reduceat(_checks.floats("demand", demand, len(share)), edges[:-1])
            needs /= np.diff(edges)
        notes = *_short_cycling(whole), *_creep(days, needs)
        return cls(whole.duration, whole.duty, whole.starts, whole.run, whole.pause, days, notes)


def day_edges(rows: int, dt: float, start: float = 0.0) -> NDArray[np.intp]:
    """The row at which each day begins, and the end."""
    midnights = np.ceil(np.arange(DAY - start, rows * dt, DAY) / dt - 1e-9)
    return np.unique(np.r_[0, midnights, rows]).astype(np.intp)


def _shares(u: Floats) -> Floats:
    if not len(u) or not np.ptp(u):
        return np.asarray(u != 0, float)
    drive = -u if u.max() <= 0 else u
    return np.asarray((drive - drive.min()) / np.ptp(drive))


class _Runs:
    """The runs and pauses of a log, each with the row in which it began."""

    def __init__(self, share: Floats, seen: NDArray[np.bool_], dt: float) -> None:
        self._share, self._seen, self._dt = share, seen, dt
        parts, on = 1, share > 0.5
        drive = on.astype(float)
        if _run_time.is_run_time(share, np.where(seen, on, -1).astype(np.int8)):
            parts, drive = _run_time.PARTS, _run_time.rebuilt(share * seen)[0]
            on = drive > 1e-9
        state = np.where(np.repeat(seen, parts), on, np.int8(-1))
        firsts = np.flatnonzero(np.diff(state, prepend=np.int8(-2)))
        self._rows, self._kinds = firsts // parts, state[firsts]
        counts = np.diff(firsts, append=len(state))
        driven = np.add.reduceat(drive, firsts) if len(firsts) else counts
        self._lengths = np.where(self._kinds == 1, driven, counts) * dt / parts
        around = np.r_[-1, self._kinds, -1]
        self._started = (around[:-2] == 0) & (self._kinds == 1)
        self._whole = (around[:-2] >= 0) & (around[2:] >= 0)

    def between(self, first: int, end: int) -> Usage:
        shares = self._share[first:end][self._seen[first:end]]
        within = slice(*np.searchsorted(self._rows, [first, end]))
        kinds, whole, lengths = self._kinds[within], self._whole[within], self._lengths[within]
        parts = (lengths[whole & (kinds == kind)] for kind in (1, 0))
        run, pause = (float(np.median(x)) if len(x) else math.nan for x in parts)
        return Usage(
            len(shares) * self._dt,
            float(shares.mean()) if len(shares) else math.nan,
            int(np.count_nonzero(self._started[within])),
            run,
            pause,
        )


def _short_cycling(usage: Usage) -> Iterator[str]:
    if usage.run < SHORT_RUN and usage.run + usage.pause < HOUR / MANY_STARTS:
        yield (
            f"short cycling: about {HOUR / (usage.run + usage.pause):,.0f} starts an hour. "
            "A heating element does not mind, but a compressor, a burner or a pump wears; widen "
            "the hysteresis, or look for a leak or a sensor in a draught"
        )


def line(columns: list[Floats], values: Floats) -> tuple[Floats, Floats]:
    """The least-squares slopes of ``values`` on the columns and a constant, and their errors."""
    centred = np.column_stack([x - x.mean() for x in columns])
    inverse = np.linalg.pinv(centred.T @ centred)
    slopes = inverse @ centred.T @ values
    rest = values - values.mean() - centred @ slopes
    return slopes, np.sqrt(inverse.diagonal() * (rest @ rest) / (len(values) - len(columns) - 1))


def _creep(days: tuple[Usage, ...], needs: Floats | None) -> Iterator[str]:
    whole = np.flatnonzero([day.duration >= WHOLE_DAY * DAY for day in days])
    if len(whole) < LEAST_DAYS:
        return
    duties = np.array([days[i].duty for i in whole])
    slopes, errors = line([whole.astype(float), *([] if needs is None else [needs[whole]])], duties)
    rise, mean = slopes[0] * np.ptp(whole), duties.mean()
    if rise > CREEP * mean and slopes[0] > CREEP_SCORE * errors[0]:
        cause = (
            "Unless the weather explains it,"
            if needs is None
            else "The weather does not explain it:"
        )
        yield (
            f"the duty creeps up, by {100 * rise:.0f} points in {np.ptp(whole)} days. {cause} look "
            "for a worn seal, a blocked coil or filter, or a leak"
        )
