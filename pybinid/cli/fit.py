"""``pybinid fit``: the best model from a whole log."""

import argparse
import dataclasses
import json
import sys
from functools import partial
from pathlib import Path

import numpy as np

from pybinid import plots
from pybinid._base import _checks, _model_file
from pybinid._base._progress import ticker
from pybinid.cli import _fit_files
from pybinid.cli._log_options import (
    add_house_options,
    add_ladder_options,
    add_log_options,
    load_experiment,
)
from pybinid.cli._model_options import (
    add_order_options,
    add_sensor_options,
    ladder_from,
    sensor_from,
)
from pybinid.cli._output import deliver, output_path
from pybinid.fitting import FitResult, ProcessFitResult, Usage, _warnings, fit
from pybinid.fitting._feedback import find_feedback
from pybinid.fitting._fit import overruled
from pybinid.fitting._form import Choice, choose_form
from pybinid.fitting._result import report as arma_report
from pybinid.fitting.process import _fit as process
from pybinid.fitting.process._job import Job
from pybinid.fitting.process._report import report as process_report
from pybinid.logs import Experiment
from pybinid.plots.fit import plot_fit
from pybinid.plots.process import plot_process_fit
from pybinid.sensor import Sensor, inverted

NO_THRESHOLD = (
    "no threshold was given, so the output's true level cannot be known and the offset counts "
    "from the threshold; give --threshold"
)
COOLER = (
    "the one column is on or off, and the {} lies above the threshold, so the plant was taken "
    "as a cooler, which is on above the threshold"
)
REST_UNUSED = "an ARMA model fits its own start, and makes no use of a start at rest"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "With no orders and no form, the form is chosen from the log. For ARMA, each of --p, --q "
        "and --delay that is left out is chosen too."
    )
    add_log_options(parser)
    add_house_options(parser)
    add_ladder_options(parser)
    form = parser.add_argument_group("form").add_mutually_exclusive_group().add_argument
    form("--process", action="store_true", help="a gain, lags and a dead time, for a slow plant")
    form("--arma", action="store_true", help="coefficients, for a fast or resonant plant")
    add_order_options(parser)
    add_sensor_options(parser, several=True)
    add = parser.add_argument
    add("--offset", type=float, help="the output at zero input, if it is known")
    add("--at-rest", action="store_true", help="the input had long been 0 when the log began")
    add("--power", type=float, metavar="WATTS", help="what full input delivers, for the heat loss")
    add("--json", action="store_true", help="print one JSON object in place of the report")
    add("--save", type=output_path, metavar="FILE", help="write that object, as a model file")
    add(
        "--plot",
        type=output_path,
        metavar="FILE",
        nargs="?",
        const="fit.png",
        help="draw the fit (fit.png)",
    )
    add("--signal", type=output_path, metavar="FILE", help="write the implied output, as CSV")
    add("--quiet", action="store_true", help="show no progress")


def _has_orders(options: argparse.Namespace) -> bool:
    return any(x is not None for x in (options.p, options.q, options.delay))


def _check(options: argparse.Namespace) -> None:
    """Fail before the work, and before anything is written."""
    if options.process and _has_orders(options):
        raise ValueError("a process model has no orders; leave out --p, --q and --delay")
    if options.process and options.thresholds:
        raise ValueError("a process model takes one threshold; leave out --process, or give one")
    if (options.arma or _has_orders(options)) and (options.ambient or options.valid):
        raise ValueError(
            "--ambient and --valid are for a process model; leave out --arma and the orders"
        )
    if options.power is not None:
        _checks.number("--power", options.power, 1e-9)
        if not options.ambient:
            raise ValueError(
                "--power gives the heat loss against an ambient; name it with --ambient"
            )


def _is_drive_only(experiment: Experiment) -> bool:
    """A column that is the drive as well has no sensor's polarity: 1 only means on."""
    return experiment.columns["input"] == experiment.columns.get("bit")


def _rests_above(options: argparse.Namespace, log: Experiment, sensor: Sensor) -> str | None:
    """What shows that the plant rests above its threshold, if anything does."""
    levels, running = (
        sensor.threshold if log.thresholds is None else log.thresholds,
        log.u > log.u.min(),
    )
    name, rest = ("ambient", log.ambient) if options.offset is None else ("offset", options.offset)
    if rest is None or not running.any():
        return None
    return name if np.mean((rest - levels + 0 * log.u)[running]) > 0 else None


def _sensor(options: argparse.Namespace, experiment: Experiment) -> tuple[Sensor, list[str]]:
    sensor = sensor_from(options, experiment)
    if options.threshold is None and experiment.thresholds is None and not options.thresholds:
        for flag in ("offset", "ambient"):
            if getattr(options, flag) is not None:
                raise ValueError(
                    f"--{flag} needs the threshold in the same units; give --threshold"
                )
        return sensor, [NO_THRESHOLD]
    if options.offset is not None:
        _checks.number("--offset", options.offset)
    may_cool = _is_drive_only(experiment) and options.polarity is None
    if may_cool and (witness := _rests_above(options, experiment, sensor)):
        return inverted(sensor), [COOLER.format(witness)]
    return sensor, []


def _choose(options: argparse.Namespace, log: Experiment, sensor: Sensor) -> Choice:
    if options.arma or _has_orders(options):
        return Choice(None, "it was asked for" if options.arma else "orders were given")
    if options.thresholds:
        return Choice(None, "the sensor has several thresholds")
    known = options.offset, options.at_rest, log.thresholds, log.ambient, log.valid
    job = Job.of(log.u, log.bits, sensor, log.dt or 1.0, *known)
    is_open = options.polarity is None and (not job.feedback or _is_drive_only(log))
    job = dataclasses.replace(
        job, polarity_open=is_open, start=log.start or 0.0, timed=bool(log.dt)
    )
    with ticker(not options.quiet) as tick:
        if options.process:
            return Choice(process.run(job, tick)[0], "it was asked for")
        return choose_form(job, tick)


def _fit_arma(options: argparse.Namespace, experiment: Experiment, sensor: Sensor) -> FitResult:
    result = fit(
        experiment.u,
        experiment.bits,
        options.p,
        options.q,
        ladder_from(options) or sensor,
        delay=options.delay,
        thresholds=experiment.thresholds,
        offset=options.offset,
        dt=experiment.dt,
        progress=not options.quiet,
    )
    if options.polarity and not result.ladder and result.sensor.polarity != sensor.polarity:
        return overruled(result, sensor)
    return dataclasses.replace(
        result, warnings=(*result.warnings, *[REST_UNUSED] * options.at_rest)
    )


def _report(
    result: FitResult | ProcessFitResult, reason: str, dt: float | None, power: float | None
) -> str:
    if isinstance(result, FitResult):
        return f"{arma_report(result)}\nform        ARMA, since {reason}"
    return process_report(result, "s" if dt else "samples", f"process model, since {reason}", power)


def _draw(path: Path, result: FitResult | ProcessFitResult, log: Experiment) -> None:
    if isinstance(result, FitResult):
        figure = plot_fit(result, log.bits, log.thresholds)
    else:
        unit = "s" if log.dt else "samples"
        figure = plot_process_fit(result, log.u, log.bits, log.thresholds, unit=unit)
    plots._save(figure, path)
    print(f"wrote {path}", file=sys.stderr)


def run(options: argparse.Namespace) -> None:
    _check(options)
    log = load_experiment(options)
    if _is_drive_only(log) and not find_feedback(log.u, _checks.bit_array(log.bits)):
        # Such a column could pass for a test signal that a plant copies. From 0, it is a relay's.
        log = dataclasses.replace(log, u=log.u - log.u.min())
    sensor, notes = _sensor(options, log)
    chosen, reason = _choose(options, log, sensor)
    result = chosen or _fit_arma(options, log, sensor)
    settled = _warnings.negative_gain("below") if options.polarity else None
    doubts = (text for text in result.warnings if text != settled)
    result = dataclasses.replace(result, warnings=(*log.warnings, *doubts, *notes))

    if isinstance(result, FitResult):
        usage = Usage.of(log.u, log.dt, start=log.start or 0.0)
        content = _fit_files.arma_content(result, usage) | {"form": "arma"}
    else:
        content = _fit_files.process_content(result, bool(log.dt), options.power) | {
            "form": "process"
        }
    content["form_reason"] = reason
    content |= _fit_files.rig_content(sensor, log, NO_THRESHOLD not in notes, options.facts)

    def show() -> None:
        print(
            json.dumps(content, indent=2)
            if options.json
            else _report(result, reason, log.dt, options.power),
            flush=True,
        )
        for text in result.warnings:
            print(f"warning: {text}", file=sys.stderr)

    deliver(
        show,
        options.save and partial(_model_file.write, options.save, content),
        options.signal and partial(_fit_files.write_signal, options.signal, result, log.dt),
        options.plot and partial(_draw, options.plot, result, log),
    )
