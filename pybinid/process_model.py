"""The slow plant, as control engineers describe it: a gain, lags and a dead time."""

import math
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pybinid._base import _checks, _model_file
from pybinid._base._checks import Floats
from pybinid.model import Model, require_control

SHORTEST, LONGEST = 1e-30, 1e30  # The limits of a lag.
PADE_ORDER = 4  # Its phase is within a degree of the dead time's, out to 230 degrees.


@dataclass(frozen=True, init=False)
class ProcessModel:
    """A plant whose output is ``offset`` plus its input passed through ::

        gain * (1 + lead s) * exp(-dead_time s) / ((lags[0] s + 1) (lags[1] s + 1))

    Times are in any one unit: that of every ``dt`` that the model is used with.

    Parameters
    ----------
    gain : float
        The steady change of output per unit of input. It is negative for a cooler.
    lags : float or sequence of float
        One or two time constants. They are kept with the slower first.
    dead_time : float
        The time before the input has any effect.
    offset : float
        The output at zero input.
    lead : float
        For a second mass: a room's air answers long before its walls. It is less than the slow lag,
        and ``lead / lags[0]`` of a step comes through without that lag.
    """

    gain: float
    lags: tuple[float, ...]
    dead_time: float
    offset: float
    lead: float = 0.0  # Also for a pickle that has none.

    def __init__(
        self,
        gain: float,
        lags: ArrayLike,
        dead_time: float = 0.0,
        offset: float = 0.0,
        lead: float = 0.0,
    ) -> None:
        given: Any = [lags] if np.isscalar(lags) else lags
        if isinstance(given, np.ndarray):
            given = np.atleast_1d(given).tolist()
        if not isinstance(given, list | tuple) or len(given) not in (1, 2):
            raise ValueError(f"lags is {lags!r}; it must be one or two time constants")
        times = (_checks.number(f"lags[{i}]", x, SHORTEST, LONGEST) for i, x in enumerate(given))
        object.__setattr__(self, "gain", _checks.number("gain", gain, -1e30, 1e30))
        object.__setattr__(self, "lags", tuple(sorted(times, reverse=True)))
        object.__setattr__(self, "dead_time", _checks.number("dead_time", dead_time, 0, LONGEST))
        object.__setattr__(self, "offset", _checks.number("offset", offset, -1e30, 1e30))
        object.__setattr__(self, "lead", _checks.number("lead", lead, 0, LONGEST))
        if self.lead >= self.lags[0]:
            raise ValueError(
                f"lead is {lead:g}; it must be less than the slow lag, {self.lags[0]:g}"
            )

    @property
    def response_time(self) -> float:
        """The mean time that the output takes to follow: the lags and dead time, less the lead."""
        return sum(self.lags) + self.dead_time - self.lead

    def step_response(self, times: ArrayLike) -> Floats:
        """The change of output at these times after a unit step of the input."""
        elapsed = np.maximum(np.asarray(times, float) - self.dead_time, 0)
        slow = elapsed / self.lags[0]
        rise = -np.expm1(-slow)
        if len(self.lags) == 2:
            # The usual difference of two exponentials would divide by zero at equal lags.
            apart = np.maximum(elapsed / self.lags[1] - slow, 1e-300)
            rise = rise + slow * np.exp(-slow) * (np.expm1(-apart) / apart)
        if self.lead:
            quick = -np.expm1(-elapsed / self.lags[1]) if len(self.lags) == 2 else elapsed > 0
            rise = rise + self.lead / self.lags[0] * (quick - rise)
        return np.asarray(self.gain * rise, float)

    def pi_settings(self, dt: float = 0.0) -> tuple[float, float]:
        """The proportional gain and the integral time of a PI controller that samples every dt.

        They follow Skogestad's SIMC rule, with his half rule for the second lag and the closed
        loop's time constant equal to the effective dead time. With a lead they are for the quick
        part of the answer, which is what a loop meets.
        """
        if self.lead > sum(self.lags[1:]):
            quick = sum(self.lags[1:]) or SHORTEST
            return ProcessModel(
                self.gain * self.lead / self.lags[0], quick, self.dead_time
            ).pi_settings(dt)
        half = (sum(self.lags[1:]) - self.lead) / 2
        delay = self.dead_time + half + _checks.number("dt", dt, 0) / 2
        if not self.gain:
            raise ValueError("gain is 0; no controller can move such a plant")
        if not delay:
            raise ValueError("one lag with no dead time allows any gain; give the controller's dt")
        lag = self.lags[0] + half
        return lag / (2 * delay * self.gain), min(lag, 8 * delay)

    def to_model(self, dt: float) -> Model:
        """The same plant, exactly, for an input that is held for ``dt``.

        As everywhere in the library, a sample pairs an input with the output at the end of the
        period in which it was held. A dead time below ``dt`` therefore gives a delay of 0.
        """
        dt = _checks.number("dt", dt, 1e-18)
        if self.dead_time / dt >= _checks.MAX_ORDER + 1:
            raise ValueError(
                f"dt is {dt:g}, which makes the dead time more than {_checks.MAX_ORDER} samples; "
                "give a longer dt"
            )
        delay = math.floor(self.dead_time / dt + 1e-9)
        taps = len(self.lags) + (
            self.dead_time / dt - delay > 1e-9 or (self.lead > 0 and len(self.lags) == 1)
        )
        denominator = np.poly(np.exp(-dt / np.array(self.lags)))
        impulse = np.diff(self.step_response(dt * np.arange(delay, delay + taps + 1.0)))
        b = np.convolve(denominator, impulse)[:taps]
        if self.gain:
            leak = math.fsum(denominator)
            if leak < 1e-14 or not b.sum():
                raise ValueError(f"dt is {dt:g}, too short beside the lags for double precision")
            b *= self.gain * leak / b.sum()  # Rounding the poles must not change the gain.
        return Model(-denominator[1:], b, delay, self.offset, dt)

    def _held(self, dt: float) -> Model:
        model = self.to_model(dt)
        if self.lead and len(self.lags) == 1 and self.dead_time / dt - model.delay <= 1e-9:
            # A part of the input comes through at once, and so shows at the period's start too.
            through, (pole,) = self.gain * self.lead / self.lags[0], model.a
            b = [through, self.gain * (1 - pole) - through]
            return Model(model.a, b, model.delay, self.offset, dt)
        return Model(model.a, model.b, model.delay + 1, self.offset, dt)

    def _polynomials(self) -> tuple[Floats, Floats]:
        """Numerator and denominator in falling powers of s."""
        numerator, denominator = np.array([self.gain]), np.ones(1)
        if self.dead_time:
            n, powers = PADE_ORDER, np.arange(PADE_ORDER, -1, -1)
            weights = [math.comb(n, k) / math.perm(2 * n, k) for k in powers.tolist()]
            denominator = weights * self.dead_time**powers
            numerator = self.gain * denominator * (-1.0) ** powers
        if self.lead:
            numerator = np.convolve(numerator, [self.lead, 1.0])
        for lag in self.lags:
            denominator = np.convolve(denominator, [lag, 1.0])
        return numerator / denominator[0], denominator / denominator[0]

    def to_scipy(self, dt: float | None = None) -> Any:
        """The plant as a ``scipy.signal.TransferFunction``, without the offset.

        With ``dt`` it is sampled with a zero-order hold, as scipy does it: ``y[k]`` is the output
        at the moment when ``u[k]`` begins, a sample later than in `to_model`. Without, it is
        continuous, and a Padé approximant of order 4 stands for the dead time.
        """
        from scipy.signal import TransferFunction

        if dt is not None:
            return self._held(dt).to_scipy()
        numerator, denominator = self._polynomials()
        system = TransferFunction([1.0], denominator)
        system.num = numerator  # The constructor would drop leading coefficients below 1e-14.
        return system

    def to_control(self, dt: float | None = None) -> Any:
        """The plant as a python-control ``TransferFunction``; see `to_scipy`."""
        if dt is not None:
            return self._held(dt).to_control()
        return require_control().tf(*self._polynomials())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as JSON, exactly."""
        _model_file.write(path, _model_file.process_fields(self))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "ProcessModel":
        """Read a file from `save`, or the JSON of ``pybinid fit`` if it holds a process model."""
        with _model_file.named_in_errors(path):
            return cls(**_model_file.read_process(path))
