"""An ESPHome configuration of a slow controller, with the component and the core beside it."""

import textwrap
from collections.abc import Iterator
from string import Template

from pybinid._base._sources import source_folder
from pybinid._objects._config import sensor_of
from pybinid._objects._process_arguments import full_drive
from pybinid.export._snapshot import Snapshot

LEAST_PERIOD, LONGEST_PERIOD = 0.02, 3600  # Seconds, as in the component's schema.

CONFIGURATION = Template("""\
# Set the board and the pins to match your circuit, and fit an independent cut-out.
esphome:
  name: $node

esp32:
  board: esp32dev

wifi:
  ssid: !secret wifi_ssid
  password: !secret wifi_password
  reboot_timeout: 0s  # It goes on when the network is down.

api:
  reboot_timeout: 0s

logger:

external_components:
  - source: components

binary_sensor:
  - platform: gpio
    id: calls  # On while the switch asks for drive.
    pin:
      number: GPIO27
      mode: INPUT_PULLUP
      inverted: $inverted

$drive
    id: drive
    pin: GPIO26

climate:
  - platform: binid
    name: $title
    binary_sensor: calls
$settings
    holding_input:
      name: Holding input
    problem:
      name: Problem
    status:
      name: Status
    relearn:
      name: Learn again
""")
RELAY = "switch:\n  - platform: gpio"
PULSES = "output:  # Pulses for a solid-state relay.\n  - platform: gpio"


def _time(seconds: float) -> str:
    milliseconds = round(1000 * seconds)
    return f"{milliseconds}ms" if milliseconds % 1000 else f"{milliseconds // 1000}s"


def _refuse_the_rest(s: Snapshot) -> None:
    config, idle = s.config, 0 if s.is_process else s.config["low"]
    lacking = [key for key in ("rate_limit", "dip", "visit_beyond", "at_rest") if config.get(key)]
    lacking += ["false_rate"] * bool(s.is_process and config["sensor"]["false_rate"])
    lacking += ["safe_input"] * (
        config["safe_input"] != idle and 0 in (config["low"], config["high"])
    )
    if lacking:
        raise ValueError(f"the ESPHome component has no {' or '.join(lacking)}; leave that out")
    if not config["low"] <= 0 <= config["high"]:
        raise ValueError("ESPHome's drive runs from off to full, so the limits must include 0")


def _common(s: Snapshot, cools: bool) -> Iterator[tuple[str, object]]:
    config, dt = s.config, s.dt or 1.0
    unit, verb = 1 if s.is_process else dt, "cool" if cools else "heat"
    yield f"{verb}_{'switch' if s.is_relay else 'output'}", "drive"
    yield "step_interval", _time(dt)
    yield "timeout", _time(unit * config["timeout"]) if config["timeout"] else "never"
    for key, word in (("min_on", "run"), ("min_off", "off")) if s.is_relay else ():
        yield f"min_{verb}ing_{word}_time", _time(unit * (config[key] or config.get("min_time", 0)))
    if s.is_relay:
        yield "starts", config["starts"]
    yield "hold_on_fault", str(bool(config["hold_on_fault"])).lower()
    if config["retry"]:
        yield "retry_interval", _time(unit * config["retry"])
    if config["max_missed"]:
        yield "sensor_timeout", _time(dt * config["max_missed"])


def _levels(s: Snapshot, span: float, reference: float | None) -> Iterator[tuple[str, object]]:
    config, sensor = s.config, s.config["sensor"]
    degrees = {
        "threshold": sensor["threshold"],
        "ambient_temperature": config["offset"],
        "default_target_temperature": sensor["threshold"] if reference is None else reference,
    }
    sizes = sensor["hysteresis"], sensor["sigma"], config["excursion"]
    degrees |= {k: x for k, x in zip(("hysteresis", "noise", "excursion"), sizes, strict=True) if x}
    yield from ((key, f"{x:.6g} °C") for key, x in degrees.items())
    if config["visit"]:
        yield "visit_interval", _time(config["visit"])
    if config["gain"]:
        yield "model", ""
        yield "  gain", f"{config['gain'] * full_drive(config, span):.6g} °C"
        yield from ((f"  {key}", _time(config[key])) for key in ("lag", "second_lag", "dead_time"))


def _configuration(s: Snapshot, reference: float | None) -> str:
    cools = inverted = False
    levels: list[tuple[str, object]] = []
    if s.is_process:
        sensor = sensor_of(s.config["sensor"])
        span = sensor.threshold - s.config["offset"]
        cools, levels = span < 0, list(_levels(s, span, reference))
        inverted = cools != (sensor.polarity == "above")
    lines = (f"{key}: {value}".rstrip() for key, value in (*_common(s, cools), *levels))
    return CONFIGURATION.substitute(
        node=s.name.lower().replace("_", "-")[:24].rstrip("-"),
        title=f'"{s.name.replace("_", " ").capitalize()}"',
        inverted=str(inverted).lower(),
        drive=RELAY if s.is_relay else PULSES,
        settings=textwrap.indent("\n".join(lines), "    "),
    )


def files(
    device: object,
    s: Snapshot,
    core: dict[str, str],
    generated: dict[str, str],
    reference: float | None,
) -> dict[str, str]:
    """The component finds the core where a checkout has it."""
    if not s.is_slow:
        raise ValueError("the ESPHome component runs a SwitchController or a ProcessController")
    if s.resumes:
        raise ValueError("the ESPHome component takes no switch controller's state; leave it out")
    dt = s.dt or 1.0
    if not LEAST_PERIOD <= round(dt, 6) <= LONGEST_PERIOD:
        raise ValueError(f"dt is {dt:g}; ESPHome needs {LEAST_PERIOD} to {LONGEST_PERIOD} seconds")
    _refuse_the_rest(s)
    component = sorted((source_folder("components") / "binid").glob("*.*"))
    return {
        f"{s.name}.yaml": _configuration(s, reference),
        **{f"components/binid/{path.name}": path.read_text("utf-8") for path in component},
        **{f"csrc/{path}": text for path, text in core.items()},
    }
