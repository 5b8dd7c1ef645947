"""``pybinid design``: plan an experiment from a guess at the plant."""

import argparse
import dataclasses
import json
import sys
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from pybinid import design
from pybinid._base import _checks
from pybinid._base._checks import Floats
from pybinid.cli._ladder_plan import ladder_plan, ladder_rows
from pybinid.cli._log_options import add_window_options
from pybinid.cli._model_options import (
    add_plant_options,
    add_sensor_options,
    ladder_from,
    numbers,
    plant_from,
    sensor_from,
)
from pybinid.design._box import MAX_P
from pybinid.design._trial import MOST_FOR_A_SEARCH, require_stable
from pybinid.ladder import Ladder
from pybinid.logs import read_log
from pybinid.model import Model
from pybinid.sensor import Sensor
from pybinid.signals import prbs

SAMPLES, MAX_SAMPLES = 20_000, 10_000_000


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Example: pybinid design --a 0.8 --b 0.6 --sigma 0.5"
    add_plant_options(parser, "the guessed plant")
    add_sensor_options(parser, several=True)
    parser.add_argument(
        "--most-thresholds", type=int, metavar="N", help="place 1 to N thresholds, for N up to 8"
    )

    group = parser.add_argument_group("the input: a PRBS, unless another is given")
    add = group.add_mutually_exclusive_group().add_argument
    add("--levels", type=numbers, metavar="LOW,HIGH", help="of the PRBS (default: -1,1)")
    add("--pattern", type=numbers, help="values to repeat, such as 1,0")
    add("--log", metavar="FILE", help="take the input from a log")
    add = group.add_argument
    add("--input", default="u", metavar="COLUMN", help="the column of --log (default: u)")
    add_window_options(group)
    add("--hold", type=int, default=1, help="samples for which each value is held")
    add("--samples", type=int, help=f"the length (default: {SAMPLES}, or the log's)")

    add = parser.add_argument_group("the wanted accuracy").add_argument
    add("--accuracy", type=float, default=0.01, help="relative RMS output error (default: 0.01)")
    add("--stderr", type=numbers, help="standard errors: one for all coefficients, or one each")
    add("--learn-offset", action="store_true", help="the offset must be estimated too")
    add("--learn-sigma", action="store_true", help="the noise level must be estimated too")

    add = parser.add_argument_group("the gradient estimator").add_argument
    add("--gain", type=float, help="the gain to judge (default: the best)")
    add("--lower", type=numbers, help="the lower corner of a box to judge")
    add("--upper", type=numbers, help="its upper corner")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _input(options: argparse.Namespace) -> Floats:
    hold = _checks.integer("--hold", options.hold, 1, MAX_SAMPLES)
    values, samples = options.pattern, SAMPLES
    if options.log is not None:
        signals = read_log(options.log, start=options.log_from, end=options.log_to).signals
        values = signals[_checks.choice("--input", options.input, signals)]
        samples = len(values) * hold
    samples = samples if options.samples is None else options.samples
    samples = _checks.integer("--samples", samples, 1, MAX_SAMPLES)
    if values is None:
        low, high = _checks.interval("--levels", options.levels or (-1, 1))
        return np.where(prbs(samples, hold=hold) < 0, low, high)
    if not len(values):
        raise ValueError("the input is empty; give values to repeat, such as --pattern 1,0")
    return np.asarray(values, float)[np.arange(samples) // hold % len(values)]


def _accuracy(
    options: argparse.Namespace, model: Model, sensor: Sensor | Ladder, u: Floats
) -> dict[str, Any]:
    learn = {"learn_offset": options.learn_offset, "learn_sigma": options.learn_sigma}
    bound = design.cramer_rao(model, sensor, u, **learn)
    accuracy = _checks.number("--accuracy", options.accuracy, 1e-12)
    plan = {
        "samples": len(u),
        "excited": bound.excited,
        "stderr": bound.stderr.tolist(),
        "output_error": bound.output_error,
        "samples_needed": bound.samples_for(accuracy, stderr=options.stderr),
    }
    if isinstance(sensor, Ladder):
        return plan | {"thresholds": sensor.thresholds}
    level = design.best_threshold(model, sensor, u, **learn, progress=True)
    best = bound
    if level is not None:
        best = design.cramer_rao(model, dataclasses.replace(sensor, threshold=level), u, **learn)
    return plan | {
        "threshold": sensor.threshold,
        "best_threshold": level,
        "samples_needed_at_best": best.samples_for(accuracy, stderr=options.stderr),
    }


def _gradient(
    options: argparse.Namespace, model: Model, sensor: Sensor, u: Floats
) -> dict[str, Any]:
    if (options.lower is None) != (options.upper is None):
        raise ValueError("a box needs both corners; give --lower and --upper")
    suggested = design.stable_box(model)
    box = suggested
    if options.lower is not None:
        box = _checks.box((options.lower, options.upper), len(model.theta))
    stable = design.box_is_stable(model, box)
    holds = bool((box[0] <= model.theta).all() and (model.theta <= box[1]).all())
    condition = design.paper_condition(model, sensor, u, box) if stable and holds else None
    rate = design.gradient_rate(model, sensor, u, options.gain, progress=True)
    return dataclasses.asdict(rate) | {
        "box_stable": None if box is suggested else stable,
        "box_holds_model": None if box is suggested else holds,
        "lower": suggested[0].tolist(),
        "upper": suggested[1].tolist(),
        "condition": condition and dataclasses.asdict(condition),
    }


def _warnings(options: argparse.Namespace, plan: dict[str, Any]) -> Iterator[str]:
    if not plan["excited"]:
        yield (
            "the input does not excite every coefficient, or a zero of the model cancels a pole; "
            "use a richer input, such as a PRBS, or lower orders"
        )
    elif plan["samples_needed"] is None and options.learn_sigma and "threshold" in plan:
        yield (
            "this threshold cannot show the scale if sigma must be learned; know sigma, move the "
            "threshold during the experiment, or know the offset and set the threshold away from it"
        )
    elif plan["samples_needed"] is None:
        yield "the output seldom comes near the threshold, so the bits say too little; move it"
    if "thresholds" in plan:
        return
    if plan["best_gain"] is None:
        yield "no gain makes the gradient estimator converge here"
    if plan["box_stable"] is False:
        yield "the box holds unstable plants; use the suggested one"
    if plan["box_holds_model"] is False:
        yield "the box does not hold the guessed plant; use the suggested one"


def _accuracy_rows(options: argparse.Namespace, plan: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "input", ("excites" if plan["excited"] else "does not excite") + " the plant"
    wanted = f"an output error of {100 * options.accuracy:g} %"
    wanted += " and the given standard errors" if options.stderr else ""
    place = f"threshold {plan['threshold']:g}" if "threshold" in plan else "the given thresholds"
    if plan["samples_needed"] is None:
        yield "bound", f"infinite at {place}"
    else:
        errors = ", ".join(f"{x:.2g}" for x in plan["stderr"])
        yield "bound", f"after {plan['samples']:,} samples, standard errors {errors}"
        yield "", f"and an output error of {100 * plan['output_error']:.2g} %"
        yield "samples", f"{plan['samples_needed']:,} for {wanted} at {place}"
    if "best_thresholds" in plan:
        yield from ladder_rows(plan)
    elif plan["best_threshold"] is not None:
        needed = plan["samples_needed_at_best"]
        yield "threshold", f"best at {plan['best_threshold']:.6g}, which needs {needed:,} samples"


def _gradient_rows(plan: dict[str, Any]) -> Iterator[tuple[str, str]]:
    eta, decay = plan["eta"], "the error does not fall"
    if plan["mse"] is not None:
        decay = f"the mean squared error tends to {plan['mse']:.3g} / k"
    elif eta > 0:
        decay = f"the mean squared error falls as k^-{eta:.2g}"
    yield "local rate", f"eta = {eta:.3g} at gain {plan['gain']:.3g}: {decay}"
    if plan["best_gain"] is None:
        yield "gain", "none gives 1/k, or converges at all"
    else:
        yield "gain", f"above {plan['least_gain']:.3g} gives 1/k; best is {plan['best_gain']:.3g}"
    if plan["box_stable"] is not None:
        yield (
            "given box",
            "holds " + ("only stable" if plan["box_stable"] else "unstable") + " plants",
        )
    # In full, since a narrow box would not survive rounding.
    corners = (f"--{key}=" + ",".join(f"{x:.10g}" for x in plan[key]) for key in ("lower", "upper"))
    yield from zip(("stable box", ""), corners, strict=True)
    if (condition := plan["condition"]) is None:
        yield "theorems", "do not apply to the given box"
        return
    verdict = "not met, which proves nothing"
    if condition["least_gain"] is not None:
        verdict = f"met, with 1/k for a gain above {condition['least_gain']:.3g}"
    yield "theorems", f"margin {condition['margin']:.3g} (sufficient only): {verdict}"
    constants = " ".join(f"{name}={x:.3g}" for name, x in condition["constants"].items())
    yield from (("", line) for line in textwrap.wrap(constants, 80))


def run(options: argparse.Namespace) -> None:
    model, sensor, u = plant_from(options), sensor_from(options), _input(options)
    if sensor.sigma is None:
        raise ValueError("a plan needs a guess at the noise level; give --sigma")
    _checks.integer("p", len(model.a), 0, MAX_P)  # Or the stable box would fail, after the work.
    require_stable(model, MOST_FOR_A_SEARCH)
    ladder = ladder_from(options)
    if ladder and (options.gain or options.lower or options.upper):
        raise ValueError("the gradient estimator takes one threshold; leave out its gain and box")
    plan = _accuracy(options, model, ladder or sensor, u)
    if ladder or options.most_thresholds is not None:
        plan |= ladder_plan(options, model, ladder or sensor, u)
    if not ladder:
        plan |= _gradient(options, model, sensor, u)
    plan["warnings"] = list(_warnings(options, plan))
    if options.json:
        # JSON has no infinity, so each becomes null.
        print(json.dumps(json.loads(json.dumps(plan), parse_constant=lambda _: None), indent=2))
    else:
        rows = [*_accuracy_rows(options, plan), *([] if ladder else _gradient_rows(plan))]
        print("\n".join(f"{name:<12}{text}" for name, text in rows), flush=True)
    for text in plan["warnings"]:
        print(f"warning: {text}", file=sys.stderr)
