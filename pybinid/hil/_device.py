"""A board that runs firmware_sim, real or simulated."""

import copy
import os
import struct
import time
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pybinid import _checks, _fixed
from pybinid._checks import MISSED, BitsLike
from pybinid._native.core import check
from pybinid.controller import Controller, load_state
from pybinid.gradient import GradientEstimator
from pybinid.hil._link import Command, DeviceError, Link, Port
from pybinid.hil._targets import TARGETS, Simulation
from pybinid.newton import NewtonEstimator
from pybinid.process_controller import ProcessController

PROTOCOL = 1
TAG_MISSED, TAG_VALUE, TAG_SWAP, TAG_THRESHOLD, TAG_APPLIED = 2, 4, 8, 16, 32
REFUSALS = {0x81: "the device does not understand the request", 0x82: "the device is running free"}

Loop = Controller | ProcessController
Twin = GradientEstimator | NewtonEstimator | Loop


def _open(url: str, baudrate: int, timeout: float) -> Port:
    try:
        import serial
    except ImportError:
        raise ImportError("this needs the hil extra: pip install pyserial cobs") from None
    port: Port = serial.serial_for_url(url, baudrate=baudrate, write_timeout=timeout)
    return port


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
        Seconds without a sound reply after which the device counts as silent.

    Attributes
    ----------
    board : str
        The name that the firmware gives.
    """

    def __init__(self, port: Any, *, baudrate: int = 115200, timeout: float = 5.0) -> None:
        timeout = _checks.number("timeout", timeout, 0.01)
        baudrate = _checks.integer("baudrate", baudrate, 1, 10**9)
        if isinstance(port, str | os.PathLike):
            port = _open(os.fspath(port), baudrate, timeout)
        self._cleanup = [weakref.finalize(self, port.close)]
        self._link = Link(port, timeout)
        self._twin: Twin | None = None
        try:
            hello = self._request(Command.HELLO)
            if hello[:1] != bytes([PROTOCOL]) or len(hello) < 7:
                raise DeviceError("the device speaks a later protocol; upgrade pybinid")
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
            device = cls(simulation.port, timeout=timeout)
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

    def _request(self, command: Command, body: bytes = b"") -> bytes:
        status, reply = self._link.request(command, body)
        if status in REFUSALS:
            raise ValueError(REFUSALS[status])
        check(status)
        return reply

    def load(self, original: Twin) -> None:
        """Give the board the configuration and state of an estimator or controller."""
        if not isinstance(original, Twin):
            raise ValueError(f"{original!r} is neither an estimator nor a controller")
        estimator = original.estimator if isinstance(original, Controller) else original
        if estimator.dtype == "float64":
            raise ValueError('dtype is "float64"; firmware runs "float32" or "fixed"')
        if not isinstance(estimator, ProcessController):
            self._check_room(estimator)
        twin = copy.deepcopy(original)
        self._request(Command.STOP)
        self._stage(twin.to_bytes())
        try:
            self._request(Command.LOAD)
        except ValueError as error:
            raise ValueError(f"{error}; is the firmware of this release?") from None
        self._twin = twin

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
        """Raise `DeviceError` unless the board's whole state equals its twin's, bit for bit."""
        if self.twin.to_bytes() != self._fetch():
            raise DeviceError("the device's state differs from its twin's")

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
        if reply[:4] != self._word(expected, "output_bits"):
            raise DeviceError(
                "the device's output differs from its twin's; is the firmware of this release,"
                " and built without -ffast-math?"
            )

    def step(
        self,
        value: float,
        bit: int | None,
        threshold: float | None = None,
        applied: float | None = None,
    ) -> float:
        """One tick in lock-step. It takes and returns what the twin's ``step`` does."""
        value, code = _checks.number("value", value), _checks.bit("bit", bit)
        levels = None if threshold is None else [_checks.number("threshold", threshold)]
        if levels and isinstance(self.twin, ProcessController):
            raise ValueError("the device holds a process controller, whose threshold is fixed")
        body = self._encode([value], [code], levels)[0]
        told = {"threshold": levels[0]} if levels else {}
        if applied is not None:
            self._controller()
            told["applied"] = _checks.number("applied", applied)
            body = bytes([body[0] | TAG_APPLIED]) + body[1:] + struct.pack("<f", applied)
        reply = self._request(Command.SAMPLES, body)
        output: float = self.twin.step(value, bit, **told)
        self._compare(reply, output)
        return output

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
        if isinstance(self.twin, Loop):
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
        self._request(Command.MODE, struct.pack("<f", u))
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
        self._stage(changed.to_bytes())
        self._request(Command.CONFIGURE)
        self._controller().configure(**changes)

    def resume(self) -> None:
        """`ProcessController.resume`, on the board and its twin."""
        self._restart(Command.RESUME, ProcessController.resume)

    def relearn(self) -> None:
        """`ProcessController.relearn`, on the board and its twin."""
        self._restart(Command.RELEARN, ProcessController.relearn)

    def _restart(self, command: Command, method: Callable[[ProcessController], None]) -> None:
        if not isinstance(self.twin, ProcessController):
            raise ValueError("the device holds no process controller")
        self._request(command)
        method(self.twin)

    def _controller(self) -> Loop:
        if not isinstance(twin := self.twin, Loop):
            raise ValueError("the device holds an estimator, which has no modes or actuator")
        return twin

    def run_free(
        self,
        ticks: int,
        dt: float,
        levels: float | tuple[float, float] = (-1, 1),
        *,
        progress: Callable[[int], object] | None = None,
    ) -> int:
        """Run from the board's timer against its own pins, and return the number of overruns.

        An estimator drives a random sequence of the two ``levels``; a controller takes ``levels``
        as its reference. The twin cannot follow, so afterwards it is fetched from the board.
        """
        if isinstance(self.twin, Loop):
            low = high = _checks.number("levels", levels)
        else:
            low, high = _checks.interval("levels", levels)
        left = _checks.integer("ticks", ticks, 1, 2**32 - 1)
        period = round(1e6 * _checks.number("dt", dt, 1e-6, 4000))
        words = self._word(low, "input_bits") + self._word(high, "input_bits")
        try:
            self._request(Command.START, struct.pack("<II", period, left) + words)
        except ValueError:
            raise ValueError(f"dt is {dt:g}, which the timer of {self.board} cannot do") from None
        try:
            while left:
                time.sleep(0.02)
                before, (left, overruns) = left, struct.unpack("<II", self._request(Command.STATUS))
                if progress is not None:
                    progress(before - left)
        except KeyboardInterrupt:
            self._request(Command.STOP)
            self._twin = self.fetch()
            raise
        self._twin = self.fetch()
        return int(overruns)
