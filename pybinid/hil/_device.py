"""A board that runs firmware_sim, real or simulated."""

import contextlib
import copy
import os
import struct
import time
import warnings
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pybinid._base import _checks, _files
from pybinid._base._checks import MISSED, BitsLike
from pybinid._native.core import check
from pybinid._objects import _fixed
from pybinid.controller import AnyDevice, AnyLoop, Controller, load_state
from pybinid.gradient import GradientEstimator
from pybinid.hil._earlier import Firmware
from pybinid.hil._free import FreeRun, Status
from pybinid.hil._link import (
    TAG_APPLIED,
    TAG_FEEDFORWARD,
    TAG_MISSED,
    TAG_SWAP,
    TAG_THRESHOLD,
    TAG_VALUE,
    Command,
    DeviceError,
    Link,
    Port,
)
from pybinid.hil._plans import Plan, loaded_plan, plain_plan, pretence
from pybinid.hil._recorder import Recorder
from pybinid.hil._targets import TARGETS, Simulation
from pybinid.newton import NewtonEstimator
from pybinid.process_controller import ProcessController
from pybinid.process_model import ProcessModel
from pybinid.sensor import Sensor
from pybinid.switch_controller import SwitchController

PROTOCOL = 1
REFUSALS = {0x81: "the device does not understand the request", 0x82: "the device is running free"}

CHECK_THE_BUILD = "is the firmware of this release, and built without -ffast-math?"

_UNSAID: Any = ...  # A switch controller's step needs no second argument.


def _open(url: str, baudrate: int, timeout: float) -> Port:
    try:
        import serial
    except ImportError:
        raise ImportError("this needs the hil extra: pip install pyserial cobs") from None
    limit = None if url.lower().startswith("rfc2217:") else timeout  # That one has no such limit.
    port: Port = serial.serial_for_url(url, baudrate=baudrate, write_timeout=limit)
    return port


def _count(counts: int) -> bytes:
    return struct.pack("<i", counts)


class Device:
    """A board on a serial port, and its twin on this computer.

    Every sample that the board acknowledges is also given to `twin`, and the two outputs must be
    equal bit for bit. So after a `DeviceError`, `twin` holds all the results so far.

    Parameters
    ----------
    port : str or serial.Serial
        A name or URL for pyserial, or an open port.
    baudrate : int
    timeout : float
        Seconds without a sound reply after which the device counts as silent. In a free run, the
        board goes to its safe input after as long a silence of the host.
    boot_time : float
        Seconds to keep quiet after opening a port by its name. That resets many boards, and a byte
        would hold them in their bootloader.

    Attributes
    ----------
    board : str
        The name that the firmware gives.
    records : bool
        Whether the firmware can record a free run, and end it when the host is lost.
    release : str or None
        The firmware's version. Early firmware gives none.
    checked : bool
        False while the firmware is of another release, which may compute otherwise. `twin` then
        only copies the board.
    """

    def __init__(
        self, port: Any, *, baudrate: int = 115200, timeout: float = 5.0, boot_time: float = 2.0
    ) -> None:
        timeout = _checks.number("timeout", timeout, 0.01)
        baudrate = _checks.integer("baudrate", baudrate, 1, 10**9)
        boot_time = _checks.number("boot_time", boot_time, 0, 600)
        if by_name := isinstance(port, str | os.PathLike):
            port = _open(os.fspath(port), baudrate, timeout)
        self._cleanup = [weakref.finalize(self, port.close)]
        self._link, self._timeout = Link(port, timeout), timeout
        self._twin: AnyDevice | None = None
        self._began = False  # The latest free run was started, whatever then became of it.
        self.checked = True
        try:
            time.sleep(boot_time * by_name)
            hello = self._request(Command.HELLO)
            if hello[:1] != bytes([PROTOCOL]) or len(hello) < 7:
                raise DeviceError("the device speaks a later protocol; upgrade pybinid")
            self.records = self._link.request(Command.ROWS, b"\xff" * 4 + b"\0")[0] == 0
            unknown, release = self._link.request(Command.RELEASE)
            self.release = None if unknown else release.decode("ascii", "replace")
        except BaseException:
            self.close()
            raise
        self._link.repeats = 0  # Those while the board was starting say nothing about the line.
        self._capacity = struct.unpack_from("<3H", hello, 1)
        self.board = hello[7:].decode("ascii", "replace")

    @classmethod
    def simulated(cls, target: str = "host", *, timeout: float = 10.0) -> "Device":
        """Build and start a simulated board: "host", or "m4f" or "m0" under QEMU."""
        simulation = Simulation(_checks.choice("target", target, TARGETS))
        try:
            device = cls(simulation.port, timeout=timeout, boot_time=0)
        except BaseException:
            simulation.stop()
            raise
        device._cleanup.append(weakref.finalize(device, simulation.stop))
        return device

    def close(self) -> None:
        """Close the port, and stop the board if it is a simulated one."""
        for finish in self._cleanup:
            finish()

    def __enter__(self) -> "Device":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def twin(self) -> Any:
        """This computer's copy of the estimator or controller. Read it; do not step it."""
        if self._twin is None:
            raise ValueError("the device holds nothing yet; call load first")
        return self._twin

    @property
    def repeats(self) -> int:
        """How many requests had to be sent again."""
        return self._link.repeats

    @property
    def _firmware(self) -> Firmware:
        return Firmware(self.records, self.release)

    def _request(self, command: Command, body: bytes = b"") -> bytes:
        status, reply = self._link.request(command, body)
        if status in REFUSALS:
            raise ValueError(REFUSALS[status])
        check(status)
        return reply

    def load(self, original: AnyDevice) -> None:
        """Give the board the configuration and state of an estimator or controller."""
        if not isinstance(original, AnyDevice):
            raise ValueError(f"{original!r} is neither an estimator nor a controller")
        estimator = original.estimator if isinstance(original, Controller) else original
        if not isinstance(estimator, SwitchController) and estimator.dtype == "float64":
            raise ValueError('dtype is "float64"; firmware runs "float32" or "fixed"')
        if isinstance(estimator, GradientEstimator | NewtonEstimator):
            self._check_room(estimator)
        twin = copy.deepcopy(original)
        state = self._firmware.state_of(twin)
        self._request(Command.STOP)
        try:
            self._stage(state)
            self._request(Command.LOAD)
        except ValueError as error:
            raise ValueError(
                f"{error}; is the firmware of this release, and built with this algorithm?"
            ) from None
        self._twin, self.checked = twin, self._firmware.computes_like(twin)
        if not self.checked:
            warnings.warn(self._firmware.warning(self.board), stacklevel=2)

    def _check_room(self, estimator: GradientEstimator | NewtonEstimator) -> None:
        table = len(getattr(estimator.sensor.noise, "cdf", ()))
        needs = {"p + q": estimator.p + estimator.q, "delay": estimator.delay, "the CDF": table}
        for (name, needed), most in zip(needs.items(), self._capacity, strict=True):
            if needed > most:
                raise ValueError(f"{name} needs room for {needed}, but {self.board} has {most}")

    def _stage(self, data: bytes) -> None:
        at = 0
        while at < len(data):
            part = data[at : at + self._link.room - 4]
            self._request(Command.WRITE, struct.pack("<I", at) + part)
            at += len(part)

    def _fetch(self) -> bytes:
        size, data = int.from_bytes(self._request(Command.SAVE), "little"), b""
        while len(data) < size:
            length = min(self._link.room, size - len(data))
            data += self._request(Command.READ, struct.pack("<IB", len(data), length))
        return data

    def fetch(self) -> Any:
        """A copy of the estimator or controller that the board holds now."""
        return load_state(self._fetch())

    def verify(self) -> None:
        """Raise `DeviceError` unless the board's whole state equals its twin's, bit for bit.

        Unless it is `checked`, the twin only copies that state.
        """
        if not self.checked:
            self.twin.restore(self._fetch())
        elif self.twin.to_bytes() != self._fetch():
            raise DeviceError(f"the device's state differs from its twin's; {CHECK_THE_BUILD}")

    def _word(self, value: float, scale: str, extra_bits: int = 0) -> bytes:
        """A signal as the board takes it: a float, or a count."""
        core = self.twin._core
        if core.dtype == "fixed":
            return struct.pack("<i", _fixed.count(value, core.config[scale] + extra_bits))
        return struct.pack("<f", value)

    def _encode(self, values: Any, bits: Any, thresholds: Any) -> tuple[bytes, int]:
        """As many of these samples as suit one request, and how many that is."""
        body, count, current, other = b"", 0, bytes(4), bytes(4)
        for value, bit in zip(values, bits, strict=True):
            tag, fields, word = (
                TAG_MISSED if bit == MISSED else bit,
                b"",
                self._word(value, "input_bits"),
            )
            if word != current:
                tag, fields = (tag | TAG_SWAP, b"") if word == other else (tag | TAG_VALUE, word)
                current, other = word, current
            if thresholds is not None:
                tag |= TAG_THRESHOLD
                fields += self._word(thresholds[count], "output_bits", _fixed.LEVEL_BITS)
            if len(body) + 1 + len(fields) > self._link.room:
                break
            body += bytes([tag]) + fields
            count += 1
        return body, count

    def _compare(self, reply: bytes, expected: float) -> None:
        if self.checked and reply[:4] != self._word(expected, "output_bits"):
            raise DeviceError(f"the device's output differs from its twin's; {CHECK_THE_BUILD}")

    def step(
        self,
        value: Any,
        bit: Any = _UNSAID,
        threshold: float | None = None,
        applied: float | None = None,
        *,
        feedforward: float = 0.0,
    ) -> float:
        """One tick in lock-step. It takes and returns what the twin's ``step`` does."""
        if isinstance(self.twin, SwitchController):
            if threshold is not None:
                raise ValueError("the device holds a switch controller, which takes no threshold")
            return self._step_switch(value, applied if bit is _UNSAID else bit, feedforward)
        if bit is _UNSAID:
            raise ValueError("the device's step takes a value and a bit")
        if feedforward and not isinstance(self.twin, ProcessController):
            raise ValueError("only a process controller or a switch controller takes feedforward")
        value, code = _checks.number("value", value), _checks.bit("bit", bit)
        levels = None if threshold is None else [_checks.number("threshold", threshold)]
        body = self._encode([value], [code], levels)[0]
        told = {"threshold": levels[0]} if levels else {}
        if applied is not None:
            self._controller()
            told["applied"] = _checks.number("applied", applied)
            body = bytes([body[0] | TAG_APPLIED]) + body[1:] + struct.pack("<f", applied)
        if feedforward:
            told["feedforward"] = _checks.number("feedforward", feedforward)
            body = bytes([body[0] | TAG_FEEDFORWARD]) + body[1:] + struct.pack("<f", feedforward)
        reply = self._request(Command.SAMPLES, body)
        if not self.checked and isinstance(self.twin, AnyLoop):
            self.twin.restore(self._fetch())
            return float(np.frombuffer(reply, "<f4", 1)[0])
        output: float = self.twin.step(value, bit, **told)
        self._compare(reply, output)
        return output

    def _step_switch(self, calls: int | None, applied: float | None, feedforward: float) -> float:
        twin: SwitchController = self.twin
        code, got, extra = twin._sample(calls, applied, feedforward)
        tag = (TAG_MISSED if code == MISSED else code) | TAG_VALUE
        body = struct.pack("<Bi", tag | TAG_APPLIED * (got is not None), extra)
        reply = self._request(Command.SAMPLES, body + (b"" if got is None else _count(got)))
        u = twin.step(calls, applied, feedforward=feedforward)
        if self.checked and reply[:4] != _count(twin._units.counts(u)):
            raise DeviceError(f"the device's output differs from its twin's; {CHECK_THE_BUILD}")
        return u

    def run(
        self,
        u: ArrayLike,
        bits: BitsLike,
        thresholds: ArrayLike | None = None,
        *,
        progress: Callable[[int], object] | None = None,
    ) -> None:
        """Play a record to an estimator, many samples to a request.

        ``progress`` is called with the number of samples in each request that was acknowledged.
        """
        if isinstance(self.twin, AnyLoop):
            raise ValueError("the device holds a controller, whose inputs are its own; use step")
        inputs = _checks.floats("u", u)
        codes = _checks.bit_array(_checks.bit_vector(bits, len(inputs)))
        levels = (
            None if thresholds is None else _checks.floats("thresholds", thresholds, len(inputs))
        )
        done = 0
        while done < len(inputs):
            part = slice(done, done + self._link.room)
            rest = None if levels is None else levels[part]
            body, count = self._encode(inputs[part].tolist(), codes[part].tolist(), rest)
            reply = self._request(Command.SAMPLES, body)
            readings = np.ma.masked_equal(codes[part][:count], MISSED)
            rest = None if rest is None else rest[:count]
            trace = self.twin.run(inputs[part][:count], readings, rest, record=count)
            self._compare(reply, trace.prediction[-1])
            done += count
            if progress is not None:
                progress(count)

    def manual(self, u: float | None = None) -> None:
        """`Controller.manual`, on the board and its twin."""
        controller = self._controller()
        u = controller.input if u is None else _checks.number("u", u)
        in_counts = isinstance(controller, SwitchController) and _count(controller._units.counts(u))
        self._request(Command.MODE, in_counts or struct.pack("<f", u))
        controller.manual(u)

    def automatic(self) -> None:
        """`Controller.automatic`, on the board and its twin."""
        controller = self._controller()
        self._request(Command.MODE)
        controller.automatic()

    def configure(self, **changes: Any) -> None:
        """`Controller.configure`, on the board and its twin."""
        changed = copy.deepcopy(self._controller())
        changed.configure(**changes)
        self._stage(self._firmware.state_of(changed))
        # Only the host knows a switch controller's units, so it sends the whole changed state.
        self._request(Command.LOAD if isinstance(changed, SwitchController) else Command.CONFIGURE)
        self._controller().configure(**changes)

    def resume(self) -> None:
        """A slow controller's ``resume``, on the board and its twin."""
        self._restart(Command.RESUME)

    def relearn(self) -> None:
        """A slow controller's ``relearn``, on the board and its twin."""
        self._restart(Command.RELEARN)

    def _restart(self, command: Command) -> None:
        if not isinstance(twin := self.twin, ProcessController | SwitchController):
            raise ValueError("the device holds no process controller or switch controller")
        self._request(command)
        twin.resume() if command is Command.RESUME else twin.relearn()

    def _controller(self) -> AnyLoop:
        if not isinstance(twin := self.twin, AnyLoop):
            raise ValueError("the device holds an estimator, which has no modes or actuator")
        return twin

    def pretend(
        self, model: ProcessModel, sensor: Sensor, dt: float, *, sigma: float | None = None
    ) -> None:
        """Put this plant, at rest, on the pins of a simulated board that is to tick every ``dt``.

        ``sigma`` stands in for the sensor's own.
        """
        if self._link.request(Command.PRETEND, pretence(model, sensor, dt, sigma))[0]:
            raise ValueError(f"{self.board} has a plant of its own, or is running; give no model")

    def _start(self, plan: Plan, ticks: int, dt: float, hold: int, alone: bool) -> None:
        words = (
            struct.pack("<2f", *plan.levels)
            if plan.driver or isinstance(self.twin, SwitchController)
            else b"".join(self._word(level, "input_bits") for level in plan.levels)
        )
        body = struct.pack("<II", round(1e6 * dt), ticks) + words
        patience = 0 if alone else round(1e6 * min(self._timeout, 3600))
        more = struct.pack(
            "<B?IIf", plan.driver, plan.idle_bit, hold, patience, plan.facts.get("threshold", 0)
        )
        status, _ = self._link.request(
            *((Command.RUN, body + more) if self.records else (Command.START, body))
        )
        if status:
            problem = f"dt is {dt:g}, which the timer of {self.board} cannot do"
            raise ValueError(REFUSALS.get(status, problem))

    def _stop_after(self, error: BaseException, alone: bool) -> None:
        """Stop the board, unless it refused the run, or is meant to outlast a lost link."""
        if isinstance(error, DeviceError):
            if not (alone and self._link.lost):
                with contextlib.suppress(DeviceError):  # The first error names the cause.
                    self.stop()
        elif self._began or not isinstance(error, ValueError):
            self.stop()

    def run_free(
        self,
        ticks: int,
        dt: float,
        levels: float | tuple[float, float] = (-1, 1),
        *,
        progress: Callable[[int], object] | None = None,
        drive: str | None = None,
        sensor: Sensor | None = None,
        offset: float | None = None,
        hold: int = 1,
        record: str | os.PathLike[str] | None = None,
        at_rest: bool = False,
        alone: bool = False,
        watch: Callable[[Status], object] | None = None,
    ) -> int:
        """Run from the board's timer against its own pins, and return the number of overruns.

        The twin cannot follow, so it is fetched from the board afterwards. Ctrl-C, or any error,
        stops the board and fetches it too. If the board stays silent, the twin is still the one
        from before the run.

        Parameters
        ----------
        ticks : int
        dt : float
            The period in seconds.
        levels : float or (float, float)
            A controller's reference. Otherwise the two inputs. A switch controller has its limits.
        progress : callable, optional
            It is called with the number of new ticks.
        drive : {"thermostat", "signal"}, optional
            Leave aside what is loaded, and choose the input by the bit, or at random.
        sensor : Sensor, optional
            For ``drive``, or for a switch controller.
        offset : float, optional
            Likewise, the output at zero input. Above the threshold, a thermostat cools. Without it,
            a bit of 1 calls on a switch controller for drive.
        hold : int
            Ticks for which a random input lasts.
        record : path, optional
            A new file, or a pipe, which gets a row for each period as it comes.
        at_rest : bool
            Note in that file that the plant starts from rest.
        alone : bool
            The board runs on if the host is lost. With no ``record``, ``watch`` or ``progress``,
            this call returns at once.
        watch : callable, optional
            It is called with a `Status` many times a second. It may call `set_reference`.
        """
        ticks, dt = (
            _checks.integer("ticks", ticks, 1, 2**32 - 1),
            _checks.number("dt", dt, 1e-6, 4000),
        )
        hold, alone = _checks.integer("hold", hold, 1, 2**32 - 1), _checks.flag("alone", alone)
        plan = (
            plain_plan(drive, levels, sensor, offset)
            if drive
            else loaded_plan(self.twin, levels, dt, sensor, offset)
        )
        if not self.records and (drive or record or hold > 1):
            raise ValueError(f"the firmware of {self.board} is too old for that; build it again")
        start = {"start": "rest" if _checks.flag("at_rest", at_rest) else "unknown"}
        self._began, told = False, 0

        def tell(status: Status) -> None:
            nonlocal told
            if progress is not None:
                progress(status.ticks - told)
            if watch is not None:
                watch(status)
            told = status.ticks

        log = contextlib.nullcontext() if record is None else _files.writing(record, live=True)
        with log as put:
            recorder = Recorder(put, plan.facts | start, round(dt, 6)) if put else None
            run = FreeRun(self._link, ticks, self.records, recorder)
            try:
                self._start(plan, ticks, dt, hold, alone)
                self._began = True
                if alone and not (recorder or watch or progress):
                    return 0
                run.follow(tell)
            except BaseException as error:
                self._stop_after(error, alone)
                raise
            self.stop()
        if run.deserted:
            raise DeviceError(
                f"the board heard nothing for {self._timeout:g} s, and ended the run after"
                f" {run.status.ticks:,} ticks; check the link, or give a longer timeout"
            )
        return run.status.overruns

    def set_reference(self, reference: float) -> None:
        """Change the reference of a controller that is running free."""
        body = struct.pack("<f", _checks.number("reference", reference))
        if self._link.request(Command.REFERENCE, body)[0]:
            raise ValueError("no controller is running free, or the firmware is too old for that")

    def stop(self) -> bool:
        """End any free run, also one that another host began, and make `twin` what the board holds.

        Returns whether it holds anything.
        """
        self._link.request(Command.HELLO)  # An interrupted request may have broken the sequence.
        self._request(Command.STOP)
        with contextlib.suppress(ValueError):
            self._twin = self.fetch()
            self._firmware.adapt(self._twin)
            self.checked = self._firmware.computes_like(self._twin)
            return True
        return False
