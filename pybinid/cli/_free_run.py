"""``pybinid hil --free``: the board runs its own pins, and the host watches and records."""

import argparse
import contextlib
import math
import queue
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from typing import Any

from tqdm import tqdm

from pybinid._base import _checks
from pybinid._base._model_file import holds_process
from pybinid._base._progress import pacing
from pybinid.cli import _switch_loop
from pybinid.cli._estimator_options import refuse_algorithm_flags
from pybinid.cli._model_options import sensor_from
from pybinid.cli._output import output_path
from pybinid.cli._process_loop import heater_for, typical_plant
from pybinid.controller import AnyLoop
from pybinid.hil import Device, Status
from pybinid.process_controller import ProcessController
from pybinid.process_model import ProcessModel
from pybinid.sensor import Sensor
from pybinid.switch_controller import SwitchController

ONLY_FREE = ("record", "drive", "hold", "at_rest", "alone")
ENDINGS = ("SIGTERM", "SIGHUP", "SIGBREAK")  # The last is Ctrl-Break, on Windows.
PRETEND_TICKS = 200  # The response time of the heater that a simulated board plays by default.


def add_free_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "job 3, run the board's own pins",
        "The board runs an estimator, a controller or --drive, and the host only watches.",
    ).add_argument
    flag: dict[str, Any] = {"action": "store_true", "default": None}
    add("--free", type=float, metavar="DT", help="run from the board's timer, against its own pins")
    add("--record", type=output_path, metavar="FILE", help="write a log that `fit` reads")
    add(
        "--drive",
        choices=("thermostat", "signal"),
        help="with no estimator or controller: switch between --limits by the bit, or at random",
    )
    add("--hold", type=int, metavar="TICKS", help="how long a random level lasts (default: 1)")
    add(
        "--at-rest",
        help="the plant starts from rest: note it in the log, and tell --process",
        **flag,
    )
    add("--alone", help="run on without the host; with no --record, start it and leave", **flag)
    add("--stop", help="stop a run that is going, and fetch what it has learned", **flag)


def sensor_of(twin: Any) -> Sensor:
    sensor: Sensor = getattr(twin, "estimator", twin).sensor
    return sensor


def plain_run(options: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `Device.run_free` for --drive."""
    refuse_algorithm_flags(options, "not with --drive, which runs no estimator or controller")
    if options.limits is None or options.threshold is None:
        raise ValueError("--drive needs --limits and --threshold")
    return {
        "levels": _checks.interval("--limits", options.limits),
        "drive": options.drive,
        "sensor": sensor_from(options),
        "offset": options.offset,
    }


def loaded_run(options: argparse.Namespace, twin: Any) -> dict[str, Any]:
    """The same for an estimator or a controller."""
    if isinstance(twin, AnyLoop) and options.hold is not None:
        raise ValueError("--hold: for a random input only")
    if isinstance(twin, SwitchController):
        sensor = None if options.threshold is None else sensor_from(options)
        return {"levels": twin.limits, "sensor": sensor, "offset": options.offset}
    if isinstance(twin, AnyLoop):
        return {"levels": (options.reference or [sensor_of(twin).threshold])[0]}
    return {"levels": _checks.interval("--input-range", options.input_range or (-1, 1))}


def choose_plant(options: argparse.Namespace, device: Device, twin: Any) -> None:
    """A simulated board plays --model, or for slow work a heater that suits the flags."""
    is_process, plays = (
        isinstance(twin, ProcessController),
        options.model and holds_process(options.model),
    )
    if (options.b or options.model) and not (plays and options.target):
        warnings.warn(
            "in a free run the plant is on the pins; the stated one gives only orders", stacklevel=1
        )
    is_switch = isinstance(twin, SwitchController)
    sensor = sensor_from(options) if twin is None or is_switch else sensor_of(twin)
    if plays and options.target:
        model = ProcessModel.load(options.model)
    elif is_process and options.target:
        model = typical_plant(twin)
    elif is_switch and options.target:
        model = _switch_loop.typical_plant(twin, sensor, options.offset)
    elif options.drive and options.target and options.offset is not None and 0 in options.limits:
        full = max(options.limits, key=abs)
        model = heater_for(options.offset, options.threshold, full, PRETEND_TICKS * options.free)
    else:
        return
    noise = options.plant_sigma or sensor.sigma or abs(sensor.threshold - model.offset) / 2000
    device.pretend(model, sensor, options.free, sigma=noise)


def _typed_lines() -> "queue.SimpleQueue[str]":
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        # Unbuffered, since a buffer's lock would be held while the interpreter exits.
        with contextlib.suppress(OSError, ValueError, AttributeError):
            for line in open(sys.stdin.fileno(), "rb", 0, closefd=False):  # noqa: SIM115
                lines.put(line.decode(errors="replace").strip())

    threading.Thread(target=listen, daemon=True).start()
    return lines


def _in_words(status: Status, reference: float | None) -> str:
    parts = [f"input {status.input:.4g}", f"bit {'-' if status.bit is None else status.bit}"]
    parts += [f"reference {reference:g}"] if reference is not None else []
    parts += [f"output {status.output:.4g}"] * math.isfinite(status.output)
    parts += [str(x) for x in (status.phase, status.health) if x]
    return ", ".join(parts + [f"{status.lost:,} lost"] * bool(status.lost))


class _Watcher:
    """Keeps the live line, and changes the reference: as --reference lists, or as is typed."""

    def __init__(self, device: Device, bar: "tqdm[Any]", levels: list[float]) -> None:
        self._device, self._bar, self._levels, self._part = device, bar, levels, 0
        self._reference = levels[0] if levels else None
        self._typed = _typed_lines() if levels else queue.SimpleQueue()
        self.status = Status()

    def _change(self, wanted: str | float) -> None:
        try:
            reference = _checks.number("the reference", float(wanted))
            self._device.set_reference(reference)
            self._reference = reference
        except ValueError as error:
            if isinstance(wanted, str):  # Otherwise the run has just ended.
                tqdm.write(f"{wanted!r} was not taken as a reference: {error}", file=sys.stderr)

    def __call__(self, status: Status) -> None:
        part = min(
            status.ticks * len(self._levels) // int(self._bar.total or 1), len(self._levels) - 1
        )
        if part > self._part:
            self._part = part
            self._change(self._levels[part])
        while not self._typed.empty():
            if line := self._typed.get():
                self._change(line)
        self._bar.set_postfix_str(_in_words(status, self._reference), refresh=False)
        self._bar.update(status.ticks - self.status.ticks)
        self.status = status


@contextlib.contextmanager
def _endings_as_interrupts() -> Iterator[None]:
    """A kill, or a closed terminal, ends the run as Ctrl-C does."""
    names = ENDINGS if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    numbers = [number for number in numbers if signal.getsignal(number) is signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def follow(
    options: argparse.Namespace, device: Device, run: dict[str, Any], found: dict[str, Any]
) -> None:
    """Run, and put its counts in ``found`` however it ends."""
    levels = [] if isinstance(run["levels"], tuple) else options.reference or [run["levels"]]
    levels = _checks.floats("--reference", levels).tolist()
    leaves = options.alone and not options.record
    if len(levels) > 1 and (leaves or not device.records):
        raise ValueError("several references need a host that stays, and firmware that records")
    with _endings_as_interrupts(), tqdm(total=options.samples, unit=" ticks", **pacing()) as bar:
        watcher = _Watcher(device, bar, [] if leaves else levels)
        try:
            device.run_free(
                options.samples,
                options.free,
                **run,
                hold=1 if options.hold is None else options.hold,
                record=options.record,
                at_rest=bool(options.at_rest),
                alone=bool(options.alone),
                watch=None if leaves else watcher,
            )
        finally:
            status = watcher.status
            found |= {"ticks": status.ticks, "lost": status.lost, "overruns": status.overruns}
