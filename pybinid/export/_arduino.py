"""The layout, manifest and example sketch of an Arduino library."""

import warnings
from string import Template

from pybinid import __version__, _fixed
from pybinid.export import _switch_code, _thermostat
from pybinid.export._snapshot import Snapshot

USUAL_PERIOD = 0.02

# The IDE wants every one of these keys, even if it is empty.
PROPERTIES = Template("""\
name=$name
version=$version
author=The pybinid authors
maintainer=The pybinid authors
sentence=Learn a linear plant, and control it, when the only sensor is one bit.
paragraph=The binid core, with one configuration that pybinid exported.
category=Data Processing
url=
architectures=*
includes=$name.h
""")

SKETCH = Template("""\
// $purpose
// Set the constants to match your circuit, and open the serial monitor at 115200 baud.
#include <$name.h>

const uint8_t BIT_PIN = 2;             // The comparator.
const uint8_t DRIVE_PIN = 9;           // The plant's input.
const unsigned long PERIOD_US = $period; // The sample period that the settings were tried with.
$constants

static unsigned long last_tick, last_report;

static void tick() {
    const bool reading = digitalRead(BIT_PIN) == HIGH; // It answers the previous tick's input.
$tick
}

static void report() {
$report
    Serial.print(F("  health: 0x")); // binid.h explains the flags; 0 is healthy.
    Serial.println($health, HEX);
}

void setup() {
    Serial.begin(115200);
    const binid_status status = ${name}_init();
    while (status != BINID_OK) {
        Serial.print(F("init failed with binid_status "));
        Serial.println(status);
        delay(1000);
    }
    pinMode(BIT_PIN, INPUT);
    pinMode(DRIVE_PIN, OUTPUT);
    last_tick = micros();
}

void loop() {
    if (micros() - last_tick < PERIOD_US) {
        return;
    }
    last_tick += PERIOD_US;
    tick();
    if (millis() - last_report >= 1000) {
        last_report = millis();
        report();
    }
}
""")

THETA_REPORT = Template("""\
    $real theta[${macro}_P + ${macro}_Q];
    $theta;
    Serial.print(F("a, b:"));
    for (int i = 0; i < ${macro}_P + ${macro}_Q; i++) {
        Serial.print(' ');
        Serial.print($parameter, 4);
    }""")

LEARN_CONSTANTS = Template("""\
// The input while DRIVE_PIN is low and while it is high, in $units.
const $real DRIVE_LOW = $low, DRIVE_HIGH = $high;""")

LEARN_TICK = Template("""\
    static bool high = false;
    ${name}_step(high ? DRIVE_HIGH : DRIVE_LOW, reading);
    high = random(2) == 1;
    digitalWrite(DRIVE_PIN, high ? HIGH : LOW);""")

CONTROL_CONSTANTS = Template("""\
// The input at a duty of 0 and of 100 %, and the output to hold, in the model's units.
const $real DRIVE_LOW = $low, DRIVE_HIGH = $high;
const $real SET_POINT = $threshold;""")

CONTROL_TICK = Template("""\
    $real u;
    $step;
    analogWrite(DRIVE_PIN, (int)(255 * (u - DRIVE_LOW) / (DRIVE_HIGH - DRIVE_LOW) + 0.5f));""")

STEER_CONSTANTS = Template("""
// Filtered PWM that sets the comparator's level, and that level at a duty of 0 and of 100 %.
const uint8_t LEVEL_PIN = 10;
const $real LEVEL_LOW = $low, LEVEL_HIGH = $high;
static $real level = LEVEL_LOW;""")

STEER_TICK = Template("""
    const $real notch = (LEVEL_HIGH - LEVEL_LOW) / 255;
    const $real wanted = ($wanted - LEVEL_LOW) / notch;
    const int duty = (int)(constrain(wanted, 0, 255) + 0.5f);
    analogWrite(LEVEL_PIN, duty);
    level = LEVEL_LOW + duty * notch;""")


def _span(s: Snapshot, signal: str, centre: float) -> dict[str, str]:
    """A configured range, or one unit to each side of ``centre`` for the user to edit."""
    low, high = s.config.get(f"{signal}_low", 0.0), s.config.get(f"{signal}_high", 0.0)
    if low == high:
        low, high = centre - 1, centre + 1
    return {"low": s.literal(low), "high": s.literal(high)}


def _learning(s: Snapshot) -> dict[str, str]:
    if s.dtype == "fixed":
        unit = min(max(_fixed.count(1, s.config["input_bits"]), 1), _fixed.MAX_COUNT)
        drive = {"low": str(-unit), "high": str(unit), "units": f"counts: see {s.name}.h"}
    else:
        drive = _span(s, "input", 0.0) | {"units": "the model's units"}
    return {
        "purpose": "Drives a plant with random bits, and learns its model from a comparator.",
        "constants": LEARN_CONSTANTS.substitute(drive, real=s.real),
        "tick": LEARN_TICK.substitute(name=s.name),
        "health": s.estimator_call("health"),
    }


def _controlling(
    s: Snapshot, low: float, high: float, steer: bool, reference: float | None
) -> dict[str, str]:
    threshold = s.config["sensor"]["threshold"]
    constants = CONTROL_CONSTANTS.substitute(
        real=s.real,
        low=s.literal(low),
        high=s.literal(high),
        threshold=s.literal(threshold if reference is None else reference),
    )
    step, steering = f"{s.name}_step(SET_POINT, reading, &u)", ""
    if steer:
        constants += STEER_CONSTANTS.substitute(_span(s, "output", threshold), real=s.real)
        step = s.device_call("step_at", "SET_POINT", "reading", "level", "&u")
        steering = STEER_TICK.substitute(real=s.real, wanted=s.device_call("threshold"))
    return {
        "purpose": "Holds a plant's output at a set point, with a comparator as its only sensor.",
        "constants": constants,
        "tick": CONTROL_TICK.substitute(real=s.real, step=step) + steering,
        "health": f"{s.estimator_call('health')} | {s.device_call('health')}",
    }


def _report(s: Snapshot) -> str:
    scale = f" / (i < {s.macro}_P ? {s.macro}_A_SCALE : {s.macro}_B_SCALE)"
    return THETA_REPORT.substitute(
        macro=s.macro,
        real=s.real,
        theta=s.estimator_call("theta", "theta"),
        parameter="theta[i]" + (scale if s.dtype == "fixed" else ""),
    )


def _period(s: Snapshot) -> int:
    """In microseconds."""
    if s.dt is None:
        message = f"no sample period was given, so the sketch has {USUAL_PERIOD} s; give --dt (dt=)"
        warnings.warn(message, stacklevel=5)
    period = round(1e6 * (s.dt or USUAL_PERIOD))
    if not 0 < period < 2**31:
        raise ValueError(f"dt is {s.dt:g}; a sketch needs it in seconds, up to 2147")
    return period


def _example(s: Snapshot, reference: float | None) -> dict[str, str]:
    if s.method == "switch":
        return _switch_code.files(s)
    if s.is_process:
        return _thermostat.files(s, reference)
    if s.control is None:
        parts = _learning(s)
    else:
        parts = _controlling(s, s.control["low"], s.control["high"], s.control["steer"], reference)
    text = SKETCH.substitute(parts, name=s.name, report=_report(s), period=_period(s))
    return {f"{s.name}_example.ino": text}


def library(s: Snapshot, sources: dict[str, str], reference: float | None) -> dict[str, str]:
    """The library's files. Arduino compiles only what is under src/."""
    return {
        "library.properties": PROPERTIES.substitute(name=s.name, version=__version__),
        **{f"examples/{s.name}_example/{k}": text for k, text in _example(s, reference).items()},
        **{f"src/{path}": text for path, text in sources.items()},
    }
