"""The controller through the mishaps of ovens.py, and on plants that are beyond its range."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks._common import Rows, table
from benchmarks.field import RIGS
from benchmarks.ovens import MISHAPS, Outcome, Oven, beside_a_thermostat, relay_peak

UNSEEN = range(1000, 1100)  # Seeds of ovens that no constant was chosen on.
THERMOSTAT = "a bare thermostat, from cold"


def outcomes(is_example: bool, seed: int) -> list[Outcome]:
    oven = Oven() if is_example else Oven.random(seed)
    return [Outcome(relay_peak(oven, seed)), *(mishap(oven, seed) for mishap in MISHAPS.values())]


def spread(values: list[float], layout: str) -> str:
    """The median, and the worst."""
    median, worst = np.percentile(values or np.nan, [50, 100])
    return (
        "" if np.isnan(median) else f"{median:{layout}} ({worst:{layout}})".replace("-0.0 ", "0.0 ")
    )


def mishap_rows(is_example: bool) -> Rows:
    with ProcessPoolExecutor(2) as pool:
        runs = list(pool.map(partial(outcomes, is_example), UNSEEN))
    for name, row in zip((THERMOSTAT, *MISHAPS), zip(*runs, strict=True), strict=True):
        faults = [x.fault for x in row if x.fault is not None]
        yield (
            name,
            spread([x.peak for x in row], ".1f"),
            spread([x.error for x in row], ".2f"),
            sum(x.error > 0.1 for x in row),
            spread([100 * x.change for x in row], ".1f"),
            len(faults),
            spread(faults, ",.0f"),
        )


def rig_rows() -> Rows:
    for name, rig in RIGS.items():
        with ProcessPoolExecutor(2) as pool:
            runs = list(pool.map(partial(beside_a_thermostat, rig), UNSEEN[:20]))
        peaks, faults = [x.peak for x in runs], sum(x.fault for x in runs)
        aways = spread([x.away for x in runs], ".1f")
        yield name, spread(peaks, ".1f"), aways, faults, sum(x.warned for x in runs)


def main() -> None:
    header = (
        "",
        "peak, °C",
        "final error, °C",
        "runs over 0.1",
        "model change, %",
        "faults",
        "their tick",
    )
    table("The oven of the example: median (worst) of 100 runs", header, mishap_rows(True))
    table("100 random ovens and fridges: median (worst)", header, mishap_rows(False))
    rigs = "rig", "peak over a thermostat's", "away", "faults", "runs that end flagged"
    table("Beyond its range: median (worst) of 20 runs, % of the span", rigs, rig_rows())


if __name__ == "__main__":
    main()
