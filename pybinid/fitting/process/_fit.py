"""The entry point: checks, the search, and the result in the caller's units."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pybinid._base import _checks
from pybinid._base._checks import BitsLike, Floats
from pybinid._base._progress import ticker
from pybinid.fitting._usage import Usage
from pybinid.fitting._warnings import OVERRULING_FLIPS
from pybinid.fitting.process import _estimates, _readings, _rivals, _trust, _warnings, _weather
from pybinid.fitting.process._evidence import Evidence, evidence
from pybinid.fitting.process._job import Job
from pybinid.fitting.process._profile import profile
from pybinid.fitting.process._record import Record
from pybinid.fitting.process._result import ProcessFitResult
from pybinid.fitting.process._search import DECISIVE
from pybinid.fitting.process._solve import Solution, solve
from pybinid.process_model import ProcessModel
from pybinid.sensor import MIN_SIGMA, Sensor, inverted


def fit_process(
    u: ArrayLike,
    bits: BitsLike,
    sensor: Sensor,
    *,
    dt: float = 1.0,
    offset: float | None = None,
    at_rest: bool = False,
    thresholds: ArrayLike | None = None,
    progress: bool = False,
    ambient: ArrayLike | None = None,
    valid: ArrayLike | None = None,
) -> ProcessFitResult:
    """The maximum-likelihood process model of a slow plant, in open or closed loop.

    Parameters
    ----------
    u : array_like
        The input. For a thermostat's own log it may be the same as ``bits``, or the time for
        which the relay ran in each sample.
    bits : array_like
        0 or 1 for each sample; None, NaN or a masked entry is a missed reading.
    sensor : Sensor
        Its ``sigma`` may be None, and is otherwise only a first guess. The noise is taken to
        be normal.
    dt : float
        The sample period. The model's times are in its unit. The days of ``usage`` take it to be
        in seconds.
    offset : float, optional
        The output at zero input. It gives the scale, as do hysteresis and a threshold that moves.
    at_rest : bool
        True says that the input had been 0 for long when the record began.
    thresholds : array_like, optional
        One level a sample, in place of the sensor's threshold.
    progress : bool
        Show progress on standard error once the work has taken two seconds.
    ambient : array_like, optional
        The measured room or weather, one value a sample, in the output's units. It gives the scale.
    valid : array_like of bool, optional
        False where the thermostat was not following the threshold. Those samples' input counts,
        but not their bit.

    Returns
    -------
    ProcessFitResult
        A record without information gives a gain of 0 and a warning, not an error.
    """
    job = Job.of(u, bits, sensor, dt, offset, at_rest, thresholds, ambient, valid)
    with ticker(progress) as tick:
        return run(job, tick)[0]


def run(job: Job, tick: Callable[[], object]) -> tuple[ProcessFitResult, Evidence | None]:
    """The fit, with the evidence for it if there is a model."""
    demand = None if job.ambient is None else job.thresholds - job.ambient
    usage = Usage.of(
        job.u, job.dt if job.timed else None, known=job.known, start=job.start, demand=demand
    )
    days = None if job.ambient is None else _weather.by_day(job, job.ambient)
    result, found = _run(job, _blank(job, usage, days), tick)
    if days and result.trusted and result.weather:
        return replace(result, weather=_weather.with_model(days, job, result.model)), found
    return result, found


def _run(
    given: Job, blank: ProcessFitResult, tick: Callable[[], object]
) -> tuple[ProcessFitResult, Evidence | None]:
    job, notes = given.prepared(), []
    if reason := _warnings.no_information(job.u, job.bits[job.shift :], job.at_rest):
        return replace(blank, warnings=(reason,)), None
    solution = _solve(job, tick)
    may_overrule = len(solution.record.flips) >= OVERRULING_FLIPS
    if solution.polarity_lead < -DECISIVE:
        other, witness = inverted(job.sensor), _warnings.witness(solution.record)
        if not (job.polarity_open and may_overrule):
            conflict = _warnings.contradiction(other.polarity, witness, bool(job.feedback))
            return replace(blank, warnings=(conflict,)), None
        job = replace(given, sensor=other).prepared()
        solution = _solve(job, tick)
        notes.append(_warnings.flipped(other.polarity, witness))
    if not math.isfinite(solution.minima[0].loss):
        return replace(blank, warnings=(_warnings.NO_RESPONSE,)), None
    if job.at_rest and not solution.minima[0].posterior.at_rest and not may_overrule:
        return replace(blank, warnings=(_warnings.NOT_FROM_REST,)), None
    if job.ambient is not None and solution.record.ambient is None:
        blank = replace(blank, weather=None)
        notes.append(_warnings.AMBIENT_UNUSED)
    return _result(job, solution, replace(blank, warnings=tuple(notes)))


def _solve(job: Job, tick: Callable[[], object]) -> Solution:
    sensor, rows = job.sensor, len(job.u) - job.shift
    below, signs = job.bits[job.shift :], [1, -1]
    if sensor.polarity == "above":
        below = np.where(below < 0, below, 1 - below)
    if job.feedback:  # A loop that keeps flipping pushes the output back towards the threshold.
        signs = [job.feedback.sign * (1 if sensor.polarity == "below" else -1)]
    rates, glitches = [sensor.false_rate], min(_readings.glitch_rate(below), 0.25)
    if glitches > 2 * max(sensor.false_rate, _readings.LEAST_FALSE_RATE):
        rates.append(glitches)
    u, levels, closed = job.u[:rows], job.thresholds[job.shift :], job.feedback is not None
    house = None if job.ambient is None else job.ambient[:rows], job.masked[job.shift :]
    records = [
        Record.of(u, below, levels, sensor, job.offset, closed, x, tick, *house) for x in rates
    ]
    return solve(records, signs, job.at_rest, sensor.sigma)


def _blank(job: Job, usage: Usage, weather: _weather.Weather | None) -> ProcessFitResult:
    """The result of a record that says nothing."""
    readings = job.bits[job.bits >= 0]
    return ProcessFitResult(
        model=ProcessModel(0.0, job.dt, 0.0, job.offset or 0.0),
        intervals=dict(_trust.UNBOUNDED),
        warnings=(),
        trusted=False,
        usage=usage,
        weather=weather,
        scale_known=False,
        times_known=False,
        sensor=job.sensor,
        dt=job.dt,
        closed_loop=job.feedback is not None,
        flips=int(np.count_nonzero(np.diff(readings))),
        holding_input=math.nan,
        warm_up_time=math.nan,
        drift=math.nan,
        covariance=np.diag(np.full(5, math.inf)),
        output=np.full(len(job.u), math.nan),
        band=np.full((2, len(job.u)), math.nan),
    )


def _for_each_row(values: Floats, job: Job, record: Record) -> Floats:
    """Spread values for the record's rows over those of the log."""
    places = job.shift - 1 + record.every * np.arange(1.0, len(values) + 1)
    return np.interp(np.arange(0, len(job.u), job.parts), places, values)


def _result(
    job: Job, solution: Solution, blank: ProcessFitResult
) -> tuple[ProcessFitResult, Evidence | None]:
    limits = profile(solution.minima, _estimates.quantities(solution.minima[0]))
    best, simpler = _estimates.simplest(limits.best)
    record, track = best.posterior.record, _estimates.track(best)
    found = evidence(best, track)
    if found.lead < _warnings.LEAST_LEAD:
        return replace(blank, warnings=(_warnings.NO_RESPONSE,)), found
    dt = job.dt * record.every
    model, scale = _estimates.model(best, dt, job.offset), float(best.model.scale[0])
    others, halves = [*simpler, *solution.rivals], list(_rivals.halves(best))
    intervals = _estimates.intervals(limits, best, others, halves, dt)
    if job.offset is not None:
        intervals["offset"] = job.offset, job.offset
    sigma = min(max(found.noise / scale, MIN_SIGMA), _checks.MAX_SIGNAL)
    band = _estimates.band(track, limits, solution.rivals)
    result = replace(
        blank,
        model=model,
        intervals={name: intervals[name] for name in _trust.UNBOUNDED},
        scale_known=record.has_scale,
        times_known=_warnings.is_determined(model.response_time, intervals["response_time"]),
        sensor=replace(job.sensor, sigma=sigma) if record.has_scale else job.sensor,
        flips=found.flips if record.every == 1 else len(solution.record.flips),
        holding_input=_estimates.values(best)["holding_input"],
        warm_up_time=_estimates.warm_up_time(model, record.centre, (job.u.min(), job.u.max())),
        drift=found.wander / scale,
        covariance=_estimates.covariance(best, dt),
        output=_for_each_row(track.mean, job, record),
        band=np.array([_for_each_row(edge, job, record) for edge in band]),
    )
    doubts = _warnings.doubts(result, best, solution, found, job.at_rest)
    return _trust.judged(replace(result, warnings=(*blank.warnings, *doubts)), found), found
