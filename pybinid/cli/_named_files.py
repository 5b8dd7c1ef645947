"""The files that a command line names, checked before any command starts its work."""

import argparse
import contextlib
import sys
from typing import Any

from pybinid import plots
from pybinid._base import _files

INPUTS = {"log": "the log", "model": "--model", "state": "--state"}
OUTPUTS = {
    "record": "--record",
    "save": "--save",
    "save_state": "--save-state",
    "plot": "--plot",
    "signal": "--signal",
}


def _identity(name: str, path: Any) -> _files.Identity | None:
    if (name, path) != ("log", "-"):
        return path and _files.identity(path)
    with contextlib.suppress(AttributeError, OSError, ValueError):  # It may be closed.
        return _files.identity(sys.stdin.fileno())
    return None


def checked_inputs(options: argparse.Namespace) -> dict[_files.Identity, str]:
    """Refuse an output that cannot be written, or that is an input or another output.

    Returns the inputs, for `_files.sparing`.
    """
    flags = vars(options)
    if flags.get("plot"):
        options.plot = plots._file_for(options.plot)
    files = {name: _identity(name, flags.get(name)) for name in INPUTS | OUTPUTS}
    if files["state"] == files["save_state"]:  # A state may be brought up to date.
        files["state"] = None
    inputs = {file: words for name, words in INPUTS.items() if (file := files[name])}
    taken = dict(inputs)
    for name, flag in OUTPUTS.items():
        if (file := files[name]) in taken:
            raise ValueError(
                f"{flag} is {str(flags[name])!r}, as is {taken[file]}; name another file"
            )
        if file and not _files.is_stream(flags[name]):
            taken[file] = flag
    for name in filter(flags.get, OUTPUTS):
        _files.check(flags[name], live=name == "record")
    return inputs
