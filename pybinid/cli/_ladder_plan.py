"""The part of ``pybinid design`` that places several thresholds."""

import argparse
from collections.abc import Iterator
from typing import Any

from pybinid import design
from pybinid._base import _checks
from pybinid._base._checks import Floats
from pybinid.design._bound import Information
from pybinid.design._ladder import MOST_PLACED
from pybinid.design._trial import Trial, comparator, with_thresholds
from pybinid.ladder import Ladder
from pybinid.model import Model
from pybinid.sensor import Sensor


def ladder_plan(
    options: argparse.Namespace, model: Model, sensor: Sensor | Ladder, u: Floats
) -> dict[str, Any]:
    """The best thresholds for each count, by default up to one more than the sensor has."""
    most = options.most_thresholds
    if most is None:
        most = min(len(options.thresholds) + 1, MOST_PLACED)
    learn = {"learn_offset": options.learn_offset, "learn_sigma": options.learn_sigma}
    ladders = []
    for count in range(1, _checks.integer("--most-thresholds", most, 1, MOST_PLACED) + 1):
        found, needed = (
            design.best_thresholds(model, sensor, u, count, **learn, progress=True),
            None,
        )
        if found is not None:
            bound = design.cramer_rao(model, with_thresholds(sensor, found), u, **learn)
            needed = bound.samples_for(options.accuracy, stderr=options.stderr)
        ladders.append({"count": count, "thresholds": found, "samples_needed": needed})
    analog = Information(Trial(model, comparator(sensor), u), **learn).analog()
    needed = analog.samples_for(options.accuracy, stderr=options.stderr)
    return {"best_thresholds": ladders, "samples_needed_analog": needed}


def ladder_rows(plan: dict[str, Any]) -> Iterator[tuple[str, str]]:
    before = None
    for row in plan["best_thresholds"]:
        needed, text = row["samples_needed"], "no number of samples is enough"
        if needed is not None:
            levels = ",".join(f"{x:.4g}" for x in row["thresholds"])
            gain = f" ({100 * (1 - needed / before):.0f} % fewer)" if before else ""
            text = f"{needed:,} samples{gain} with --threshold={levels}"
        yield f"best {row['count']}", text
        before = needed
    if plan["samples_needed_analog"] is not None:
        yield "analog", f"{plan['samples_needed_analog']:,} samples with an ideal ADC"
