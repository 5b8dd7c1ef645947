"""``pybinid fit``: the best model from a whole log."""

import argparse
import dataclasses
import json
import sys
from pathlib import Path

from pybinid import _checks, _model_file
from pybinid._progress import ticker
from pybinid.cli import _fit_files
from pybinid.cli._log_options import add_ladder_options, add_log_options, load_experiment
from pybinid.cli._model_options import (
    add_order_options,
    add_sensor_options,
    ladder_from,
    sensor_from,
)
from pybinid.cli._output import output_path
from pybinid.fitting import FitResult, ProcessFitResult, _warnings, fit
from pybinid.fitting._form import Choice, choose_form
from pybinid.fitting._result import report as arma_report
from pybinid.fitting.process import _fit as process
from pybinid.fitting.process._result import report as process_report
from pybinid.ladder import Ladder
from pybinid.logs import Experiment
from pybinid.plots import new_figure
from pybinid.plots.fit import plot_fit
from pybinid.plots.process import plot_process_fit
from pybinid.sensor import Sensor, inverted

NO_THRESHOLD = (
    "no threshold was given, so the output's true level cannot be known and the offset counts "
    "from the threshold; give --threshold"
)
COOLER = (
    "the one column is on or off, and the offset lies above the threshold, so the plant was taken "
    "as a cooler, which is on above the threshold"
)
REST_UNUSED = "an ARMA model fits its own start, and makes no use of a start at rest"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "With no orders and no form, the form is chosen from the log. For ARMA, each of --p, --q "
        "and --delay that is left out is chosen too."
    )
    add_log_options(parser)
    add_ladder_options(parser)
    form = parser.add_argument_group("form").add_mutually_exclusive_group().add_argument
    form("--process", action="store_true", help="a gain, lags and a dead time, for a slow plant")
    form("--arma", action="store_true", help="coefficients, for a fast or resonant plant")
    add_order_options(parser)
    add_sensor_options(parser, several=True)
    add = parser.add_argument
    add("--offset", type=float, help="the output at zero input, if it is known")
    add("--at-rest", action="store_true", help="the input had long been 0 when the log began")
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
    taken = {Path(options.log).resolve(): "the log"}
    for flag in ("save", "plot", "signal"):
        path = getattr(options, flag)
        if path and (owner := taken.setdefault(path.resolve(), f"--{flag}")) != f"--{flag}":
            raise ValueError(f"--{flag} is {str(path)!r}, as is {owner}; name another file")
    if options.plot:
        new_figure()


def _sensor(options: argparse.Namespace, experiment: Experiment) -> tuple[Sensor, list[str]]:
    sensor = sensor_from(options, experiment)
    if options.threshold is None and experiment.thresholds is None and not options.thresholds:
        if options.offset is not None:
            raise ValueError("--offset needs the threshold in the same units; give --threshold")
        return sensor, [NO_THRESHOLD]
    if options.offset is not None:
        _checks.number("--offset", options.offset)
        # A column that is the drive as well has no sensor's polarity: 1 only means on.
        drive_only = experiment.columns["input"] == experiment.columns.get("bit")
        if drive_only and options.polarity is None and options.offset > sensor.threshold:
            return inverted(sensor), [COOLER]
    return sensor, []


def _choose(options: argparse.Namespace, experiment: Experiment, sensor: Sensor) -> Choice:
    if options.arma or _has_orders(options):
        return Choice(None, "it was asked for" if options.arma else "orders were given")
    if options.thresholds:
        return Choice(None, "the sensor has several thresholds")
    job = process.Job.of(
        experiment.u,
        experiment.bits,
        sensor,
        experiment.dt or 1.0,
        options.offset,
        options.at_rest,
        experiment.thresholds,
    )
    with ticker(not options.quiet) as tick:
        if options.process:
            return Choice(process.run(job, tick)[0], "it was asked for")
        return choose_form(job, tick)


def _fit_arma(options: argparse.Namespace, experiment: Experiment, sensor: Sensor) -> FitResult:
    # `fit` knows an offset of zero, so count the levels from the known one.
    offset, thresholds = options.offset or 0.0, experiment.thresholds
    moved: Sensor | Ladder = dataclasses.replace(sensor, threshold=sensor.threshold - offset)
    if ladder := ladder_from(options):
        moved = dataclasses.replace(ladder, thresholds=tuple(x - offset for x in ladder.thresholds))
    result = fit(
        experiment.u,
        experiment.bits,
        options.p,
        options.q,
        moved,
        delay=options.delay,
        thresholds=None if thresholds is None else thresholds - offset,
        learn_offset=options.offset is None,
        dt=experiment.dt,
        progress=not options.quiet,
    )
    return dataclasses.replace(
        result,
        model=dataclasses.replace(result.model, offset=result.model.offset + offset),
        sensor=dataclasses.replace(result.sensor, threshold=sensor.threshold),
        ladder=ladder and dataclasses.replace(ladder, sigma=result.sensor.sigma),
        output=result.output + offset,
        warnings=(*result.warnings, *[REST_UNUSED] * options.at_rest),
    )


def _report(result: FitResult | ProcessFitResult, reason: str, dt: float | None) -> str:
    if isinstance(result, FitResult):
        return f"{arma_report(result)}\nform        ARMA, since {reason}"
    table = process_report(result, "s" if dt else "samples")
    return f"form           process model, since {reason}\n{table}"


def run(options: argparse.Namespace) -> None:
    _check(options)
    log = load_experiment(options)
    sensor, notes = _sensor(options, log)
    chosen, reason = _choose(options, log, sensor)
    result = chosen or _fit_arma(options, log, sensor)
    settled = _warnings.negative_gain("below") if options.polarity else None
    doubts = (text for text in result.warnings if text != settled)
    result = dataclasses.replace(result, warnings=(*log.warnings, *doubts, *notes))

    if isinstance(result, FitResult):
        content = _fit_files.arma_content(result) | {"form": "arma"}
    else:
        content = _fit_files.process_content(result, bool(log.dt)) | {"form": "process"}
    content["form_reason"] = reason
    content |= _fit_files.rig_content(sensor, log, NO_THRESHOLD not in notes, options.facts)
    print(json.dumps(content, indent=2) if options.json else _report(result, reason, log.dt))
    sys.stdout.flush()
    for text in result.warnings:
        print(f"warning: {text}", file=sys.stderr)
    if options.save:
        _model_file.write(options.save, content)
    if options.signal:
        _fit_files.write_signal(options.signal, result, log.dt)
    if options.plot:
        if isinstance(result, FitResult):
            figure = plot_fit(result, log.bits, log.thresholds)
        else:
            unit = "s" if log.dt else "samples"
            figure = plot_process_fit(result, log.u, log.bits, log.thresholds, unit=unit)
        figure.savefig(options.plot)
        print(f"wrote {options.plot}", file=sys.stderr)
