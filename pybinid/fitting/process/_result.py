"""What `fit_process` returns."""

from dataclasses import dataclass, field

from pybinid._checks import Floats
from pybinid.process_model import ProcessModel
from pybinid.sensor import Sensor


@dataclass(frozen=True, eq=False, kw_only=True)
class ProcessFitResult:
    """A fitted process model, and how far to trust it. ``print(result)`` gives a report.

    Attributes
    ----------
    model : ProcessModel
        Its gain is 0 if the record holds no information.
    intervals : dict
        95 % intervals ``(low, high)`` of ``"gain"``, ``"response_time"``, ``"slow_lag"``,
        ``"fast_lag"``, ``"dead_time"``, ``"holding_input"`` and ``"offset"``. An end that the
        record does not give is infinite, or 0.
    warnings : tuple of str
        Reasons for doubt, each with its cure.
    scale_known : bool
        If False, the gain is +1 or -1 by convention, and every output is in the unit that this
        implies. The times and the holding input hold all the same.
    times_known : bool
        False if the response time could be half as long again, or a third shorter.
    sensor : Sensor
        With the polarity that was used, and with ``sigma`` estimated if the scale is known.
    dt : float
        The sample period.
    closed_loop : bool
        Whether the input was seen to answer the bit.
    flips : int
        How often the bit changed, apart from lone glitches. That is where the information is.
    holding_input : float
        The steady input that keeps the output at the threshold, or at its mean if it moves.
    warm_up_time : float
        From rest to that threshold, under the record's strongest input. It may be infinite.
    drift : float
        The standard deviation that the wandering load gives the output.
    covariance : ndarray
        Of the gain, the slow lag, the fast lag, the dead time and the offset, from the
        likelihood's curvature alone. It can be far too small; `intervals` are not.
    output : ndarray
        The analog output that the bits imply, for each sample.
    band : ndarray
        Two rows: the lower and the upper 95 % limit of ``output``.
    """

    model: ProcessModel
    intervals: dict[str, tuple[float, float]]
    warnings: tuple[str, ...]
    scale_known: bool
    times_known: bool
    sensor: Sensor
    dt: float
    closed_loop: bool
    flips: int
    holding_input: float
    warm_up_time: float
    drift: float
    covariance: Floats = field(repr=False)
    output: Floats = field(repr=False)
    band: Floats = field(repr=False)

    def __str__(self) -> str:
        return "\n".join([report(self), *(f"warning: {text}" for text in self.warnings)])


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.3g}"


def _estimate(value: float, limits: tuple[float, float], unit: str = "") -> str:
    return f"{_figure(value)}{unit}  ({_figure(limits[0])} to {_figure(limits[1])})"


def _rows(result: ProcessFitResult, unit: str) -> list[tuple[str, str]]:
    model, limits = result.model, result.intervals
    loop = "closed" if result.closed_loop else "open"
    rows = [("record", f"{loop} loop, {result.flips:,} flips in {len(result.output):,} samples")]
    if not model.gain:
        return [*rows, ("model", "none; see the warnings")]
    unknown = "unknown: the bits do not show the scale"
    doubt = "" if result.times_known else "  not determined"
    gain = _estimate(model.gain, limits["gain"]) if result.scale_known else unknown
    second = f"none  (up to {_figure(limits['fast_lag'][1])}{unit})"
    if len(model.lags) == 2:
        second = _estimate(model.lags[1], limits["fast_lag"], unit)
    rows += [
        ("gain", gain),
        ("slow lag", _estimate(model.lags[0], limits["slow_lag"], unit) + doubt),
        ("fast lag", second),
        ("dead time", _estimate(model.dead_time, limits["dead_time"], unit)),
        ("response time", _estimate(model.response_time, limits["response_time"], unit) + doubt),
    ]
    if result.scale_known and limits["offset"][0] < limits["offset"][1]:
        rows.append(("offset", _estimate(model.offset, limits["offset"])))
    warm_up = f"{_figure(result.warm_up_time)}{unit} from rest, at the log's strongest input{doubt}"
    if result.warm_up_time == float("inf"):
        warm_up = "never: no input in the log would take the plant from rest to the threshold"
    rows += [
        ("holding input", _estimate(result.holding_input, limits["holding_input"])),
        ("warm-up", warm_up),
    ]
    if not result.scale_known:
        return [*rows, ("PI", unknown)]
    proportional, integral = model.pi_settings(result.dt)
    drift = f"{result.drift:.2g} RMS at the output, beside noise of {result.sensor.sigma:.2g}"
    tuning = f"Kp = {_figure(proportional)}, Ti = {_figure(integral)}{unit}"
    return [*rows, ("drift", drift), ("PI", f"{tuning}, by Skogestad's SIMC rule")]


def report(result: ProcessFitResult, unit: str = "") -> str:
    """The result as a table, without its warnings. ``unit`` is that of the times."""
    lines = [f"{name:<15}{text}" for name, text in _rows(result, unit and f" {unit}")]
    return "\n".join([*lines, *["In brackets: 95 % intervals."] * bool(result.model.gain)])
