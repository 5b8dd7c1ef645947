"""The ``pybinid`` command. Each subcommand is a module with ``configure`` and ``run``."""

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Sequence

from pybinid._base import _files
from pybinid.cli._named_files import checked_inputs

COMMANDS = {
    "demo": "identify a simulated plant, with no files and no compiler",
    "replay": "run a log through an online estimator, as firmware would",
    "fit": "find the best model from a whole log",
    "inspect": "show what the reader makes of a file",
    "design": "plan an experiment: samples, threshold, gain and a stable box",
    "export": "write the C sources and a configuration header, or an Arduino library",
    "record": "record a log for `fit`, with a board as a plain thermostat",
    "hil": "play a plant or a log against firmware, or let it run its own pins",
}


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    from pybinid import __version__

    parser = argparse.ArgumentParser(
        prog="pybinid", description="Learn and control a linear plant through a one-bit sensor."
    )
    parser.add_argument("--version", action="version", version=f"pybinid {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        # Without abbreviations, a flag added later cannot change what a script means.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in arguments[:1]:  # Only the chosen command pays for its imports.
            module = importlib.import_module(f"{__name__}.{name}")
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(arguments)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command. Returns 0, 1 if a device failed, 2 for bad input, 130 after Ctrl-C."""
    options = _parse(sys.argv[1:] if arguments is None else arguments)
    try:
        with warnings.catch_warnings(), _files.sparing(checked_inputs(options)):
            warnings.showwarning = _show_warning
            return int(options.run(options) or 0)
    except BrokenPipeError:  # As in `pybinid inspect log.csv | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError, ImportError) as error:
        print(f"pybinid {options.command}: error: {error}", file=sys.stderr)
        return 1 if isinstance(error, ConnectionError) else 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
