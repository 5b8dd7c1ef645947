"""The flags that describe a plant's orders and a sensor, as every command spells them."""

import argparse
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from pybinid.ladder import MOST_THRESHOLDS, Ladder
from pybinid.model import Model
from pybinid.sensor import NOISES, POLARITIES, Sensor

if TYPE_CHECKING:
    from pybinid.logs import Experiment


def numbers(text: str) -> list[float]:
    """An argparse type: a comma list, which may be empty."""
    try:
        return [float(item) for item in text.split(",")] if text.strip() else []
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a comma list of numbers") from None


def add_order_options(parser: argparse.ArgumentParser, required: bool = False) -> None:
    """Add --p, --q and --delay. Each is None if it is left out."""
    group = parser.add_argument_group("orders")
    group.add_argument("--p", type=int, required=required, help="feedback coefficients (poles)")
    group.add_argument("--q", type=int, required=required, help="input coefficients")
    group.add_argument("--delay", type=int, help="samples from the input to its first effect")


def _thresholds(text: str) -> list[float]:
    """An argparse type: a comma list, or FIRST:LAST:STEP."""
    if ":" not in text:
        if not text.strip():
            raise argparse.ArgumentTypeError("it needs a number")
        return numbers(text)
    values = numbers(text.replace(":", ","))
    first, last, step = values if len(values) == 3 else (0, 0, 0)
    if not (step > 0 and 0 < (last - first) / step < MOST_THRESHOLDS):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not FIRST:LAST:STEP, rising, with at most {MOST_THRESHOLDS:,} thresholds"
        )
    steps = round((last - first) / step)
    if not math.isclose(steps * step, last - first, rel_tol=1e-6):
        raise argparse.ArgumentTypeError(f"steps of {step:g} from {first:g} do not end at {last:g}")
    return [first + i * step for i in range(steps + 1)]


class _Thresholds(argparse.Action):
    """One value goes to ``threshold``, and several to ``thresholds``."""

    def __call__(self, _: Any, options: Any, values: Any, flag: str | None = None) -> None:
        options.threshold, options.thresholds = (None, values) if values[1:] else (values[0], None)


def add_thresholds_option(parser: argparse.ArgumentParser, add: Callable[..., object]) -> None:
    """Add a --threshold that takes several values too."""
    parser.set_defaults(thresholds=None)
    add(
        "--threshold",
        "--thresholds",
        type=_thresholds,
        action=_Thresholds,
        metavar="LEVELS",
        help="the comparator's level, in output units; or several, as in --threshold=-1,0,1 or "
        "FIRST:LAST:STEP",
    )


def add_sensor_options(parser: argparse.ArgumentParser, several: bool = False) -> None:
    """Add a flag for each field of a `Sensor`. Each is None if it is left out."""
    group = parser.add_argument_group("sensor")
    add = group.add_argument
    if several:
        add_thresholds_option(parser, add)
    else:
        add("--threshold", type=float, help="the comparator's level, in output units")
    add("--sigma", type=float, help="the noise's standard deviation, if it is known")
    add("--noise", choices=NOISES, help="the noise's shape (default: normal)")
    add(
        "--polarity",
        choices=POLARITIES,
        help="where the bit is 1 (default: below)",
    )
    add("--hysteresis", type=float, help="the full width of the dead band")
    add("--false-rate", type=float, help="the chance that a bit is inverted")


def ladder_from(options: argparse.Namespace) -> Ladder | None:
    """The sensor, if it has several thresholds."""
    flags = vars(options)
    if not flags.get("thresholds"):
        return None
    return Ladder(
        options.thresholds,
        flags.get("sigma"),
        flags.get("noise") or "normal",
        hysteresis=flags.get("hysteresis") or 0.0,
        false_rate=flags.get("false_rate") or 0.0,
    )


def sensor_from(options: argparse.Namespace, experiment: "Experiment | None" = None) -> Sensor:
    """The sensor. Without --threshold its level is the median of the log's thresholds, or 0."""
    if ladder := ladder_from(options):
        return ladder.sensor
    threshold = options.threshold
    if experiment is not None and experiment.thresholds is not None:
        if threshold is not None:
            raise ValueError("the log has a threshold column; leave out --threshold")
        threshold = float(np.median(experiment.thresholds))
    return Sensor(
        threshold or 0.0,
        options.sigma,
        options.noise or "normal",
        options.polarity or "below",
        hysteresis=options.hysteresis or 0.0,
        false_rate=options.false_rate or 0.0,
    )


def add_plant_options(
    parser: argparse.ArgumentParser, title: str, prefix: str = ""
) -> argparse._ArgumentGroup:
    """Add the flags that `plant_from` reads. ``prefix`` goes before delay and offset."""
    group = parser.add_argument_group(title)
    add = group.add_argument
    add("--a", type=numbers, help="feedback coefficients, as a comma list; write --a=-0.4,0.2")
    add("--b", type=numbers, help="input coefficients")
    add(
        f"--{prefix}delay",
        dest="plant_delay",
        type=int,
        metavar="N",
        help="in samples (default: 0)",
    )
    add(
        f"--{prefix}offset", dest="plant_offset", type=float, metavar="Y", help="the output at rest"
    )
    add("--model", metavar="FILE", help="a saved model, in place of these four")
    return group


def plant_from(options: argparse.Namespace) -> Model:
    fields = options.a, options.b, options.plant_delay, options.plant_offset
    if options.model is not None:
        if any(x is not None for x in fields):
            raise ValueError("--model holds the whole plant; leave out --a, --b, --delay, --offset")
        return Model.load(options.model)
    if options.b is None:
        raise ValueError("there is no plant; give --b (and --a), or --model")
    return Model(options.a or [], options.b, options.plant_delay or 0, options.plant_offset or 0.0)
