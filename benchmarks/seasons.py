"""The room of field.py through a summer, through days and nights, and with a stove."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from benchmarks.appliances import DAY, HOUR, Series
from benchmarks.field import RIGS, Bench, Control, thermostat

ROOM, TIMEOUT = RIGS["room"], 22_000
FIRST_DAY = 3  # The warm-up does not count.


class Season(NamedTuple):
    days: int
    load: Callable[[Series], Any]  # In degrees, from the time in seconds.


SEASONS = {
    "a summer": Season(50, lambda t: np.interp(t / DAY, [3, 18, 28, 43], [0, 15, 15, 0])),
    "day and night": Season(60, lambda t: 3 * np.sin(2 * np.pi * t / DAY)),
    "a stove": Season(20, lambda t: 9.0 * ((t >= FIRST_DAY * DAY) & (t % DAY < 10 * HOUR))),
}


def temperatures(name: str, seed: int, control: Control | None = None) -> Series:
    """With no ``control``, under a thermostat."""
    bench, season, bit, outputs = Bench(ROOM, seed), SEASONS[name], None, []
    control = control or thermostat(bench)
    for load in season.load(np.arange(0, season.days * DAY, ROOM.dt)).tolist():
        bit = bench.step(control(ROOM.threshold, bit), load=load)
        outputs.append(bench.output)
    return np.array(outputs[round(FIRST_DAY * DAY / ROOM.dt) :])


def beyond_thermostat(name: str, seed: int, control: Control) -> tuple[float, float]:
    """By how many degrees the room got colder than it ever did under a thermostat, and warmer."""
    ours, theirs = temperatures(name, seed, control), temperatures(name, seed)
    return float(theirs.min() - ours.min()), float(ours.max() - theirs.max())
