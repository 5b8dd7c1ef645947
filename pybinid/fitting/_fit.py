"""The entry point: checks, the search, and the result in the caller's units."""

import enum
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pybinid._base import _checks
from pybinid._base._checks import BitsLike
from pybinid._base._progress import ticker
from pybinid.fitting import _warnings
from pybinid.fitting._arguments import bands, checked_record
from pybinid.fitting._feedback import find_feedback
from pybinid.fitting._orders import Request
from pybinid.fitting._result import Candidate, FitResult
from pybinid.fitting._solve import SIGNIFICANT, Solution, solve
from pybinid.fitting._units import Record
from pybinid.fitting._validation import evidence, validate
from pybinid.ladder import Ladder, level_array, refuse_other_thresholds
from pybinid.model import Model
from pybinid.sensor import MIN_SIGMA, Sensor, inverted

MAX_P, MAX_Q = 64, 512  # A pass over the record costs (p + q)^2 a row.
RELAY_CANDIDATES = 3


class _Default(enum.Enum):
    DELAY = enum.auto()

    def __repr__(self) -> str:
        return "<0 if p and q are given, else None>"


def fit(
    u: ArrayLike,
    bits: BitsLike,
    p: int | None = None,
    q: int | None = None,
    sensor: Sensor | Ladder | None = None,
    *,
    delay: int | _Default | None = _Default.DELAY,
    thresholds: ArrayLike | None = None,
    learn_offset: bool = True,
    dt: float | None = None,
    progress: bool = False,
    offset: float | None = None,
) -> FitResult:
    """The maximum-likelihood model of a whole record. The plant need not start at rest.

    For a slow plant behind a quiet switch, or one under a thermostat, see `fit_process`.

    Parameters
    ----------
    u : array_like
        The input.
    bits : array_like
        0 or 1 for each sample, or a `Ladder`'s level. None, NaN or a masked entry is a missed
        reading.
    p, q : int, optional
        The numbers of feedback and input coefficients, up to 64 and 512. None has one chosen.
    sensor : Sensor or Ladder, optional
        By default ``Sensor(0, None)``: outputs count from the threshold, and the noise is unknown.
    delay : int or None
        Samples from the input to its first effect; None has it chosen. Left out, it is 0 if p and
        q are both given, and is chosen otherwise. It is at least 1 if each row's input was chosen
        from that row's bit.
    thresholds : array_like, optional
        One level a sample, in place of the sensor's threshold.
    learn_offset : bool
        False says that the output at rest is exactly 0.
    dt : float, optional
        The sample period in seconds, for the model and the report.
    progress : bool
        Show progress on standard error once the work has taken two seconds.
    offset : float, optional
        The output at rest, if it is known. It is then not learned.

    Returns
    -------
    FitResult
        A record without information gives infinite standard errors and a warning, not an error.
    """
    if isinstance(delay, _Default):
        delay = None if p is None or q is None else 0
    request = Request(
        None if p is None else _checks.integer("p", p, 0, MAX_P),
        None if q is None else _checks.integer("q", q, 1, MAX_Q),
        None if delay is None else _checks.integer("delay", delay, 0, _checks.MAX_ORDER),
    )
    sensor = Sensor(0, None) if sensor is None else sensor
    dt = None if dt is None else _checks.number("dt", dt, 1e-18)
    known = 0.0 if offset is None else _checks.number("offset", offset)

    with ticker(progress) as tick:
        if isinstance(sensor, Ladder):
            record = _ladder_record(u, bits, sensor, thresholds, dt, tick)
        else:
            u, readings, levels = checked_record(u, bits, sensor, thresholds)
            record = Record(u, readings, levels, sensor, dt, find_feedback(u, readings), tick)
        method = _fit_a_row_later if record.feedback and record.feedback.same_row else _fit
        if not known:
            return method(record, request, learn_offset and offset is None)
        result = method(replace(record, thresholds=record.thresholds - known), request, False)
        model = replace(result.model, offset=result.model.offset + known)
        return replace(result, model=model, output=result.output + known)


def overruled(result: FitResult, sensor: Sensor) -> FitResult:
    """What stands in place of a fit that needed another polarity than the one that was stated."""
    model, nothing = result.model, np.full(len(result.output), np.nan)
    return replace(
        result,
        model=Model(0 * model.a, 0 * model.b, model.delay, dt=model.dt),
        covariance=np.diag(np.full(len(model.theta), np.inf)),
        offset_stderr=np.inf,
        scale_known=False,
        trusted=False,
        sensor=sensor,
        warnings=(_warnings.contradiction(result.sensor.polarity),),
        validation=None,
        candidates=(),
        output=nothing,
        probability=nothing,
    )


def _ladder_record(
    u: ArrayLike,
    values: BitsLike,
    ladder: Ladder,
    thresholds: ArrayLike | None,
    dt: float | None,
    tick: Callable[[], object],
) -> Record:
    refuse_other_thresholds(thresholds)
    inputs = _checks.floats("u", u)
    levels = level_array(ladder, values, len(inputs))
    bits, middles, half_widths = bands(ladder, levels)
    # A relay answers one of the switches, and the busiest few are the likely ones.
    passed = np.minimum(levels[1:], levels[:-1])[(np.diff(levels) != 0) & (levels[1:] >= 0)]
    busiest = np.argsort(-np.bincount(passed[passed >= 0]), kind="stable")[:RELAY_CANDIDATES]
    switches = (np.where(levels < 0, _checks.MISSED, levels <= i).astype(np.int8) for i in busiest)
    feedback = next(filter(None, (find_feedback(inputs, switch) for switch in switches)), None)
    return Record(inputs, bits, middles, ladder.sensor, dt, feedback, tick, ladder, half_widths)


def _fit(record: Record, request: Request, learn_offset: bool) -> FitResult:
    if reason := _warnings.no_information(record, request):
        return _blank(record, request, reason)
    solution, notes = solve(record, request, learn_offset), []
    # Under feedback a model can fit by echoing the relay, whose sign says nothing of the sensor.
    if not record.feedback and min(solution.r_score, _swept_score(solution)) < -SIGNIFICANT:
        other = inverted(record.sensor)
        if np.count_nonzero(np.diff(record.bits[record.bits >= 0])) < _warnings.OVERRULING_FLIPS:
            return _blank(record, request, _warnings.contradiction(other.polarity))
        record = replace(record, sensor=other)
        solution = solve(record, request, learn_offset)
        notes.append(_warnings.flipped(record.sensor.polarity))
    if (lead := evidence(solution)) < 1:
        return _blank(record, Request(*solution.point.orders), _warnings.NO_RESPONSE)
    if lead < solution.spread.widening:
        notes.append(_warnings.WEAK_RESPONSE)
    return _result(solution, notes)


def _fit_a_row_later(record: Record, request: Request, learn_offset: bool) -> FitResult:
    """Fit a record in which each row's input was chosen from that row's bit, and so cannot have
    caused it. The search gets the input a row late, and every delay is then 1 more."""
    bits = record.bits.copy()
    bits[0] = _checks.MISSED
    late = replace(record, u=np.r_[record.u[0], record.u[:-1]], bits=bits)
    delay = None if request.delay is None else max(request.delay - 1, 0)
    result = _fit(late, request._replace(delay=delay), learn_offset)
    return replace(
        result,
        model=replace(result.model, delay=result.model.delay + 1),
        candidates=tuple(replace(x, delay=x.delay + 1) for x in result.candidates),
        warnings=(*[_warnings.DELAY_RAISED] * (request.delay == 0), *result.warnings),
    )


def _swept_score(solution: Solution) -> float:
    """The relaxed fit's r in standard errors, where its sign speaks of the polarity."""
    return (solution.relaxed or solution).r_score if solution.units.record.swept else 0.0


def _blank(record: Record, request: Request, reason: str) -> FitResult:
    """The result of a record that says nothing."""
    p, q, delay = request.nearest(0, 1, 0)
    return FitResult(
        model=Model(np.zeros(p), np.zeros(q), delay, dt=record.dt),
        covariance=np.diag(np.full(p + q, np.inf)),
        offset_stderr=np.inf,
        scale_known=False,
        sensor=record.sensor,
        warnings=(reason,),
        validation=None,
        candidates=(),
        output=np.full(len(record.u), np.nan),
        probability=np.full(len(record.u), np.nan),
        ladder=record.ladder,
    )


def _result(solution: Solution, notes: list[str]) -> FitResult:
    units, problem, point = solution.units, solution.problem, solution.point
    sensor, from_r = units.record.sensor, solution.r_score > SIGNIFICANT
    sigma = units.sigma(point.r) if from_r else sensor.sigma or 1.0
    scale_known = from_r or (sensor.sigma is not None and not solution.noiseless)
    if not scale_known:
        notes.append(_warnings.unknown_scale(solution))
    if from_r and sensor.sigma is None and not solution.noiseless:
        sensor = replace(sensor, sigma=min(max(sigma, MIN_SIGMA), _checks.MAX_SIGNAL))

    model, ladder = units.model(point, sigma), units.record.ladder
    root = units.jacobian(point, sigma, from_r) @ solution.spread.root
    covariance = solution.spread.widening * root @ root.T
    output = units.output(problem.target(point).output, sigma)
    output[: problem.first] = np.nan
    chance = np.where(problem.seen, np.exp(-problem.likelihood.losses), np.nan)
    stderr = np.sqrt(covariance.diagonal()[:-1])
    trusted = _warnings.WEAK_RESPONSE not in notes and _warnings.is_sound(solution, model, stderr)
    notes += _warnings.doubts(solution, model, stderr)
    return FitResult(
        model=model,
        covariance=covariance[:-1, :-1],
        offset_stderr=float(np.sqrt(covariance[-1, -1])),
        scale_known=scale_known,
        sensor=sensor,
        warnings=tuple(notes),
        validation=validate(solution),
        candidates=tuple(
            Candidate(*x.orders, score - solution.ranking[0][1])
            for x, score in solution.ranking[:5]
        ),
        output=output,
        probability=chance if ladder else np.where(units.record.bits == 1, chance, 1 - chance),
        ladder=ladder and replace(ladder, sigma=sensor.sigma),
        trusted=trusted,
    )
