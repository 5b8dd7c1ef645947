"""The best process models of a record, from many starts."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pybinid._base._checks import Floats
from pybinid._native.process_filter import Lanes
from pybinid.fitting.process._descent import descend
from pybinid.fitting.process._posterior import Point, Posterior
from pybinid.fitting.process._record import Record
from pybinid.fitting.process._unknowns import (
    DELAY,
    DRIFT,
    EARLIER,
    NOISE,
    SCALE,
    SECOND,
    SHAPE,
    START,
    TIME,
)

TIMES = 10  # Response times that are tried, evenly in their logarithm.
SHAPES = ((0.0, -1.0), (-1.0, -2.5), (-2.5, -3.3), (-4.0, -5.0))  # SECOND and DELAY.
SHAPES_WITH_LEAD = ((-3.4, -5.0), (-5.0, -6.5))  # The likelihood has a false optimum between.
RUNS_WITH_LEAD = (3, 12, 48)  # Response times, in the usual runs of the bit.
#: DRIFT and NOISE. Much of either makes the loss smooth, and little rewards a lucky start.
ROUGHNESS = ((-3.0, -5.0), (-5.5, -7.0))
WARM_UP_RUNS = 3  # A first run as long as this many usual ones is a warm-up.
LEAST_FLIPS = 20  # Fewer cannot stand as a record of their own, nor show a fault of the form.
SCOUTS, SCOUTING_STEPS, FINALISTS = 8, 10, 4
SAME = 0.1  # Minima whose unknowns all lie this close are one.
HOPELESS = 30.0  # A loss this far behind on a sketch is not tried on the record.
GROWTH = 4  # Of the record, from one stage of `refine` to the next.
DECISIVE = 6.0  # A lead in the log of the likelihood: odds of 400 to 1.
#: A log is thinned only so far that this many rows remain in all, in the response time, and in the
#: sum of the fast lag and the dead time.
LEAST_ROWS, ROWS_PER_RESPONSE, ROWS_PER_SHORT_TIME = 20_000, 1500, 20


class Minimum(NamedTuple):
    posterior: Posterior
    point: Point

    @property
    def loss(self) -> float:
        return self.point.loss

    @property
    def model(self) -> Lanes:
        return self.posterior.model(self.point.x)


def ranked(minima: Iterable[Minimum]) -> list[Minimum]:
    """The distinct minima, lowest first."""
    kept: list[Minimum] = []
    for found in sorted(minima, key=lambda minimum: minimum.loss):
        shape = found.point.x[SHAPE]
        if not any(
            other.posterior.sign == found.posterior.sign
            and abs(other.point.x[SHAPE] - shape).max() < SAME
            for other in kept
        ):
            kept.append(found)
    return kept


def _starts(posterior: Posterior, time: float) -> Iterator[Floats]:
    record, mean = posterior.record, posterior.prior[0]
    # The mean input is a poor guide to the scale without an offset, or near zero.
    guided = record.span and posterior.likely_span > 0.1 and not record.sweep
    scales = [0.0] if guided or not record.has_scale else [0.0, -1.2, 1.2]
    colds = [False] if posterior.at_rest else [False, True]
    for shape, roughness, scale, cold in itertools.product(SHAPES, ROUGHNESS, scales, colds):
        x = mean.copy()
        x[[TIME, SECOND, DELAY, DRIFT, NOISE]] = time, *shape, *roughness
        x[SCALE] += scale
        if cold:
            x[START], x[EARLIER] = -posterior.sign * record.mean_input, 0.0
        yield x


def explore(posterior: Posterior, signs: Iterable[int]) -> list[Minimum]:
    """The minima that are found under these assumptions, with each of these signs of the gain."""
    record = posterior.record
    longest = min(2 * len(record.u), 300 * max([record.pace, *record.flips[:1]]))
    times = np.linspace(math.log(max(record.pace / 30, 2)), math.log(max(longest, 10)), TIMES)
    starts = []
    for signed in [replace(posterior, sign=sign) for sign in signs]:
        for time in times:
            scored = [(signed.loss(x), signed, x) for x in _starts(signed, time)]
            starts.append(min(scored, key=lambda start: start[0]))
    starts.sort(key=lambda start: start[0])
    scouts = ranked(Minimum(p, descend(p, x, SCOUTING_STEPS)) for _, p, x in starts[:SCOUTS])
    return ranked(Minimum(p, descend(p, point.x)) for p, point in scouts[:FINALISTS])


def from_its_cycles(posterior: Posterior, signs: Iterable[int]) -> list[Minimum]:
    """For a record that begins with a long run: the minimum of the rest, with a start to match.

    A quiet switch times a warm-up so exactly that a search from the first row would rather excuse
    it by a load that never fades than find the start.
    """
    from scipy.optimize import minimize_scalar

    record = posterior.record
    warm_up = sum(record.flips[:1])
    first = max(2 * warm_up, len(record.u) // 2)
    if warm_up < WARM_UP_RUNS * record.pace or np.sum(record.flips > first) < LEAST_FLIPS:
        return []
    cycles, point = explore(replace(posterior, record=record.part(first, len(record.u))), signs)[0]
    whole, x = replace(cycles, record=record), point.x.copy()

    def loss(start: float) -> float:
        x[START] = start
        return min(whole.loss(x), 1e300)

    x[EARLIER] = 0
    loss(minimize_scalar(loss, bounds=(-2, 2), method="bounded").x)
    return [Minimum(whole, descend(whole, x))]


def with_lead(plain: Minimum, record: Record) -> list[Minimum]:
    """The minima with a lead on this record.

    A model without one may have locked on to the quick part, so only one start is near ``plain``.
    """
    old = plain.posterior
    posterior = replace(old, record=record, lead=True)
    starts = [old.resampled(plain.point.x, old.record.every / record.every)]
    for runs, shape in itertools.product(RUNS_WITH_LEAD, SHAPES_WITH_LEAD):
        x = posterior.prior[0].copy()
        x[[TIME, SECOND, DELAY, DRIFT, NOISE]] = math.log(runs * record.pace), *shape, *ROUGHNESS[0]
        starts.append(x)
    scouts = ranked(Minimum(posterior, descend(posterior, x, SCOUTING_STEPS)) for x in starts)
    return ranked(Minimum(p, descend(p, point.x)) for p, point in scouts[: FINALISTS - 1])


def coarse(record: Record, minimum: Minimum) -> Record:
    """The record, thinned if it is far finer than this model needs."""
    model = minimum.model
    short = float(model.fast[0] + model.dead_time[0])
    rows = min((model.slow[0] + short) / ROWS_PER_RESPONSE, short / ROWS_PER_SHORT_TIME)
    every = min(rows * minimum.posterior.record.every, len(record.u) / LEAST_ROWS)
    return record.thinned(max(int(every), 1))


def _stages(sketch: Record, whole: Record) -> Iterator[Record]:
    """Ever finer and then ever longer parts of the record, up to all of it."""
    every = sketch.every / whole.every
    rows, total = round(every * len(sketch.u)), len(whole.u)
    while every > 2 * GROWTH:
        every //= GROWTH
        yield whole.thinned(int(every), rows)
    while 2 * GROWTH * rows <= total:
        rows *= GROWTH
        yield whole.thinned(1, rows)
    yield whole


def refine(minima: list[Minimum], whole: Record) -> list[Minimum]:
    """Carry minima from a sketch to the whole record, by stages, so that most steps are cheap."""
    for record in _stages(minima[0].posterior.record, whole):
        found, lowest = [], math.inf
        for old, point in minima:
            if point.loss <= minima[0].loss + HOPELESS:
                new = replace(old, record=record)
                x = old.resampled(point.x, old.record.every / record.every)
                found.append(Minimum(new, descend(new, x, rival=lowest + HOPELESS)))
                lowest = min(lowest, found[-1].loss)
        minima = ranked(found)
    return minima
