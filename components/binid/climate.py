"""The climate platform: from a checked configuration to C++."""

import math
import zlib
from pathlib import Path
from typing import Any

import esphome.codegen as cg
from esphome.components import binary_sensor, button, climate, output, sensor, text_sensor
from esphome.core import CORE
from esphome.helpers import copy_file_if_changed

from .schema import SCHEMA, Config, drive_of, least_times

AUTO_LOAD = ["binary_sensor", "button", "output", "sensor", "switch", "text_sensor"]
CONFIG_SCHEMA = SCHEMA

CORE_FOLDER = Path(__file__).resolve().parents[2] / "csrc"
CORE_SOURCES = "binid_codec.c", "binid_process_f32.c", "binid_runner.c", "binid_switch.c"
#: Milliseconds. The least pulse is a share of the timeout, but at least a cycle of the mains.
SHORTEST_PULSE, LONGEST_PULSE, PULSE_IN_TIMEOUTS = 20, 500, 1 / 500
LEAST_EXPIRY = 10_000  # Milliseconds. A network can hold up the loop for seconds.
BEYOND = 0.5  # Spans past the switch to which the target may go, unless `visual` says otherwise.


def _copy_core() -> None:
    """ESPHome copies no folder but the component's own, and compiles all that is under src/."""
    for path in (*CORE_FOLDER.rglob("*.h"), *(CORE_FOLDER / name for name in CORE_SOURCES)):
        copy_file_if_changed(path, CORE.relative_src_path("binid", path.relative_to(CORE_FOLDER)))


def _milliseconds(config: Config, key: str) -> int:
    return int(config[key].total_milliseconds) if config.get(key) else 0


def _settings(config: Config) -> dict[str, Any]:
    """The fields of the core's configuration. A process controller's times are in seconds."""
    tick, (on, off) = _milliseconds(config, "step_interval"), least_times(config)
    keys = {"timeout": "timeout", "retry": "retry_interval", "min_on": on, "min_off": off}
    times = {field: _milliseconds(config, key) for field, key in keys.items()}
    if on in config or off in config:  # Even times of 0 make it a relay.
        times["min_on"] = max(times["min_on"], tick)
    fields = {
        "starts": config["starts"],
        "hold_on_fault": config["hold_on_fault"],
        "max_missed": math.ceil(_milliseconds(config, "sensor_timeout") / tick),
    }
    if "ambient_temperature" not in config:
        return fields | {field: math.ceil(time / tick) for field, time in times.items()}
    model = config.get("model", {})
    times |= {"dt": tick, "visit": _milliseconds(config, "visit_interval")}
    times |= {key: _milliseconds(model, key) for key in ("lag", "second_lag", "dead_time")}
    return (
        fields
        | {field: time / 1000 for field, time in times.items()}
        | {
            "sensor.threshold": config["threshold"],
            "sensor.above": drive_of(config).startswith("cool"),
            "sensor.hysteresis": config.get("hysteresis", 0),
            "sensor.sigma": config.get("noise", 0),
            "offset": config["ambient_temperature"],
            "excursion": config.get("excursion", 0),
            "gain": model.get("gain", 0),
        }
    )


def _times(config: Config) -> dict[str, int]:
    """The fields of the runner's configuration. A binary sensor has filters against bounce."""
    tick, timeout = _milliseconds(config, "step_interval"), _milliseconds(config, "timeout")
    pulse = min(max(PULSE_IN_TIMEOUTS * (timeout or math.inf), SHORTEST_PULSE), LONGEST_PULSE)
    return {"period": tick, "pulse": round(pulse), "expiry": max(2 * tick, LEAST_EXPIRY)}


def _targets(config: Config) -> tuple[float, float, float]:
    """The first target, the lowest and the highest."""
    threshold: float = config["threshold"]
    first = config.get("default_target_temperature", threshold)
    if ends := config.get("threshold_output"):
        reach = [ends["at_0_percent"], ends["at_100_percent"]]
    else:
        rest = config.get("ambient_temperature", threshold)
        reach = [rest, threshold + BEYOND * (threshold - rest)]
    return first, min(first, *reach), max(first, *reach)


def _checksum(*values: object) -> int:
    return zlib.crc32(repr(values).encode())


async def _connect(var: Any, config: Config) -> None:
    drive = drive_of(config)
    name, part = await cg.get_variable_with_full_id(config[drive])
    is_valve = name.type.inherits_from(output.FloatOutput)
    kind = "switch" if drive.endswith("switch") else "valve" if is_valve else "pin"
    cg.add(getattr(var, f"set_{kind}")(part))
    cg.add(var.set_cools(drive.startswith("cool")))
    cg.add(var.set_bit(await cg.get_variable(config["binary_sensor"])))
    if "ambient_sensor" in config:
        cg.add(var.set_ambient(await cg.get_variable(config["ambient_sensor"])))
    if ends := config.get("threshold_output"):
        knob = await cg.get_variable(ends["output"])
        cg.add(var.set_knob(knob, ends["at_0_percent"], ends["at_100_percent"]))


async def _add_entities(var: Any, config: Config) -> None:
    makers = {
        "holding_input": sensor.new_sensor,
        "problem": binary_sensor.new_binary_sensor,
        "status": text_sensor.new_text_sensor,
    }
    for key in filter(config.__contains__, makers):
        cg.add(getattr(var, f"set_{key}")(await makers[key](config[key])))
    if "relearn" in config:
        await button.new_button(config["relearn"], var)


async def to_code(config: Config) -> None:
    """Called by ESPHome for each climate of this platform."""
    _copy_core()
    var = await climate.new_climate(config)
    await cg.register_component(var, config)
    settings = _settings(config)
    for struct, fields in (("settings", settings), ("times", _times(config))):
        for field, value in fields.items():
            cg.add(cg.RawExpression(f"{var}->{struct}.{field} = {cg.safe_exp(value)}"))
    if "threshold" in config:
        cg.add(var.set_targets(*_targets(config)))
    # A record stays good when a time is edited, but not for another plant or model.
    plant = "sensor.threshold", "offset", "gain", "lag", "second_lag", "dead_time"
    about = _checksum(drive_of(config)[:4], *(float(settings.get(key, 0)) for key in plant))
    cg.add(var.set_records(_checksum("binid", config["name"] or config["id"].id), about))
    await _connect(var, config)
    await _add_entities(var, config)
