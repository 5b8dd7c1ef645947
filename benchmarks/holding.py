"""The process controller on slow rigs, beside a thermostat and an analog PI controller."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks import field
from benchmarks._common import Rows, table
from benchmarks.field import RIGS, Bench, Rig, random_rig
from benchmarks.mishaps import spread
from benchmarks.switched import (
    MISHAPS,
    Outcome,
    beside_thermostat,
    outcome,
    shift_score,
    tclab_error,
    thermostat_score,
)

UNSEEN = range(6000, 6100)  # Seeds of rigs that no constant was chosen on.
FIGURES = "hold", "load", "away", "peak"
Scores = dict[str, dict[str, float]]


def scores(rig: Rig, seed: int, start: float = 0.0) -> Scores:
    bench = Bench(rig, seed, start)
    analog = field.shift(bench, field.analog_pi(bench))
    return {
        "valve": shift_score(rig, seed, start),
        "on/off": shift_score(rig, seed, start, relay=True),
        "analog PI": beside_thermostat(analog, rig, seed, False),
        "thermostat": thermostat_score(rig, seed),
    }


def is_warm(seed: int) -> bool:
    return seed % 4 == 3


def random_scores(seed: int) -> Scores:
    return scores(random_rig(seed), seed, 0.9 * is_warm(seed))


def three(values: list[float]) -> str:
    return " / ".join(
        f"{x:.2g}" if abs(x) > 5e-3 else "0" for x in np.percentile(values, [50, 90, 100])
    )


def shift_rows(runs: list[Scores], named: list[Scores]) -> Rows:
    for kind in ("valve", "on/off", "analog PI", "thermostat"):
        name = f"100 random: {kind}" + ", in % of the span" * (kind == "thermostat")
        yield name, *(three([run[kind][figure] for run in runs]) for figure in FIGURES)
    for name, run in zip(RIGS, named, strict=True):
        valve, analog, bare = (run[kind] for kind in ("valve", "analog PI", "thermostat"))
        yield name, *(f"{valve[x]:.2f} ({analog[x]:.2f}; {bare[x]:.1f} %)" for x in FIGURES)


def learning_rows(runs: list[Scores]) -> Rows:
    for kind in ("valve", "on/off"):
        for warm in (False, True):
            some = [
                run[kind] for seed, run in zip(UNSEEN, runs, strict=True) if is_warm(seed) == warm
            ]
            figures = (three([run[name] for run in some]) for name in ("learning", "model"))
            yield (
                f"{kind}, {'warm' if warm else 'cold'}",
                *figures,
                int(sum(run["faults"] for run in some)),
            )


def outcomes(relay: bool, seed: int) -> list[Outcome | None]:
    return [outcome(name, random_rig(seed), seed, relay) for name in MISHAPS]


def mishap_rows(pool: ProcessPoolExecutor) -> Rows:
    runs = list(pool.map(partial(outcomes, False), UNSEEN))
    cold = [thermostat_score(random_rig(seed), seed)["peak"] for seed in UNSEEN]
    yield "a bare thermostat, from cold", len(cold), spread(cold, ".0f"), "", "", ""
    for name, column in zip(MISHAPS, zip(*runs, strict=True), strict=True):
        row = [x for x in column if x]
        faults = [x.fault for x in row if x.fault is not None]
        holds = [x.hold for x in row if x.fault is None]
        peak = spread([x.peak for x in row], ".0f")
        yield (
            name,
            len(row),
            peak,
            three(holds) if holds else "",
            len(faults),
            spread(faults, ".1f"),
        )


def main() -> None:
    with ProcessPoolExecutor(2) as pool:
        runs = list(pool.map(random_scores, UNSEEN))
        named = list(pool.map(partial(scores, seed=0), RIGS.values()))
        header = "", "hold", "load", "away, %", "peak, %"
        table("Holding, beside a thermostat", header, shift_rows(runs, named))
        header2 = "", "time, in T", "the model's error, %", "runs with a fault"
        table("Learning", header2, learning_rows(runs))
        header3 = "", "rigs", "peak, %", "hold afterwards", "faults", "their time, in T"
        table("Mishaps on the random rigs", header3, mishap_rows(pool))
    rows = (
        (name, spread([tclab_error(seed, relay) for seed in range(10)], ".2f"))
        for name, relay in (("valve", False), ("on/off, for at least 8 s", True))
    )
    table("TCLabModel at 44 °C, with a switch at 50 °C", ("", "RMS error, °C"), rows)


if __name__ == "__main__":
    main()
