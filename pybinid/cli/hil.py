"""``pybinid hil``: play a plant, or a log, against firmware on a serial port."""

import argparse
import contextlib
import dataclasses
import json
import sys
from collections.abc import Callable, Iterable
from typing import Any

from pybinid._base import _checks, _files
from pybinid._base._model_file import holds_process
from pybinid.cli import _free_run, _process_loop, _switch_loop
from pybinid.cli._board_options import add_board_options, connect
from pybinid.cli._estimator_options import (
    add_controller_options,
    add_estimator_options,
    device_from,
    refuse_flags,
)
from pybinid.cli._log_options import add_log_options, load_experiment
from pybinid.cli._loop import close_loop
from pybinid.cli._model_options import add_plant_options, numbers, plant_from, sensor_from
from pybinid.cli._output import (
    add_result_options,
    deliver,
    progress_bar,
    save_model,
    save_state,
    show,
    show_ending,
    summary,
)
from pybinid.controller import Controller
from pybinid.hil import Device, DeviceError
from pybinid.model import Model
from pybinid.process_controller import ProcessController
from pybinid.process_model import ProcessModel
from pybinid.sensor import Sensor
from pybinid.signals import Plant, record_in_parts
from pybinid.switch_controller import SwitchController

#: Plays the session on a device, reports its progress, and returns what it adds to the results.
Session = Callable[[Device, Callable[[int], object]], dict[str, Any]]

DEFAULT_PLANT, DEFAULT_SENSOR = Model([0.8], [0.6]), Sensor(0.3, 0.5)  # As in pretend_plant.c.
USAGE = """%(prog)s BOARD [PLANT] [ALGORITHM] [options]     job 1, play a plant
       %(prog)s BOARD LOG ALGORITHM [options]           job 2, play a log
       %(prog)s BOARD --free DT [ALGORITHM] [options]   job 3, run its pins
       %(prog)s BOARD --stop [options]                  end such a run"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = USAGE
    parser.description = (
        "BOARD is --port or --target. ALGORITHM is an estimator or a controller, whose flags come"
        " last. To record a log for `fit`, `pybinid record` is simpler."
    )
    add_board_options(parser)
    add = parser.add_argument_group("the run, in jobs 1 and 3").add_argument
    add("--samples", type=int, default=10_000, help="its length (default: 10000)")
    add(
        "--reference",
        type=numbers,
        metavar="LIST",
        help="for a controller; each lasts 500 samples, or with --process or --free an equal share",
    )
    plant = add_plant_options(parser, "job 1, play a plant", prefix="plant-")
    plant.description = "With no plant stated it plays a = 0.8, b = 0.6, threshold 0.3, sigma 0.5."
    plant.add_argument("--plant-sigma", type=float, help="its noise (default: --sigma)")
    plant.add_argument("--seed", type=int, default=0, help="of that noise, and of a random input")
    add_log_options(parser, job="job 2, play a log")
    _free_run.add_free_options(parser)
    add_result_options(parser)
    add_estimator_options(parser, "float32")
    add_controller_options(parser)


def _plant_stated(options: argparse.Namespace) -> bool:
    return any(x is not None for x in (options.a, options.b, options.model))


def _slow_plant(options: argparse.Namespace, typical: ProcessModel) -> Model | ProcessModel:
    """With no plant stated, one that suits the settings is played."""
    if options.model and not (options.a or options.b) and holds_process(options.model):
        return ProcessModel.load(options.model)
    return plant_from(options) if _plant_stated(options) else typical


def _switch_session(options: argparse.Namespace, twin: SwitchController) -> Session:
    sensor = sensor_from(options)
    model = _slow_plant(options, _switch_loop.typical_plant(twin, sensor, options.offset))

    def session(device: Device, progress: Callable[[int], object]) -> dict[str, Any]:
        return _switch_loop.run(device.step, twin, model, sensor, options, progress)

    return session


def _slow_session(
    options: argparse.Namespace, twin: ProcessController | SwitchController
) -> Session:
    if isinstance(twin, SwitchController):
        return _switch_session(options, twin)
    levels = _checks.floats("--reference", options.reference or [twin.sensor.threshold]).tolist()
    model = _slow_plant(options, _process_loop.typical_plant(twin))
    plant = _process_loop.plant_for(twin, model, options.plant_sigma, options.seed)

    def session(device: Device, progress: Callable[[int], object]) -> dict[str, Any]:
        errors, _ = _process_loop.run_levels(device.step, plant, levels, options.samples, progress)
        return {"references": levels, "rms_errors": errors}

    return session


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
    levels = _checks.interval("--input-range", options.input_range or (-1, 1))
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


def _show(
    options: argparse.Namespace, twin: Any, extra: dict[str, Any], truth: Model | None
) -> None:
    if isinstance(twin, ProcessController):
        if options.save and twin.model is None:
            extra["warnings"].append(f"it is still learning, so {options.save} was not written")
        _process_loop.show(_process_loop.summary(twin) | extra, options.json)
    elif isinstance(twin, SwitchController):
        if options.save:
            extra["warnings"].append(f"it has no model, so {options.save} was not written")
        _switch_loop.show(twin, extra, options.json)
    elif twin is not None:
        estimator, warnings = getattr(twin, "estimator", twin), extra.pop("warnings")
        show(summary(estimator, warnings) | extra, options.json, truth)
    elif options.json:
        print(json.dumps(extra))
    else:
        show_ending(extra)


def _save_model(options: argparse.Namespace, twin: Any, dt: float | None) -> None:
    if isinstance(twin, ProcessController):
        if options.save and twin.model:
            twin.model.save(options.save)
    elif not isinstance(twin, SwitchController):
        save_model(options, getattr(twin, "estimator", twin), dt)


def _report(
    options: argparse.Namespace,
    twin: Any,
    extra: dict[str, Any],
    dt: float | None,
    truth: Model | None = None,
    stopped: BaseException | None = None,
) -> None:
    """Print and save the results, and raise what ``stopped`` the run. There may be no ``twin``."""
    deliver(
        lambda: _show(options, twin, extra, truth),
        twin and (lambda: _save_model(options, twin, dt)),
        twin and (lambda: save_state(options, twin.to_bytes)),
        after=stopped,
    )


def _twin_from(options: argparse.Namespace) -> tuple[Any, Model | None]:
    """What to load, and for an estimator or a `Controller` the plant that is played."""
    twin = device_from(options) if options.process or options.switch or options.state else None
    if isinstance(twin, SwitchController):
        refuse_flags(options, ("reference", "save"), "a switch controller has no such thing")
    if isinstance(twin, ProcessController | SwitchController):
        return twin, None
    model = _plant(options)
    if twin is None:  # It needed the plant's orders.
        twin = device_from(options)
    if isinstance(twin, Controller) != bool(options.reference):
        raise ValueError("--reference and a controller (--limits) go together")
    return twin, model


def _stop(options: argparse.Namespace) -> None:
    refuse_flags(
        options, ("free", "log", "state", "limits", *_free_run.ONLY_FREE), "not with --stop"
    )
    with connect(options) as device:
        holds = device.stop()
        nothing = [] if holds else ["the board is stopped; it holds no estimator or controller"]
        _report(options, device.twin if holds else None, {"warnings": nothing}, options.dt)


def _run_free(options: argparse.Namespace) -> None:
    if options.log is not None:
        raise ValueError("a log goes with neither a plant, --limits nor --free")
    if options.dt not in (None, options.free):
        raise ValueError("--free is the period; leave out --dt")
    options.dt, twin = options.free, None
    if options.drive:
        refuse_flags(
            options, ("save", "save_state"), "--drive learns nothing; use `fit` on the log"
        )
        run = _free_run.plain_run(options)
    else:
        twin = _twin_from(options)[0]
        run = _free_run.loaded_run(options, twin)
    with connect(options) as device:
        device.load(twin) if twin else device.stop()
        _free_run.choose_plant(options, device, twin)
        extra: dict[str, Any] = {"warnings": [], "matches_twin": None}
        stopped: BaseException | None = None
        before = twin and device.twin
        try:
            _free_run.follow(options, device, run, extra)
        except BaseException as error:
            if not (device._began or isinstance(error, DeviceError | KeyboardInterrupt)):
                raise  # The run was refused, so there are no results.
            stopped = error
        twin = twin and (None if device.twin is before else device.twin)
        if options.alone and not (options.record or stopped):
            extra["warnings"].append("the board is running alone; end that with --stop")
        elif stopped and (twin or options.drive):
            extra["warnings"].append("the run stopped early; these are the results so far")
        elif stopped:
            extra["warnings"].append("nothing could be fetched, so nothing is saved; try --stop")
        extra |= {"board": device.board, "repeats": device.repeats, "complete": not stopped}
        _report(options, twin, extra, options.free, stopped=stopped)


def _run_in_step(options: argparse.Namespace) -> None:
    only_free = tuple(x for x in _free_run.ONLY_FREE if not (x == "at_rest" and options.process))
    refuse_flags(options, only_free, "for --free only")
    log, model, samples = None, None, options.samples
    if options.log is None:
        twin, model = _twin_from(options)
        session = _simulation(options, twin, model) if model else _slow_session(options, twin)
    elif options.limits or options.process or options.switch or options.b or options.model:
        raise ValueError("a log goes with neither a plant, --limits nor --free")
    else:
        log = load_experiment(options)
        twin, samples = device_from(options, log), len(log.u)
        session = _record([(log.u, log.bits, log.thresholds)])

    with connect(options) as device:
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
        extra["warnings"] = list(log.warnings) if log else []
        extra["warnings"] += ["the run stopped early; these are the results so far"] * bool(stopped)
        extra |= {"board": device.board, "repeats": device.repeats, "complete": not stopped}
        extra["matches_twin"] = None if stopped or not device.checked else True
        _report(options, device.twin, extra, log.dt if log else None, model, stopped)


def run(options: argparse.Namespace) -> None:
    _checks.integer("--samples", options.samples, 1, 10**8)
    job = _stop if options.stop else _run_in_step if options.free is None else _run_free
    log_has_stdout = options.record and _files.descriptor(options.record) == 1
    with contextlib.redirect_stdout(sys.stderr if log_has_stdout else sys.stdout):
        job(options)
