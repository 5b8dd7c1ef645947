"""`SwitchController` beside a thermostat, on plants that it was not developed on."""

from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from benchmarks import appliances, field, seasons
from benchmarks._common import Rows, table
from benchmarks.appliances import APPLIANCES, Appliance, Bench
from pybinid import Health, SwitchController

VARIANTS, RIGS, SEASON_SEEDS = range(301, 307), range(8000, 8100), range(8000, 8010)
VALVES = [name for name, a in APPLIANCES.items() if not a.min_on]
SHOT = 8 * (100 - 20)  # Watts that an espresso shot takes.

Figures = dict[str, float]


class Watched:
    """A controller in a loop whose bit is 1 below the switch. It notes any fault."""

    def __init__(self, controller: SwitchController, heats: bool, feedforward: float = 0) -> None:
        self.controller, self._heats, self._feedforward = controller, heats, feedforward
        self.faulted = False

    def __call__(self, _: float, bit: int | None, bench: Bench | None = None) -> float:
        extra = self._feedforward * bench.in_use[bench.k] if self._feedforward and bench else 0.0
        u = self.controller.step(
            None if bit is None else int(bit == self._heats), feedforward=extra
        )
        self.faulted = self.faulted or Health.SENSOR_FAULT in self.controller.health
        return u


def controller_for(a: Appliance, seed: int, **settings: Any) -> SwitchController:
    facts = appliances.facts(a, seed)
    told: dict[str, Any] = {
        "timeout": facts.timeout,
        "min_on": facts.min_on,
        "min_off": facts.min_off,
    }
    return SwitchController(dt=facts.dt, **told | settings)


def appliance_run(
    name: str, seed: int, busy: bool = False, steered: bool = False, shot: bool = False
) -> Figures:
    a = appliances.variant(name, seed)
    loop = Watched(controller_for(a, seed), a.power > 0, SHOT / a.power * shot)
    references = appliances.programme(Bench(a, seed)) if steered else None
    ours, theirs = (
        appliances.run(Bench(a, seed, busy), control, references, steered)
        for control in (loop, appliances.thermostat(a))
    )
    under = ours["under"] - theirs["under"]
    return appliances.beside(ours, theirs) | {"faults": loop.faulted, "under": under}


def rig_run(seed: int) -> Figures:
    rig = field.random_rig(seed)
    controller = SwitchController((0, rig.full), dt=rig.dt, timeout=4 * rig.T * rig.dt)
    loop, bench = Watched(controller, rig.gain > 0), field.Bench(rig, seed)
    ours = field.shift(field.Bench(rig, seed), loop)
    theirs = field.shift(bench, field.thermostat(bench))
    return {key: ours[key] / theirs[key] for key in ("hold", "load")} | {"faults": loop.faulted}


def season_run(name: str, seed: int) -> Figures:
    controller = SwitchController((0, 100), dt=seasons.ROOM.dt, timeout=seasons.TIMEOUT)
    colder, warmer = seasons.beyond_thermostat(name, seed, loop := Watched(controller, True))
    return {"colder": colder, "warmer": warmer, "faults": loop.faulted}


def runs(job: Callable[[int], Figures], seeds: Iterable[int]) -> list[Figures]:
    with ProcessPoolExecutor(2) as pool:
        return list(pool.map(job, seeds))


def spread(results: list[Figures], key: str) -> str:
    values = [figures[key] for figures in results]
    return f"{np.median(values):.2f} ({max(values):.2f})"


def worst(results: list[Figures], key: str) -> str:
    return f"{max(figures[key] for figures in results):.2f}"


def faults(results: list[Figures]) -> str:
    return f"{sum(figures['faults'] for figures in results):.0f} of {len(results)}"


def appliance_rows() -> Rows:
    found = {}
    for name in APPLIANCES:
        found[name] = [runs(partial(appliance_run, name, busy=x), VARIANTS) for x in (False, True)]
        both = [*found[name][0], *found[name][1]]
        starts = "valve" if name in VALVES else spread(both, "starts")
        errors = (spread(part, "rms") for part in found[name])
        yield name, *errors, worst(both, "further"), starts, faults(both)
    alone, in_use = ([run for name in VALVES for run in found[name][i]] for i in range(2))
    both = alone + in_use
    errors = (spread(part, "rms") for part in (alone, in_use))
    yield "every valve", *errors, worst(both, "further"), "", faults(both)


def other_rows() -> Rows:
    for name in VALVES:
        results = runs(partial(appliance_run, name, steered=True), VARIANTS)
        yield f"{name}, on a programme", "rms", spread(results, "rms"), faults(results)
    for shot in (False, True):
        results = runs(partial(appliance_run, "espresso", busy=True, shot=shot), VARIANTS)
        name = f"espresso in use, {'with' if shot else 'without'} feedforward"
        yield name, "°C further under", spread(results, "under"), faults(results)
    results = runs(rig_run, RIGS)
    for key in ("hold", "load"):
        yield "random rigs", key, spread(results, key), faults(results)
    for name in seasons.SEASONS:
        results = runs(partial(season_run, name), SEASON_SEEDS)
        for key in ("colder", "warmer"):
            yield f"the room: {name}", f"°C {key}", spread(results, key), faults(results)


def main() -> None:
    header = ["", "rms, left alone", "rms, in use", "further", "starts", "faults"]
    table("Appliances, over a thermostat: the median (and the worst)", header, appliance_rows())
    header = ["", "beside a thermostat", "median (worst)", "faults"]
    table("Moved switches, known loads, rigs and seasons", header, other_rows())


if __name__ == "__main__":
    main()
