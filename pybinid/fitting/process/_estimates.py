"""From the unknowns to the caller's units: the model, its intervals, and the analog signal."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pybinid._base._checks import Floats
from pybinid._native.process_filter import Lanes, Track
from pybinid.fitting.process._descent import Quantity, descend, inverse
from pybinid.fitting.process._posterior import STEP, Posterior, short_times
from pybinid.fitting.process._profile import RISE, Z95, Profile
from pybinid.fitting.process._record import Record
from pybinid.fitting.process._search import Minimum
from pybinid.fitting.process._unknowns import REST_ERROR
from pybinid.process_model import ProcessModel

#: No real plant is linear with just two lags, and the likelihood cannot see what that costs. So
#: each interval is widened by these shares of its estimate, and each time by a sample too, since
#: a log seldom shows when in its period an input took effect.
ALLOWANCE = {
    "gain": 0.04,
    "response_time": 0.05,
    "slow_lag": 0.08,
    "fast_lag": 0.2,
    "dead_time": 0.2,
}
#: A steady cycle shows the times only in details, on which the form's faults weigh most.
STEADY_ALLOWANCE = 0.25
#: For a gain that an ambient gives: the sun and the wind go with it, and are not logged.
AMBIENT_ALLOWANCE = 0.15
#: Likewise for the band: of the output's distance from the threshold, and of the lower quartile of
#: that. Between two flips nothing is seen, and real heaters have strayed by about that quartile.
BAND_ALLOWANCE, RIPPLE_ALLOWANCE = 0.1, 1.5
#: The second lag is dropped if the loss then rises by less than `NEEDLESS`, and the response time
#: moves by less than the share `UNCHANGED`.
NEEDLESS, UNCHANGED = 0.5, 0.03


def _values(record: Record, m: Lanes) -> dict[str, Floats]:
    """The quantities of `ProcessFitResult.intervals`, with times in rows."""
    fast, dead_time = short_times(m)
    return {
        "gain": m.gain / (m.scale * record.input_size),
        "slow_lag": m.slow,
        "fast_lag": fast,
        "dead_time": dead_time,
        "offset": record.centre - m.gain * m.hold / m.scale,
        "lead": m.lead * m.slow,
        "response_time": (1 - m.lead) * m.slow + fast + dead_time,
        "holding_input": m.hold * record.input_size,
    }


def values(minimum: Minimum) -> dict[str, float]:
    found = _values(minimum.posterior.record, minimum.model)
    return {name: float(value[0]) for name, value in found.items()}


def model(minimum: Minimum, dt: float, offset: float | None) -> ProcessModel:
    x = values(minimum)
    lags = [dt * x[name] for name in ("slow_lag", "fast_lag") if x[name] > 1e-6]
    offset = x["offset"] if offset is None else offset
    return ProcessModel(x["gain"], lags or dt * 1e-6, dt * x["dead_time"], offset, dt * x["lead"])


def quantities(best: Minimum) -> dict[str, Quantity]:
    """What to profile, each in a form in which a change of 1 is large."""
    record, scale = best.posterior.record, best.model.scale[0]
    chosen: dict[str, Quantity] = {
        "response_time": lambda m: np.log(_values(record, m)["response_time"]),
        "slow_lag": lambda m: np.log(m.slow),
        "fast_lag": lambda m: np.log(m.fast),
        "dead_time": lambda m: np.log(m.dead_time),
    }
    if record.has_scale:
        chosen["gain"] = lambda m: -np.log(m.scale)
    if record.span is None:
        chosen["holding_input"] = lambda m: m.hold
        if record.has_scale:
            chosen["offset"] = lambda m: np.arcsinh(-m.gain * m.hold * scale / m.scale)
    return chosen


def _without(best: Minimum, posterior: Posterior) -> tuple[Minimum, float]:
    """The best model under narrower assumptions, and how much worse it fits the bits."""
    simpler = Minimum(posterior, descend(posterior, best.point.x, rival=best.loss + RISE))
    return simpler, posterior.misfit(simpler.point.x) - best.posterior.misfit(best.point.x)


def simplest(best: Minimum) -> tuple[Minimum, list[Minimum]]:
    """The model to report, and the plausible ones that have no second lag or no dead time.

    A profile in the logarithm of a time never reaches these.
    """
    one_lag, cost = _without(best, replace(best.posterior, second_lag=False))
    tried = (one_lag, cost), _without(best, replace(best.posterior, dead_time=False))
    moved = abs(math.log(values(one_lag)["response_time"] / values(best)["response_time"]))
    chosen = one_lag if cost < NEEDLESS and moved < UNCHANGED else best
    return chosen, [minimum for minimum, cost in tried if cost < RISE]


def _limits(profile: Profile, name: str, everything: tuple[float, float]) -> tuple[float, float]:
    """The profile's interval in the caller's units, and ``everything`` where it found no end."""
    sides = zip(profile.limits[name], profile.extremes[name], everything, strict=True)
    low, high = (values(at)[name] if math.isfinite(end) else no_end for end, at, no_end in sides)
    return min(low, high), max(low, high)


def _widened(
    limits: tuple[float, float], value: float, allowance: float, least: float
) -> tuple[float, float]:
    low, high = min(limits[0], value), max(limits[1], value)
    return (
        max(value - math.hypot(value - low, allowance), least),
        value + math.hypot(high - value, allowance),
    )


def intervals(
    profile: Profile, chosen: Minimum, others: list[Minimum], halves: list[Minimum], dt: float
) -> dict[str, tuple[float, float]]:
    """95 % intervals in the caller's units.

    They reach as far as the ``others``; and the gain's, as far as that of the ``halves``.
    """
    record, sign, x = chosen.posterior.record, chosen.posterior.sign, values(chosen)
    steady = record.closed_loop and not chosen.posterior.at_rest and not record.sweep
    result, least = {}, STEADY_ALLOWANCE * steady
    for name in ("response_time", "slow_lag", "fast_lag", "dead_time"):
        ends = [values(m)[name] * m.posterior.record.every / record.every for m in others]
        ends += _limits(profile, name, (0.0, math.inf))
        allowance = math.hypot(max(ALLOWANCE[name], least) * x[name], 1)
        low, high = _widened((min(ends), max(ends)), x[name], allowance, 0.0)
        result[name] = dt * low, dt * high
    result |= dict.fromkeys(("gain", "holding_input", "offset"), (-math.inf, math.inf))
    if record.has_scale:
        gains = [values(m)["gain"] for m in (*others, *halves)]
        smallest, *_, largest = sorted(
            map(abs, [*gains, *_limits(profile, "gain", (0.0, sign * math.inf))])
        )
        share = math.hypot(ALLOWANCE["gain"], REST_ERROR if record.span else 0)
        if record.span is None and record.ambient is not None:
            share = AMBIENT_ALLOWANCE
        low, high = _widened((smallest, largest), abs(x["gain"]), share * abs(x["gain"]), 0.0)
        result["gain"] = (low, high) if sign > 0 else (-high, -low)
    if record.span is None:
        for name in ("holding_input", "offset")[: 1 + record.has_scale]:
            result[name] = _widened(_limits(profile, name, result[name]), x[name], 0, -math.inf)
    else:
        holds = [record.span / (gain or sign * 1e-300) for gain in result["gain"]]
        result["holding_input"] = (min(holds), max(holds)) if record.span else (0.0, 0.0)
    return result


def covariance(minimum: Minimum, dt: float) -> Floats:
    """Of the gain, the lags, the dead time, the offset and any lead, by the curvature."""
    posterior, point = minimum
    found = _values(posterior.record, posterior.lanes(posterior.nudged(point.x)))
    units = {"gain": 1, "slow_lag": dt, "fast_lag": dt, "dead_time": dt, "offset": 1}
    units |= {"lead": dt} if posterior.lead else {}
    rows = np.array([found[name] * unit for name, unit in units.items()])
    slopes = (rows[:, 1:] - rows[:, :1]) / STEP
    slopes[4] *= posterior.record.span is None
    return np.asarray(slopes @ inverse(point.curvature) @ slopes.T, float)


def track(minimum: Minimum) -> Track:
    """The output given all the bits, in the caller's units."""
    record, lanes = minimum.posterior.record, minimum.model
    record.tick()
    found = record.filter.smooth(lanes)
    found.mean[:] = record.centre + found.mean / lanes.scale[0]
    found.variance[:] /= lanes.scale[0] ** 2
    return found


def band(best: Track, profile: Profile, rivals: list[Minimum]) -> NDArray[np.float64]:
    """Lower and upper limits of the output, for the doubts about the load and the model."""
    reach = np.zeros((2, len(best.mean)))
    record = profile.best.posterior.record
    extremes = [
        m for x in ("response_time", "fast_lag", "gain") for m in profile.extremes.get(x, ())
    ]
    for extreme in (*extremes, *(m for m in rivals if m.posterior.record.every == record.every)):
        apart = track(extreme).mean - best.mean
        np.fmax(reach[0], -apart, out=reach[0])
        np.fmax(reach[1], apart, out=reach[1])
    reach **= 2
    reach += Z95**2 * best.variance
    distance = abs(best.mean - record.centre - record.level)
    ripple = np.percentile(distance[sum(record.flips[:1]) :], 25)  # So that no setback counts.
    reach += (BAND_ALLOWANCE * distance) ** 2 + (RIPPLE_ALLOWANCE * ripple) ** 2
    reach += np.gradient(best.mean) ** 2  # The timing is good to a sample.
    np.sqrt(reach, out=reach)
    reach[0] *= -1
    reach += best.mean
    return reach


def warm_up_time(found: ProcessModel, threshold: float, inputs: Iterable[float]) -> float:
    """The least time in which one of these inputs takes the output from rest to the threshold."""
    from scipy.optimize import brentq

    span = threshold - found.offset
    if not span:
        return 0.0
    drive = max(inputs, key=lambda u: u * found.gain / span)
    if not drive * found.gain / span > 1 + 1e-9:
        return math.inf
    longest = 30 * found.response_time
    share = brentq(lambda x: float(drive * found.step_response(x * longest) / span - 1), 0, 1)
    return float(share * longest)
