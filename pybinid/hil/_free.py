"""Follows a run from the board's own timer: its rows, its state, and its end."""

import contextlib
import signal
import struct
import threading
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pybinid.health import Health, Phase
from pybinid.hil._link import (
    TAG_BIT,
    TAG_MISSED,
    TAG_THRESHOLD,
    TAG_VALUE,
    Command,
    DeviceError,
    Link,
)
from pybinid.hil._recorder import Recorder, Row

ENDED, GOING, STOPPED, DESERTED = range(4)  # As in firmware_sim/loop.h.
POLL = 0.02  # Seconds between two requests, once there is nothing more to fetch.
_HEAD = struct.Struct("<BHBfIII")


class Status(NamedTuple):
    """How a free run stands.

    Attributes
    ----------
    ticks, lost, overruns : int
        The periods so far; those whose rows came too late; and those that the board had to drop.
    input : float
    bit : int or None
        Of the latest row.
    health : Health
        A controller's flags.
    phase : Phase or None
    output : float
        A process controller's phase and estimate. Otherwise None and NaN.
    """

    ticks: int = 0
    lost: int = 0
    overruns: int = 0
    input: float = 0.0
    bit: int | None = None
    health: Health = Health.OK
    phase: Phase | None = None
    output: float = float("nan")


def _rows(body: bytes) -> list[Row]:
    rows, at, values = [], 0, {TAG_VALUE: 0.0, TAG_THRESHOLD: 0.0}
    while at < len(body):
        tag, at = body[at], at + 1
        for field in values:
            if tag & field:
                values[field], at = struct.unpack_from("<f", body, at)[0], at + 4
        bit = None if tag & TAG_MISSED else tag & TAG_BIT
        rows.append(Row(values[TAG_VALUE], bit, values[TAG_THRESHOLD]))
    return rows


@contextlib.contextmanager
def _interrupts_deferred() -> Iterator[list[int]]:
    """Note the signals that would raise KeyboardInterrupt, so that no row is left half written."""
    caught: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    # On Windows `signal.Signals` also has console events, which `getsignal` refuses.
    numbers = signal.valid_signals() if is_main else ()
    ours = [x for x in numbers if signal.getsignal(x) is signal.default_int_handler]
    for number in ours:
        signal.signal(number, lambda number, _: caught.append(number))
    try:
        yield caught
    finally:
        for number in ours:
            signal.signal(number, signal.default_int_handler)


class FreeRun:
    """``has_rows`` is false for firmware that can only say how many ticks are left."""

    def __init__(self, link: Link, ticks: int, has_rows: bool, recorder: Recorder | None) -> None:
        self._link, self._ticks, self._has_rows, self._recorder = link, ticks, has_rows, recorder
        self.status, self._state, self._behind = Status(), GOING, False

    def _poll(self) -> None:
        status = self.status
        if not self._has_rows:
            left, overruns = struct.unpack("<II", self._link.request(Command.STATUS)[1])
            self._state = GOING if left else ENDED
            self.status = status._replace(ticks=self._ticks - left, overruns=overruns)
            return
        _, reply = self._link.request(
            Command.ROWS, struct.pack("<IB", status.ticks, self._link.room)
        )
        try:
            self._state, health, phase, output, overruns, count, first = _HEAD.unpack_from(reply)
            rows = _rows(reply[_HEAD.size :])
        except struct.error:
            raise DeviceError(
                "the device's rows are malformed; is it of a later release?"
            ) from None
        if self._recorder:
            self._recorder.write(first, rows)
        last, ticks = rows[-1] if rows else status, first + len(rows)
        self._behind, phases = ticks < count, dict(enumerate(Phase))
        lost = status.lost + first - status.ticks
        self.status = Status(
            ticks, lost, overruns, last.input, last.bit, Health(health), phases.get(phase), output
        )

    def follow(self, tell: Callable[[Status], object]) -> None:
        """Until the run ends. After Ctrl-C it stops the board, and takes the rows that are left."""
        with _interrupts_deferred() as interrupts:
            try:
                while self._state == GOING or self._behind:
                    time.sleep(0 if self._behind else POLL)
                    self._poll()
                    tell(self.status)
                    if interrupts:
                        raise KeyboardInterrupt
            except KeyboardInterrupt:
                self._link.request(Command.STOP)
                self._behind = self._has_rows
                while self._behind:
                    self._poll()
                if interrupts:  # Otherwise it was `tell` that raised.
                    tell(self.status)
                raise

    @property
    def deserted(self) -> bool:
        """The board ended the run, because it heard nothing for too long."""
        return self._state == DESERTED
