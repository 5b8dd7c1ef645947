"""The loop's firmware as an Arduino library, so that any board can be the device of `hil`."""

from collections.abc import Collection

from pybinid import __version__
from pybinid._base import _checks
from pybinid._base._sources import source_folder
from pybinid.export._arduino import PROPERTIES
from pybinid.export._templates import common_files, sketch

ALGORITHMS = ("gradient", "newton", "fixed", "controller", "process", "switch")
LEFT_OUT = ("device_config.h", "main.c", "pretend_plant.c", "pretend_plant.h")

CAPACITY = """
#if defined(__AVR_ATmega328P__) || defined(__AVR_ATmega32U4__)
#define MAX_PARAMETERS 4u
#define MAX_DELAY 2u
#define MAX_TABLE 2u
#define MAX_ROWS 4u
{small}#elif defined(__AVR__)
#define MAX_PARAMETERS 8u
#define MAX_DELAY 16u
#define MAX_TABLE 17u
#define MAX_ROWS 64u
#else
#define MAX_PARAMETERS 16u
#define MAX_ROWS 256u
#endif
"""

NOISES = """\
/* An AVR has no RAM for the tables of the logistic and the Laplace noise. */
#ifdef __AVR__
#define BINID_NORMAL_ONLY
#endif
"""

HEADER = """\
/* The firmware that `pybinid hil` talks to. A sketch defines the functions of board.h. */
#include "binid.h"
#ifdef __cplusplus
extern "C" {
#endif
#include "firmware/board.h"
#include "firmware/server.h"
#ifdef __cplusplus
}
#endif
"""


def _switches(wanted: Collection[str]) -> str:
    return "".join(f"#define WITH_{name.upper()} {int(name in wanted)}\n" for name in ALGORITHMS)


def _config(algorithms: Collection[str] | None) -> str:
    top = "/* What this build of the firmware holds; see device.h. */\n"
    if algorithms is None:
        return top + CAPACITY.format(small=_switches(["fixed"]))
    if isinstance(algorithms, str):
        raise ValueError(f"algorithms is {algorithms!r}; give a list of names")
    wanted = {_checks.choice("an algorithm", name, ALGORITHMS) for name in algorithms}
    if "controller" in wanted and not wanted & {"gradient", "newton"}:
        raise ValueError("the controller needs an estimator; add gradient or newton")
    return top + _switches(wanted) + CAPACITY.format(small="")


def library(
    name: str,
    core: dict[str, str],
    algorithms: Collection[str] | None,
    limits: tuple[float, float],
    pwm: bool,
) -> dict[str, str]:
    """The library's files. ``limits`` are the inputs at a duty of 0 and of 100 %."""
    folder = source_folder("firmware_sim")
    paths = [*folder.glob("*.[ch]"), *folder.glob("earlier/*.h")]
    if f"{name}.h" in (firmware := {p.relative_to(folder).as_posix(): p for p in paths}):
        raise ValueError(f"name is {name!r}, as is a file of the firmware; choose another")
    # Arduino searches src/ before Mbed's own folders, so a device.h there would hide Mbed's.
    sources = core | {
        f"firmware/{k}": p.read_text("utf-8") for k, p in firmware.items() if k not in LEFT_OUT
    }
    sources |= {
        "device_config.h": _config(algorithms),
        "binid_orders.h": NOISES,
        f"{name}.h": HEADER,
    }
    low, high = _checks.interval("limits", limits)
    levels = {"low": low, "high": high, "safe": min(max(0.0, low), high)}
    if high <= 0:  # The pin is active where the input is furthest from 0.
        levels |= {"low": high, "high": low}
    values = {key: f"{value!r}f" for key, value in levels.items()} | {"name": name}
    example = common_files() | {
        f"{name}_example.ino": sketch("device.ino", values | {"pwm": str(pwm).lower()})
    }
    return {
        "library.properties": PROPERTIES.substitute(name=name, version=__version__),
        **{f"examples/{name}_example/{path}": text for path, text in example.items()},
        **{f"src/{path}": text for path, text in sources.items()},
    }
