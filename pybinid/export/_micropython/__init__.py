"""A native module for MicroPython, with its Makefile, and a main.py for a Pico."""

from collections.abc import Mapping

from pybinid import __version__
from pybinid._base import _checks
from pybinid._objects._process_arguments import LEAD_AS_LAG
from pybinid._objects._switch_arguments import COUNTS
from pybinid.controller import AnyDevice
from pybinid.export._micropython._main import FOLDER, filled, program
from pybinid.export._snapshot import Snapshot
from pybinid.health import Health, Phase
from pybinid.sensor import MAX_TABLE, MIN_SIGMA, NOISES
from pybinid.switch_controller import UNITS_AT

CLASSES = ("common", "estimators", "process", "runner", "switch")


def _classes(part: str) -> str:
    """One of the module's Python files, with this package's own constants."""
    flags = (f"    {name} = {flag.value:#x}" for name, flag in Health.__members__.items())
    return filled(
        part,
        version=__version__,
        health="\n".join(flags),
        phases=tuple(map(str, Phase)),
        noises=NOISES,
        signal=int(_checks.MAX_SIGNAL),
        order=_checks.MAX_ORDER,
        table=MAX_TABLE,
        sigma=MIN_SIGMA,
        lead_as_lag=LEAD_AS_LAG,
        counts=COUNTS,
        units_at=UNITS_AT,
    )


def files(
    device: AnyDevice,
    snapshot: Snapshot,
    core: Mapping[str, str],
    generated: Mapping[str, str],
    reference: float | None,
) -> Mapping[str, str | bytes]:
    """The module is the same for every device, so it has no use for the ``generated`` C."""
    if snapshot.control and not snapshot.is_slow:
        raise ValueError(
            "the MicroPython module has no Controller; export a SwitchController, a"
            " ProcessController or an estimator"
        )
    if snapshot.method != "switch" and snapshot.dtype != "float32":
        raise ValueError(
            f'dtype is "{snapshot.dtype}", but the MicroPython module has only "float32";'
            ' give --dtype float32 (dtype="float32")'
        )
    return {
        "main.py": program(device, snapshot, reference),
        "Makefile": (FOLDER / "Makefile").read_text("utf-8"),
        **{f"module/{part}.py": _classes(part) for part in CLASSES},
        **{f"module/{path.name}": path.read_text("utf-8") for path in FOLDER.glob("*.[ch]")},
        **{f"core/{path}": text for path, text in core.items()},
    }
