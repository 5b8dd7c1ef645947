"""A `SwitchController` on a simulated slow plant, for ``hil``."""

import argparse
import dataclasses
import json
from collections.abc import Callable
from typing import Any

from pybinid import Model, Plant, ProcessModel, Sensor, SwitchController
from pybinid.cli._output import show_ending
from pybinid.cli._process_loop import heater_for, run_levels

USUAL_TICKS = 200  # The response time of the plant that is played, if there is no timeout.


def typical_plant(controller: SwitchController, sensor: Sensor, rest: float | None) -> ProcessModel:
    """One that suits the settings. By default it rests one unit away, where the bit is 1."""
    if rest is None:
        rest = sensor.threshold + (1 if sensor.polarity == "above" else -1)
    (low, high), ticks = controller.limits, controller._core.config["timeout"] / 4 or USUAL_TICKS
    heater = heater_for(rest, sensor.threshold, high - low, ticks * controller.dt)
    return ProcessModel(heater.gain, heater.lags, heater.dead_time, rest - heater.gain * low)


def run(
    step: Callable[[int | None], float],
    controller: SwitchController,
    model: Model | ProcessModel,
    sensor: Sensor,
    options: argparse.Namespace,
    progress: Callable[[int], object],
) -> dict[str, Any]:
    """Play the plant. The bit calls on the side from which more input leads to the switch."""
    gain = model.dc_gain if isinstance(model, Model) else model.gain
    calling = (gain > 0) == (sensor.polarity == "below")
    noise = options.plant_sigma or sensor.sigma or abs(sensor.threshold - model.offset) / 2000
    quiet = dataclasses.replace(sensor, sigma=noise or 1e-6)
    plant = Plant(
        model, quiet, options.seed, dt=None if isinstance(model, Model) else controller.dt
    )

    def control(_: float, bit: int | None) -> float:
        return step(None if bit is None else int(bit == calling))

    errors, _ = run_levels(control, plant, [sensor.threshold], options.samples, progress)
    return {"rms_error": errors[0]}


def show(controller: SwitchController, extra: dict[str, Any], as_json: bool) -> None:
    health, holding = controller.health, controller.holding_input
    flags = str(health).split(", ") if health else []
    if as_json:
        print(json.dumps({"holding_input": holding, "loop_health": flags} | extra))
        return
    print(f"holding input: {'not known yet' if holding is None else f'{holding:.3g}'}")
    if "rms_error" in extra:
        print(f"RMS error of the true output, over the second half: {extra['rms_error']:.2g}")
    print(f"health: {health}")
    show_ending(extra)
