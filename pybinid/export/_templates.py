"""Fills in the files of sketches/."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from string import Template

FOLDER = Path(__file__).parent / "sketches"
#: Seconds. The least pulse is a share of the timeout, but at least a cycle of the mains.
SHORTEST_PULSE, LONGEST_PULSE, PULSE_IN_TIMEOUTS = 0.02, 0.5, 1 / 500
SETTLE = 0.02  # Seconds in which a contact stops bouncing.
LEAST_EXPIRY = 1.0  # Seconds. Writing to a flash can hold up a loop for a good part of this.


def runner_times(dt: float, timeout: float, settle: float) -> tuple[bool, dict[str, int]]:
    """Whether the clock counts milliseconds and not microseconds, and the runner's settings in it.

    micros wraps after 71 minutes, and millis cannot count a fraction of itself.
    """
    whole = math.isclose(1e3 * dt, round(1e3 * dt), rel_tol=1e-5) and 1e-3 <= dt < 1e6
    if not whole and not 1e-6 <= dt < 1000:
        raise ValueError(
            f"dt is {dt:g}; a sketch needs it in seconds, and whole milliseconds if long"
        )
    pulse = min(max(PULSE_IN_TIMEOUTS * timeout, SHORTEST_PULSE), LONGEST_PULSE)
    times = {
        "period": dt,
        "pulse": pulse,
        "settle": min(settle, dt / 4),
        "expiry": max(2 * dt, LEAST_EXPIRY),
    }
    return whole, {name: round(time * (1e3 if whole else 1e6)) for name, time in times.items()}


def clock(dt: float, timeout: float, settle: float = SETTLE) -> dict[str, str]:
    """`runner_times`, as a sketch spells them."""
    in_ms, times = runner_times(dt, timeout, settle)
    return {
        "clock": "millis" if in_ms else "micros",
        "times": ", ".join(f"{time}ul" for time in times.values()),
    }


def quoted(lines: Iterable[str]) -> str:
    """As one string of C."""
    return "".join(f'\n    "{line}\\r\\n"' for line in lines)


def sketch(name: str, values: Mapping[str, object]) -> str:
    return Template((FOLDER / name).read_text("utf-8")).substitute(values)


def common_files() -> dict[str, str]:
    """Those that every sketch has beside it."""
    paths = [*sorted(FOLDER.glob("board*.h")), FOLDER / "pins.h"]
    return {path.name: path.read_text("utf-8") for path in paths}


def printer(size: int) -> dict[str, str]:
    """With a buffer of this many bytes."""
    values = {"buffer": size, "index": "uint8_t" if size < 256 else "uint16_t"}
    return {"printer.h": sketch("printer.h", values)}
