"""The keys of the climate platform, and the rules that relate them."""

from collections.abc import Iterator
from typing import Any

import esphome.codegen as cg
import esphome.config_validation as cv
from esphome.components import binary_sensor, button, climate, output, sensor, switch, text_sensor

Config = dict[str, Any]

namespace = cg.esphome_ns.namespace("binid")
Appliance = namespace.class_("Appliance", climate.Climate, cg.Component)
SwitchAppliance = namespace.class_("SwitchAppliance", Appliance)
ProcessAppliance = namespace.class_("ProcessAppliance", Appliance)
RelearnButton = namespace.class_("RelearnButton", button.Button)

MOST_TICKS = 10_000_000
GAINS = 1e-3, 1e3  # In spans.
DRIVES = "heat_output", "heat_switch", "cool_output", "cool_switch"
LEAST_TIMES = {
    "heat": ("min_heating_run_time", "min_heating_off_time"),
    "cool": ("min_cooling_run_time", "min_cooling_off_time"),
}
WITH_A_MODEL = "hysteresis", "noise", "ambient_sensor", "excursion", "visit_interval", "model"

period = cv.positive_time_period_milliseconds
degrees = cv.All(cv.temperature_delta, cv.float_range(min=0, max=1e6))
level = cv.All(cv.temperature, cv.float_range(min=-1e6, max=1e6))


def _timeout(value: object) -> Any:
    return None if str(value).lower() == "never" else period(value)


KEYS = {
    cv.Required("binary_sensor"): cv.use_id(binary_sensor.BinarySensor),
    **{cv.Optional(key): cv.use_id(output.BinaryOutput) for key in DRIVES[::2]},
    **{cv.Optional(key): cv.use_id(switch.Switch) for key in DRIVES[1::2]},
    cv.Required("timeout"): _timeout,
    cv.Optional("step_interval", default="1s"): cv.All(
        period, cv.Range(min=cv.TimePeriod(milliseconds=20), max=cv.TimePeriod(hours=1))
    ),
    **{cv.Optional(key): period for keys in LEAST_TIMES.values() for key in keys},
    cv.Optional("starts", default=3): cv.int_range(1, 100),
    cv.Optional("hold_on_fault", default=False): cv.boolean,
    cv.Optional("retry_interval"): period,
    cv.Optional("sensor_timeout"): period,
    cv.Optional("threshold"): level,
    cv.Optional("default_target_temperature"): level,
    cv.Optional("threshold_output"): {
        cv.Required("output"): cv.use_id(output.FloatOutput),
        cv.Required("at_0_percent"): level,
        cv.Required("at_100_percent"): level,
    },
    cv.Optional("ambient_temperature"): level,
    cv.Optional("ambient_sensor"): cv.use_id(sensor.Sensor),
    **{cv.Optional(key): degrees for key in ("hysteresis", "noise", "excursion")},
    cv.Optional("visit_interval"): period,
    cv.Optional("model"): {
        cv.Required("gain"): cv.temperature_delta,
        cv.Required("lag"): period,
        cv.Optional("second_lag", default="0s"): period,
        cv.Optional("dead_time", default="0s"): period,
    },
    cv.Optional("holding_input"): sensor.sensor_schema(
        unit_of_measurement="%", icon="mdi:gauge", accuracy_decimals=0, state_class="measurement"
    ),
    cv.Optional("problem"): binary_sensor.binary_sensor_schema(device_class="problem"),
    cv.Optional("status"): text_sensor.text_sensor_schema(entity_category="diagnostic"),
    cv.Optional("relearn"): button.button_schema(RelearnButton, entity_category="config"),
}


def drive_of(config: Config) -> str:
    return next(key for key in DRIVES if key in config)


def least_times(config: Config) -> tuple[str, str]:
    """The keys for on and for off."""
    return LEAST_TIMES[drive_of(config)[:4]]


def _drive_faults(config: Config) -> Iterator[tuple[list[str], str]]:
    drive, tick = drive_of(config), config["step_interval"].total_milliseconds
    for key in (key for keys in LEAST_TIMES.values() for key in keys):
        if key in config and key not in least_times(config):
            yield [key], f"'{key}' does not go with '{drive}'"
        if key not in config and key in least_times(config) and drive.endswith("switch"):
            yield [drive], f"a switch may be a mechanical relay, so '{drive}' needs '{key}'"
    times: dict[tuple[str, ...], object] = {(key,): x for key, x in config.items()}
    times |= {("model", key): x for key, x in config.get("model", {}).items()}
    for path, time in times.items():
        if isinstance(time, cv.TimePeriod) and time.total_milliseconds > MOST_TICKS * tick:
            yield list(path), f"'{path[-1]}' is over {MOST_TICKS:,} times 'step_interval'"
    if config["timeout"] is not None and config["timeout"].total_milliseconds < tick:
        yield ["timeout"], "'timeout' is shorter than 'step_interval'"


def _level_faults(config: Config) -> Iterator[tuple[list[str], str]]:
    for key in ("ambient_temperature", "threshold_output", "default_target_temperature"):
        if key in config and "threshold" not in config:
            yield [key], f"'{key}' needs 'threshold', the temperature at which the switch flips"
    if (ends := config.get("threshold_output")) and ends["at_0_percent"] == ends["at_100_percent"]:
        yield ["threshold_output", "at_100_percent"], "'at_100_percent' equals 'at_0_percent'"
    if "ambient_temperature" not in config:
        fixed = () if ends else ("default_target_temperature",)
        for key in filter(config.__contains__, (*WITH_A_MODEL, *fixed)):
            yield [key], f"'{key}' needs 'ambient_temperature', at which it rests with no drive"


def _model_faults(config: Config) -> Iterator[tuple[list[str], str]]:
    if "ambient_temperature" not in config:
        return
    span, drive = config["threshold"] - config["ambient_temperature"], drive_of(config)
    side = "above" if drive.startswith("heat") else "below"
    if (span if side == "above" else -span) < 1e-3:
        yield ["threshold"], f"with '{drive}', 'threshold' must be {side} 'ambient_temperature'"
    for key in ("hysteresis", "noise"):
        if config.get(key, 0) >= abs(span):
            yield [key], f"'{key}' reaches from 'threshold' to 'ambient_temperature'"
    if config["timeout"] is None:
        yield ["timeout"], "with 'ambient_temperature', 'timeout' must be a time"
    if model := config.get("model"):
        if not GAINS[0] < model["gain"] / span < GAINS[1]:
            yield ["model", "gain"], "'gain' is the change at full drive, so negative for a cooler"
        if model["lag"].total_milliseconds < max(model["second_lag"].total_milliseconds, 1):
            yield ["model", "lag"], "'lag' must be above 0, and at least 'second_lag'"


def _checked(config: Config) -> Config:
    for rules in (_drive_faults, _level_faults, _model_faults):
        for path, message in rules(config):
            raise cv.Invalid(message, path)
    config["id"].type = ProcessAppliance if "ambient_temperature" in config else SwitchAppliance
    return config


SCHEMA = cv.All(
    climate.climate_schema(Appliance).extend(KEYS).extend(cv.COMPONENT_SCHEMA),
    cv.has_exactly_one_key(*DRIVES),
    _checked,
)
