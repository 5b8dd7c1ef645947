"""``pybinid replay``: run a log through an online estimator, as firmware would."""

import argparse

from pybinid.cli._estimator_options import add_estimator_options, estimator_from
from pybinid.cli._log_options import add_log_options, load_experiment
from pybinid.cli._output import add_result_options, output_path, save_results, show, summary
from pybinid.design import box_is_stable
from pybinid.plots import new_figure
from pybinid.plots.online import plot_convergence

PLOT_POINTS = 5000


def configure(parser: argparse.ArgumentParser) -> None:
    add_log_options(parser)
    add_estimator_options(parser, "float64")
    add_result_options(parser)
    parser.add_argument("--plot", type=output_path, metavar="FILE", help="draw the estimate's path")


def run(options: argparse.Namespace) -> None:
    if options.plot:
        new_figure()  # Without matplotlib, fail before the work.
    log = load_experiment(options)
    estimator = estimator_from(options, log)
    every = 1 + len(log.u) // PLOT_POINTS if options.plot else 0
    trace = estimator.run(log.u, log.bits, log.thresholds, record=every)

    warnings = list(log.warnings)
    if options.gain and not box_is_stable(estimator.model, (options.lower, options.upper)):
        warnings.append(
            "the box may hold unstable plants; `pybinid design` finds one that does not"
        )
    if not options.state and options.threshold is None and log.thresholds is None:
        warnings.append("there is no --threshold, so the offset is measured from the threshold")
    show(summary(estimator, warnings), options.json)
    save_results(options, estimator.model, log.dt, estimator.to_bytes())
    if trace is not None:
        plot_convergence(trace.steps, trace.theta, estimator.p).savefig(options.plot)
