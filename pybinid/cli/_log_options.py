"""The arguments that every command with a log shares."""

import argparse
import functools

import numpy as np

from pybinid.cli._model_options import ladder_from
from pybinid.logs import Experiment, Log, read_log
from pybinid.logs._log import DATE_ORDERS, TIME_UNITS


def add_log_options(parser: argparse.ArgumentParser, job: str | None = None) -> None:
    """Add LOG and the flags that say how to read it. For one ``job`` of several it is optional."""
    group = parser.add_argument_group(
        job or "reading the log",
        "These flags are needed only where the file is ambiguous. A COLUMN is a name, or a number"
        " from 1.",
    )
    (group if job else parser).add_argument(
        "log",
        nargs="?" if job else None,
        metavar="LOG",
        help="a text log or an .xlsx, VCD or .npy file, gzipped or not, or - for standard input",
    )
    group.add_argument("--input", metavar="COLUMN", help="the plant's input (default: u)")
    group.add_argument(
        "--bit",
        metavar="COLUMN",
        help="the sensor's bit; for a thermostat, the same as the input (default: bit)",
    )
    group.add_argument(
        "--threshold-column",
        metavar="COLUMN",
        help="a threshold that moves, or 'none' (default: threshold, if there is one)",
    )
    group.add_argument(
        "--bit-level",
        type=float,
        metavar="VALUE",
        help="the bit is 1 where its column exceeds this (default: between its two levels)",
    )
    group.add_argument(
        "--dt",
        type=float,
        metavar="SECONDS",
        help="the sample period; a list of changes, or an uneven or faster log, is sampled at it",
    )
    group.add_argument(
        "--time", metavar="COLUMN", help="the time, or 'none' to take the rows as evenly spaced"
    )
    group.add_argument("--time-unit", choices=TIME_UNITS, help="the unit of the time column")
    group.add_argument(
        "--decimal", choices=(".", ","), metavar="MARK", help="'.' or ',': how to read 1,234"
    )
    group.add_argument("--date-order", choices=DATE_ORDERS, help="how to read 05/03/24")
    group.add_argument("--sheet", metavar="NAME", help="a workbook's sheet (default: the longest)")
    add_window_options(group)


def add_window_options(group: argparse._ActionsContainer) -> None:
    """Add the flags that cut a log to a stretch of time."""
    form = "a date and time if the log has dates, or else seconds in its time column"
    group.add_argument("--from", dest="log_from", metavar="TIME", help=f"start here: {form}")
    group.add_argument("--to", dest="log_to", metavar="TIME", help="end here, in the same form")


def add_house_options(parser: argparse.ArgumentParser) -> None:
    """Add the flags that name the columns of a house's log."""
    add = parser.add_argument_group("reading the log of a house").add_argument
    add("--ambient", metavar="COLUMN", help="the temperature around the plant, such as outdoors")
    add("--valid", metavar="COLUMN", help="0 or empty where the thermostat was not in control")


def add_ladder_options(parser: argparse.ArgumentParser) -> None:
    """Add the flags that name the columns of a sensor with several thresholds."""
    group = parser.add_argument_group("reading a log of several thresholds")
    add = group.add_mutually_exclusive_group().add_argument
    add("--switches", metavar="COLUMNS", help="one for each threshold, from the lowest up")
    add("--level", metavar="COLUMN", help="the number of thresholds below the reading")
    add("--reading", metavar="COLUMN", help="the reading in output units, such as whole degrees")


def load_log(options: argparse.Namespace) -> Log:
    """Return the log that the options name."""
    return read_log(
        options.log,
        dt=options.dt,
        time=options.time,
        time_unit=options.time_unit,
        decimal=options.decimal,
        date_order=options.date_order,
        sheet=options.sheet,
        start=options.log_from,
        end=options.log_to,
    )


def _adopt_facts(options: argparse.Namespace, log: Log) -> None:
    """A log that a board recorded stands in for the flags that were left out."""
    facts = options.facts = log._timed.facts
    if not facts or getattr(options, "state", None):
        return
    for name in ("threshold", "sigma", "offset", "polarity", "hysteresis", "false_rate", "noise"):
        if name in facts and getattr(options, name, "") is None:
            setattr(options, name, facts[name])
    if facts.get("start") == "rest" and hasattr(options, "at_rest"):
        options.at_rest = True
    column = {name.lower(): x for name, x in log.signals.items()}.get("threshold")
    if column is not None and options.threshold_column is None and np.isfinite(column).any():
        if np.nanmin(column) == np.nanmax(column):  # Then the first line says it all.
            options.threshold_column = "none"
        elif getattr(options, "threshold", None) == facts.get("threshold"):
            options.threshold = None


def load_experiment(options: argparse.Namespace, log: Log | None = None) -> Experiment:
    """Return the experiment that the options name. The caller prints its warnings."""
    log = log or load_log(options)
    flags = vars(options)
    if ladder := ladder_from(options):
        if options.bit or options.threshold_column or options.bit_level is not None:
            raise ValueError(
                "--bit, --bit-level and --threshold-column are for one threshold; name the "
                "columns with --switches, --level or --reading"
            )
        if flags.get("ambient") or flags.get("valid"):
            raise ValueError("--ambient and --valid are for a thermostat with one threshold")
        options.facts = {}
        return log.ladder_experiment(
            ladder,
            options.input,
            switches=options.switches and options.switches.split(","),
            level=options.level,
            reading=options.reading,
            polarity=flags.get("polarity"),
        )
    if any(flags.get(name) for name in ("switches", "level", "reading")):
        raise ValueError("--switches, --level and --reading need two or more values of --threshold")
    _adopt_facts(options, log)
    choose = functools.partial(
        log.experiment,
        options.input,
        options.bit,
        bit_level=options.bit_level,
        ambient=flags.get("ambient"),
        valid=flags.get("valid"),
    )
    experiment = choose(threshold_column=options.threshold_column)
    inferred = options.threshold_column is None and experiment.thresholds is not None
    if inferred and experiment.run_time and flags.get("threshold") is not None:
        return choose(threshold_column="none")  # What the user stated outranks a set point.
    return experiment
