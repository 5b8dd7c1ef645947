"""A process fit in words: the verdict, the model, the weather, and how the drive was used."""

import math
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING

from pybinid.fitting._usage import HOUR, Usage
from pybinid.fitting.process._weather import Weather

if TYPE_CHECKING:
    from pybinid.fitting.process._result import ProcessFitResult

SHOWN_DAYS, DAY_ROW = 14, "{:>3}{:>7}{:>8}{:>11}{:>11}"
NO_SCALE = "unknown: the bits do not show the scale"

Rows = Iterator[tuple[str, str]]


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.3g}"


def _suited(time: float, unit: str, most_seconds: float = HOUR / 4) -> tuple[float, str]:
    """The unit in which to show this time: its size, and its name after a number."""
    if unit == "s" and time >= 2 * HOUR:
        return HOUR, " h"
    if unit == "s" and time >= most_seconds:
        return 60.0, " min"
    return 1.0, unit and f" {unit}"


def _time(time: float, unit: str, most_seconds: float = HOUR / 4) -> str:
    size, name = _suited(time, unit, most_seconds)
    return "none" if math.isnan(time) else _figure(time / size) + name


def _estimate(value: float, limits: tuple[float, float], unit: str = "") -> str:
    size, name = _suited(value, unit)
    middle, low, high = (_figure(x / size) for x in (value, *limits))
    return f"{middle}{name}  ({low} to {high})"


def _is_rejected(result: "ProcessFitResult") -> bool:
    return math.isnan(result.holding_input)


def _verdict(result: "ProcessFitResult") -> str:
    if not result.trusted:
        kind = "there is no model" if _is_rejected(result) else "the figures are rough"
        return f"not to be trusted: {kind}; see the warnings"
    if not result.scale_known:
        return "trusted for the times; the log does not show the gain"
    return "trusted" if result.times_known else "trusted for the gain; the times are not determined"


def _model_rows(result: "ProcessFitResult", unit: str) -> Rows:
    model, limits = result.model, result.intervals
    doubt = "" if result.times_known else "  not determined"
    yield "gain", _estimate(model.gain, limits["gain"]) if result.scale_known else NO_SCALE
    yield "slow lag", _estimate(model.lags[0], limits["slow_lag"], unit) + doubt
    if len(model.lags) == 2:
        yield "fast lag", _estimate(model.lags[1], limits["fast_lag"], unit)
    else:
        yield "fast lag", f"none  (up to {_time(limits['fast_lag'][1], unit)})"
    if model.lead:
        share = f"{100 * model.lead / model.lags[0]:.0f} % of a step does not wait for the slow lag"
        yield "lead", f"{_time(model.lead, unit)}: {share}"
    yield "dead time", _estimate(model.dead_time, limits["dead_time"], unit)
    yield "response time", _estimate(model.response_time, limits["response_time"], unit) + doubt
    if result.scale_known and limits["offset"][0] < limits["offset"][1]:
        weather = (
            f", at the mean ambient of {_figure(result.weather.mean)}" if result.weather else ""
        )
        yield "offset", _estimate(model.offset, limits["offset"]) + weather
    yield "holding input", _estimate(result.holding_input, limits["holding_input"])
    warm_up = f"{_time(result.warm_up_time, unit)} from rest, at the log's strongest input{doubt}"
    never = "never: no input in the log would take the plant from rest to the threshold"
    yield "warm-up", warm_up if math.isfinite(result.warm_up_time) else never
    if result.scale_known:
        yield (
            "drift",
            f"{result.drift:.2g} RMS at the output, beside noise of {result.sensor.sigma:.2g}",
        )
    if settings := pi_settings(result):
        tuning = f"Kp = {_figure(settings[0])}, Ti = {_time(settings[1], unit)}"
        yield "PI", f"{tuning}, by Skogestad's SIMC rule"


def pi_settings(result: "ProcessFitResult") -> tuple[float, float] | None:
    """They need all of the model."""
    known = result.trusted and result.scale_known and result.times_known
    return result.model.pi_settings(result.dt) if known else None


def _weather_rows(
    result: "ProcessFitResult", weather: Weather, unit: str, power: float | None
) -> Rows:
    if math.isfinite(weather.daily_gain):
        gain = _estimate(weather.daily_gain, weather.daily_interval)
        yield "daily gain", f"{gain}, from the days' duty against the weather, with no model"
    if not result.trusted:
        return
    side = "below" if weather.limit < weather.set_point else "above"
    limit = f"until the ambient is {side} {_figure(weather.limit)}"
    yield "keeps up", f"with {_figure(weather.set_point)} {limit}"
    recovery = _time(weather.recovery, unit) if math.isfinite(weather.recovery) else "never"
    doubt = "" if result.times_known else "  not determined"
    yield "recovery", f"{recovery} from a long setback of {_figure(weather.setback)}{doubt}"
    if power is not None:
        loss = weather.heat_loss(power)
        yield (
            "heat loss",
            f"{_figure(loss)} W/K if the log is in °C, and {_figure(1.8 * loss)} W/K if in °F",
        )


def _usage_rows(usage: Usage, unit: str) -> Rows:
    def lengths(part: Usage) -> tuple[str, str]:
        return _time(part.run, unit, 120), _time(part.pause, unit, 120)

    if not usage.duration:
        return
    starts = f"{usage.starts:,} start{'s' * (usage.starts != 1)}"
    yield "usage", f"duty {100 * usage.duty:.0f} %, {starts} in {_time(usage.duration, unit)}"
    yield "run, pause", "{} and {}, at the median".format(*lengths(usage))
    if unit != "s":
        return
    for note in usage.notes:
        for i, text in enumerate(textwrap.wrap(note, 80)):
            yield "" if i else "note", text
    if len(usage.days) > 1:
        yield "by day", DAY_ROW.format("day", "duty", "starts", "run", "pause")
        for number, day in list(enumerate(usage.days, 1))[-SHOWN_DAYS:]:
            duty = f"{100 * day.duty:.0f} %" if day.duration else "none"
            yield "", DAY_ROW.format(number, duty, f"{day.starts:,}", *lengths(day))


def report(
    result: "ProcessFitResult", unit: str = "", form: str = "", power: float | None = None
) -> str:
    """The result as a table, without its warnings. ``unit`` is that of the times."""
    loop = "closed" if result.closed_loop else "open"
    rows = [("verdict", _verdict(result)), *[("form", form)] * bool(form)]
    rows += [("record", f"{loop} loop, {result.flips:,} flips in {len(result.output):,} samples")]
    if _is_rejected(result):
        rows += [("model", "none; see the warnings")]
    else:
        rows += _model_rows(result, unit)
    if result.weather:
        rows += _weather_rows(result, result.weather, unit, power)
    if result.usage:
        rows += _usage_rows(result.usage, unit)
    lines = [f"{name:<15}{text}" for name, text in rows]
    return "\n".join([*lines, *["In brackets: 95 % intervals."] * (not _is_rejected(result))])
