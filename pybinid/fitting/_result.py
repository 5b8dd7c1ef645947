"""What `fit` returns."""

from dataclasses import dataclass, field

import numpy as np

from pybinid._checks import Floats
from pybinid.fitting._validation import Validation
from pybinid.model import Model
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
        The model's chance that each bit is 1.

        Both are NaN for the first ``delay + q - 1`` samples, which depend on inputs from before
        the record, and ``probability`` also for a missed reading.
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

    @property
    def theta(self) -> Floats:
        """The coefficients ``(a, b)``."""
        return self.model.theta

    @property
    def stderr(self) -> Floats:
        """The standard errors of ``theta``."""
        return np.sqrt(self.covariance.diagonal())

    def __str__(self) -> str:
        from pybinid.fitting._report import report

        return "\n".join([report(self), *(f"warning: {text}" for text in self.warnings)])
