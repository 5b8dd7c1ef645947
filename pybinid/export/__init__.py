"""Take a configuration that was tried in Python into a C project, a board or a simulator."""

import importlib
import os
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path

from pybinid._base import _checks
from pybinid._base._sources import source_folder
from pybinid.controller import AnyDevice
from pybinid.export import _arduino, _c_code, _device, _folder, _process_code, _switch_code
from pybinid.export._names import checked_name
from pybinid.export._snapshot import Snapshot
from pybinid.process_controller import ProcessController

__all__ = ["export", "export_device"]

_ORDERS = "binid_orders.h"


def export(
    device: AnyDevice,
    folder: str | os.PathLike[str],
    *,
    name: str = "plant",
    state: bool = False,
    arduino: bool = False,
    any_orders: bool = False,
    force: bool = False,
    dt: float | None = None,
    reference: float | None = None,
    pwm: bool = False,
    esphome: bool = False,
    micropython: bool = False,
    fmu: bool = False,
) -> list[Path]:
    """Write the C core, and ``<name>.h`` and ``<name>.c``, which set it up like ``device``.

    Parameters
    ----------
    device : GradientEstimator, NewtonEstimator, Controller, ProcessController or SwitchController
        What the firmware is to run. It is left as it is.
    folder : path
        Where to write. It is made if need be; other files in it are left alone.
    name : str
        The prefix of the generated functions, objects and macros: up to 40 letters, digits and
        single underscores.
    state : bool
        Start from all that ``device`` has learned, in place of from its settings alone.
    arduino : bool
        Make ``folder`` an Arduino library, with an example sketch.
    any_orders : bool
        Do not fix p, q and the delay at compile time. Steps take longer, but exports with
        different orders can then share a folder, and so a program.
    force : bool
        Replace files that exist with other contents.
    dt : float, optional
        The sample period in seconds, for the header and the sketch. A slow controller has its own.
    reference : float, optional
        The set point of a controller's sketch or program. By default it is the threshold.
    pwm : bool
        Have a controller's sketch drive by fast PWM, which suits a MOSFET but no mains relay. By
        default it makes slow pulses.
    esphome : bool
        Write a slow controller as an ESPHome configuration, with the component beside it.
    micropython : bool
        Write a native module for MicroPython, and a ``main.py`` that runs ``device`` on a Pico.
    fmu : bool
        Write ``<name>.fmu``, an FMI co-simulation unit. It needs a C compiler.

    Returns
    -------
    list of Path
        The export's files.

    Raises
    ------
    FileExistsError
        If a file is in the way. After this or any other error, nothing has changed.
    """
    root = sources = _root(folder)
    dt = None if dt is None else _checks.number("dt", dt, 1e-9)
    arduino, any_orders = _checks.flag("arduino", arduino), _checks.flag("any_orders", any_orders)
    force = _checks.flag("force", force)
    snapshot = Snapshot.of(device, checked_name(name), _checks.flag("state", state), dt)
    host = _host(arduino=arduino, esphome=esphome, micropython=micropython, fmu=fmu)
    if reference is not None and snapshot.method == "switch":
        raise ValueError("a switch controller's set point is its switch; leave out the reference")
    if reference is not None and not (host and snapshot.control):
        raise ValueError("a reference is for the Arduino sketch of a controller, or another host's")
    if _checks.flag("pwm", pwm) and not (arduino and snapshot.control):
        raise ValueError("pwm is for the Arduino sketch of a controller")
    reference = None if reference is None else _checks.number("reference", reference)
    if host not in (None, "fmu") and state and isinstance(device, ProcessController):
        snapshot = snapshot.as_model(device)

    code = {"process": _process_code, "switch": _switch_code}.get(snapshot.method, _c_code)
    generated = {f"{name}.h": code.header(snapshot), f"{name}.c": code.source(snapshot)}
    if not any_orders and not snapshot.is_slow:
        generated[_ORDERS] = _c_code.orders(snapshot)
    files: Mapping[str, str | bytes]
    if host == "arduino":
        files = _arduino.library(snapshot, _core_files() | generated, reference, pwm)
        sources = root / "src"
    elif host:
        road = importlib.import_module(f"pybinid.export._{host}")
        files = road.files(device, snapshot, _core_files(), generated, reference)
    else:
        cmake = (source_folder("csrc") / "CMakeLists.txt").read_text("utf-8")
        files = _core_files() | generated | {"CMakeLists.txt": cmake}
    contents = {root / path: x.encode() if isinstance(x, str) else x for path, x in files.items()}

    taken = _folder.in_the_way(contents)
    if taken and not force:
        raise FileExistsError(_refusal(root, taken, sources / f"{name}.h"))
    # Warnings come first, so that nothing is written if the caller has made them errors.
    _warn_of_strays(sources, "binid_*.c", contents)
    if arduino and snapshot.dtype == "float64":
        message = 'dtype is "float64", which AVR boards such as the Uno lack; they need "float32"'
        warnings.warn(message, stacklevel=2)
    _folder.write(root, contents)
    return sorted(contents)


def export_device(
    folder: str | os.PathLike[str],
    *,
    name: str = "plant",
    algorithms: Collection[str] | None = None,
    limits: tuple[float, float] = (0, 100),
    force: bool = False,
    pwm: bool = False,
) -> list[Path]:
    """Write the firmware that `pybinid.hil.Device` talks to, as an Arduino library with a sketch.

    Parameters
    ----------
    folder, name, force, pwm
        As for `export`.
    algorithms : list of str, optional
        Which of "gradient", "newton", "fixed", "controller", "process" and "switch" to build in.
        By default all of them; but on an Uno, "fixed". With none it can still record.
    limits : (float, float)
        The plant's input at a duty of 0 and of 100 %.
    """
    root, force = _root(folder), _checks.flag("force", force)
    files = _device.library(
        checked_name(name), _core_files(), algorithms, limits, _checks.flag("pwm", pwm)
    )
    contents = {root / path: text.encode() for path, text in files.items()}
    if (taken := _folder.in_the_way(contents)) and not force:
        raise FileExistsError(_refusal(root, taken, root / "src" / f"{name}.h"))
    _warn_of_strays(root / "src", "*.c", contents)
    _folder.write(root, contents)
    return sorted(contents)


def _host(**flags: bool) -> str | None:
    chosen = [name for name, flag in flags.items() if _checks.flag(name, flag)]
    if len(chosen) > 1:
        raise ValueError(f"{' and '.join(chosen)} are different exports; give each its own folder")
    return chosen[0] if chosen else None


def _warn_of_strays(sources: Path, pattern: str, contents: Collection[Path]) -> None:
    if strays := sorted(path.name for path in sources.glob(pattern) if path not in contents):
        message = f"{', '.join(strays)} in {sources}: not part of this core; remove before building"
        warnings.warn(message, stacklevel=3)


def _root(folder: object) -> Path:
    if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
        raise ValueError(f"folder is {folder!r}; give the path of a folder")
    return Path(folder)


def _core_files() -> dict[str, str]:
    core = source_folder("csrc")
    if not (core / "binid.h").is_file():
        raise FileNotFoundError(f"the C sources are missing from {core}; reinstall pybinid")
    return {
        path.relative_to(core).as_posix(): path.read_text("utf-8") for path in core.rglob("*.[ch]")
    }


def _refusal(root: Path, taken: list[Path], header: Path) -> str:
    names = ", ".join(path.relative_to(root).as_posix() for path in taken)
    message = (
        f"{root} already has {names}, with other contents; choose another folder, or replace"
        " with --force (force=True)"
    )
    if header.with_name(_ORDERS) in taken and not header.exists():
        message += (
            ". To share a folder between orders, export each with --any-orders (any_orders=True)"
        )
    return message
