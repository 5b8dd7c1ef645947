"""Fills in the files of sketches/."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from string import Template


def clock(dt: float) -> dict[str, object]:
    """micros wraps after 71 minutes, and millis cannot count a fraction of itself."""
    if math.isclose(1e3 * dt, round(1e3 * dt), rel_tol=1e-5) and 1e-3 <= dt < 2e6:
        return {"clock": "millis", "period": round(1e3 * dt)}
    if not 1e-4 <= dt < 2000:
        raise ValueError(
            f"dt is {dt:g}; a sketch needs it in seconds, and whole milliseconds if long"
        )
    return {"clock": "micros", "period": round(1e6 * dt)}


def quoted(lines: Iterable[str]) -> str:
    """As one string of C."""
    return "\n                   ".join(f'"{line}\\r\\n"' for line in lines)


def sketch(name: str, values: Mapping[str, object]) -> str:
    text = (Path(__file__).parent / "sketches" / name).read_text("utf-8")
    return Template(text).substitute(values)
