"""What a free run is to do, and what its log is to say of the plant and the sensor."""

import math
import struct
from typing import Any, NamedTuple

from pybinid._base import _checks
from pybinid._objects._config import sensor_config
from pybinid.controller import Controller
from pybinid.logs._facts import facts_of
from pybinid.process_controller import ProcessController
from pybinid.process_model import ProcessModel
from pybinid.sensor import Sensor
from pybinid.switch_controller import SwitchController

DRIVERS = {"signal": 1, "thermostat": 2}  # As in firmware_sim/loop.h, where 0 is what is loaded.
MOST_PRETEND_DELAY = 127


class Plan(NamedTuple):
    levels: tuple[float, float]
    facts: dict[str, Any]
    driver: int = 0
    idle_bit: bool = False  # For a thermostat, the bit that switches it off.


def _limits(controller: Controller | ProcessController) -> tuple[float, float]:
    return controller._core.config["low"], controller._core.config["high"]


def _idle_bit(sensor: Sensor, offset: float) -> bool:
    return (offset > sensor.threshold) == (sensor.polarity == "below")


def _switch_plan(twin: SwitchController, sensor: Sensor | None, offset: float | None) -> Plan:
    """A bit of 1 calls for drive, unless the sensor and the offset say otherwise."""
    if sensor is None:
        if offset is not None:
            raise ValueError("an offset tells which bit calls for drive only with the sensor")
        return Plan(twin.limits, dict(zip(("low", "high"), twin.limits, strict=True)))
    offset = None if offset is None else _checks.number("offset", offset)
    facts = facts_of(sensor, offset, twin.limits)
    return Plan(twin.limits, facts, 0, offset is not None and _idle_bit(sensor, offset))


def loaded_plan(twin: Any, levels: Any, dt: float, sensor: Any, offset: float | None) -> Plan:
    """The plan for an estimator or a controller."""
    slow = isinstance(twin, ProcessController | SwitchController)
    if slow and not math.isclose(twin.dt, dt, rel_tol=1e-3):
        raise ValueError(f"dt is {dt:g}, but the controller's is {twin.dt:g}; make them equal")
    if isinstance(twin, SwitchController):
        return _switch_plan(twin, sensor, offset)
    if (sensor, offset) != (None, None):
        raise ValueError("sensor and offset go with drive; what is loaded has its own")
    if isinstance(twin, ProcessController):
        return Plan(
            (_checks.number("levels", levels),) * 2,
            facts_of(twin.sensor, twin.offset, _limits(twin)),
        )
    if isinstance(twin, Controller):
        estimator, limits = twin.estimator, _limits(twin)
        levels = (_checks.number("levels", levels),) * 2
    else:
        estimator, limits = twin, (levels := _checks.interval("levels", levels))
    config = estimator._core.config
    offset = None if config.get("learn_offset") else config.get("offset", 0.0)
    return Plan(levels, facts_of(estimator.sensor, offset, limits))


def plain_plan(drive: str, levels: Any, sensor: Any, offset: float | None) -> Plan:
    """A thermostat is off at the level nearer to 0. It heats, unless the plant rests above it."""
    driver, limits = (
        DRIVERS[_checks.choice("drive", drive, DRIVERS)],
        _checks.interval("levels", levels),
    )
    offset = None if offset is None else _checks.number("offset", offset)
    facts = facts_of(sensor, offset, limits)
    if drive == "signal":
        return Plan(limits, facts, driver)
    if offset is None:
        raise ValueError("a thermostat needs the offset, to know whether it heats or cools")
    if limits[0] < 0 < limits[1] or offset == sensor.threshold:
        raise ValueError(
            "a thermostat needs limits on one side of 0, and an offset that is not the threshold"
        )
    off, on = sorted(limits, key=abs)
    idle_bit = _idle_bit(sensor, offset)
    return Plan((on, off) if idle_bit else (off, on), facts, driver, idle_bit)


def pretence(model: ProcessModel, sensor: Sensor, dt: float, sigma: float | None) -> bytes:
    """The body of the command PRETEND."""
    if not isinstance(model, ProcessModel):
        raise ValueError(f"model is {model!r}; a simulated board plays a ProcessModel")
    if model.lead:
        raise ValueError("a simulated board cannot play a model with a lead; run it in lock-step")
    config, dt = sensor_config(sensor), _checks.number("dt", dt, 1e-6)
    if (delay := round(model.dead_time / dt)) > MOST_PRETEND_DELAY:
        raise ValueError(
            f"the dead time is {delay} ticks; a simulated board has {MOST_PRETEND_DELAY}"
        )
    paces = [*(-math.expm1(-dt / lag) for lag in model.lags), 1.0][:2]
    noise = config["sigma"] if sigma is None else _checks.number("sigma", sigma, 0)
    reals = model.gain, *paces, model.offset, noise, sensor.hysteresis
    return struct.pack("<6fB?", *reals, delay, config["above"])
