"""Ovens and fridges under the program of examples/fast_plant.py, and their mishaps."""

import copy
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

import pybinid
from benchmarks import field
from pybinid import Controller, Health, Sensor
from pybinid._base._checks import Floats

SIGMA, DELAY, TRAINING = 0.4, 2, 9000
TRUE_BIT = -1  # In place of a reading that is forced.


@dataclass(frozen=True)
class Oven:
    """A first-order plant, with times in ticks and an input of 0 to 100 %."""

    lag: float = 50
    hold: float = 50  # The input that holds the threshold.
    rest: float = 20
    threshold: float = 50

    @classmethod
    def random(cls, seed: int) -> "Oven":
        """Every other one is a fridge."""
        rng = np.random.default_rng([seed, 4])
        lag, hold = math.exp(rng.uniform(math.log(20), math.log(200))), rng.uniform(10, 70)
        return cls(lag, hold, 24, 4) if seed % 2 else cls(lag, hold)

    @property
    def sign(self) -> int:
        return 1 if self.threshold > self.rest else -1

    @property
    def span(self) -> float:
        return abs(self.threshold - self.rest)

    @property
    def gain(self) -> float:
        return (self.threshold - self.rest) / self.hold

    def controller(self, module: ModuleType = pybinid, **settings: Any) -> Any:
        switch = Sensor(self.threshold, SIGMA)
        estimator = module.NewtonEstimator(
            1, 1, switch, delay=DELAY, learn_offset=True, input_range=(0, 100)
        )
        return module.Controller(estimator, limits=(0, 100), safe_input=0, **settings)


class Trace(NamedTuple):
    """``beyond`` is how far the true output lies past the threshold, on the side away from rest."""

    beyond: Floats
    u: Floats
    health: Any

    def error(self, reference: float = 0.5, last: int = 1000) -> float:
        return float(np.sqrt(np.mean((self.beyond[-last:] - reference) ** 2)))

    def first(self, flag: Health) -> int | None:
        raised = np.flatnonzero(self.health & flag)
        return int(raised[0]) if len(raised) else None


class Loop:
    """An oven and its controller. Levels count from the threshold, away from rest."""

    def __init__(self, oven: Oven, seed: int, controller: Any = None) -> None:
        self.oven, self.controller = oven, controller or oven.controller()
        self.rng, self.inputs = np.random.default_rng([seed, 5]), deque([0.0] * DELAY)
        self.rise, self.factor = 0.0, 1.0  # Over rest; and of the gain.
        self.bit: int | None = None
        self.applied: float | None = None

    def run(
        self,
        ticks: int,
        reference: float = 0.5,
        *,
        load: float = 0.0,
        actuator: Callable[[int, float], float] | None = None,
        told: bool = False,
        reading: int | None = TRUE_BIT,
    ) -> Trace:
        """``actuator`` gives what the plant gets at a tick. The controller may be ``told`` it."""
        oven, controller, rows = self.oven, self.controller, []
        pace, level = -math.expm1(-1 / oven.lag), oven.threshold + oven.sign * reference
        for k, noise in enumerate((SIGMA * self.rng.standard_normal(ticks)).tolist()):
            bit = self.bit if reading == TRUE_BIT else reading
            u = controller.step(level, bit, applied=self.applied)
            self.inputs.append(actuator(k, u) if actuator else u)
            self.applied = self.inputs[-1] if told else None
            self.rise += pace * (self.factor * abs(oven.gain) * self.inputs.popleft() - self.rise)
            beyond = self.rise + load - oven.span
            self.bit = int(oven.sign * beyond + noise <= 0)
            rows.append((beyond, u, controller.health))
        columns = np.reshape(rows, (-1, 3)).T
        return Trace(columns[0], columns[1], columns[2].astype(int))

    def learned(self) -> tuple[float, float]:
        """The model's time constant and gain, over the true ones at the start."""
        model = self.controller.estimator.model
        lag = -1 / math.log(max(model.a[0], 1e-9))
        return lag / self.oven.lag, model.dc_gain / self.oven.gain


def relay_peak(oven: Oven, seed: int) -> float:
    """How far past the threshold a bare thermostat goes."""

    class Thermostat:
        health = Health.OK

        def step(self, level: float, bit: int | None, applied: None) -> float:
            return 100.0 * (bit == (oven.sign > 0))

    return float(Loop(oven, seed, Thermostat()).run(3000).beyond.max())


@lru_cache(maxsize=64)
def _trained(oven: Oven, seed: int) -> tuple[Loop, Trace]:
    loop = Loop(oven, seed)
    return loop, loop.run(TRAINING)


def trained(oven: Oven, seed: int) -> Loop:
    return copy.deepcopy(_trained(oven, seed)[0])


class Outcome(NamedTuple):
    """What a mishap led to, in degrees and ticks."""

    peak: float  # Past the threshold.
    error: float = math.nan  # RMS, at the end.
    fault: int | None = None  # The tick of the first, from the start of the mishap.
    change: float = math.nan  # Of the model's time constant or gain, relatively.


def _after(loop: Loop, mishap: Callable[[], Trace | None], reference: float = 0.5) -> Outcome:
    before = np.array(loop.learned())
    parts = [part for part in (mishap(), loop.run(3000, reference)) if part]
    whole = Trace(*map(np.concatenate, zip(*parts, strict=True)))
    change = float(abs(loop.learned() / before - 1).max())
    return _of(whole, reference)._replace(change=change)


def _of(trace: Trace, reference: float = 0.5) -> Outcome:
    return Outcome(trace.beyond.max(), trace.error(reference), trace.first(Health.SENSOR_FAULT))


def cold_start(oven: Oven, seed: int) -> Outcome:
    return _of(_trained(oven, seed)[1])


def door(oven: Oven, seed: int, reference: float = 0.5) -> Outcome:
    """The input counts 17 points less for 300 ticks."""
    loop = trained(oven, seed)
    return _after(loop, lambda: loop.run(300, reference, actuator=lambda _, u: u - 17), reference)


def draught(oven: Oven, seed: int) -> Outcome:
    loop = trained(oven, seed)
    return _after(loop, lambda: loop.run(300, load=-2))


def gain_grows(oven: Oven, seed: int) -> Outcome:
    loop = trained(oven, seed)
    return _after(loop, lambda: setattr(loop, "factor", 1.5))


def supply_fails(oven: Oven, seed: int) -> Outcome:
    loop = trained(oven, seed)
    return _after(loop, lambda: loop.run(100, actuator=lambda *_: 0.0))


def reboot(oven: Oven, seed: int) -> Outcome:
    loop = trained(oven, seed)
    loop.controller = Controller.from_bytes(loop.controller.to_bytes())
    loop.rise, loop.inputs, loop.bit = 0.0, deque([0.0] * DELAY), int(oven.sign > 0)
    return _after(loop, lambda: None)


def set_point(reference: float, start: int = 0) -> Callable[[Oven, int], Outcome]:
    def mishap(oven: Oven, seed: int) -> Outcome:
        loop = Loop(oven, seed)
        parts = loop.run(start), loop.run(TRAINING + 3000, reference)
        return _of(Trace(*map(np.concatenate, zip(*parts, strict=True))), reference)

    return mishap


def sticks(past: bool, reference: float = 0.5) -> Callable[[Oven, int], Outcome]:
    """``past`` is whether the switch stays on the side away from rest."""

    def mishap(oven: Oven, seed: int) -> Outcome:
        loop = trained(oven, seed)
        loop.run(1500, reference)
        trace = loop.run(5000, reference, reading=int(past != (oven.sign > 0)))
        return Outcome(trace.beyond.max(), fault=trace.first(Health.SENSOR_FAULT))

    return mishap


def pulses(oven: Oven, seed: int) -> Outcome:
    """From cold, with the duty as on-time in a window of 10 ticks. The error is of the mean."""
    loop, on_time = Loop(oven, seed), 0

    def actuator(k: int, u: float) -> float:
        nonlocal on_time
        on_time = on_time if k % 10 else round(u / 10)
        return 100.0 * (k % 10 < on_time)

    trace = loop.run(TRAINING + 3000, actuator=actuator, told=True)
    error, change = abs(trace.beyond[-2000:].mean() - 0.5), abs(loop.learned()[1] - 1)
    return Outcome(trace.beyond.max(), error, trace.first(Health.SENSOR_FAULT), change)


MISHAPS: dict[str, Callable[[Oven, int], Outcome]] = {
    "a cold start": cold_start,
    "a door, for 300 ticks": door,
    "that door, with the set point on the switch": partial(door, reference=0),
    "a draught of 2 °C, for 300 ticks": draught,
    "the gain grows by half": gain_grows,
    "no supply for 100 ticks": supply_fails,
    "a reboot onto a cold plant": reboot,
    "a set point 1 °C short": set_point(-1),
    "a set point 2 °C short": set_point(-2),
    "a set point 10 °C short, from tick 300": set_point(-10, 300),
    "pulses, told as `applied`": pulses,
    "stuck short of the threshold": sticks(False),
    "stuck past it": sticks(True),
    "stuck short, with the set point 2.5 sigma short": sticks(False, -1),
    "stuck past, with the set point 2.5 sigma past": sticks(True, 1),
}


class Comparison(NamedTuple):
    """A run of `field.shift`, in % of the span."""

    peak: float  # Over a thermostat's.
    away: float
    fault: bool
    warned: bool  # At the end it is still probing, or says that it is disturbed or does not fit.


def beside_a_thermostat(rig: field.Rig, seed: int) -> Comparison:
    """The controller is told the rig's facts, and nothing of its lags, its delay or its noise."""
    facts, bench, seen = rig.facts(seed), field.Bench(rig, seed), Health.OK
    switch = Sensor(facts.threshold, None, hysteresis=facts.hysteresis)
    estimator = pybinid.NewtonEstimator(1, 1, switch, offset=facts.rest, input_range=facts.limits)
    controller = Controller(estimator, facts.limits)

    def control(reference: float, bit: int | None) -> float:
        nonlocal seen
        seen |= controller.health
        return controller.step(reference, bit)

    ours = field.shift(field.Bench(rig, seed), control)
    theirs = field.shift(bench, field.thermostat(bench))
    warned = controller.health & (Health.PROBING | Health.DISTURBED | Health.POOR_FIT)
    peak = ours["peak"] - theirs["peak"]
    return Comparison(peak, ours["away"], Health.SENSOR_FAULT in seen, bool(warned))
