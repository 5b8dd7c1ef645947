"""How the online commands report: results on stdout, and messages on stderr."""

import argparse
import contextlib
import dataclasses
import json
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from pybinid._base import _files, _model_file
from pybinid._base._progress import pacing
from pybinid._objects._estimator import Estimator
from pybinid.gradient import GradientEstimator
from pybinid.health import Health
from pybinid.model import Model, parameter_names
from pybinid.newton import NewtonEstimator


def summary(
    estimator: GradientEstimator | NewtonEstimator, warnings: Iterable[str] = ()
) -> dict[str, Any]:
    """The object that --json prints."""
    model, health = estimator.model, estimator.health
    result: dict[str, Any] = {
        "a": model.a.tolist(),
        "b": model.b.tolist(),
        "delay": model.delay,
        "offset": model.offset,
        "steps": estimator.steps,
        "health": str(health).split(", ") if health else [],
        "warnings": [*warnings, *health.messages],
    }
    if isinstance(estimator, NewtonEstimator):
        known = not health & Health.SCALE_UNKNOWN
        result["stderr"], result["scale_known"] = estimator.stderr.tolist(), known
        result["sigma"] = estimator.sigma if known else None
    if model.dc_gain < 0:
        result["warnings"].append(
            "the gain is negative; if the plant's is positive, the comparator is inverted:"
            " change --polarity"
        )
    return result


def show(result: dict[str, Any], as_json: bool, truth: Model | None = None) -> None:
    """Print a `summary`, beside the truth if that is known and has the same orders."""
    if as_json:
        print(json.dumps(result))
        return
    p, q = len(result["a"]), len(result["b"])
    columns = {"estimate": result["a"] + result["b"]}
    if "stderr" in result:
        columns["stderr"] = result["stderr"]
    if truth is not None and (len(truth.a), len(truth.b)) == (p, q):
        columns["truth"] = truth.theta.tolist()
    print(" " * 6 + "".join(f"{title:>12}" for title in columns))
    for name, row in zip(parameter_names(p, q), np.transpose(list(columns.values())), strict=True):
        print(f"{name:<6}" + "".join(f"{x:12.4g}" for x in row))
    for name in ("offset", "sigma"):
        if result.get(name):
            print(f"{name:<6}{result[name]:12.4g}")
    print(f"{result['steps']:,} samples; health: {', '.join(result['health']) or 'ok'}")
    if result.get("rms_error") is not None:
        print(f"RMS error of the true output over the last quarter: {result['rms_error']:.3g}")
    if "loop_health" in result:
        print(f"the loop's health: {', '.join(result['loop_health']) or 'ok'}")
    show_ending(result)


def show_ending(result: dict[str, Any]) -> None:
    """Print what a board adds to a summary, and the warnings."""
    if "overruns" in result:
        print(
            f"{result['board']} ran {result['ticks']:,} ticks, and overran {result['overruns']:,}"
        )
    if result.get("lost"):
        print(f"{result['lost']:,} rows came too late; use a longer period, or a faster link")
    if result.get("matches_twin"):
        print(
            f"{result['board']} equals its twin bit for bit; {result['repeats']} repeated requests"
        )
    for warning in result["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)


def progress_bar(samples: int) -> "tqdm[Any]":
    """A bar on stderr, which shows only if the work takes long."""
    return tqdm(total=samples, unit=" samples", **pacing())


def output_path(text: str) -> Path:
    """An argparse type: a file to write. A wrong folder is better found before the work."""
    path = Path(text)
    if path.is_dir() or not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"{text} is not a file in an existing folder")
    return path


def add_result_options(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `save_model` and `save_state` read, and --json."""
    add = parser.add_argument_group("results").add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--save", type=output_path, metavar="FILE", help="write the model, as JSON")
    add("--save-state", type=output_path, metavar="FILE", help="write the state, for --state")


def save_model(options: argparse.Namespace, estimator: Estimator, dt: float | None) -> None:
    if options.save:
        content = _model_file.fields(dataclasses.replace(estimator.model, dt=dt))
        if Health.SCALE_UNKNOWN in estimator.health:
            content["scale_known"] = False
        _model_file.write(options.save, content)


def save_state(options: argparse.Namespace, state: Callable[[], bytes]) -> None:
    if options.save_state:
        _files.write(options.save_state, state())


def deliver(*steps: Callable[[], object] | None, after: BaseException | None = None) -> None:
    """Print and save the results. A step that fails costs none of the others. None is no step.

    The first error is raised at the end, and the rest are printed. ``after`` is one that ended the
    work, and so comes first.
    """
    errors = [after] if after else []
    for step in filter(None, steps):
        try:
            step()
            print(end="", flush=True)
        except (OSError, ValueError) as error:
            errors.append(error)
    with contextlib.suppress(OSError):  # The terminal may be gone.
        for text in dict.fromkeys(map(str, errors[1:])):
            if text != str(errors[0]):
                print(f"error: {text}", file=sys.stderr)
    if errors:
        raise errors[0]
