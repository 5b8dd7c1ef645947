"""The Arduino sketch of a process controller."""

import math
import zlib

from pybinid._config import sensor_of
from pybinid._process_arguments import full_drive
from pybinid.export._snapshot import Snapshot
from pybinid.export._templates import clock, quoted, sketch
from pybinid.logs._facts import facts_of, heading


def files(s: Snapshot, reference: float | None) -> dict[str, str]:
    """By name, within the example's folder."""
    config, sensor = s.config, sensor_of(s.config["sensor"])
    span, limits = sensor.threshold - config["offset"], (config["low"], config["high"])
    full = full_drive(config, span)
    decimals = min(max(4 - math.floor(math.log10(max(map(abs, limits)))), 1), 9)
    if max(map(abs, limits)) * 10**decimals >= 2**32:
        raise ValueError(
            f"the limits reach {max(map(abs, limits)):g}; give the input in larger units"
        )
    lines = ["", *heading(facts_of(sensor, config["offset"], limits), config["dt"]), "tick,u,bit"]
    values = clock(config["dt"]) | {
        "name": s.name,
        "real": s.real,
        "suffix": s.suffix,
        "polarity": sensor.polarity,
        "threshold": f"{sensor.threshold:g}",
        "relay": s.literal(config["min_time"] > 0),
        "full": s.literal(full),
        "reference": s.literal(sensor.threshold if reference is None else reference),
        "decimals": decimals,
        "scale": f"{10**decimals}ul",
        "heading": quoted(lines),
        "export_id": zlib.crc32(repr(sorted(config.items())).encode()),
        "ticks_an_hour": min(round(3600 / config["dt"]), 2**32 - 1),
        "level": f"{sensor.threshold!r}f",
        "span": f"{span!r}f",
        "least_span": f"{max(0.25, max(sensor.hysteresis, sensor.sigma or 0) / abs(span)):.3f}f",
    }
    return {
        f"{s.name}_example.ino": sketch("thermostat.ino", values),
        "model_memory.h": sketch("model_memory.h", values),
    }
