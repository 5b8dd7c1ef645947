"""The linear plant."""

import math
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pybinid._base import _checks, _model_file
from pybinid._base._checks import Floats

MOST_QUICK_POLES = 512  # Finding poles takes O(p^3): about a second for these.


def is_stable(a: Floats) -> bool:
    """Whether every pole lies inside the unit circle, by the Schur-Cohn test, in O(p^2)."""
    a = np.trim_zeros(a, "b")
    with np.errstate(over="ignore", invalid="ignore"):
        while len(a) and abs(k := a[-1]) < 1:
            a = (a[:-1] + k * a[-2::-1]) / ((1 - k) * (1 + k))
    return not len(a)


@dataclass(frozen=True, init=False, eq=False)
class Model:
    """A discrete-time plant whose output is ``offset + y``, where ::

        y[k] = a[0] y[k-1] + ... + a[p-1] y[k-p] + b[0] u[k-delay] + ... + b[q-1] u[k-delay-q+1]

    Parameters
    ----------
    a : array_like
        The p feedback coefficients; empty for an FIR plant.
    b : array_like
        The q >= 1 input coefficients.
    delay : int
        Samples from the input to its first effect; MATLAB's ``nk``.
    offset : float
        The output at rest.
    dt : float, optional
        The sample period in seconds.
    """

    a: Floats
    b: Floats
    delay: int
    offset: float
    dt: float | None

    def __init__(
        self,
        a: ArrayLike,
        b: ArrayLike,
        delay: int = 0,
        offset: float = 0.0,
        dt: float | None = None,
    ) -> None:
        for name, values in (("a", a), ("b", b)):
            vector: Any = [values] if np.isscalar(values) else values
            array = _checks.floats(name, vector).copy()
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        if not len(self.b):
            raise ValueError("b is empty; a plant needs at least one input coefficient")
        object.__setattr__(self, "delay", _checks.orders(len(self.a), len(self.b), delay)[2])
        object.__setattr__(self, "offset", _checks.number("offset", offset, -1e30, 1e30))
        object.__setattr__(self, "dt", None if dt is None else _checks.number("dt", dt, 1e-18))

    def _fields(self) -> tuple[object, ...]:
        return tuple(self.a.tolist()), tuple(self.b.tolist()), self.delay, self.offset, self.dt

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._fields() == other._fields()

    def __hash__(self) -> int:
        return hash(self._fields())

    def __reduce__(self) -> tuple[type["Model"], tuple[object, ...]]:
        return Model, self._fields()

    def __repr__(self) -> str:
        return (
            f"Model(a={self.a.tolist()}, b={self.b.tolist()}, delay={self.delay}, "
            f"offset={self.offset}, dt={self.dt})"
        )

    @property
    def theta(self) -> Floats:
        """The parameter vector ``(a, b)``."""
        return np.concatenate([self.a, self.b])

    @property
    def poles(self) -> NDArray[np.complex128]:
        """The p poles in the z-plane, slowest first. The time to find them grows as p^3."""
        roots = np.roots(np.r_[1.0, -self.a]).astype(np.complex128)
        return roots[np.argsort(-np.abs(roots), kind="stable")]

    @property
    def dc_gain(self) -> float:
        """The steady change of output per unit of input; infinite for an integrator."""
        numerator, denominator = math.fsum(self.b), 1 - math.fsum(self.a)
        if denominator == 0:
            return math.copysign(math.inf, numerator) if numerator else math.nan
        return numerator / denominator

    def respond(self, u: ArrayLike) -> Floats:
        """The noise-free output for the input ``u``, from rest."""
        from scipy.signal import lfilter

        u = _checks.floats("u", u)
        output = np.full(len(u), self.offset)
        if len(u) > self.delay:
            output[self.delay :] += lfilter(self.b, np.r_[1.0, -self.a], u[: len(u) - self.delay])
        return output

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as JSON, exactly."""
        _model_file.write(path, _model_file.fields(self))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Model":
        """Read a file from `save`, or the JSON output of ``pybinid fit``."""
        with _model_file.named_in_errors(path):
            return cls(**_model_file.read(path))

    def _polynomials(self) -> tuple[Floats, Floats]:
        """Numerator and denominator in falling powers of z, so the shorter is padded behind."""
        sides = np.r_[np.zeros(self.delay), self.b], np.r_[1.0, -self.a]
        numerator, denominator = (np.pad(x, (0, max(map(len, sides)) - len(x))) for x in sides)
        return numerator[np.argmax(numerator != 0) if self.b.any() else -1 :], denominator

    def to_scipy(self) -> Any:
        """The plant as a discrete ``scipy.signal.TransferFunction``, without the offset.

        ``y[k]`` is the output that the bit of sample k answers: the one at the *end* of the period
        in which ``u[k]`` was held. A controller can use it only for ``u[k+1]``, so divide by z
        before you close a loop.
        """
        from scipy.signal import TransferFunction

        numerator, denominator = self._polynomials()
        system = TransferFunction([1.0], denominator, dt=self.dt or True)
        system.num = numerator  # The constructor would drop leading coefficients below 1e-14.
        return system

    def to_control(self) -> Any:
        """The plant as a python-control ``TransferFunction``; see `to_scipy` on its timing."""
        return require_control().tf(*self._polynomials(), self.dt or True)


def require_control() -> Any:
    """The python-control package, which only the conversions to it need."""
    try:
        import control
    except ImportError:
        raise ImportError("to_control needs python-control: pip install control") from None
    return control


def parameter_names(p: int, q: int) -> list[str]:
    """The labels of theta's elements."""
    return [f"a{i + 1}" for i in range(p)] + [f"b{i + 1}" for i in range(q)]
