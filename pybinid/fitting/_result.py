"""What `fit` returns."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from pybinid._base._checks import Floats
from pybinid.fitting._phrases import duration, estimate, gain_stderr, modes
from pybinid.fitting._validation import Validation
from pybinid.ladder import Ladder
from pybinid.model import Model, parameter_names
from pybinid.sensor import Sensor


@dataclass(frozen=True)
class Candidate:
    """Orders that were tried. ``score`` is the information criterion above the winner's."""

    p: int
    q: int
    delay: int
    score: float


@dataclass(frozen=True, eq=False, kw_only=True)
class FitResult:
    """A fitted model, and how far to trust it. ``print(result)`` gives a report.

    Attributes
    ----------
    model : Model
        Always stable.
    covariance : ndarray
        Of ``theta``. Its diagonal is infinite if the record holds no information.
    offset_stderr : float
        The standard error of ``model.offset``.
    scale_known : bool
        If False, b and the offset's distance from the threshold are in units of the noise, and
        only poles, zeros and delay describe the plant.
    sensor : Sensor
        The sensor with the polarity that was used, and with ``sigma`` estimated if it can be.
    warnings : tuple of str
        Reasons for doubt, each with its cure.
    validation : Validation or None
        None if the record is too short to hold bits out.
    candidates : tuple of Candidate
        The best five of the orders tried, the winner first; empty if all were given.
    output : ndarray
        The model's output over the record, from the estimated initial state.
    probability : ndarray
        The model's chance that each bit is 1; or for a `Ladder`, of the level that was read.

        Both are NaN for the first ``delay + q - 1`` samples, which depend on inputs from before
        the record, and ``probability`` also for a missed reading.
    ladder : Ladder or None
        The one that was given, with ``sigma`` as in `sensor`, which is then its middle comparator.
    trusted : bool
        False if the loop was closed, the bits contradict what was given, or the record does not pin
        the model down. The warnings say which.
    """

    model: Model
    covariance: Floats = field(repr=False)
    offset_stderr: float
    scale_known: bool
    sensor: Sensor
    warnings: tuple[str, ...]
    validation: Validation | None
    candidates: tuple[Candidate, ...]
    output: Floats = field(repr=False)
    probability: Floats = field(repr=False)
    ladder: Ladder | None = None
    trusted: bool = False

    @property
    def theta(self) -> Floats:
        """The coefficients ``(a, b)``."""
        return self.model.theta

    @property
    def stderr(self) -> Floats:
        """The standard errors of ``theta``."""
        return np.sqrt(self.covariance.diagonal())

    def __str__(self) -> str:
        return "\n".join([report(self), *(f"warning: {text}" for text in self.warnings)])


def _rows(result: FitResult) -> Iterator[tuple[str, str]]:
    model, sensor, validation = result.model, result.sensor, result.validation
    p, q = len(model.a), len(model.b)
    if not result.trusted:
        yield "verdict", "not to be trusted; see the warnings"
    yield "orders", f"p = {p}, q = {q}, delay = {model.delay}"
    if not np.isfinite(result.stderr).all():
        yield "model", "none: the record holds no information"
        return
    unit = "" if result.scale_known else "  (in units of the noise)"
    names = parameter_names(p, q)
    for name, value, error in zip(names, result.theta, result.stderr, strict=True):
        yield name, estimate(value, error) + (unit if name[0] == "b" else "")
    for i, mode in enumerate(modes(model)):
        yield "" if i else "poles", mode
    yield "delay", duration(model.delay, model.dt)
    if result.scale_known:
        yield "gain", estimate(model.dc_gain, gain_stderr(model, result.covariance))
        yield "offset", estimate(model.offset, result.offset_stderr)
        yield "sigma", f"{sensor.sigma:.3g}" if sensor.sigma else "too small to measure"
    else:
        yield "gain", "unknown, like the offset: the bits do not show the scale"
    if validation is None:
        yield "validation", "none: the record is too short"
    else:
        kind = "levels" if result.ladder else "bits"
        yield (
            "validation",
            f"{100 * validation.accuracy:.1f} % of {validation.bits} held-out {kind} predicted "
            f"({100 * validation.baseline:.1f} % by a constant output)",
        )
    for i, other in enumerate(result.candidates[1:]):
        orders = f"p = {other.p}, q = {other.q}, delay = {other.delay}"
        yield "" if i else "runners-up", f"{orders}: {other.score:.1f} behind"


def report(result: FitResult) -> str:
    """The result as a table, without its warnings."""
    return "\n".join(f"{name:<12}{text}" for name, text in _rows(result))
