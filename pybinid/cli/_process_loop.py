"""A `ProcessController` on a simulated slow plant, for ``demo --process`` and ``hil``."""

import dataclasses
import json
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pybinid import Model, Plant, ProcessController, ProcessModel
from pybinid._base._checks import Floats
from pybinid._objects._process_arguments import full_drive
from pybinid.cli._output import show_ending

KEPT = 100_000  # Samples that are kept for a plot, evenly spread.


def heater_for(offset: float, threshold: float, full: float, response: float) -> ProcessModel:
    """A heater, or a cooler, that holds the threshold with 40 % of its full input."""
    gain, lags = 2.5 * (threshold - offset) / full, (0.85 * response, 0.12 * response)
    return ProcessModel(gain, lags, 0.03 * response, offset)


def typical_plant(controller: ProcessController) -> ProcessModel:
    """One that suits the controller's settings."""
    config, threshold = controller._core.config, controller.sensor.threshold
    full = full_drive(config, threshold - controller.offset)
    return heater_for(controller.offset, threshold, full, config["timeout"] / 4)


def plant_for(
    controller: ProcessController, model: Model | ProcessModel, sigma: float | None, seed: int
) -> Plant:
    """Without a sigma the switch is quiet. A slow plant drifts by 1 % of the span."""
    span = abs(controller.sensor.threshold - controller.offset)
    sensor = dataclasses.replace(
        controller.sensor, sigma=sigma or controller.sensor.sigma or span / 2000
    )
    if isinstance(model, Model):
        return Plant(model, sensor, seed)
    return Plant(model, sensor, seed, dt=controller.dt, drift=span / 100)


def run_levels(
    step: Callable[[float, int | None], float],
    plant: Plant,
    levels: Sequence[float],
    samples: int,
    progress: Callable[[int], object],
) -> tuple[list[float], Floats]:
    """Give each level an equal share of the run.

    Returns each one's RMS error over its second half; and rows of the sample, the reference, the
    true output and the input.
    """
    squares, counts, rows, bit = np.zeros(len(levels)), np.zeros(len(levels)), [], None
    for k in range(samples):
        part, half = divmod(2 * k * len(levels) // samples, 2)
        u = step(levels[part], bit)
        bit = plant.step(u)
        squares[part] += half * (plant.output - levels[part]) ** 2
        counts[part] += half
        if k % (samples // KEPT + 1) == 0:
            rows.append((k, levels[part], plant.output, u))
        progress(1)
    return np.sqrt(squares / np.maximum(counts, 1)).tolist(), np.transpose(rows)


def summary(controller: ProcessController) -> dict[str, Any]:
    """The object that --json prints."""
    model, health = controller.model, controller.health
    return {
        "process": model and dataclasses.asdict(model),
        "phase": str(controller.phase),
        "loop_health": str(health).split(", ") if health else [],
        "warnings": [],
    }


def _in_words(model: dict[str, Any]) -> str:
    lags = " and ".join(f"{lag:.3g}" for lag in model["lags"])
    return f"gain {model['gain']:.3g}, lags {lags}, dead time {model['dead_time']:.3g}"


def show(result: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print(json.dumps(result))
        return
    print(f"model: {_in_words(result['process']) if result['process'] else 'none yet'}")
    if "truth" in result:
        print(f"truth: {_in_words(result['truth'])}")
    for i, level in enumerate(result.get("references", ())):
        beside = (
            f"; a thermostat's is {result['thermostat'][i]:.2g}" if "thermostat" in result else ""
        )
        print(f"RMS error of the true output at {level:g}: {result['rms_errors'][i]:.2g}{beside}")
    print(f"phase: {result['phase']}; health: {', '.join(result['loop_health']) or 'ok'}")
    show_ending(result)
