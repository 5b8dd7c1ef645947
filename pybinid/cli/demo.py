"""``pybinid demo``: identify or control a simulated plant."""

import argparse
import contextlib
import dataclasses
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from pybinid import (
    Controller,
    GradientEstimator,
    Model,
    NewtonEstimator,
    Plant,
    ProcessController,
    ProcessModel,
    Sensor,
    plots,
)
from pybinid._base import _checks
from pybinid.cli import _process_loop
from pybinid.cli._loop import close_loop
from pybinid.cli._output import deliver, output_path, progress_bar, show, summary
from pybinid.plots.online import plot_convergence, plot_holding, plot_loop
from pybinid.signals import record_in_parts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: What a job found, and how to draw it.
Outcome = tuple[dict[str, Any], Callable[[], "Figure"]]

PLANT = Model(a=[1.2, -0.5], b=[0.4, 0.2])
BOX = [0.8, -0.7, 0, 0], [1.3, -0.35, 1, 1]
REFERENCES = 0.8, -0.4, 0.3, 0.0
OVEN = ProcessModel(gain=0.8, lags=(500, 60), dead_time=15, offset=20)  # Percent, and seconds.
SET_POINTS = 50.0, 44.0


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--method", choices=("newton", "gradient"), default="newton", help="default: newton")
    job = parser.add_mutually_exclusive_group().add_argument
    job("--control", action="store_true", help="hold a moving reference with the learned model")
    job(
        "--process", action="store_true", help="hold a slow oven with a switch, beside a thermostat"
    )
    add("--target", choices=("host", "m4f", "m0"), help="run it in firmware; needs a compiler")
    add("--samples", type=int, default=20_000, help="up to 1e8 (default: 20000)")
    add("--seed", type=int, default=0)
    add("--plot", type=output_path, metavar="FILE", help="save a figure; needs matplotlib")
    add("--json", action="store_true", help="print one JSON object")


def _estimator(method: str, sensor: Sensor) -> GradientEstimator | NewtonEstimator:
    if method == "newton":
        return NewtonEstimator(2, 2, sensor, dtype="float32")
    return GradientEstimator(2, 2, sensor, gain=8, bounds=BOX, dtype="float32", gain_offset=50)


def _identify(options: argparse.Namespace, device: Any) -> Outcome:
    sensor = Sensor(threshold=0.3, sigma=0.5)
    estimator = _estimator(options.method, sensor)
    if device:
        device.load(estimator)
    ends = np.unique(np.geomspace(1, options.samples, 300).round().astype(int)).tolist()
    steps, path = [], []
    with progress_bar(options.samples) as bar:
        for u, bits in record_in_parts(PLANT, sensor, ends, options.seed):
            (device or estimator).run(u, bits)
            estimator = device.fetch() if device else estimator
            steps.append(estimator.steps)
            path.append(estimator.theta)
            bar.update(len(u))
    return summary(estimator), lambda: plot_convergence(
        np.array(steps), np.array(path), 2, PLANT.theta
    )


def _control(options: argparse.Namespace, device: Any) -> Outcome:
    sensor = Sensor(threshold=0.3, sigma=0.2)
    controller = Controller(_estimator(options.method, sensor), limits=(-3, 3))
    if device:
        device.load(controller)
        controller = device.twin
    plant, step = Plant(PLANT, sensor, options.seed), (device or controller).step
    with progress_bar(options.samples) as bar:
        loop = close_loop(step, controller, plant, REFERENCES, options.samples, bar.update)
    reference, output, u = loop.start
    result = summary(controller.estimator) | loop.summary
    return result, lambda: plot_loop(reference, output, u, sensor.threshold)


def _hold(options: argparse.Namespace, device: Any) -> Outcome:
    switch = Sensor(threshold=50, sigma=None, hysteresis=0.5)
    controller = ProcessController(switch, (0, 100), offset=20, timeout=2400, dtype="float32")
    if device:
        device.load(controller)
        controller = device.twin
    steps = (device or controller).step, lambda _, bit: 100.0 * (bit == 1)
    with progress_bar(2 * options.samples) as bar:
        (errors, ours), (thermostat, theirs) = (
            _process_loop.run_levels(
                step,
                _process_loop.plant_for(controller, OVEN, None, options.seed),
                SET_POINTS,
                options.samples,
                bar.update,
            )
            for step in steps
        )
    seconds, reference, output, u = ours
    figures = {"references": SET_POINTS, "rms_errors": errors, "thermostat": thermostat}
    result = _process_loop.summary(controller) | figures | {"truth": dataclasses.asdict(OVEN)}
    return result, lambda: plot_holding(
        seconds / 3600, reference, output, u, theirs[2], switch.threshold
    )


def run(options: argparse.Namespace) -> None:
    _checks.integer("--samples", options.samples, 1, 10**8)
    with contextlib.ExitStack() as stack:
        device = None
        if options.target:
            from pybinid.hil import Device

            device = stack.enter_context(Device.simulated(options.target))
        if not options.json:
            where = f"firmware on the simulated board {device.board!r}" if device else "the C core"
            noisy = f"A second-order plant, seen through one noisy bit; {options.method}"
            oven = "An oven with a switch at 50 degrees; ProcessController"
            print(f"{oven if options.process else noisy} in {where}.")
        job = _hold if options.process else _control if options.control else _identify
        result, draw = job(options, device)
        if device:
            device.verify()

    def report() -> None:
        if options.process:
            _process_loop.show(result, options.json)
        else:
            show(result | {"truth": PLANT.theta.tolist()}, options.json, PLANT)

    deliver(report, options.plot and (lambda: plots._save(draw(), options.plot)))
    if options.plot and not options.json:
        print(f"The plot is in {options.plot}.")
