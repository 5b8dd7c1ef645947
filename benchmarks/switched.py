"""The rigs of field.py under the process controller, and the mishaps that befall them."""

import contextlib
import copy
import io
import math
import random
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

import pybinid
from benchmarks import field
from benchmarks.field import Bench, Rig
from benchmarks.ovens import TRUE_BIT, Trace
from pybinid import Health, ProcessController, Sensor

TRAINING = 16  # In T.


def min_ticks(rig: Rig) -> int:
    return math.ceil(rig.T / 20)


def controller_for(
    rig: Rig, seed: int, relay: bool = False, module: ModuleType = pybinid, **settings: Any
) -> Any:
    """It is told the rig's facts, and a timeout of 4 T."""
    facts = rig.facts(seed)
    sensor = Sensor(facts.threshold, None, hysteresis=facts.hysteresis)
    told = {"offset": facts.rest, "dt": facts.dt, "timeout": 4 * rig.T * facts.dt}
    told |= {"min_time": min_ticks(rig) * facts.dt} if relay else {}
    return module.ProcessController(sensor, facts.limits, **{"dtype": "float32"} | told | settings)


@lru_cache(maxsize=64)
def thermostat_score(rig: Rig, seed: int, relay: bool = False) -> dict[str, float]:
    bench = Bench(rig, seed)
    return field.shift(bench, field.thermostat(bench, relay * min_ticks(rig)))


def beside_thermostat(
    score: dict[str, float], rig: Rig, seed: int, relay: bool
) -> dict[str, float]:
    """`hold` and `load` over a thermostat's from cold, and `peak` less its."""
    theirs = thermostat_score(rig, seed, relay)
    ratios = {name: score[name] / theirs[name] for name in ("hold", "load")}
    return score | ratios | {"peak": score["peak"] - theirs["peak"]}


def shift_score(rig: Rig, seed: int, start: float = 0.0, relay: bool = False) -> dict[str, float]:
    """`field.shift` beside a thermostat; with the time and the error of the first model."""
    controller, ticks = controller_for(rig, seed, relay), 0
    found = {"learning": math.inf, "model": math.inf, "faults": 0.0}

    def control(reference: float, bit: int | None) -> float:
        nonlocal ticks
        u, health, ticks = controller.step(reference, bit), controller.health, ticks + 1
        found["faults"] = max(found["faults"], Health.SENSOR_FAULT in health)
        if math.isinf(found["learning"]) and (model := controller.model):
            response = model.step_response(rig.dt * np.arange(1, 3 * rig.T + 1))
            found.update(learning=ticks / rig.T, model=field.model_error(rig, response, "relay"))
        return float(u)

    score = field.shift(Bench(rig, seed, start), control)
    return beside_thermostat(score, rig, seed, relay) | found


class Loop:
    """A rig and its controller. Levels are in spans from the threshold, and times in T."""

    def __init__(self, rig: Rig, seed: int, controller: Any = None, start: float = 0.0) -> None:
        self.rig, self.bench = rig, Bench(rig, seed, start)
        self.controller = controller or controller_for(rig, seed)
        self.bit = int(self.bench.below)
        self.applied: float | None = None

    def run(
        self,
        time: float,
        reference: float = 0.0,
        *,
        load: float = 0.0,
        actuator: Callable[[int, float], float] | None = None,
        told: bool = False,
        reading: int | None = TRUE_BIT,
    ) -> Trace:
        """A forced ``reading`` is 1 for short of the switch. Inputs are shares of the full."""
        rig, controller, rows = self.rig, self.controller, []
        forced = None if reading is None else int(reading == (rig.span > 0))
        for k in range(round(time * rig.T)):
            bit = self.bit if reading == TRUE_BIT else forced
            u = controller.step(rig.threshold + reference * rig.span, bit, applied=self.applied)
            got = rig.full * actuator(k, u / rig.full) if actuator else u
            self.applied = got if told else None
            self.bit = self.bench.step(got, load=load * rig.span)
            level = (self.bench.output - rig.threshold) / rig.span
            rows.append((level, u / rig.full, controller.health))
        columns = np.reshape(rows, (-1, 3)).T
        return Trace(columns[0], columns[1], columns[2].astype(int))

    def change(self, gain: float = 1.0, lag: float = 1.0) -> None:
        """Multiply the plant's gain, or its slow lag."""
        rig = self.bench.rig
        self.bench.rig = replace(rig, gain=gain * rig.gain)
        self.bench.poles[0] **= 1 / lag

    def go_cold(self) -> None:
        bench = self.bench
        bench.states, bench.inputs = [0.0] * len(bench.states), deque(0.0 for _ in bench.inputs)
        self.bit = bench.below = self.rig.span > 0


@lru_cache(maxsize=32)
def _trained(rig: Rig, seed: int, relay: bool) -> Loop:
    loop = Loop(rig, seed, controller_for(rig, seed, relay))
    loop.run(TRAINING)
    return loop


def trained(rig: Rig, seed: int, relay: bool = False) -> Loop:
    return copy.deepcopy(_trained(rig, seed, relay))


def _reboot(loop: Loop, resume: bool) -> None:
    loop.controller = ProcessController.from_bytes(loop.controller.to_bytes())
    loop.go_cold()
    if resume:
        loop.controller.resume()


class Mishap(NamedTuple):
    befall: Callable[[Loop], Trace | None]
    needs: float = 1.0  # The least full drive that can cope, in holding inputs.
    after: float = 16  # The T that follow it.


MISHAPS = {
    "a door: a load of a third of the span, for 6 T": Mishap(
        lambda x: x.run(6, load=-1 / 3), 4 / 3
    ),
    "no supply for 2 T": Mishap(lambda x: x.run(2, actuator=lambda *_: 0.0)),
    "a reboot onto a cold plant": Mishap(lambda x: _reboot(x, False)),
    "the same, with `resume`": Mishap(lambda x: _reboot(x, True)),
    "a set-back by 40 % of the span, for 10 T": Mishap(lambda x: x.run(10, -0.4)),
    "the gain grows by 40 %": Mishap(lambda x: x.change(gain=1.4), after=36),
    "the gain falls by 30 %": Mishap(lambda x: x.change(gain=0.7), 1 / 0.7, 36),
    "the gain falls by 40 %": Mishap(lambda x: x.change(gain=0.6), 1 / 0.6, 36),
    "the slow lag grows by 40 %": Mishap(lambda x: x.change(lag=1.4), after=36),
    "the slow lag falls by 40 %": Mishap(lambda x: x.change(lag=0.6), after=36),
    "stuck short of the switch": Mishap(lambda x: x.run(12, reading=1), after=0),
    "stuck past it": Mishap(lambda x: x.run(12, reading=0), after=0),
    "readings stop": Mishap(lambda x: x.run(12, reading=None), after=0),
}


class Outcome(NamedTuple):
    peak: float  # Past the switch, in % of the span.
    hold: float  # Over the last 6 T, and over a thermostat's before the mishap.
    fault: float | None  # In T from its start.


def outcome(name: str, rig: Rig, seed: int, relay: bool = False) -> Outcome | None:
    """None if the rig's full input could not cope, with 10 % to spare."""
    mishap, hold = MISHAPS[name], rig.span / rig.gain / rig.full
    if (1 + rig.bend * (1 - hold)) / hold < 1.1 * mishap.needs:
        return None
    loop = trained(rig, seed, relay)
    parts = [part for part in (mishap.befall(loop), loop.run(mishap.after)) if part]
    trace = Trace(*map(np.concatenate, zip(*parts, strict=True)))
    error = 100 * trace.error(0, 6 * rig.T) / thermostat_score(rig, seed, relay)["hold"]
    fault = trace.first(Health.SENSOR_FAULT)
    return Outcome(
        100 * trace.beyond.max(),
        error if fault is None else math.nan,
        None if fault is None else fault / rig.T,
    )


def tclab_error(seed: int, relay: bool) -> float:
    """The RMS error of the tclab package's simulated heater at 44 degrees, with a switch at 50."""

    import tclab

    random.seed(seed)
    controller = ProcessController(
        Sensor(50, None),
        (0, 100),
        offset=21,
        timeout=640,
        min_time=8 if relay else None,
        dtype="float32",
    )
    with contextlib.redirect_stdout(io.StringIO()):
        lab = tclab.TCLabModel(synced=False)
    errors = []
    for second in range(6000):
        lab.update(second)
        lab.Q1(controller.step(44, int(lab.T1 <= 50)))
        errors.append(lab._T1 - 44)
    return float(np.sqrt(np.mean(np.square(errors[3000:]))))
