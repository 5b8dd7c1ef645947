"""What ``pybinid export --model`` runs: a model file, and the flags that amend it."""

import argparse
import warnings
from typing import Any

import numpy as np

from pybinid._base import _checks, _model_file
from pybinid._objects._process_arguments import full_drive
from pybinid.cli._estimator_options import (
    CONTROL,
    ONLY,
    PROCESS,
    SLOW,
    given,
    new_process,
    refuse_flags,
)
from pybinid.cli._model_options import sensor_from
from pybinid.controller import Controller
from pybinid.model import Model
from pybinid.newton import NewtonEstimator
from pybinid.process_controller import ProcessController
from pybinid.process_model import ProcessModel

FAR_WIDER = 10  # Than the log's input, for limits that are likely in another unit.
FROM_FILE = ("threshold", "polarity", "hysteresis", "false_rate", "noise", "limits")
LONGEST_RISE = 10  # Response times within which full input must take the output to the switch.


def _timeout(model: ProcessModel, options: argparse.Namespace) -> float:
    """Twice the warm-up, and no less than twice the response time."""
    span, (low, high) = (
        options.threshold - options.offset,
        _checks.interval("limits", options.limits),
    )
    full = full_drive({"low": low, "high": high, "gain": model.gain, "direction": 0}, span)
    times = model.response_time * np.linspace(0, LONGEST_RISE, 1001)
    there = abs(full * model.step_response(times)) > abs(span) + (options.hysteresis or 0) / 2
    if not there.any():
        raise ValueError(
            f"by the model, an input of {full:g} never reaches the switch; check --limits"
        )
    return 2 * max(float(times[there.argmax()]), model.response_time)


def _process(options: argparse.Namespace, content: dict[str, Any]) -> ProcessController:
    model = ProcessModel.load(options.model)
    if options.dt is None and content.get("dt") is None:
        raise ValueError(f"{options.model} has no sample period; give --dt, in seconds")
    if content.get("dt", 1) is None:  # The log had no period, so the times are in samples.
        dt = _checks.number("--dt", options.dt, 1e-9)
        lags = [dt * lag for lag in model.lags]
        model = ProcessModel(model.gain, lags, dt * model.dead_time, model.offset, dt * model.lead)
    if content.get("trusted") is False:
        warnings.warn("the fit was not to be trusted; see its warnings", stacklevel=1)
    elif content[_model_file.PROCESS_KEY].get("times_known") is False:
        warnings.warn("the log did not determine the model's times; record from rest", stacklevel=1)
    if options.limits is None:
        raise ValueError(f"{options.model} has no limits of the input; give --limits")
    options.dt = content["dt"] if options.dt is None else options.dt
    options.offset = model.offset if options.offset is None else options.offset
    if options.bit_timeout is None:
        options.bit_timeout = _timeout(model, options)
    return new_process(options, model)


def _arma(options: argparse.Namespace, content: dict[str, Any]) -> Controller | NewtonEstimator:
    model = Model.load(options.model)
    foreign = "p", "q", "delay", "theta0", "lower", "upper", "offset", "process", "bit_timeout"
    refuse_flags(
        options, (*foreign, *PROCESS, *SLOW, *ONLY["gradient"]), "not with an ARMA --model"
    )
    if options.method == "gradient":
        raise ValueError("--model starts a Newton estimator; leave out --method")
    if model.dt and options.dt and not np.isclose(model.dt, options.dt, rtol=1e-3, atol=0):
        raise ValueError(f"--dt is {options.dt:g}, but the model holds only at {model.dt:g}")
    options.dt = options.dt or model.dt
    options.sigma = options.sigma or content.get("sigma")
    if options.sigma is None:
        raise ValueError(f"{options.model} has no noise level; give --sigma")
    settings = given(options, "input_range", "output_range", *ONLY["newton"])
    settings = ({"input_range": options.limits} if options.limits else {}) | settings
    dtype = options.dtype or options.default_dtype
    estimator = NewtonEstimator.from_model(model, sensor_from(options), dtype=dtype, **settings)
    if options.limits is None:
        refuse_flags(options, CONTROL, "for a controller only; add --limits")
        return estimator
    return Controller(estimator, options.limits, **given(options, *CONTROL))


def _warn_of_other_units(limits: Any, logged: Any) -> None:
    """An on/off log has an input of 0 to 1, which invites a --limits in percent."""
    if limits is None or logged is None:
        return
    (low, high), (least, most) = (_checks.interval("limits", x) for x in (limits, logged))
    if high - low > FAR_WIDER * (most - least):
        warnings.warn(
            f"--limits is {low:g},{high:g}, but the log's input ran from {least:g} to {most:g}. The"
            " gain is not rescaled, so give the limits in the log's unit, or leave them out",
            stacklevel=1,
        )


def device_from_model(
    options: argparse.Namespace,
) -> Controller | ProcessController | NewtonEstimator:
    """This fills in the options from the file, `dt` among them."""
    refuse_flags(options, ("state",), "give --model or --state, not both")
    refuse_flags(options, ("switch",), "a switch controller takes no --model")
    with _model_file.named_in_errors(options.model):
        content = _model_file.content_of(options.model)
        if content.get("scale_known") is False:
            raise ValueError("the gain is in arbitrary units; fit again with --offset or --sigma")
    _warn_of_other_units(options.limits, content.get("limits"))
    for name in FROM_FILE:
        if getattr(options, name) is None:
            setattr(options, name, content.get(name))
    if options.threshold is None and "threshold" not in content:
        raise ValueError(f"{options.model} has no threshold; give --threshold")
    if "threshold" in content and content["threshold"] is None:
        if options.threshold:
            raise ValueError("the model counts from the threshold; fit again with --threshold")
        options.threshold = 0.0
    options.threshold = _checks.number("threshold", options.threshold)
    return (_process if _model_file.PROCESS_KEY in content else _arma)(options, content)
