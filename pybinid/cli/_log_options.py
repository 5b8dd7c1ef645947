"""The arguments that every command with a log shares."""

import argparse

from pybinid.logs import Experiment, read_log


def add_log_options(parser: argparse.ArgumentParser) -> None:
    """Add LOG and the flags that say how to read it."""
    parser.add_argument("log", metavar="LOG", help="a log file, or - for standard input")
    parser.add_argument("--input", metavar="COLUMN", help="the plant's input")
    parser.add_argument("--bit", metavar="COLUMN", help="the sensor's bit")
    parser.add_argument("--dt", type=float, metavar="SECONDS", help="the sample period")


def load_experiment(options: argparse.Namespace) -> Experiment:
    """Return the experiment that the options name. The caller prints its warnings."""
    return read_log(options.log, dt=options.dt).experiment(options.input, options.bit)
