"""The layout, manifest and example sketch of an Arduino library."""

import warnings
from string import Template

from pybinid import __version__
from pybinid._objects import _fixed
from pybinid.export import _thermostat
from pybinid.export._snapshot import Snapshot
from pybinid.export._templates import clock, common_files, printer, sketch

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

THETA_REPORT = Template("""\
    $real theta[${macro}_P + ${macro}_Q];
    $theta;
    print_text(PSTR("a, b:"));
    for (int i = 0; i < ${macro}_P + ${macro}_Q; i++) {
        print_byte(' ');
        print_real($parameter, 1e4f, 4);
    }""")

LEARN_CONSTANTS = Template("""\
// The input while the drive is off and while it is on, in $units.
const $real DRIVE_LOW = $low, DRIVE_HIGH = $high;""")

LEARN_TICK = Template("""\
    static bool high = false;
    ${name}_step(high ? DRIVE_HIGH : DRIVE_LOW, reading);
    high = random(2) == 1;
    drive(high ? BINID_FULL_SHARE : 0);""")

CONTROL_CONSTANTS = Template("""\
// The input at a duty of 0 and of 100 %, and the output to hold, in the model's units.
const $real DRIVE_LOW = $low, DRIVE_HIGH = $high;
const $real SET_POINT = $threshold;""")

CONTROL_TICK = Template("""\
    $real u;
    $step;
    drive((uint16_t)(BINID_FULL_SHARE * (u - DRIVE_LOW) / (DRIVE_HIGH - DRIVE_LOW) + 0.5f));""")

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


def _period(s: Snapshot) -> float:
    if s.dt is None:
        message = f"no sample period was given, so the sketch has {USUAL_PERIOD} s; give --dt (dt=)"
        warnings.warn(message, stacklevel=5)
    return s.dt or USUAL_PERIOD


def _example(s: Snapshot, reference: float | None, pwm: bool) -> dict[str, str]:
    if s.is_slow:
        return _thermostat.files(s, reference, pwm)
    if s.control is None:
        parts = _learning(s)
    else:
        low, high = s.control["low"], s.control["high"]
        ends = (high, low) if high <= 0 else (low, high)  # The pin is active furthest from 0.
        parts = _controlling(s, *ends, s.control["steer"], reference)
    parts |= clock(_period(s), 0, settle=0) | {
        "name": s.name,
        "report": _report(s),
        "pwm": s.literal(pwm),
    }
    line = 48 + 12 * (s.config["p"] + s.config["q"])
    return common_files() | printer(line) | {f"{s.name}_example.ino": sketch("example.ino", parts)}


def library(
    s: Snapshot, sources: dict[str, str], reference: float | None, pwm: bool
) -> dict[str, str]:
    """The library's files. Arduino compiles only what is under src/."""
    return {
        "library.properties": PROPERTIES.substitute(name=s.name, version=__version__),
        **{
            f"examples/{s.name}_example/{k}": text
            for k, text in _example(s, reference, pwm).items()
        },
        **{f"src/{path}": text for path, text in sources.items()},
    }
