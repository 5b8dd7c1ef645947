"""What `fit_process` returns."""

from dataclasses import dataclass, field

from pybinid._base._checks import Floats
from pybinid.fitting._usage import Usage
from pybinid.fitting.process._report import report
from pybinid.fitting.process._weather import Weather
from pybinid.process_model import ProcessModel
from pybinid.sensor import Sensor


@dataclass(frozen=True, eq=False, kw_only=True)
class ProcessFitResult:
    """A fitted process model, and how far to trust it. ``print(result)`` gives a report.

    Attributes
    ----------
    model : ProcessModel
        Its gain is 0 if the record holds no information.
    trusted : bool
        The model explains the log, and its gain is determined; or with no scale, its times are.
        Otherwise no interval is tighter than a factor of 1.5, and if the model does not explain the
        log, none is bounded.
    usage : Usage
        The duty, starts, runs and pauses. It is there with or without a model.
    weather : Weather or None
        With an ambient: the daily regression, the limit of the drive, and recovery from a setback.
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
        Of the gain, the slow lag, the fast lag, the dead time, the offset and any lead, from the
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
    trusted: bool = False
    usage: Usage | None = None
    weather: Weather | None = None

    def __str__(self) -> str:
        return "\n".join([report(self), *(f"warning: {text}" for text in self.warnings)])
