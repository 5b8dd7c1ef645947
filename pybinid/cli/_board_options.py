"""The flags that say which board to talk to, for hil and record."""

import argparse

from pybinid.hil import Device


def add_board_options(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `connect` reads."""
    group = parser.add_argument_group("the board")
    add = group.add_mutually_exclusive_group(required=True).add_argument
    add("--port", help="a serial port, or a pyserial URL")
    add("--target", choices=("host", "m4f", "m0"), help="build and start a simulated board")
    add = group.add_argument
    add("--baud", type=int, default=115200, help="of the port (default: 115200)")
    add(
        "--timeout",
        type=float,
        default=5.0,
        help="seconds of silence before either end gives up (default: 5)",
    )
    add(
        "--boot-time", type=float, default=2.0, help="seconds to wait for a bootloader (default: 2)"
    )


def connect(options: argparse.Namespace) -> Device:
    if options.target:
        return Device.simulated(options.target, timeout=options.timeout)
    return Device(
        options.port, baudrate=options.baud, timeout=options.timeout, boot_time=options.boot_time
    )
