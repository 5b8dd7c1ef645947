"""Plants and events on which a controller could blame a sound switch, or miss a stuck one.

Each case takes a kind of controller and a seed, and returns a figure that must keep its limit.
A fault that should not be, or the lack of one that should, counts as infinite.
"""

import math
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks import appliances, field, modelled, seasons, switching
from benchmarks._common import Rows, table
from benchmarks.appliances import HOUR, Series
from benchmarks.field import Bench, Rig
from pybinid import Health, ProcessController, ProcessModel, Sensor, SwitchController

OVEN = Rig(1, 100, 0.8, (500, 60), 0, 20, 50, 0, 0.02, 0)
COOLER = Rig(10, 1, -46, (270, 260), 0, 22, 4, 0, 0.02, 0)
SEEDS, BOTH, PROCESS = range(500, 520), ("switch", "process"), ("process",)


def warm_up(rig: Rig) -> float:
    steps = abs(rig.full * rig.step_response(10 * rig.T))
    return rig.dt * float(np.argmax(steps > abs(rig.span)))


def longest(condition: Any) -> int:
    edges = np.flatnonzero(np.diff(np.r_[0, condition, 0]))
    return int(max(edges[1::2] - edges[::2], default=0))


class Run(NamedTuple):
    y: Series
    calls: Any  # Whether the bit called for drive, before each input.
    u: Series


class Loop:
    """A rig under either controller. By default the timeout is twice the warm-up."""

    def __init__(
        self,
        kind: str,
        rig: Rig,
        seed: int,
        least: float | None = None,
        given: bool = False,
        **settings: Any,
    ) -> None:
        self.rig, self.bench, self.faulted = rig, Bench(rig, seed), False
        self.bit: int | None = None
        told: dict[str, Any] = {
            "dt": rig.dt,
            "timeout": 2 * warm_up(rig),
            "min_on": least,
            "min_off": least,
        }
        told["limits"] = 0, rig.full
        self.controller: Any = (
            SwitchController(**told | settings)
            if kind == "switch"
            else ProcessController(
                Sensor(rig.threshold, None, hysteresis=rig.hysteresis),
                offset=rig.rest,
                model=ProcessModel(rig.gain, rig.lags) if given else None,
                dtype="float32",
                **told | settings,
            )
        )

    def step(self, reference: float, bit: int | None) -> float:
        if isinstance(self.controller, SwitchController):
            u = self.controller.step(None if bit is None else bit == (self.rig.span > 0))
        else:
            u = self.controller.step(reference, bit)
        self.faulted = self.faulted or Health.SENSOR_FAULT in self.controller.health
        return float(u)

    def run(
        self,
        seconds: float,
        reference: float | None = None,
        load: float = 0.0,
        reading: Callable[[int], int] | None = None,
    ) -> Run:
        rig, rows = self.rig, []
        for k in range(round(seconds / rig.dt)):
            bit = reading(k) if reading else self.bit
            u = self.step(rig.threshold if reference is None else reference, bit)
            self.bit = self.bench.step(u, load=load)
            rows.append((self.bench.output, bit == (rig.span > 0), u))
        y, calls, inputs = np.transpose(rows)
        return Run(y, calls.astype(bool), inputs)

    def reboot(self) -> None:
        self.controller = type(self.controller).from_bytes(self.controller.to_bytes())
        self.controller.resume()

    def sound(self, figure: float) -> float:
        return math.inf if self.faulted else float(figure)

    def convicted(self, figure: float) -> float:
        return float(figure) if Health.SENSOR_FAULT in self.controller.health else math.inf


# ---- The guard


def refused_ticks(kind: str, seed: int) -> float:
    loop = Loop(kind, OVEN, seed)
    loop.run(10 + seed % 100)
    core, driven = loop.controller._core, 0  # Only C can be given such a reference.
    for _ in range(1000):
        core._step(math.nan, True, core._input)
        driven += core._input[0] > 0
    return loop.convicted(driven)


def relay_closes(kind: str, seed: int) -> float:
    loop = Loop(kind, COOLER, seed, 600, given=True)
    run = loop.run(40_000)
    return loop.sound(COOLER.dt * longest(run.calls & (run.u == 0)))


def relay_opens(kind: str, seed: int) -> float:
    loop = Loop(kind, replace(OVEN, gain=0.335), seed, 150, given=True)
    run = loop.run(20_000)
    return loop.sound(longest(~run.calls & (run.u > 0)))


def slow_cooling(kind: str, seed: int) -> float:
    loop = Loop(kind, rig := replace(OVEN, gain=6), seed)
    run = loop.run(12_000)
    return loop.sound(longest(run.calls & (run.u == 0)) / warm_up(rig))


def real_flips(kind: str, seed: int) -> float:
    loop = Loop(kind, replace(OVEN, gain=0.3 / 0.95, lags=(100, 12)), seed, timeout=610)
    return loop.sound(abs(loop.run(6000).y[2000:] - 50).max())


def loose_contact(kind: str, seed: int) -> float:
    loop = Loop(kind, replace(OVEN, gain=1.5), seed, timeout=2400)
    loop.run(6000 + seed % 100)
    return loop.convicted(loop.run(10_000, reading=lambda k: k % 100 < 95).y.max())


def resets(kind: str, seed: int) -> float:
    loop, hottest = Loop(kind, OVEN, seed), 0.0
    loop.run(6000 + seed % 100)
    for _ in range(24):
        hottest = max(hottest, loop.run(300, reading=lambda _: 1).y.max())
        loop.reboot()
    return loop.convicted(hottest)


# ---- The law


def season(name: str, kind: str, seed: int) -> float:
    loop = Loop(kind, seasons.ROOM, seed, timeout=seasons.TIMEOUT)
    return loop.sound(max(seasons.beyond_thermostat(name, seed, loop.step)))


def in_use(name: str, kind: str, seed: int) -> tuple[appliances.Score, appliances.Score, bool]:
    """An appliance's run, a thermostat's, and whether there was a fault."""
    a = appliances.variant(name, seed)
    loop: Any = (
        switching.Watched(switching.controller_for(a, seed), a.power > 0)
        if kind == "switch"
        else modelled.Watched(modelled.controller_for(a, seed))
    )
    ours, theirs = (
        appliances.run(appliances.Bench(a, seed, True), x) for x in (loop, appliances.thermostat(a))
    )
    return ours, theirs, loop.faulted


def shot(kind: str, seed: int) -> float:
    ours, theirs, faulted = in_use("espresso", kind, seed)
    calls = [longest(run["bits"][len(run["bits"]) // 3 :]) for run in (ours, theirs)]
    return math.inf if faulted else calls[0] / calls[1]


def storm(kind: str, seed: int) -> float:
    ours, theirs, faulted = in_use("sump", kind, seed)
    return math.inf if faulted else float(ours["under"] - theirs["under"])


def relay_wear(kind: str, seed: int) -> float:
    rig, days = seasons.ROOM, 10 * 24 * HOUR
    loop, bench, bit, theirs = (
        Loop(kind, rig, seed, 60, timeout=seasons.TIMEOUT),
        Bench(rig, seed),
        None,
        [],
    )
    thermostat = field.thermostat(bench)
    for _ in range(round(days / rig.dt)):
        theirs.append(thermostat(rig.threshold, bit))
        bit = bench.step(theirs[-1])
    return loop.sound(np.sum(np.diff(loop.run(days).u) > 0) / np.sum(np.diff(theirs) > 0))


def cold_start(kind: str, seed: int) -> float:
    rig = replace(OVEN, lags=(20_000, 300), threshold=65, dt=10)
    known, unknown = (Loop(kind, rig, seed, given=True, at_rest=x) for x in (True, False))
    unknown.run(HOUR, 52)
    flagged = Health.CONVERGING in unknown.controller.health
    return known.sound(100 - known.run(HOUR, 52).u[1:].min()) if flagged else math.inf


def passing_load(kind: str, seed: int) -> float:
    loop = Loop(kind, OVEN, seed)
    before = loop.run(4 * HOUR, 44).y[-1]
    loop.run(4 * HOUR, 44, load=10)
    return loop.sound(abs(loop.run(2 * HOUR, 44).y[-1] - before))


def warm_reboot(kind: str, seed: int) -> float:
    loop = Loop(kind, OVEN, seed)
    before = loop.run(4 * HOUR + seed % 100, 75).y[-1]
    loop.reboot()
    return loop.sound(loop.run(HOUR, 75).y.max() - before)


def fast_ticks(kind: str, seed: int, lag: float = 100_000) -> float:
    loop = Loop(kind, rig := replace(OVEN, lags=(lag, lag / 50), sigma=0.09), seed)
    return loop.sound(abs(loop.run(3 * rig.T).y[rig.T :] - 50).max())


def other_half(kind: str, seed: int) -> float:
    unflagged = 0
    for training in (1, 6000):
        loop = Loop(kind, OVEN, seed, limits=(-100, 100), direction=1)
        loop.run(training), loop.run(100, 15)
        unflagged += Health.UNREACHABLE not in loop.controller.health
    return loop.sound(unflagged)


def slow_valve(kind: str, seed: int) -> float:
    """No heat comes in the first three minutes of a pulse, and `min_on` is ten times that."""
    rig = seasons.ROOM
    loop, open_for, outputs = (
        Loop(kind, rig, seed, timeout=seasons.TIMEOUT, min_on=1800, min_off=300),
        0,
        [],
    )
    for _ in range(8 * 1440):
        u = loop.step(18, loop.bit)
        open_for = (open_for + 1) * (u > 0)
        loop.bit = loop.bench.step(u * (open_for * rig.dt > 180))
        outputs.append(loop.bench.output)
    return loop.sound(abs(np.mean(outputs[-2880:]) - 18))


class Case(NamedTuple):
    figure: Callable[[str, int], float]
    meaning: str
    limit: float
    kinds: tuple[str, ...] = BOTH


BEYOND = "°C beyond a thermostat's extremes"
CASES = {
    "the reference turns NaN": Case(refused_ticks, "steps of drive", 8, PROCESS),
    "a cooler's relay, 600 s at least": Case(relay_closes, "s of a call unanswered", 610),
    "a weak oven's relay, 150 s at least": Case(relay_opens, "s of drive while past", 150),
    "an oven that holds with 5 %": Case(slow_cooling, "warm-ups of a call unanswered", 2),
    "an oven that holds with 95 %": Case(real_flips, "°C off", 1),
    "a loose contact": Case(loose_contact, "°C, at most", 71, PROCESS),
    "stuck, and reset every 5 minutes": Case(resets, "°C, at most", 90),
    **{name: Case(partial(season, name), BEYOND, 1.5) for name in seasons.SEASONS},
    "an espresso shot": Case(shot, "the longest call, over a thermostat's", 3),
    "a storm in a sump": Case(storm, "cm higher than under a thermostat", 5, ("switch",)),
    "a room's relay, 60 s at least": Case(relay_wear, "starts, over a thermostat's", 3),
    "a given model, from rest": Case(cold_start, "% short of full drive", 0, PROCESS),
    "a load that passes, out of sight": Case(passing_load, "°C that remain", 0.3, PROCESS),
    "a reboot at 75 °C": Case(warm_reboot, "°C of overshoot", 0.3, PROCESS),
    "a lag of 100,000 steps": Case(fast_ticks, "°C off", 1),
    "a set point below rest": Case(other_half, "flags missing", 0, PROCESS),
    "a valve that takes 3 minutes to open": Case(slow_valve, "°C off", 1, PROCESS),
}


def rows() -> Rows:
    with ProcessPoolExecutor(2) as pool:
        for name, case in CASES.items():
            cells = dict.fromkeys(BOTH, "")
            for kind in case.kinds:
                figures = list(pool.map(partial(case.figure, kind), SEEDS))
                held = sum(figure <= case.limit for figure in figures)
                cells[kind] = f"{round(max(figures), 3) + 0:.3g} ({held} of {len(SEEDS)})"
            yield name, case.meaning, f"{case.limit:g}", *cells.values()


def main() -> None:
    header = "", "figure", "limit", *BOTH
    table("Hard cases: the worst figure, and the seeds that keep the limit", header, rows())


if __name__ == "__main__":
    main()
