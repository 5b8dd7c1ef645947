"""``pybinid replay``: run a log through an online estimator, as firmware would."""

import argparse

from pybinid import plots
from pybinid.cli._estimator_options import Online, add_estimator_options, estimator_from
from pybinid.cli._log_options import add_ladder_options, add_log_options, load_experiment
from pybinid.cli._model_options import ladder_from
from pybinid.cli._output import (
    add_result_options,
    deliver,
    output_path,
    progress_bar,
    save_model,
    save_state,
    show,
    summary,
)
from pybinid.design import box_is_stable
from pybinid.design._box import MAX_P
from pybinid.newton import NewtonEstimator
from pybinid.plots.online import plot_convergence

PLOT_POINTS, PLOT_VALUES = 5000, 1_000_000  # Along each curve, and in all.
ONE_BIT_ONLY = "the gradient estimator takes one threshold; for several, use --method newton"
MOST_WORK = 1e13  # Multiply-adds: about a quarter of an hour.


def configure(parser: argparse.ArgumentParser) -> None:
    add_log_options(parser)
    add_ladder_options(parser)
    add_estimator_options(parser, "float64", several=True)
    add_result_options(parser)
    parser.add_argument("--plot", type=output_path, metavar="FILE", help="draw the estimate's path")


def _refuse_endless_work(estimator: Online, samples: int) -> None:
    n, work = estimator.p + estimator.q, samples * estimator._work_per_sample()
    if work > MOST_WORK:
        spread = estimator._core.config.get("block", n) >= n
        raise ValueError(
            f"{samples:,} samples at p + q = {n} take {work:.1g} multiply-adds, and the limit is "
            f"{MOST_WORK:g}; lower the orders" + f", or give --block {n}" * (not spread)
        )


def run(options: argparse.Namespace) -> None:
    log, ladder = load_experiment(options), ladder_from(options)
    if ladder and (options.gain or options.method == "gradient"):
        raise ValueError(ONE_BIT_ONLY)
    estimator = estimator_from(options, log)
    _refuse_endless_work(estimator, len(log.u))
    points = min(PLOT_POINTS, PLOT_VALUES // (estimator.p + estimator.q))
    every = 1 + len(log.u) // points if options.plot else 0
    with progress_bar(len(log.u)) as bar:
        if ladder is None:
            trace = estimator._run(log.u, log.bits, log.thresholds, every, bar.update)
        elif isinstance(estimator, NewtonEstimator):
            trace = estimator._run_between(log.u, *ladder.intervals(log.bits), every, bar.update)
        else:
            raise ValueError(ONE_BIT_ONLY)

    warnings = list(log.warnings)
    if options.gain and estimator.p > MAX_P:
        warnings.append(f"the box was not tested for unstable plants, since p is above {MAX_P}")
    elif options.gain and not box_is_stable(estimator.model, (options.lower, options.upper)):
        warnings.append(
            "the box may hold unstable plants; `pybinid design` finds one that does not"
        )
    if not (options.state or ladder) and options.threshold is None and log.thresholds is None:
        warnings.append("there is no --threshold, so the offset is measured from the threshold")

    def draw() -> None:
        if trace is not None:
            plots._save(plot_convergence(trace.steps, trace.theta, estimator.p), options.plot)

    deliver(
        lambda: show(summary(estimator, warnings), options.json),
        lambda: save_model(options, estimator, log.dt),
        lambda: save_state(options, estimator.to_bytes),
        draw,
    )
