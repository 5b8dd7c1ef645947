"""What a log that pybinid wrote says about its own plant and sensor. See docs/formats.md."""

import math
import re
from collections.abc import Mapping
from typing import Any

from pybinid._objects._config import sensor_config
from pybinid.sensor import NOISES, POLARITIES, Sensor

MARK, VERSION = "# pybinid log", 1
NUMBERS = ("threshold", "sigma", "hysteresis", "false_rate", "offset", "low", "high")
WORDS = {
    "polarity": POLARITIES,
    "noise": NOISES,
    "start": ("rest", "unknown"),
}
# A spreadsheet may quote the line, or pad it with empty cells.
_LINE = re.compile(rf"{MARK} (\d+):([^\r\n]*)")
_PAIR = re.compile(r"(\w+)=([^\s;\"]*?)(?=,*(?:[\s;\"]|$))")


def facts_of(sensor: Sensor, offset: float | None, limits: tuple[float, float]) -> dict[str, Any]:
    sensor_config(sensor)  # It refuses what is no sensor.
    return {
        "threshold": sensor.threshold,
        "sigma": sensor.sigma,
        "noise": sensor.noise if sensor.sigma and isinstance(sensor.noise, str) else None,
        "hysteresis": sensor.hysteresis,
        "false_rate": sensor.false_rate or None,
        "polarity": sensor.polarity,
        "offset": offset,
        "low": limits[0],
        "high": limits[1],
    }


def heading(facts: Mapping[str, Any], dt: float) -> list[str]:
    """The comment lines that start a log. Facts that are None are left out."""
    pairs = (
        f"{key}={x if isinstance(x, str) else repr(float(x))}"
        for key, x in facts.items()
        if x is not None
    )
    return [f"{MARK} {VERSION}: {' '.join(pairs)}", f"# dt = {dt!r} s"]


def _value(key: str, text: str) -> Any:
    if key in WORDS:
        if text not in WORDS[key]:
            raise ValueError(f"the log says {key}={text}; it must be {' or '.join(WORDS[key])}")
        return text
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"the log says {key}={text}; it must be a number")
    return value


def longest_run(text: str) -> tuple[str, dict[str, Any], list[str]]:
    """The text to read, its facts, and any warning. A board starts a new run at each reset."""
    marks = list(_LINE.finditer(text)) if MARK in text else []
    if not marks:
        return text, {}, []
    starts = [text.rfind("\n", 0, mark.start()) + 1 for mark in marks]
    starts = [max(x, y.start() - 40) for x, y in zip(starts, marks, strict=True)]
    lengths = [end - start for start, end in zip(starts, [*starts[1:], len(text)], strict=True)]
    best = lengths.index(max(lengths))
    if int(marks[best][1]) != VERSION:
        raise ValueError(f"the log has format {marks[best][1]}; upgrade pybinid to read it")
    pairs = _PAIR.findall(marks[best][2])
    facts = {key: _value(key, x) for key, x in pairs if key in NUMBERS or key in WORDS}
    if len(marks) == 1:
        return text, facts, []
    note = f"the board started {len(marks)} times; only run {best + 1}, the longest, is read"
    run = text[marks[best].start() : starts[best] + lengths[best]]
    return run[: run.rfind("\n") + 1], facts, [note]
