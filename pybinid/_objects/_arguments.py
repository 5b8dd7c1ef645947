"""The constructors that each algorithm shares with its twin.

Each turns its arguments into a configuration, and hands that to `_start`. A keyword with the name
of a row in the algorithm's table of settings is checked and passed on with no further code. The
first sentence of its description is the help of its command-line flag.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pybinid._base import _checks
from pybinid._base._checks import Floats
from pybinid._native import settings
from pybinid._objects._config import FLOAT_TYPES, PRECISIONS, Config, sensor_config
from pybinid.model import MOST_QUICK_POLES, Model, is_stable
from pybinid.sensor import Sensor, known_sigma

AnyEstimator = TypeVar("AnyEstimator")
Range = tuple[float, float]

LEAST_GAIN_FLOOR = 1e-18  # As in csrc/gradient/tuning.h.
LEAST_NONZERO = 1e-9
OPTIONAL = ("rate_limit", "direction", "max_missed")  # Of the controller's settings.


def _plant(p: int, q: int, delay: int, sensor: Sensor) -> Config:
    p, q, delay = _checks.orders(p, q, delay)
    return {"p": p, "q": q, "delay": delay, "sensor": sensor_config(sensor)}


def _ends(signal: str, interval: Range | None) -> Config:
    low, high = (0.0, 0.0) if interval is None else _checks.interval(f"{signal}_range", interval)
    return {f"{signal}_low": low, f"{signal}_high": high}


def _worst_pole(a: Floats) -> str:
    if len(a) > MOST_QUICK_POLES:
        return "on or beyond the unit circle"
    return f"at radius {abs(Model(a, [1]).poles[0]):.4g}"


class GradientArguments(ABC):
    def __init__(
        self,
        p: int,
        q: int,
        sensor: Sensor,
        *,
        gain: float,
        bounds: Any,
        theta0: ArrayLike | None = None,
        delay: int = 0,
        dtype: str = "float64",
        gain_offset: float = 0.0,
        gain_floor: float = 0.0,
        input_range: Range | None = None,
        output_range: Range | None = None,
    ) -> None:
        """Set up an estimator that has learned nothing yet.

        Parameters
        ----------
        p, q : int
            The numbers of feedback and input coefficients, up to 4,096; q is at least 1.
        sensor : Sensor
            Its ``sigma`` must be known.
        gain : float
            The step is gain / k. See ``pybinid design`` for one that converges as 1/k.
        bounds : (array_like, array_like)
            The lower and upper corners of a box that should hold only stable plants.
        theta0 : array_like, optional
            The start; by default the box's centre.
        delay : int
            Samples from the input to its first effect.
        dtype : {"float64", "float32", "fixed"}
            "float32" and "fixed" give the same bits as firmware does.
        gain_offset : float
            Softens the first steps, as if that many readings had already been taken.
        gain_floor : float
            Keeps the rate from falling further, so that the estimate follows a drifting plant.
        input_range, output_range : (float, float), optional
            What "fixed" must represent; beyond them it saturates, and says so in `health`. By
            default the input may reach +-16, and the output's range follows from the box.
        """
        dtype = _checks.dtype(dtype, PRECISIONS)
        config = _plant(p, q, delay, sensor)
        known_sigma(sensor, "the gradient estimator (unlike the Newton estimator)")
        lower, upper = _checks.box(bounds, config["p"] + config["q"])
        config |= settings.checked("gradient", locals())
        if config["gain_floor"]:
            _checks.number("gain_floor", gain_floor, LEAST_GAIN_FLOOR, 1 / LEAST_GAIN_FLOOR)
        first = _checks.inside((lower + upper) / 2 if theta0 is None else theta0, lower, upper)
        _ends("input", input_range)
        _ends("output", output_range)
        box = {"lower": lower, "upper": upper, "theta0": first}
        self._start(dtype, config | box, (input_range, output_range))

    @abstractmethod
    def _start(self, dtype: str, config: Config, ranges: tuple[Range | None, Range | None]) -> None:
        """``ranges`` are those of the input and the output, for fixed point."""


class NewtonArguments(ABC):
    def __init__(
        self,
        p: int,
        q: int,
        sensor: Sensor,
        *,
        delay: int = 0,
        block: int = 1,
        dtype: str = "float64",
        learn_offset: bool = False,
        forgetting: float = 1.0,
        input_range: Range = (-1, 1),
        output_range: Range | None = None,
        bounds: Any = None,
        theta0: ArrayLike | None = None,
        offset: float = 0.0,
        theta0_weight: float = 0.0,
    ) -> None:
        """Set up an estimator that knows no more than ``theta0``.

        Parameters
        ----------
        p, q : int
            The numbers of feedback and input coefficients; q is at least 1.
        sensor : Sensor
            With ``sigma=None`` the noise level is learned too, if the data can tell it.
        delay : int
            Samples from the input to its first effect.
        block : int
            Samples per update; p + q or more makes the worst step O(p + q). It then learns a
            little later. With 1, each step is O((p + q)^2).
        dtype : {"float64", "float32"}
            "float32" gives the same bits as firmware does.
        learn_offset : bool
            Learn the output at rest, in place of taking it from ``offset``.
        forgetting : float
            From 0.5 to 1; below 1, the estimate follows a drift. It then remembers about
            ``1 / (1 - forgetting)`` readings.
        input_range : (float, float)
            Roughly the range of the input. It sets the units; it is not a limit.
        output_range : (float, float), optional
            Roughly the range of the output. It also limits `next_threshold`.
        bounds : (array_like, array_like), optional
            Lower and upper bounds on ``theta``.
        theta0 : array_like, optional
            A stable start; by default zero, or the point of the bounds that is nearest to it.
        offset : float
            The output at rest, if it is known. If it is learned, this is the guess that goes with
            ``theta0_weight``.
        theta0_weight : float
            About how many readings ``theta0`` is worth. At 0 it is only a place to start.
        """
        dtype = _checks.dtype(dtype, FLOAT_TYPES)
        config = _plant(p, q, delay, sensor)
        p, n = config["p"], config["p"] + config["q"]
        lower, upper = _checks.box((-np.inf, np.inf) if bounds is None else bounds, n)
        nearest = np.clip(0.0, lower, upper)
        first = _checks.inside(nearest if theta0 is None else theta0, lower, upper)
        if not is_stable(first[:p]):
            source = "the bounds' nearest point to zero" if theta0 is None else "theta0"
            raise ValueError(f"{source} has a pole {_worst_pole(first[:p])}; give a stable theta0")
        ranges = _ends("input", input_range) | _ends("output", output_range)
        config |= settings.checked("newton", locals() | ranges)
        self._start(dtype, config | {"lower": lower, "upper": upper, "theta0": first})

    @abstractmethod
    def _start(self, dtype: str, config: Config) -> None: ...


def loop_config(table: str, arguments: dict[str, Any], optional: Collection[str]) -> Config:
    """A controller's settings. For the ``optional`` ones, the core takes 0 for none."""
    low, high = _checks.interval("limits", arguments["limits"])
    safe = min(max(0.0, low), high) if arguments["safe_input"] is None else arguments["safe_input"]
    safe = _checks.number("safe_input", safe, low, high)
    config = settings.checked(table, arguments | {"low": low, "high": high, "safe_input": safe})
    for name in optional:
        if arguments[name] is not None and abs(config[name]) < LEAST_NONZERO:
            raise ValueError(f"{name} is {config[name]:g}; give a value that is not 0, or None")
    return config


def changed_arguments(
    table: str, now: Config, changes: Config, fixed: Collection[str], optional: Collection[str]
) -> dict[str, Any]:
    """The arguments of `loop_config` for a controller's present settings, with some changed."""
    known = {"limits", *settings.TABLES[table]} - {"low", "high", *fixed}
    if unknown := sorted(changes.keys() - known):
        raise ValueError(f"{unknown[0]} cannot be changed; choose from {', '.join(sorted(known))}")
    arguments = now | {name: now[name] or None for name in optional}
    arguments |= {"limits": (now["low"], now["high"])} | changes
    if "safe_input" not in changes:
        low, high = _checks.interval("limits", arguments["limits"])
        was_default = now["safe_input"] == min(max(0.0, now["low"]), now["high"])
        arguments["safe_input"] = None if was_default else min(max(now["safe_input"], low), high)
    return arguments


class ControllerArguments(ABC, Generic[AnyEstimator]):
    def __init__(
        self,
        estimator: AnyEstimator,
        limits: Range,
        *,
        rate_limit: float | None = None,
        safe_input: float | None = None,
        speed: float = 1.0,
        probe: float = 0.0,
        patience: int = 500,
        steer: bool = False,
        direction: int | None = None,
        max_missed: int | None = None,
    ) -> None:
        """Set up a controller, whose input is ``safe_input`` until its first step.

        Parameters
        ----------
        estimator : NewtonEstimator or GradientEstimator
            In floating point; new, restored, or from a model. From now on the controller steps it.
        limits : (float, float)
            The input never leaves these.
        rate_limit : float, optional
            The input's largest change in a sample.
        safe_input : float, optional
            The input before the first step and on a sensor fault. By default the one nearest to 0.
        speed : float
            From 0.01, which is calm and leaves the plant its own pace, to 100. After a step of the
            reference, the input first moves up to ``1 + 4 speed`` times as far as it finally must.
        probe : float
            Lasting probing, in sigmas of the output, for an estimator that forgets.
        patience : int
            Readings that set how long the bit may stand before it counts as stuck. Make it several
            times the plant's time constant. The manual has the deadlines that follow from it.
        steer : bool
            A DAC sets the comparator's level. Set it to `threshold` along with each input.
        direction : {1, -1}, optional
            The sign of the plant's gain: 1 for a heater, and -1 for a cooler. Give it if you can.
            Otherwise it comes from the bounds, the offset or a model, or is found by trial.
        max_missed : int, optional
            Missed readings in a row that make a sensor fault. By default a trusted model carries
            on without readings.
        """
        self._start(estimator, loop_config("controller", locals(), OPTIONAL))

    def configure(self, **changes: Any) -> None:
        """Change settings in flight, with no bump and nothing forgotten.

        It takes ``limits`` and the constructor's keywords, apart from ``steer``. New limits hold at
        once. Unless it is given too, ``safe_input`` stays the nearest to 0 if it was, and is
        otherwise clipped to them.
        """
        arguments = changed_arguments("controller", self._settings(), changes, ["steer"], OPTIONAL)
        self._change(loop_config("controller", arguments, OPTIONAL))

    @abstractmethod
    def _start(self, estimator: AnyEstimator, config: Config) -> None: ...

    @abstractmethod
    def _settings(self) -> Config: ...

    @abstractmethod
    def _change(self, config: Config) -> None: ...
