"""``pybinid export``: write the C sources and a configuration, or an Arduino library."""

import argparse

from pybinid.cli._estimator_options import (
    add_controller_options,
    add_estimator_options,
    device_from,
)
from pybinid.export import export


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    add = parser.add_argument
    add("folder", metavar="FOLDER", help="where to write; it is made if need be")
    add("--name", default="plant", help="the prefix of the generated C names (default: plant)")
    add("--arduino", action="store_true", help="write an Arduino library with an example sketch")
    add(
        "--any-orders",
        action="store_true",
        help="leave the orders to run time, so that exports of other orders can share the folder",
    )
    add("--force", action="store_true", help="replace files that exist with other contents")
    add("--dt", type=float, help="for --process: seconds from one step to the next (default: 1)")
    add_estimator_options(parser, "float32")
    add_controller_options(parser)


def run(options: argparse.Namespace) -> None:
    """Export what the flags describe, and say how to go on."""
    if options.dt is not None and not options.process:
        raise ValueError("--dt: for --process only")
    files = export(
        device_from(options),
        options.folder,
        name=options.name,
        state=options.state is not None,
        arduino=options.arduino,
        any_orders=options.any_orders,
        force=options.force,
    )
    print(f"Exported {len(files)} files to {options.folder}.")
    if options.arduino:
        print(f"Put the folder in your sketchbook's libraries, and open {options.name}_example.")
    else:
        print(f"Compile its .c files, include {options.name}.h, and call {options.name}_init().")
