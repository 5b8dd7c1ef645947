"""Runs of `ProcessController` on the appliances, told only their facts, and on real heaters."""

import copy
import math
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import appliances
from benchmarks.appliances import APPLIANCES, Appliance, Bench
from benchmarks.process import HEATERS
from pybinid import Health, ProcessController, ProcessModel, Sensor, fit_process

RESTING = [name for name, a in APPLIANCES.items() if a.leaks]
#: When `time_to` is asked on the programme, as a share of the run; and for which share of the span.
QUESTIONS = {0.38: 1.0, 0.59: 0.8, 0.74: 0.95}
TELL_EVERY = 10  # Steps from one reading of the room to the next.

Figures = dict[str, float]


def controller_for(a: Appliance, seed: int, **settings: Any) -> ProcessController:
    facts = appliances.facts(a, seed)
    sensor = Sensor(facts.threshold, None, hysteresis=facts.hysteresis)
    told = {name: getattr(facts, name) for name in ("dt", "timeout", "min_on", "min_off")}
    return ProcessController(sensor, (0, 1), offset=a.room, dtype="float32", **told | settings)


def real_time_to(bench: Bench, level: float) -> float:
    """At full input or none, with the bench left as it is."""
    trial, a = copy.deepcopy(bench), bench.appliance
    side = math.copysign(1, level - bench.output)
    while (level - trial.output) * side > 0:
        if trial.k == trial.steps:
            return math.inf
        trial.step(float(side * a.power > 0))
    return a.dt * (trial.k - bench.k)


class Watched:
    """A controller on a bench. It notes any fault, and how true its estimates are."""

    def __init__(
        self,
        controller: ProcessController,
        steered: bool = False,
        told_room: bool = False,
        questions: dict[float, float] | None = None,
    ) -> None:
        self.controller, self._steered, self._told_room = controller, steered, told_room
        self._questions, self.faulted = questions or {}, False
        self._covered: list[bool] = []
        self._misses: list[float] = []

    def _look(self, bench: Bench) -> None:
        controller, a = self.controller, bench.appliance
        if self._told_room:
            controller.configure(offset=float(bench.room[bench.k]))
        if controller.model:
            self._covered.append(abs(controller.output - bench.output) < 2 * controller.uncertainty)
        for when, share in self._questions.items():
            if 0 <= bench.k - when * bench.steps < TELL_EVERY:
                level = a.room + share * (a.threshold - a.room)
                ratio = controller.time_to(level) / real_time_to(bench, level)
                self._misses.append(100 * abs(ratio - 1) if math.isfinite(ratio) else math.inf)

    def __call__(self, reference: float, bit: int | None, bench: Bench) -> float:
        if bench.k % TELL_EVERY == 0:
            self._look(bench)
        u = self.controller.step(reference, bit, threshold=reference if self._steered else None)
        self.faulted = self.faulted or Health.SENSOR_FAULT in self.controller.health
        return u

    @property
    def figures(self) -> Figures:
        return {
            "faults": self.faulted,
            "poor": Health.POOR_FIT in self.controller.health,
            "covered": 100 * float(np.mean(self._covered or [False])),
            "time_to": float(np.median(self._misses or [math.nan])),
        }


def appliance_run(name: str, seed: int, busy: bool = False, steered: bool = False) -> Figures:
    a = appliances.variant(name, seed)
    loop = Watched(controller_for(a, seed), steered, questions=QUESTIONS if steered else None)
    references = appliances.programme(Bench(a, seed)) if steered else None
    ours, theirs = (
        appliances.run(Bench(a, seed, busy), control, references, steered)
        for control in (loop, appliances.thermostat(a))
    )
    return appliances.beside(ours, theirs) | loop.figures


def setback_run(name: str, seed: int) -> Figures:
    """`time_to` is asked for the way back to the switch."""
    a = appliances.variant(name, seed)
    bench, loop = Bench(a, seed), Watched(controller_for(a, seed), False, True, {0.9: 1.0})
    y = appliances.run(bench, loop, appliances.setback(bench))["y"]
    return {"away": appliances.away(bench, y)} | loop.figures


def step_down_share(name: str, seed: int) -> float:
    """The programme's RMS error that no input can avoid, over a thermostat's whole error."""
    a = appliances.variant(name, seed)
    references = appliances.programme(Bench(a, seed))
    theirs = appliances.run(Bench(a, seed), appliances.thermostat(a), references, True)
    errors = (theirs["y"] - references)[np.argmax(np.diff(references) < 0) :]
    cooling = errors[: np.argmax((errors <= 0) & (np.arange(len(errors)) > np.argmax(errors)))]
    return float(np.sqrt(np.sum(cooling**2) / (len(references) * 2 / 3)) / theirs["rms"])


def thermometer(folder: Path, name: str) -> Figures:
    """In manual mode on a real heater's log, with the model that was fitted to that log's bits."""
    threshold, hysteresis, offset, at_rest, *_ = HEATERS[name]
    time, u, bits, y = np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1).T
    sensor, dt = Sensor(threshold, None, hysteresis=hysteresis), float(time[1] - time[0])
    model: ProcessModel = fit_process(u, bits, sensor, dt=dt, offset=offset, at_rest=at_rest).model
    controller = ProcessController(
        sensor,
        (0, u.max()),
        offset=offset,
        dt=dt,
        timeout=dt * len(u),
        model=model,
        at_rest=at_rest,
        dtype="float32",
    )
    controller.manual(0)
    rows = []
    for applied, bit in zip(np.r_[0, u[:-1]], bits, strict=True):
        controller.step(threshold, int(bit), applied)
        rows.append((controller.output, controller.uncertainty))
    errors, deviations = np.transpose(rows)[0] - y, np.transpose(rows)[1]
    return {
        "error": float(np.sqrt(np.mean(errors**2))),
        "deviation": float(np.sqrt(np.mean(deviations**2))),
        "covered": 100 * float(np.mean(abs(errors) < 2 * deviations)),
    }
