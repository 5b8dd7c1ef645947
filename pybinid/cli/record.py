"""``pybinid record``: the board is a plain thermostat, and the host writes a log for ``fit``."""

import argparse

from pybinid._base import _checks
from pybinid.cli import hil
from pybinid.cli._board_options import add_board_options
from pybinid.cli._model_options import numbers
from pybinid.cli._output import output_path
from pybinid.sensor import POLARITIES


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Let the switch flip at least four times; Ctrl-C ends the run early. Then run `pybinid fit"
        " LOG`. For a random input, or a controller on the board, see `pybinid hil`."
    )
    parser.add_argument("record", type=output_path, metavar="LOG", help="a new file, for the log")
    add_board_options(parser)
    add = parser.add_argument_group("the plant and its switch").add_argument
    add("--threshold", type=float, required=True, help="the switch's level, in output units")
    add("--offset", type=float, required=True, help="where the output rests with the drive off")
    add("--hysteresis", type=float, help="the full width of the switch's dead band")
    add("--polarity", choices=POLARITIES, help="where the bit is 1 (default: below)")
    add(
        "--limits",
        type=numbers,
        default=[0.0, 100.0],
        metavar="LOW,HIGH",
        help="the input at off and at full power (default: 0,100)",
    )
    add("--at-rest", action="store_true", help="the plant starts from rest")
    add = parser.add_argument_group("the run").add_argument
    add("--dt", type=float, required=True, metavar="SECONDS", help="from one row to the next")
    add("--samples", type=int, default=10_000, help="how many rows (default: 10000)")
    add("--json", action="store_true", help="print one JSON object")


def run(options: argparse.Namespace) -> None:
    """It is ``hil --free DT --drive thermostat --record LOG``, with that command's defaults."""
    dt = _checks.number("--dt", options.dt, 1e-6, 4000)
    hil.configure(parser := argparse.ArgumentParser())
    defaults = parser.parse_args(["--port=", f"--free={dt!r}", "--drive=thermostat"])
    hil.run(argparse.Namespace(**vars(defaults) | vars(options)))
