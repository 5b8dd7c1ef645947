"""A fit at a glance: the bits, the step and frequency responses, and the calibration."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pybinid._base import _checks
from pybinid._base._checks import Bits, BitsLike, Floats
from pybinid.fitting import FitResult
from pybinid.ladder import Ladder, Levels, dead_band_shifts, level_array
from pybinid.model import Model
from pybinid.plots import BLUE, LEGEND, ORANGE, RED, new_figure
from pybinid.sensor import MIN_SIGMA, noise_cdf

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["plot_fit"]

Z95 = 1.96


def _band(axes: "Axes", x: Floats, y: Floats, slopes: Floats, result: FitResult) -> None:
    """A curve and its 95 % band, from its derivatives in theta."""
    half = Z95 * np.sqrt(abs(np.sum(slopes @ result.covariance * slopes, axis=1)))
    axes.plot(x, y, color=BLUE, linewidth=1.2)
    limits, margin = axes.get_ylim(), 0.5 * np.ptp(y)
    axes.fill_between(x, y - half, y + half, color=BLUE, alpha=0.25, linewidth=0)
    # At a notch the band is unbounded, and would flatten the curve.
    if margin:
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, limits[0] - margin), min(high, limits[1] + margin))


def _lifetime(model: Model) -> float:
    """The slowest time constant in samples."""
    return float(-1 / np.log(np.clip(abs(model.poles).max(initial=0), 0.3, 1 - 1e-9)))


def _shown_rows(result: FitResult, bits: NDArray[Any]) -> NDArray[np.intp]:
    """The last stretch of the record in which the prediction crosses its mean 40 times."""
    known = np.flatnonzero(np.isfinite(result.output))
    turns = known[1:][np.diff(result.output[known] > result.output[known].mean())]
    stop = int(np.flatnonzero(bits >= 0)[-1]) + 1
    turns = turns[turns < stop]
    start = max(min(turns[-40] if len(turns) >= 40 else 0, stop - 150), known[0])
    return np.arange(start, stop, 1 + (stop - start) // 3000)


def _label_record(axes: "Axes", result: FitResult, what: str, unit: str) -> None:
    axes.set(xlabel="time (s)" if result.model.dt else "sample", ylabel=f"output{unit}")
    axes.set_title(f"{what} against the prediction", loc="left")
    axes.legend(ncols=5, loc="lower right", bbox_to_anchor=(1, 0.98), columnspacing=1, **LEGEND)


def _draw_levels(
    axes: "Axes", result: FitResult, ladder: Ladder, levels: Levels, unit: str
) -> None:
    rows = _shown_rows(result, levels)
    time, output = rows * (result.model.dt or 1), result.output[rows]
    axes.plot(time, output, color="0.25", linewidth=1, label="predicted output")
    ends = np.array(ladder.intervals(np.where(levels[rows] < 0, np.nan, levels[rows])))
    shown = np.r_[output, ends[np.isfinite(ends)]]
    limits = shown.min() - 0.1 * np.ptp(shown), shown.max() + 0.1 * np.ptp(shown)
    style: dict[str, Any] = {"color": BLUE, "alpha": 0.3, "linewidth": 0, "step": "mid"}
    axes.fill_between(time, *np.clip(ends, *limits), label="where the reading lay", **style)
    axes.set_ylim(*limits)
    _label_record(axes, result, "Levels", unit)


def _draw_bits(axes: "Axes", result: FitResult, bits: Bits, levels: Floats, unit: str) -> None:
    rows = _shown_rows(result, bits)
    time, output = rows * (result.model.dt or 1), result.output[rows]
    axes.plot(time, output, color="0.25", linewidth=1, label="predicted output")
    if not np.ptp(levels[rows]):
        axes.axhline(levels[rows[-1]], color="0.6", linewidth=0.8, label="threshold")
    # Each bit is drawn at its threshold if that moves, and otherwise on the prediction.
    height = levels[rows] if np.ptp(levels[rows]) else output
    for bit, colour in ((1, BLUE), (0, ORANGE)):
        chosen = bits[rows] == bit
        axes.plot(time[chosen], height[chosen], ".", color=colour, ms=4, label=f"bit {bit}")
    wrong = (bits[rows] >= 0) & ((result.probability[rows] > 0.5) != (bits[rows] == 1))
    style: dict[str, Any] = {"color": RED, "ms": 6, "fillstyle": "none", "markeredgewidth": 0.7}
    axes.plot(time[wrong], height[wrong], "o", label="not predicted", **style)
    _label_record(axes, result, "Bits", unit)


def _draw_step(axes: "Axes", result: FitResult, unit: str) -> None:
    model = result.model
    length = model.delay + len(model.b) + int(min(6 * _lifetime(model), len(result.output))) + 5
    rows, step = np.arange(0, length, 1 + length // 4000), np.ones(length)
    response, lag = Model(model.a, model.b, model.delay).respond(step), Model(model.a, 1.0)
    size = abs(response).max()  # Keeps the filtered signal inside the range of an input.
    sources = (
        (size * lag.respond(response / size), range(1, len(model.a) + 1)),
        (lag.respond(step), range(model.delay, model.delay + len(model.b))),
    )
    slopes = [np.where(rows >= i, x[rows - i], 0) for x, lags in sources for i in lags]
    time = rows.astype(np.float64) * (model.dt or 1.0)
    _band(axes, time, response[rows], np.column_stack(slopes), result)
    axes.set(xlabel="time (s)" if model.dt else "sample", ylabel=f"output{unit}")
    axes.set_title("Step response, 95 % band", loc="left")


def _draw_frequency(gain: "Axes", phase: "Axes", result: FitResult, unit: str) -> None:
    model = result.model
    lowest = max(0.03 / max(_lifetime(model), len(model.b)), 1 / len(result.output))
    omega = np.geomspace(min(lowest, 0.03), 0.999 * np.pi, 1000)
    feedback = np.exp(-1j * np.outer(omega, np.arange(1, len(model.a) + 1)))
    forward = np.exp(-1j * np.outer(omega, np.arange(len(model.b))))
    numerator, denominator = forward @ model.b, 1 - feedback @ model.a
    # The derivatives of the response's logarithm: the real part is gain, the imaginary phase.
    slopes = np.hstack([feedback / denominator[:, None], forward / numerator[:, None]])
    response, frequency = numerator / denominator, omega / (2 * np.pi * (model.dt or 1))
    _band(gain, frequency, 20 * np.log10(abs(response)), 20 / np.log(10) * slopes.real, result)
    angle = np.unwrap(np.angle(response)) - omega * model.delay
    _band(phase, frequency, np.degrees(angle), np.degrees(slopes.imag), result)
    gain.set(xscale="log", ylabel="gain (dB)")
    gain.tick_params(labelbottom=False)
    gain.set_title("Frequency response" + (", any scale" if unit else ""), loc="left")
    phase.set(xscale="log", ylabel="phase (deg)", xlabel="Hz" if model.dt else "cycles/sample")


def _switch_bits(result: FitResult, ladder: Ladder, levels: Levels) -> tuple[Floats, Bits]:
    """The chance and the bit of one switch in each row. The switches take turns."""
    index = np.arange(len(levels)) % len(ladder.thresholds)
    threshold = np.array(ladder.thresholds)[index] + dead_band_shifts(ladder, levels, index)
    chance = noise_cdf(ladder.noise, (threshold - result.output) / (ladder.sigma or MIN_SIGMA))
    return np.where(levels < 0, np.nan, chance), (levels <= index).astype(np.int8)


def _draw_rates(axes: "Axes", probability: Floats, bits: Bits) -> None:
    seen = np.isfinite(probability)
    chance = probability[seen]
    bins = np.minimum((10 * chance).astype(int), 9)
    counts = np.bincount(bins)
    predicted, observed, variance = (
        np.bincount(bins, values)[counts > 0] / counts[counts > 0]
        for values in (chance, bits[seen], chance * (1 - chance))
    )
    errors = Z95 * np.sqrt(variance / counts[counts > 0])
    axes.plot([0, 1], [0, 1], color="0.6", linewidth=0.8)
    axes.errorbar(predicted, observed, errors, fmt="o", color=BLUE, markersize=4, linewidth=1)
    axes.set(xlabel="predicted share of ones", ylabel="observed share", ylim=(-0.05, 1.05))
    axes.set_title("Bit rates, 95 % bars", loc="left")


def plot_fit(result: FitResult, bits: BitsLike, thresholds: ArrayLike | None = None) -> "Figure":
    """Draw a fit. ``bits``, or a ladder's levels, and ``thresholds`` are those it was made from."""
    rows, ladder = len(result.output), result.ladder
    readings: NDArray[Any] = (
        level_array(ladder, bits, rows)
        if ladder
        else _checks.bit_array(_checks.bit_vector(bits, rows))
    )
    levels = np.full(rows, result.sensor.threshold)
    if thresholds is not None:
        levels = _checks.floats("thresholds", thresholds, rows)
    figure = new_figure(figsize=(10, 5.6), dpi=100)
    if not np.isfinite(result.stderr).all():
        whole = figure.subplots()
        every = 1 + rows // 3000
        whole.plot(np.arange(rows)[::every], np.where(readings < 0, np.nan, readings)[::every], ".")
        whole.set(xlabel="sample", ylabel="bit", title="No model: the record holds no information")
        return figure
    axes = figure.subplot_mosaic("BBB;SGR;SPR", height_ratios=(1.7, 1, 1))
    axes["P"].sharex(axes["G"])
    unit = "" if result.scale_known else " (scale unknown)"
    if ladder:
        _draw_levels(axes["B"], result, ladder, readings, unit)
        _draw_rates(axes["R"], *_switch_bits(result, ladder, readings))
    else:
        _draw_bits(axes["B"], result, readings, levels, unit)
        _draw_rates(axes["R"], result.probability, readings)
    _draw_step(axes["S"], result, unit)
    _draw_frequency(axes["G"], axes["P"], result, unit)
    for panel in axes.values():
        panel.grid(alpha=0.25)
    return figure
