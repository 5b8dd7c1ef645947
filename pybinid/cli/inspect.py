"""``pybinid inspect``: show what the reader makes of a file."""

import argparse
import json
import sys

import numpy as np

from pybinid._base._checks import Floats
from pybinid.cli._log_options import (
    add_house_options,
    add_ladder_options,
    add_log_options,
    load_experiment,
    load_log,
)
from pybinid.cli._model_options import add_thresholds_option
from pybinid.logs import Experiment, Log

NAMING = ("input", "bit", "threshold_column", "switches", "level", "reading", "ambient", "valid")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    add_log_options(parser)
    add_house_options(parser)
    add_ladder_options(parser)
    add_thresholds_option(parser, parser.add_argument)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(options: argparse.Namespace) -> None:
    """Describe the log, and the experiment that ``fit`` and ``replay`` would take from it."""
    log = load_log(options)
    experiment, problem = None, None
    try:
        experiment = load_experiment(options, log)
    except ValueError as error:
        # Any table may be inspected, but a column that was asked for must be usable.
        if any(getattr(options, name) for name in NAMING):
            raise
        problem = str(error)
    warnings = (experiment or log).warnings
    for warning in warnings:
        if warning != problem:
            print(f"warning: {warning}", file=sys.stderr)
    if options.json:
        summary = {
            "signals": list(log.signals),
            "rows": log.rows,
            "dt": log.dt,
            "columns": experiment.columns if experiment else None,
            "problem": problem,
            "warnings": warnings,
        }
        print(json.dumps(summary))
    else:
        text = _describe(log, experiment, problem)
        encoding = sys.stdout.encoding or "utf-8"  # A console may lack the letters of a name.
        print(text.encode(encoding, "backslashreplace").decode(encoding))


def _describe(log: Log, experiment: Experiment | None, problem: str | None) -> str:
    lines = [f"rows    {log.rows}"]
    if log.dt is None:
        lines.append("period  unknown")
    else:
        lines.append(f"period  {log.dt:g} s ({1 / log.dt:g} Hz, {log.rows * log.dt:g} s in all)")
    chosen = experiment.columns if experiment else {}
    table = [["signal", "role", "min", "max", "mean", "missing"]]
    for name, values in log.signals.items():
        shown = name if name.isprintable() else repr(name)
        roles = "+".join(role for role in chosen if chosen[role] == name)
        table.append([shown, roles, *_statistics(values)])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines.append("")
    for row in table:
        cells = zip(row, "<<>>>>", widths, strict=True)
        lines.append("  ".join(f"{cell:{side}{width}}" for cell, side, width in cells))
    lines.append("")
    if experiment:
        bits = experiment.bits[~np.isnan(experiment.bits)]
        start = f"The bit is 1 in {bits.mean():.1%} of"
        if "bit" not in chosen:
            start = f"The level runs from {bits.min():g} to {bits.max():g} in"
        changes = np.count_nonzero(np.diff(bits))
        lines.append(f"{start} {len(bits)} readings, and changes {changes} times.")
        if experiment.run_time:
            lines.append(f"The drive ran for {experiment.u.mean():.1%} of the time.")
    else:
        lines.append(f"Not ready for fit or replay: {problem}.")
    return "\n".join(lines)


def _statistics(values: Floats) -> list[str]:
    known = values[~np.isnan(values)]
    figures = [f"{f(known):.6g}" if len(known) else "-" for f in (np.min, np.max, np.mean)]
    return [*figures, str(len(values) - len(known))]
