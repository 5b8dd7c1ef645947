"""Take a configuration that was tried in Python into a C project or an Arduino sketch."""

import os
import warnings
from pathlib import Path

from pybinid import _checks
from pybinid._sources import source_folder
from pybinid.controller import Controller
from pybinid.export import _arduino, _c_code, _folder, _process_code
from pybinid.export._names import checked_name
from pybinid.export._snapshot import Snapshot
from pybinid.gradient import GradientEstimator
from pybinid.newton import NewtonEstimator
from pybinid.process_controller import ProcessController

__all__ = ["export"]

_ORDERS = "binid_orders.h"


def export(
    device: GradientEstimator | NewtonEstimator | Controller | ProcessController,
    folder: str | os.PathLike[str],
    *,
    name: str = "plant",
    state: bool = False,
    arduino: bool = False,
    any_orders: bool = False,
    force: bool = False,
) -> list[Path]:
    """Write the C core, and ``<name>.h`` and ``<name>.c``, which set it up like ``device``.

    Parameters
    ----------
    device : GradientEstimator, NewtonEstimator, Controller or ProcessController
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

    Returns
    -------
    list of Path
        The export's files.

    Raises
    ------
    FileExistsError
        If a file is in the way. After this or any other error, nothing has changed.
    """
    if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
        raise ValueError(f"folder is {folder!r}; give the path of a folder")
    arduino, any_orders = _checks.flag("arduino", arduino), _checks.flag("any_orders", any_orders)
    force = _checks.flag("force", force)
    snapshot = Snapshot.of(device, checked_name(name), _checks.flag("state", state))

    code = _process_code if snapshot.is_process else _c_code
    generated = {f"{name}.h": code.header(snapshot), f"{name}.c": code.source(snapshot)}
    if not any_orders and not snapshot.is_process:
        generated[_ORDERS] = _c_code.orders(snapshot)
    files = _core_files() | generated
    root = sources = Path(folder)
    if arduino:
        files, sources = _arduino.library(snapshot, files), root / "src"
    else:
        files["CMakeLists.txt"] = (source_folder("csrc") / "CMakeLists.txt").read_text("utf-8")
    contents = {root / path: text.encode() for path, text in files.items()}

    taken = _folder.in_the_way(contents)
    if taken and not force:
        raise FileExistsError(_refusal(root, taken, sources / f"{name}.h"))
    # Warnings come first, so that nothing is written if the caller has made them errors.
    if strays := sorted(path.name for path in sources.glob("binid_*.c") if path not in contents):
        message = f"{', '.join(strays)} in {sources}: not part of this core; remove before building"
        warnings.warn(message, stacklevel=2)
    if arduino and snapshot.dtype == "float64":
        message = 'dtype is "float64", which AVR boards such as the Uno lack; they need "float32"'
        warnings.warn(message, stacklevel=2)
    _folder.write(root, contents)
    return sorted(contents)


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
