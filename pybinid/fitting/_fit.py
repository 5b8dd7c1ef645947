"""The entry point: checks, the search, and the result in the caller's units."""

import enum
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pybinid import _checks
from pybinid._checks import BitsLike
from pybinid.fitting import _warnings
from pybinid.fitting._orders import Request
from pybinid.fitting._result import Candidate, FitResult
from pybinid.fitting._solve import SIGNIFICANT, Solution, solve
from pybinid.fitting._units import Record
from pybinid.fitting._validation import evidence, validate
from pybinid.model import Model
from pybinid.sensor import MIN_SIGMA, Sensor

MAX_P, MAX_Q = 64, 512  # A pass over the record costs (p + q)^2 a row.


class _Default(enum.Enum):
    DELAY = enum.auto()

    def __repr__(self) -> str:
        return "<0 if p and q are given, else None>"


def fit(
    u: ArrayLike,
    bits: BitsLike,
    p: int | None = None,
    q: int | None = None,
    sensor: Sensor | None = None,
    *,
    delay: int | _Default | None = _Default.DELAY,
    thresholds: ArrayLike | None = None,
    learn_offset: bool = True,
    dt: float | None = None,
    progress: bool = False,
) -> FitResult:
    """The maximum-likelihood model of a whole record. The plant need not start at rest.

    Parameters
    ----------
    u : array_like
        The input.
    bits : array_like
        0 or 1 for each sample; None, NaN or a masked entry is a missed reading.
    p, q : int, optional
        The numbers of feedback and input coefficients, up to 64 and 512. None has one chosen.
    sensor : Sensor, optional
        By default ``Sensor(0, None)``: outputs count from the threshold, and the noise is unknown.
    delay : int or None
        Samples from the input to its first effect; None has it chosen. Left out, it is 0 if p and
        q are both given, and is chosen otherwise.
    thresholds : array_like, optional
        One level a sample, in place of the sensor's threshold.
    learn_offset : bool
        False says that the output at rest is exactly 0.
    dt : float, optional
        The sample period in seconds, for the model and the report.
    progress : bool
        Show progress on standard error once the work has taken two seconds.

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
    if not isinstance(sensor, Sensor):
        raise ValueError(f"sensor is {sensor!r}; it must be a Sensor")
    u = _checks.floats("u", u)
    readings = _checks.bit_array(_checks.bit_vector(bits, len(u)))
    if thresholds is None:
        levels = np.broadcast_to(sensor.threshold, len(u))
    else:
        levels = _checks.floats("thresholds", thresholds, len(u))
    dt = None if dt is None else _checks.number("dt", dt, 1e-18)

    with _ticker(progress) as tick:
        record = Record(u, readings, levels, sensor, dt, tick)
        if reason := _warnings.no_information(record, request):
            return _blank(record, request, reason)
        solution, notes = solve(record, request, learn_offset), []
        if min(solution.r_score, _swept_score(solution)) < -SIGNIFICANT:
            other = replace(sensor, polarity="above" if sensor.polarity == "below" else "below")
            solution = solve(replace(record, sensor=other), request, learn_offset)
            notes.append(_warnings.flipped(other.polarity))
        if (lead := evidence(solution)) < 1:
            return _blank(record, Request(*solution.point.orders), _warnings.NO_RESPONSE)
        if lead < solution.spread.widening:
            notes.append(_warnings.WEAK_RESPONSE)
        return _result(solution, notes)


@contextmanager
def _ticker(progress: bool) -> Iterator[Callable[[], object]]:
    if not progress:
        yield lambda: None
        return
    from tqdm import tqdm

    layout = "fitting: {n_fmt} passes over the record [{elapsed}]"
    pause = 0.2 if sys.stderr.isatty() else 5
    with tqdm(bar_format=layout, delay=2, mininterval=pause, miniters=1, leave=False) as bar:
        yield bar.update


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

    model = units.model(point, sigma)
    root = units.jacobian(point, sigma, from_r) @ solution.spread.root
    covariance = solution.spread.widening * root @ root.T
    output = units.output(problem.target(point).output, sigma)
    output[: problem.first] = np.nan
    chance = np.where(problem.seen, np.exp(-problem.likelihood.losses), np.nan)
    notes += _warnings.doubts(solution, model, np.sqrt(covariance.diagonal()[:-1]))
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
        probability=np.where(units.record.bits == 1, chance, 1 - chance),
    )
