"""``pybinid export``: write the C sources and a configuration, by themselves or for a host."""

import argparse
import warnings
from pathlib import Path

from pybinid.cli._estimator_options import (
    PLANT,
    add_controller_options,
    add_estimator_options,
    device_from,
    dtype_of,
    given,
    refuse_algorithm_flags,
    refuse_flags,
)
from pybinid.cli._from_model import device_from_model
from pybinid.export import export, export_device
from pybinid.switch_controller import SwitchController

#: What each is, and what to do with it.
HOSTS = {
    "arduino": (
        "an Arduino library with an example sketch",
        "Put the folder in your sketchbook's libraries, and open {name}_example.",
    ),
    "esphome": (
        "an ESPHome configuration, with the component",
        "Set the board and the pins in {name}.yaml, check that any levels there are in degrees"
        " Celsius, and give it to `esphome run`.",
    ),
    "micropython": (
        "a native module for MicroPython, and a main.py for a Pico",
        "Run `make MPY_DIR=...` there, and copy pybinid.mpy and main.py to the board.",
    ),
    "fmu": ("an FMI co-simulation unit", "Open {name}.fmu in your simulator."),
}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    parser.epilog = (
        "With no orders, --model or --state, it writes a process controller; or with no "
        "--threshold and no --offset either, a switch controller."
    )
    add = parser.add_argument
    add("folder", metavar="FOLDER", help="where to write; it is made if need be")
    add("--name", default="plant", help="the prefix of the generated C names (default: plant)")
    for host, (what, _) in HOSTS.items():
        add(f"--{host}", action="store_true", help=f"write {what}")
    add(
        "--any-orders",
        action="store_true",
        help="leave the orders to run time, so that exports of other orders can share the folder",
    )
    add("--force", action="store_true", help="replace files that exist with other contents")
    add("--model", metavar="FILE", help="start from what `fit --save` wrote, with no search")
    add("--dt", type=float, help="seconds from one step to the next (default: the model's)")
    add("--reference", type=float, help="the set point of a controller's sketch")
    add("--pwm", action="store_true", help="drive by fast PWM: for a MOSFET, never a mains relay")
    add("--timeout", dest="bit_timeout", type=float, help="the same as --bit-timeout")
    add("--device", action="store_true", help="write the firmware for `hil`, as an Arduino library")
    add(
        "--only",
        metavar="LIST",
        help="with --device: some of gradient, newton, fixed, controller, process and switch",
    )
    add_estimator_options(parser, "float32")
    add_controller_options(parser)


def _device(options: argparse.Namespace) -> list[Path]:
    refuse_algorithm_flags(options, "not with --device, which is loaded over its link")
    refuse_flags(options, ("model", "dt", "threshold", "sigma", "offset"), "not with --device")
    if others := [f"--{host}" for host in HOSTS if host != "arduino" and getattr(options, host)]:
        raise ValueError(f"{', '.join(others)}: not with --device")
    options.arduino = True
    names = (
        None if options.only is None else [x.strip() for x in options.only.split(",") if x.strip()]
    )
    return export_device(
        options.folder,
        name=options.name,
        algorithms=names,
        limits=options.limits or (0, 100),
        force=options.force,
        pwm=options.pwm,
    )


def _algorithm(options: argparse.Namespace) -> list[Path]:
    refuse_flags(options, ("only",), "for --device only")
    if not given(options, "model", "state", "switch", "method", "gain", "p", "q"):
        has_levels = given(options, "process", "threshold", "offset")
        setattr(options, "process" if has_levels else "switch", True)
    device = device_from_model(options) if options.model else device_from(options)
    if isinstance(device, SwitchController):
        unused = (*PLANT, "hysteresis", "polarity", "noise", "false_rate")
        refuse_flags(options, unused, "a switch controller needs no level, offset or sign")
    if dtype_of(device) == "float64" != options.dtype and not options.fmu:
        warnings.warn(
            "the state is in float64, which most boards lack or compute slowly; learn it in"
            " float32, or export its model with --model; --dtype float64 says that you mean it",
            stacklevel=1,
        )
    return export(
        device,
        options.folder,
        name=options.name,
        state=options.state is not None,
        any_orders=options.any_orders,
        force=options.force,
        dt=options.dt,
        reference=options.reference,
        pwm=options.pwm,
        **{host: getattr(options, host) for host in HOSTS},
    )


def run(options: argparse.Namespace) -> None:
    """Export what the flags describe, and say how to go on."""
    files = _device(options) if options.device else _algorithm(options)
    print(f"Exported {len(files)} file{'s' * (len(files) > 1)} to {options.folder}.")
    steps = (step for host, (_, step) in HOSTS.items() if getattr(options, host))
    plain = "Compile its .c files, include {name}.h, and call {name}_init()."
    print(next(steps, plain).format(name=options.name))
    pulses = not (options.pwm or given(options, "min_time", "min_on", "min_off"))
    if pulses and any(path.name in ("appliance.h", "main.py") for path in files):
        print("It pulses a solid-state relay. A mechanical one or a compressor needs --min-time.")
