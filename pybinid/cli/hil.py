"""``pybinid hil``: play a plant, or a log, against firmware on a serial port."""

import argparse
import dataclasses
from collections.abc import Callable, Iterable
from typing import Any

from pybinid import _checks
from pybinid._model_file import holds_process
from pybinid.cli import _process_loop
from pybinid.cli._estimator_options import (
    add_controller_options,
    add_estimator_options,
    device_from,
)
from pybinid.cli._log_options import add_log_options, load_experiment
from pybinid.cli._loop import close_loop
from pybinid.cli._model_options import add_plant_options, numbers, plant_from
from pybinid.cli._output import add_result_options, progress_bar, save_results, show, summary
from pybinid.controller import Controller
from pybinid.hil import Device, DeviceError
from pybinid.model import Model
from pybinid.process_controller import ProcessController
from pybinid.process_model import ProcessModel
from pybinid.sensor import Sensor
from pybinid.signals import Plant, record_in_parts

#: Plays the session on a device, reports its progress, and returns what it adds to the results.
Session = Callable[[Device, Callable[[int], object]], dict[str, Any]]

DEFAULT_PLANT, DEFAULT_SENSOR = Model([0.8], [0.6]), Sensor(0.3, 0.5)  # As in pretend_plant.c.


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With no plant and no log it plays a = 0.8, b = 0.6, threshold 0.3, sigma 0.5."
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--port", help="a serial port, or a pyserial URL")
    add("--target", choices=("host", "m4f", "m0"), help="build and start a simulated board")
    add = parser.add_argument
    add("--baud", type=int, default=115200)
    add("--timeout", type=float, default=5.0, help="seconds of silence before giving up")
    add("--samples", type=int, default=10_000, help="of the simulated plant (default: 10000)")
    add("--seed", type=int, default=0)
    add(
        "--reference",
        type=numbers,
        metavar="LIST",
        help="for a controller; each lasts 500 samples, or with --process an equal share",
    )
    add("--free", type=float, metavar="DT", help="run from the board's timer, against its own pins")
    add_log_options(parser, optional=True)
    add_plant_options(parser, "the simulated plant", prefix="plant-")
    parser.add_argument("--plant-sigma", type=float, help="its noise (default: --sigma)")
    add_estimator_options(parser, "float32")
    add_controller_options(parser)
    add_result_options(parser)


def _plant_stated(options: argparse.Namespace) -> bool:
    return any(x is not None for x in (options.a, options.b, options.model))


def _holds_process(options: argparse.Namespace) -> bool:
    if options.process or not options.state:
        return bool(options.process)
    return isinstance(device_from(options), ProcessController)


def _process_session(options: argparse.Namespace, twin: ProcessController) -> Session:
    """With no plant stated, one that suits the settings is played."""
    levels = _checks.floats("--reference", options.reference or [twin.sensor.threshold]).tolist()
    if options.free is not None:
        return _free_run(options, levels[0])
    model: Model | ProcessModel = _process_loop.typical_plant(twin)
    if options.model and not (options.a or options.b) and holds_process(options.model):
        model = ProcessModel.load(options.model)
    elif _plant_stated(options):
        model = plant_from(options)
    plant = _process_loop.plant_for(twin, model, options.plant_sigma, options.seed)

    def session(device: Device, progress: Callable[[int], object]) -> dict[str, Any]:
        errors, _ = _process_loop.run_levels(device.step, plant, levels, options.samples, progress)
        return {"references": levels, "rms_errors": errors}

    return session


def _free_run(options: argparse.Namespace, command: float | tuple[float, float]) -> Session:
    return lambda device, progress: {
        "overruns": device.run_free(options.samples, options.free, command, progress=progress)
    }


def _plant(options: argparse.Namespace) -> Model:
    """The plant to play. Its orders and offset stand in for flags that were left out."""
    stated = _plant_stated(options)
    model = plant_from(options) if stated else DEFAULT_PLANT
    if not options.state:
        defaults: dict[str, Any] = {"p": len(model.a), "q": len(model.b), "delay": model.delay}
        if not stated:
            defaults["threshold"] = DEFAULT_SENSOR.threshold
            defaults["sigma"] = None if options.plant_sigma else DEFAULT_SENSOR.sigma
        for name, value in defaults.items():
            if getattr(options, name) is None:
                setattr(options, name, value)
    return model


def _simulation(options: argparse.Namespace, twin: Any, model: Model) -> Session:
    controls = isinstance(twin, Controller)
    if controls != bool(options.reference):
        raise ValueError("--reference and a controller (--limits) go together")
    levels = _checks.interval("--input-range", options.input_range or (-1, 1))
    if options.free is not None:
        return _free_run(options, options.reference[0] if controls else levels)

    sensor = (twin.estimator if controls else twin).sensor
    if (sigma := options.plant_sigma or sensor.sigma) is None:
        raise ValueError("the simulated plant needs a noise level: give --sigma or --plant-sigma")
    sensor = dataclasses.replace(sensor, sigma=sigma)
    if not controls:
        return _record(record_in_parts(model, sensor, [options.samples], options.seed, levels))
    references = _checks.floats("--reference", options.reference).tolist()
    plant = Plant(model, sensor, options.seed)

    def session(device: Device, progress: Callable[[int], object]) -> dict[str, Any]:
        loop = close_loop(device.step, device.twin, plant, references, options.samples, progress)
        return loop.summary

    return session


def _record(parts: Iterable[tuple[Any, ...]]) -> Session:
    """``parts`` hold the arguments of `Device.run`."""

    def session(device: Device, progress: Callable[[int], object]) -> dict[str, Any]:
        for part in parts:
            device.run(*part, progress=progress)
        return {}

    return session


def _report_process(
    options: argparse.Namespace, twin: ProcessController, extra: dict[str, Any]
) -> None:
    if options.save and twin.model is None:
        extra["warnings"].append(f"it is still learning, so {options.save} was not written")
    _process_loop.show(_process_loop.summary(twin) | extra, options.json)
    if options.save and twin.model:
        twin.model.save(options.save)
    if options.save_state:
        options.save_state.write_bytes(twin.to_bytes())


def run(options: argparse.Namespace) -> None:
    samples = _checks.integer("--samples", options.samples, 1, 10**8)
    log = model = None
    twin: Any
    if options.log is None and _holds_process(options):
        twin = device_from(options)
        session = _process_session(options, twin)
    elif options.log is None:
        model = _plant(options)
        twin = device_from(options)
        session = _simulation(options, twin, model)
    else:
        if (
            options.limits
            or options.process
            or options.free is not None
            or options.b
            or options.model
        ):
            raise ValueError("a log goes with neither a plant, --limits nor --free")
        log = load_experiment(options)
        twin, samples = device_from(options, log), len(log.u)
        session = _record([(log.u, log.bits, log.thresholds)])

    with (
        Device.simulated(options.target, timeout=options.timeout)
        if options.target
        else Device(options.port, baudrate=options.baud, timeout=options.timeout)
    ) as device:
        device.load(twin)
        extra: dict[str, Any] = {}
        stopped: BaseException | None = None
        try:
            with progress_bar(samples) as bar:
                extra = session(device, bar.update)
            device.verify()
        except (DeviceError, KeyboardInterrupt) as error:
            stopped = error

        # Whatever happened, the twin has every sample that the device acknowledged.
        twin = device.twin
        warnings = list(log.warnings) if log else []
        warnings += ["the run stopped early; these are the results so far"] * bool(stopped)
        extra |= {"board": device.board, "repeats": device.repeats, "complete": not stopped}
        extra["matches_twin"] = True if not stopped and options.free is None else None
        if isinstance(twin, ProcessController):
            _report_process(options, twin, extra | {"warnings": warnings})
        else:
            estimator = twin.estimator if isinstance(twin, Controller) else twin
            truth = model if options.free is None else None
            show(summary(estimator, warnings) | extra, options.json, truth)
            save_results(options, estimator.model, log.dt if log else options.free, twin.to_bytes)
        if stopped:
            raise stopped
