"""The constructor that `ProcessController` shares with its twin; see _arguments.py."""

from abc import ABC, abstractmethod
from typing import Any

from pybinid._base import _checks
from pybinid._objects._arguments import LEAST_NONZERO, Range, changed_arguments, loop_config
from pybinid._objects._config import FLOAT_TYPES, Config, sensor_config
from pybinid._objects._switch_arguments import HOLDING
from pybinid.process_model import ProcessModel
from pybinid.sensor import Sensor

LONGEST_TIME, MOST_GAIN = 1e7, 1e15  # As in csrc/process/tuning.h.
MODEL = ("gain", "lag", "second_lag", "dead_time")
OPTIONAL = (
    "min_time",
    "rate_limit",
    "dip",
    "excursion",
    "visit",
    "direction",
    "max_missed",
    "retry",
)
LEAD_AS_LAG = 2 / 3
TIMES = ("timeout", "min_time", "min_on", "min_off", "visit", "retry", "lag", "dead_time")


def _model_fields(model: ProcessModel | None) -> Config:
    if model is None:
        return dict.fromkeys(MODEL, 0.0)
    if not isinstance(model, ProcessModel):
        raise ValueError(f"model is {model!r}; it must be a ProcessModel, as from fit_process")
    if not model.gain:
        raise ValueError("the model's gain is 0; no controller can move such a plant")
    lag, second_lag = (*model.lags, 0.0)[:2]
    # The controller's model has no lead. Such a plant answers sooner than its slow lag says, so a
    # second lag of about the lead's size stands in: that keeps the feedback from overshooting.
    second_lag = max(second_lag, LEAD_AS_LAG * model.lead)
    return dict(zip(MODEL, (model.gain, lag, second_lag, model.dead_time), strict=True))


def full_drive(config: Config, span: float) -> float:
    """The limit that drives the output from rest to the switch."""
    low, high, sign = config["low"], config["high"], config["gain"] or config["direction"]
    if config["gain"] * config["direction"] < 0:
        raise ValueError(f"direction is {config['direction']}, but the model's gain is {sign:g}")
    if not sign and low < 0 < high:
        raise ValueError(
            "the limits lie on both sides of 0, so it is not clear which way drives the output to"
            " the switch; give direction=1 if more input raises the output, or else -1"
        )
    upwards = (sign > 0) == (span > 0) if sign else high > 0
    if high <= 0 if upwards else low >= 0:
        raise ValueError(
            f"no input from {low:g} to {high:g} drives the output from the offset towards the"
            f" threshold, if the gain is {'positive' if sign > 0 else 'negative'}; check the"
            " offset, and the direction or the model"
        )
    return float(high if upwards else low)


def _check(config: Config, span: float) -> None:
    """The rules that relate two settings. The core has them too, but cannot name the cause."""
    dt, sensor = config["dt"], config["sensor"]
    if abs(span) < LEAST_NONZERO:
        raise ValueError(
            "offset equals the threshold; give the output at zero input, such as the room's"
            " temperature, which must lie short of the switch"
        )
    for name in ("sigma", "hysteresis"):
        if sensor[name] >= abs(span):
            raise ValueError(
                f"the sensor's {name} is {sensor[name]:g}; it must be less than the {abs(span):g}"
                " from the offset to the threshold"
            )
    if config["timeout"] < dt:
        raise ValueError(f"timeout is {config['timeout']:g}; it must be at least dt, {dt:g}")
    for name in TIMES:
        if config[name] > LONGEST_TIME * dt:
            raise ValueError(f"{name} is {config[name]:g}, over 1e7 steps; give a longer dt")
    if config["gain"] and not 1 / MOST_GAIN <= abs(config["gain"] / span) <= MOST_GAIN:
        raise ValueError(f"the model's gain is {config['gain']:g}; check its units")
    ends = min(max(0.0, config["low"]), config["high"]), full_drive(config, span)
    least = next((name for name in ("min_time", "min_on", "min_off") if config[name]), None)
    if least and config["rate_limit"]:
        raise ValueError(f"an on/off input has no rate; give {least} or rate_limit, not both")
    if least and config["safe_input"] not in ends:
        raise ValueError(
            f"safe_input is {config['safe_input']:g}; an on/off input is {ends[0]:g} or {ends[1]:g}"
        )


def _config(arguments: dict[str, Any], sensor: Config) -> Config:
    for name in ("offset", "dt", "timeout"):  # None must not stand for the core's default.
        _checks.number(name, arguments[name], -1e16, 1e16)
    safe = arguments["safe_input"]
    holds = isinstance(safe, str) and bool(_checks.choice("safe_input", safe, [HOLDING]))
    arguments = arguments | {"safe_input": None if holds else safe, "hold_on_fault": holds}
    return loop_config("process", arguments, OPTIONAL) | {"sensor": sensor | {"noise": "normal"}}


class ProcessArguments(ABC):
    def __init__(
        self,
        sensor: Sensor,
        limits: Range,
        *,
        offset: float,
        dt: float = 1.0,
        timeout: float,
        min_time: float | None = None,
        model: ProcessModel | None = None,
        dtype: str = "float64",
        dip: float | None = None,
        excursion: float | None = None,
        visit: float | None = None,
        visit_beyond: bool = False,
        keep_model: bool = False,
        rate_limit: float | None = None,
        safe_input: float | str | None = None,
        direction: int | None = None,
        max_missed: int | None = None,
        min_on: float | None = None,
        min_off: float | None = None,
        starts: int = 3,
        retry: float | None = None,
        at_rest: bool = False,
    ) -> None:
        """Set up a controller. Times are in the unit of ``dt``.

        Parameters
        ----------
        sensor : Sensor
            The switch. Leave sigma None unless its noise is over about 0.5 % of the span.
        limits : (float, float)
            The input never leaves these. Zero input, or the nearest to it, must be the safe side.
        offset : float
            The output at zero input, such as the room's temperature. From here to the threshold is
            the span.
        dt : float
            The time from one step to the next.
        timeout : float
            The longest that full input may take to move the bit. After that it is a fault.
        min_time : float, optional
            The input is on or off, and stays so for at least this long. By default it is a valve.
        model : ProcessModel, optional
            Start from this, and skip the learning. Its own offset is not used. It has to prove
            itself before it may hold back any drive.
        dtype : {"float64", "float32"}
            The core's precision.
        dip : float, optional
            About how far short of the threshold the output may go, so that a plant which starts
            warm shows its lag. By default it learns as a thermostat, with no dips.
        excursion : float, optional
            How far past the threshold a stuck switch may lead the output, by the model, once
            there is one. That is also the largest sudden load that it can overcome. By default
            0.57 of the span with a sound model, and no limit with a poor one.
        visit : float, optional
            The time away from the switch after which it goes back there, to measure the load.
        visit_beyond : bool
            Visit also where the switch lies beyond the reference, as for an oven that is set lower.
        keep_model : bool
            Not used: the model never changes unasked.
        rate_limit : float, optional
            A valve's largest change in a step.
        safe_input : float or "holding", optional
            The input before the first reading and on a fault. By default the one nearest to 0. With
            "holding", a fault goes on at the steady input for the reference.
        direction : {1, -1}, optional
            The sign of the plant's gain. It is needed only if the limits lie on both sides of 0.
        max_missed : int, optional
            Missed readings in a row that make a fault. By default as many as fill ``timeout``.
        min_on : float, optional
            A relay's least time on, where that is not ``min_time``.
        min_off : float, optional
            Its least time off.
        starts : int
            The most starts of a relay for each one under a thermostat.
        retry : float, optional
            The time after which a switch that seems stuck is tried again. By default never.
        at_rest : bool
            The output is at the offset now, as for a plant that has long been off.
        """
        config = _config(locals() | _model_fields(model), sensor_config(sensor))
        _check(config, sensor.threshold - config["offset"])
        self._start(config, _checks.dtype(dtype, FLOAT_TYPES))

    def configure(self, **changes: Any) -> None:
        """Change settings in flight, with nothing forgotten.

        It takes ``limits`` and the constructor's keywords, apart from ``dt``, ``model``, ``dtype``
        and ``at_rest``. A new ``offset`` is cancelled at once, so pass on a measured room.
        """
        now = self._settings()
        span = now["sensor"]["threshold"] - now["offset"]
        fixed = "dt", "at_rest", "hold_on_fault", *MODEL
        arguments = changed_arguments(
            "process", now | {"offset": self.offset}, changes, fixed, OPTIONAL
        )
        if now["hold_on_fault"] and "safe_input" not in changes:
            arguments["safe_input"] = HOLDING
        config = _config(arguments, now["sensor"])
        _check(config, span)
        if full_drive(config, span) * full_drive(now, span) < 0:
            raise ValueError("the input would drive the other way; make a new controller")
        self._change(config)

    def _sample(
        self,
        reference: float,
        bit: int | None,
        applied: float | None,
        threshold: float | None,
        feedforward: float,
    ) -> tuple[float, int, float | None, float, float]:
        """The arguments of a step, checked."""
        switch = self._settings()["sensor"]["threshold"] if threshold is None else threshold
        return (
            _checks.number("reference", reference),
            _checks.bit("bit", bit),
            None if applied is None else _checks.number("applied", applied),
            _checks.number("threshold", switch),
            _checks.number("feedforward", feedforward),
        )

    @property
    @abstractmethod
    def offset(self) -> float: ...

    @abstractmethod
    def _start(self, config: Config, dtype: str) -> None: ...

    @abstractmethod
    def _settings(self) -> Config:
        """The configuration, with the first offset."""

    @abstractmethod
    def _change(self, config: Config) -> None: ...
