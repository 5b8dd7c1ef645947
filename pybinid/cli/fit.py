"""``pybinid fit``: the best model from a whole log."""

import argparse
import dataclasses
import json
import math
import sys
from typing import Any

from pybinid import _checks, _model_file
from pybinid.cli._log_options import add_log_options, load_experiment
from pybinid.cli._model_options import add_order_options, add_sensor_options, sensor_from
from pybinid.fitting import FitResult, fit
from pybinid.fitting._report import report
from pybinid.logs import Experiment
from pybinid.plots import new_figure
from pybinid.plots.fit import plot_fit

NO_THRESHOLD = (
    "no threshold was given, so the output's true level cannot be known and the offset counts "
    "from the threshold; give --threshold"
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Each of --p, --q and --delay that is left out is chosen from the log."
    add_log_options(parser)
    add_order_options(parser)
    add_sensor_options(parser)
    add = parser.add_argument
    add("--offset", type=float, help="the output at zero input, if it is known")
    add("--json", action="store_true", help="print one JSON object in place of the report")
    add("--save", metavar="FILE", help="write that object to a file that Model.load reads")
    add("--plot", metavar="FILE", nargs="?", const="fit.png", help="draw the fit (fit.png)")
    add("--quiet", action="store_true", help="show no progress")


def _fit(options: argparse.Namespace, experiment: Experiment) -> FitResult:
    sensor, thresholds = sensor_from(options, experiment), experiment.thresholds
    notes = [NO_THRESHOLD] if options.threshold is None and thresholds is None else []
    if notes and options.offset is not None:
        raise ValueError("--offset needs the threshold in the same units; give --threshold")
    # `fit` knows an offset of zero, so count the levels from the known one.
    offset = _checks.number("--offset", options.offset or 0.0)
    result = fit(
        experiment.u,
        experiment.bits,
        options.p,
        options.q,
        dataclasses.replace(sensor, threshold=sensor.threshold - offset),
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
        output=result.output + offset,
        warnings=(*experiment.warnings, *result.warnings, *notes),
    )


def _content(result: FitResult) -> dict[str, Any]:
    """JSON has no infinity, so an unbounded error is null."""
    errors = [x if math.isfinite(x) else None for x in [*result.stderr, result.offset_stderr]]
    return _model_file.fields(result.model) | {
        "stderr": errors[:-1],
        "offset_stderr": errors[-1],
        "scale_known": result.scale_known,
        "dc_gain": result.model.dc_gain if result.scale_known else None,
        "poles": [[pole.real, pole.imag] for pole in result.model.poles],
        "sigma": result.sensor.sigma,
        "polarity": result.sensor.polarity,
        "validation": result.validation and dataclasses.asdict(result.validation),
        "candidates": [dataclasses.asdict(candidate) for candidate in result.candidates],
        "warnings": result.warnings,
    }


def run(options: argparse.Namespace) -> None:
    if options.plot:
        new_figure()  # Without matplotlib, fail before the work.
    experiment = load_experiment(options)
    result = _fit(options, experiment)
    print(json.dumps(_content(result), indent=2) if options.json else report(result), flush=True)
    for text in result.warnings:
        print(f"warning: {text}", file=sys.stderr)
    if options.save:
        _model_file.write(options.save, _content(result))
    if options.plot:
        plot_fit(result, experiment.bits, experiment.thresholds).savefig(options.plot)
        print(f"wrote {options.plot}", file=sys.stderr)
