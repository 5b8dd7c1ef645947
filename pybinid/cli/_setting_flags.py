"""A flag for each setting, made from the core's table and the constructor's docstring."""

import inspect
import re
from collections.abc import Callable, Sequence
from typing import Any

from pybinid._native.settings import TABLES
from pybinid._objects._arguments import ControllerArguments, GradientArguments, NewtonArguments
from pybinid._objects._process_arguments import ProcessArguments
from pybinid._objects._switch_arguments import TIMES, SwitchArguments

CONSTRUCTORS: dict[str, Callable[..., None]] = {
    "gradient": GradientArguments.__init__,
    "newton": NewtonArguments.__init__,
    "controller": ControllerArguments.__init__,
    "process": ProcessArguments.__init__,
    "switch": SwitchArguments.__init__,
}
WITHOUT_FLAG = ("learn_offset", "theta0_weight")  # --offset and --state stand for these.


def setting_names(table: str) -> tuple[str, ...]:
    """The settings that have a keyword of their own, and so a flag."""
    keywords = inspect.signature(CONSTRUCTORS[table]).parameters
    return tuple(name for name in TABLES[table] if name in keywords and name not in WITHOUT_FLAG)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _first_sentence(table: str, name: str) -> str:
    docstring = inspect.getdoc(CONSTRUCTORS[table]) or ""
    found = re.search(rf"^{name} : .*\n((?s:.*?))\.(?:\s|$)", docstring, re.MULTILINE)
    text = " ".join(found[1].split()).replace("`", "").replace("%", "%%") if found else ""
    return text[:1].lower() + text[1:]


def add_setting_flags(
    add: Callable[..., object], table: str, prefix: str = "", names: Sequence[str] = ()
) -> None:
    """Add the flags of a table, or only those named. One that is not given is None."""
    for name in names or setting_names(table):
        setting, text = TABLES[table][name], prefix + _first_sentence(table, name)
        how: dict[str, Any] = {
            "type": float if name in TIMES else setting.type
        }  # The core counts ticks.
        if setting.type is bool:
            how = {"action": "store_true", "default": None}
        elif setting.default:
            text += f" (default: {setting.default:g})"
        add(flag(name), help=text, **how)
