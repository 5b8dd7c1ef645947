"""The flags that configure an online estimator or a controller, for replay, hil and export."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pybinid._objects import _saved
from pybinid._objects._config import PRECISIONS
from pybinid.cli._model_options import add_order_options, add_sensor_options, numbers, sensor_from
from pybinid.cli._setting_flags import add_setting_flags, flag, setting_names
from pybinid.controller import AnyDevice, Controller, load_state
from pybinid.gradient import GradientEstimator
from pybinid.newton import NewtonEstimator
from pybinid.process_controller import ProcessController
from pybinid.process_model import ProcessModel
from pybinid.switch_controller import SwitchController

if TYPE_CHECKING:
    from pybinid.logs import Experiment

Online = GradientEstimator | NewtonEstimator

# Flags that only one method takes, and so the other must refuse.
ONLY = {method: setting_names(method) for method in ("gradient", "newton")}
SHARED = ("method", "dtype", "p", "q", "delay", "threshold", "sigma", "lower", "upper", "theta0")
CONTROL = setting_names("controller")
# The rest of a process controller's flags are a controller's too, or are spelled by hand.
PROCESS = ("min_time", "dip", "excursion", "visit", "visit_beyond", "keep_model")
SLOW = ("min_on", "min_off", "starts", "retry")  # For both slow controllers.
FOR_BOTH = tuple(name for name in setting_names("process") if name in CONTROL)
PLANT = ("threshold", "sigma", "offset")  # A switch controller has no use for these, but `hil` has.
ONLINE = (*ONLY["gradient"], *ONLY["newton"], "input_range", "output_range")


def add_estimator_options(
    parser: argparse.ArgumentParser, dtype: str, several: bool = False
) -> None:
    """Add the flags that `estimator_from` reads. ``dtype`` is the command's default precision."""
    add_order_options(parser)
    add_sensor_options(parser, several)
    parser.set_defaults(default_dtype=dtype)
    add = parser.add_argument_group("estimator").add_argument
    add("--method", choices=tuple(ONLY), help="default: gradient with --gain, otherwise newton")
    add("--dtype", choices=tuple(PRECISIONS), help=f"the arithmetic (default: {dtype})")
    add("--lower", type=numbers, metavar="LIST", help="bounds on a, then b; write --lower=-1,0")
    add("--upper", type=numbers, metavar="LIST")
    add("--theta0", type=numbers, metavar="LIST", help="the start")
    add("--input-range", type=numbers, metavar="LOW,HIGH")
    add("--output-range", type=numbers, metavar="LOW,HIGH")
    for method in ONLY:
        add_setting_flags(add, method, f"{method}: ")
    add("--state", type=Path, metavar="FILE", help="continue from a saved state, with its settings")


def add_controller_options(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `device_from` reads as well."""
    add = parser.add_argument_group("controller").add_argument
    add("--limits", type=numbers, metavar="LOW,HIGH", help="close the loop; write --limits=-3,3")
    add_setting_flags(add, "controller", names=[x for x in CONTROL if x != "safe_input"])
    add(
        "--safe-input",
        type=lambda text: text if text == "holding" else float(text),
        help="the input before the first reading and on a fault; a slow controller takes `holding`",
    )
    add = parser.add_argument_group("process controller").add_argument
    add(
        "--process",
        action="store_true",
        default=None,
        help="for a slow plant behind a switch; it needs --threshold, --offset, --limits and"
        " --bit-timeout, and no orders",
    )
    add("--bit-timeout", type=float, help="the longest that full input may take to move the bit")
    add_setting_flags(add, "process", names=PROCESS)
    add = parser.add_argument_group("switch controller").add_argument
    add(
        "--switch",
        action="store_true",
        default=None,
        help="for a slow plant whose set point is its switch; it needs only --bit-timeout, which"
        " may be inf",
    )
    add_setting_flags(add, "switch", "also for --process: ", SLOW)


def given(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    values = {name: getattr(options, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def _flags(*names: str) -> str:
    return ", ".join(map(flag, names))


def refuse_flags(options: argparse.Namespace, names: tuple[str, ...], reason: str) -> None:
    if found := given(options, *names):
        raise ValueError(f"{_flags(*found)}: {reason}")


def _require(options: argparse.Namespace, names: tuple[str, ...], user: str) -> None:
    if missing := [name for name in names if getattr(options, name) is None]:
        raise ValueError(f"{user} needs {_flags(*missing)}")


def refuse_algorithm_flags(options: argparse.Namespace, reason: str) -> None:
    """For a run that has neither an estimator nor a controller."""
    names = {*SHARED, *ONLINE, *CONTROL, *PROCESS, *SLOW, "process", "switch", "bit_timeout"}
    names |= {"state", "reference"}
    refuse_flags(options, tuple(sorted(names - set(PLANT))), reason)


def _span(values: Any) -> tuple[float, float] | None:
    """The range of a column of the log, unless it is absent or constant."""
    if values is None or not len(values) or np.ptp(values) < 1e-9:
        return None
    return float(values.min()), float(values.max())


def dtype_of(device: AnyDevice) -> str:
    return device._core.dtype


def _saved_state(options: argparse.Namespace) -> AnyDevice:
    reason = "--state already holds the estimator's settings"
    refuse_flags(
        options, tuple(x for x in (*SHARED, *ONLINE) if x not in ("dtype", *PLANT)), reason
    )
    with options.state.open("rb") as file:
        data = file.read(_saved.MAX_SIZE + 1)
    try:
        device = load_state(data)
    except ValueError as error:
        raise ValueError(f"{options.state}: {error}") from None
    if not isinstance(device, SwitchController):
        refuse_flags(options, PLANT, reason)
    if options.dtype not in (None, dtype := dtype_of(device)):
        raise ValueError(f"--dtype: --state already holds the estimator's settings, in {dtype}")
    return device


def _new_estimator(options: argparse.Namespace, experiment: "Experiment | None") -> Online:
    method = options.method or ("newton" if options.gain is None else "gradient")
    other = "newton" if method == "gradient" else "gradient"
    refuse_flags(options, ONLY[other], f"for --method {other} only")
    _require(options, ("p", "q"), "an online estimator")
    settings = given(options, "theta0", "delay", "input_range", "output_range", *ONLY[method])
    settings["dtype"] = options.dtype or options.default_dtype
    sensor = sensor_from(options, experiment)
    if experiment is not None and (span := _span(experiment.u)):
        settings.setdefault("input_range", span)
    if method == "gradient":
        _require(options, ("gain", "lower", "upper", "sigma"), "--method gradient")
        if experiment is None or experiment.thresholds is None:
            _require(options, ("threshold",), "--method gradient")
        bounds = options.lower, options.upper
        return GradientEstimator(options.p, options.q, sensor, bounds=bounds, **settings)
    if experiment is not None and (span := _span(experiment.thresholds)):
        settings.setdefault("output_range", span)
    if thresholds := getattr(options, "thresholds", None):
        settings.setdefault("output_range", (thresholds[0], thresholds[-1]))
    if limits := getattr(options, "limits", None):
        settings.setdefault("input_range", limits)
    if options.lower or options.upper:
        settings["bounds"] = options.lower or -np.inf, options.upper or np.inf
    learn_offset = options.offset is None
    return NewtonEstimator(options.p, options.q, sensor, learn_offset=learn_offset, **settings)


def estimator_from(options: argparse.Namespace, experiment: "Experiment | None" = None) -> Online:
    """The estimator that the flags describe. A log supplies the ranges that they leave out."""
    estimator = _saved_state(options) if options.state else _new_estimator(options, experiment)
    if isinstance(estimator, ProcessController | SwitchController):
        kind = estimator._core.kind
        raise ValueError(f"{options.state} holds a {kind} controller, which has no estimator")
    return estimator.estimator if isinstance(estimator, Controller) else estimator


def new_process(
    options: argparse.Namespace, model: ProcessModel | None = None
) -> ProcessController:
    orders = "method", "p", "q", "delay", "lower", "upper", "theta0"
    foreign = [name for name in (*orders, *ONLINE, *CONTROL) if name not in (*FOR_BOTH, "offset")]
    refuse_flags(options, (*foreign, "switch"), "not for a process controller")
    _require(options, ("threshold", "offset", "limits", "bit_timeout"), "a process controller")
    return ProcessController(
        sensor_from(options),
        options.limits,
        timeout=options.bit_timeout,
        model=model,
        dtype=options.dtype or options.default_dtype,
        **given(options, "offset", "dt", "at_rest", *PROCESS, *SLOW, *FOR_BOTH),
    )


def new_switch(options: argparse.Namespace) -> SwitchController:
    own = (*PLANT, "safe_input", "max_missed", "min_time")
    foreign = [name for name in (*SHARED, *ONLINE, *CONTROL, *PROCESS) if name not in own]
    refuse_flags(options, (*foreign, "process"), "not for a switch controller")
    _require(options, ("bit_timeout",), "a switch controller")
    settings = given(options, "limits", "dt", "safe_input", "max_missed", *SLOW)
    both = dict.fromkeys(("min_on", "min_off"), options.min_time)
    return SwitchController(timeout=options.bit_timeout, **both | settings)


def device_from(options: argparse.Namespace, experiment: "Experiment | None" = None) -> AnyDevice:
    """The same; or with --limits, --process, --switch or a controller's --state, a controller."""
    if options.switch and not options.state:
        return new_switch(options)
    if options.process and not options.state:
        return new_process(options)
    reason = "--state already holds the settings" if options.state else "for --process only"
    refuse_flags(options, ("process", "bit_timeout", *PROCESS), reason)
    refuse_flags(options, ("switch", *SLOW), reason.replace("--process", "--switch or --process"))
    device = _saved_state(options) if options.state else _new_estimator(options, experiment)
    if isinstance(device, Controller | ProcessController | SwitchController):
        refuse_flags(
            options, ("limits", *CONTROL), "--state already holds the controller's settings"
        )
    elif options.limits is None:
        refuse_flags(options, CONTROL, "for a controller only; add --limits")
    else:
        device = Controller(device, options.limits, **given(options, *CONTROL))
    return device
