"""A process fit at a glance: the analog signal that the bits imply, and the step response."""

import itertools
import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pybinid._base import _checks
from pybinid._base._checks import BitsLike, Floats
from pybinid.fitting import ProcessFitResult, Weather
from pybinid.fitting._usage import HOUR
from pybinid.plots import BLUE, LEGEND, ORANGE, new_figure
from pybinid.process_model import ProcessModel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["plot_process_fit"]

POINTS = 2000  # Along a curve. A longer one is drawn by its extremes, which lose no cycle.
CLOSE_UP_FLIPS = 8
LONG_LOG = 12 * HOUR  # Its times are drawn in hours.


def _extremes(values: Floats) -> tuple[Floats, Floats]:
    starts = np.arange(0, len(values), 1 + len(values) // POINTS)
    return np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)


def _curve(axes: "Axes", time: Floats, values: Floats, **style: Any) -> None:
    low, high = _extremes(values)
    axes.plot(np.repeat(_extremes(time)[0], 2), np.c_[low, high].ravel(), **style)


def _draw_output(
    axes: "Axes", result: ProcessFitResult, time: Floats, levels: Floats, rows: slice
) -> None:
    time = time[rows]
    low, high = _extremes(result.band[0, rows])[0], _extremes(result.band[1, rows])[1]
    axes.fill_between(
        _extremes(time)[0], low, high, color=BLUE, alpha=0.25, lw=0, label="95 % band"
    )
    _curve(axes, time, result.output[rows], color=BLUE, lw=1.2, label="output")
    half = result.sensor.hysteresis / 2
    for i, edge in enumerate({-half, half}):
        _curve(axes, time, levels[rows] + edge, color="0.45", lw=0.7, label=None if i else "switch")
    axes.set_ylabel("output" if result.scale_known else "output (scale unknown)")


def _draw_log(axes: "Axes", time: Floats, u: Floats, bits: Floats) -> None:
    """The input above, scaled to its range, and the bit below."""
    _curve(axes, time, 1.5 + (u - u.min()) / (np.ptp(u) or 1), color="0.25", lw=0.8)
    _curve(axes, time, bits, color=ORANGE, lw=0.8)
    axes.set_yticks([0.5, 2], ["bit", f"input\n{u.min():.3g} to {u.max():.3g}"])
    axes.tick_params(axis="y", length=0)


def _draw_step(axes: "Axes", result: ProcessFitResult, size: float) -> None:
    model, limits = result.model, result.intervals
    time = np.linspace(0, 4 * model.response_time, 300)
    gains = limits["gain"] if result.scale_known else [model.gain]
    stretches = np.clip(np.array(limits["response_time"]) / model.response_time, 0.01, 100)
    shape = ProcessModel(1, model.lags, model.dead_time, lead=model.lead)
    corners = [
        np.sign(model.gain) * min(abs(gain), 3 * abs(model.gain)) * shape.step_response(time / by)
        for gain, by in itertools.product(gains, stretches)
    ]
    axes.fill_between(
        time / size, np.min(corners, 0), np.max(corners, 0), color=BLUE, alpha=0.25, lw=0
    )
    axes.plot(time / size, model.step_response(time), color=BLUE, lw=1.2)
    axes.set_title("Step response, and its intervals", loc="left")


def _draw_weather(axes: "Axes", result: ProcessFitResult, weather: Weather) -> None:
    demand, u = weather.daily
    axes.plot(demand, u, "o", color="0.25", ms=3, label="a day")
    if result.trusted:
        ends = np.array([demand.min(), demand.max()])
        held = (ends - (result.model.offset - weather.mean)) / result.model.gain
        axes.plot(ends, held, color=BLUE, lw=1.2, label="the model")
    axes.set(xlabel="set point less ambient", ylabel="mean input")
    axes.set_title("Duty against the weather", loc="left")
    axes.legend(**LEGEND)
    axes.grid(alpha=0.25)


def _last_cycles(bits: Floats) -> slice:
    """The rows of the last few long runs of the bit."""
    seen = np.flatnonzero(~np.isnan(bits))
    flips = seen[1:][np.diff(bits[seen]) != 0]
    gaps = np.diff(flips, append=len(bits))
    long = flips[gaps >= np.average(gaps, weights=gaps) / 8]
    return slice(int(long[-CLOSE_UP_FLIPS:][0]), None)


def plot_process_fit(
    result: ProcessFitResult,
    u: ArrayLike,
    bits: BitsLike,
    thresholds: ArrayLike | None = None,
    *,
    unit: str = "s",
) -> "Figure":
    """Draw a fit, from the arrays that it was made from. ``unit`` is that of its times."""
    rows = len(result.output)
    drive, levels = _checks.floats("u", u, rows), np.full(rows, result.sensor.threshold)
    if thresholds is not None:
        levels = _checks.floats("thresholds", thresholds, rows)
    readings = _checks.bit_array(_checks.bit_vector(bits, rows))
    shown = np.where(readings < 0, np.nan, readings.astype(float))
    size, unit = (HOUR, "h") if unit == "s" and rows * result.dt > LONG_LOG else (1.0, unit)
    time, label = result.dt / size * np.arange(rows, dtype=float), f"time ({unit})"
    weather = result.weather if result.weather and result.weather.daily.size else None
    figure = new_figure(figsize=(10, 6), dpi=100)
    if not math.isfinite(result.holding_input):
        axes = figure.subplot_mosaic("LLW" if weather else "L")
        whole = axes["L"]
        if weather:
            _draw_weather(axes["W"], result, weather)
        if rows:
            _draw_log(whole, time, drive, shown)
        whole.set(xlabel=label, title="No model; see the warnings")
        return figure
    axes = figure.subplot_mosaic(
        "OOO;LLL;CSW" if weather else "OO;LL;CS", height_ratios=(2, 0.7, 1.6)
    )
    axes["L"].sharex(axes["O"])
    _draw_output(axes["O"], result, time, levels, slice(None))
    axes["O"].set_title("The output that the bits imply", loc="left")
    axes["O"].legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 0.98), **LEGEND)
    axes["O"].tick_params(labelbottom=False)
    _draw_log(axes["L"], time, drive, shown)
    _draw_output(axes["C"], result, time, levels, _last_cycles(shown))
    axes["C"].set_title("The last flips", loc="left")
    _draw_step(axes["S"], result, size)
    if weather:
        _draw_weather(axes["W"], result, weather)
    for name in "LCS":
        axes[name].set_xlabel(label)
    for name in "OCS":
        axes[name].grid(alpha=0.25)
    return figure
