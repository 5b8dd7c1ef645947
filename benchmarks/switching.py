"""Both slow controllers beside a thermostat, on plants that they were not developed on."""

from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from benchmarks import appliances, field, modelled, seasons
from benchmarks._common import Rows, data_folder, table
from benchmarks.appliances import APPLIANCES, Appliance, Bench
from benchmarks.process import HEATERS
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


def appliance_row(name: str, kind: str, alone: list[Figures], in_use: list[Figures]) -> list[str]:
    both = alone + in_use
    starts = spread(both, "starts") if any(run["starts"] for run in both) else "valve"
    errors = spread(alone, "rms"), spread(in_use, "rms")
    return [name, kind, *errors, worst(both, "further"), starts, faults(both)]


def appliance_rows() -> Rows:
    jobs = {"switch": appliance_run, "process": modelled.appliance_run}
    valves: dict[str, tuple[list[Figures], list[Figures]]] = {kind: ([], []) for kind in jobs}
    for name in APPLIANCES:
        for kind in jobs if name in modelled.RESTING else ["switch"]:
            found = [runs(partial(jobs[kind], name, busy=x), VARIANTS) for x in (False, True)]
            yield appliance_row(name, kind, *found)
            for kept, part in zip(valves[kind], found, strict=True):
                kept += part * (name in VALVES)
    for kind in jobs:
        yield appliance_row("every valve", kind, *valves[kind])


def whole(results: list[Figures], key: str) -> str:
    values = [figures[key] for figures in results]
    return f"{np.median(values):.0f} ({(min if key == 'covered' else max)(values):.0f})"


def programme_rows() -> Rows:
    everything: tuple[list[Figures], list[Figures]] = [], []
    for name in VALVES:
        switch = runs(partial(appliance_run, name, steered=True), VARIANTS)
        if name not in modelled.RESTING:
            yield name, spread(switch, "rms"), "", "", "", faults(switch)
            continue
        process = runs(partial(modelled.appliance_run, name, steered=True), VARIANTS)
        for figures, seed in zip(process, VARIANTS, strict=True):
            figures["least"] = modelled.step_down_share(name, seed)
        everything[0].extend(switch)
        everything[1].extend(process)
        yield programme_row(name, switch, process)
    yield programme_row("all that rest", *everything)


def programme_row(name: str, switch: list[Figures], process: list[Figures]) -> list[str]:
    errors = spread(switch, "rms"), spread(process, "rms"), spread(process, "least")
    return [name, *errors, whole(process, "time_to"), faults(switch + process)]


def setback_rows() -> Rows:
    found = {name: runs(partial(modelled.setback_run, name), VARIANTS) for name in modelled.RESTING}
    for name, results in (found | {"all": [x for part in found.values() for x in part]}).items():
        poor = f"{sum(figures['poor'] for figures in results):.0f} of {len(results)}"
        estimates = whole(results, "covered"), whole(results, "time_to")
        yield name, spread(results, "away"), *estimates, poor, faults(results)


def other_rows() -> Rows:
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
    header = ["", "", "rms, left alone", "rms, in use", "further", "starts", "faults"]
    table("Appliances, over a thermostat", header, appliance_rows())
    header = ["", "switch", "process", "the step down alone", "`time_to`, % off", "faults"]
    table("A programme with a steered switch: rms over a thermostat", header, programme_rows())
    header = ["", "away, %", "within two deviations, %", "`time_to`, % off", "poor fits", "faults"]
    table("A setback, out of the switch's sight", header, setback_rows())
    header = ["", "beside a thermostat", "median (worst)", "faults"]
    table("The switch controller: known loads, rigs and seasons", header, other_rows())
    if data := data_folder():
        header = ["", "RMS error, °C", "RMS deviation, °C", "within two deviations, %"]
        rows = ([x, *modelled.thermometer(data / "thermostats", x).values()] for x in HEATERS)
        table("As a thermometer on real heaters", header, rows)


if __name__ == "__main__":
    main()
