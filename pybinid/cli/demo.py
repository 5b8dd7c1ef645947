"""``pybinid demo``: identify or control a simulated plant."""

import argparse
import contextlib
from typing import Any

import numpy as np

from pybinid import Controller, GradientEstimator, Model, NewtonEstimator, Plant, Sensor, _checks
from pybinid.cli._loop import close_loop
from pybinid.cli._output import output_path, progress_bar, show, summary
from pybinid.plots import new_figure
from pybinid.plots.online import plot_convergence, plot_loop
from pybinid.signals import record_in_parts

PLANT = Model(a=[1.2, -0.5], b=[0.4, 0.2])
BOX = [0.8, -0.7, 0, 0], [1.3, -0.35, 1, 1]
REFERENCES = 0.8, -0.4, 0.3, 0.0


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--method", choices=("newton", "gradient"), default="newton", help="default: newton")
    add("--control", action="store_true", help="hold a moving reference with the learned model")
    add("--target", choices=("host", "m4f", "m0"), help="run it in firmware; needs a compiler")
    add("--samples", type=int, default=20_000, help="up to 1e8 (default: 20000)")
    add("--seed", type=int, default=0)
    add("--plot", type=output_path, metavar="FILE", help="save a figure; needs matplotlib")
    add("--json", action="store_true", help="print one JSON object")


def _estimator(method: str, sensor: Sensor) -> GradientEstimator | NewtonEstimator:
    if method == "newton":
        return NewtonEstimator(2, 2, sensor, dtype="float32")
    return GradientEstimator(2, 2, sensor, gain=8, bounds=BOX, dtype="float32", gain_offset=50)


def _identify(options: argparse.Namespace, device: Any) -> dict[str, Any]:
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
    if options.plot:
        plot_convergence(np.array(steps), np.array(path), 2, PLANT.theta).savefig(options.plot)
    return summary(estimator)


def _control(options: argparse.Namespace, device: Any) -> dict[str, Any]:
    sensor = Sensor(threshold=0.3, sigma=0.2)
    controller = Controller(_estimator(options.method, sensor), limits=(-3, 3))
    if device:
        device.load(controller)
        controller = device.twin
    plant, step = Plant(PLANT, sensor, options.seed), (device or controller).step
    with progress_bar(options.samples) as bar:
        loop = close_loop(step, controller, plant, REFERENCES, options.samples, bar.update)
    if options.plot:
        reference, output, u = loop.start
        plot_loop(reference, output, u, sensor.threshold).savefig(options.plot)
    return summary(controller.estimator) | loop.summary


def run(options: argparse.Namespace) -> None:
    _checks.integer("--samples", options.samples, 1, 10**8)
    if options.plot:
        new_figure()  # Without matplotlib, fail before the work.
    with contextlib.ExitStack() as stack:
        device = None
        if options.target:
            from pybinid.hil import Device

            device = stack.enter_context(Device.simulated(options.target))
        if not options.json:
            where = f"firmware on the simulated board {device.board!r}" if device else "the C core"
            print(f"A second-order plant, seen through one noisy bit; {options.method} in {where}.")
        result = (_control if options.control else _identify)(options, device)
        if device:
            device.verify()
    show(result | {"truth": PLANT.theta.tolist()}, options.json, PLANT)
    if options.plot and not options.json:
        print(f"The plot is in {options.plot}.")
