"""Requests and replies over a line that may lose, double or corrupt bytes. See docs/protocol.md."""

import contextlib
import enum
import secrets
import struct
import time
import zlib
from typing import Protocol

try:
    from cobs import cobs
except ImportError:
    raise ImportError("this needs the hil extra: pip install pyserial cobs") from None

MAX_BODY = 236
NO_SESSION = 0x80
TAG_BIT, TAG_MISSED, TAG_VALUE, TAG_SWAP, TAG_THRESHOLD, TAG_APPLIED = 1, 2, 4, 8, 16, 32
TAG_FEEDFORWARD = 64
PATIENCE = 0.25  # Seconds of silence before a request is sent again.
_REPLY = struct.Struct("<BHB")


class Command(enum.IntEnum):
    AGAIN = 0
    HELLO = 1
    WRITE = 2
    LOAD = 3
    SAVE = 4
    READ = 5
    SAMPLES = 6
    MODE = 7
    START = 8
    STOP = 9
    STATUS = 10
    CONFIGURE = 11
    RESUME = 12
    RELEARN = 13
    RUN = 14
    ROWS = 15
    REFERENCE = 16
    PRETEND = 17
    RELEASE = 18


class DeviceError(ConnectionError):
    """The device fell silent, was reset, or disagrees with its twin."""


class Port(Protocol):
    """The part of pyserial's interface that the link uses."""

    timeout: float | None

    @property
    def in_waiting(self) -> int: ...
    def read(self, size: int = 1, /) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...
    def close(self) -> None: ...


def frame(payload: bytes) -> bytes:
    """The bytes on the line. The second zero saves a timeout when the first is damaged."""
    return bytes(cobs.encode(payload + struct.pack("<I", zlib.crc32(payload)))) + b"\0\0"


def unframe(data: bytes) -> bytes | None:
    """The payload of the bytes between two zeros, or None if they are damaged."""
    with contextlib.suppress(cobs.DecodeError):
        whole = bytes(cobs.decode(data))
        if len(whole) >= 4 and whole[-4:] == struct.pack("<I", zlib.crc32(whole[:-4])):
            return whole[:-4]
    return None


class Link:
    """Stop and wait: a request is repeated until its reply comes, and is carried out once."""

    def __init__(self, port: Port, timeout: float) -> None:
        self._port, self._timeout = port, timeout
        self._received = b""
        # A random start keeps a stale reply from an earlier connection from matching.
        self._sequence = secrets.randbits(16)
        self.repeats = 0
        self.lost = False  # The last request got no reply.
        self.room = MAX_BODY // 4  # The size of body that suits the line lately.
        port.timeout = 0.02

    def request(self, command: Command, body: bytes = b"") -> tuple[int, bytes]:
        """Return the reply's status and body."""
        self._sequence = (self._sequence + 1) % 65536
        data = frame(struct.pack("<BH", command, self._sequence) + body)
        # Time for the frame and its reply to cross a slow line.
        transit = 10 * (len(data) + MAX_BODY) / getattr(self._port, "baudrate", 115200)
        deadline, repeats = time.monotonic() + self._timeout + transit, self.repeats
        self.lost = True
        try:
            self._port.write(data)
            while (
                reply := self._await(command, min(deadline, time.monotonic() + PATIENCE + transit))
            ) is None:
                if time.monotonic() >= deadline:
                    break
                self.repeats += 1
                self._port.write(data)
        except OSError as error:
            raise DeviceError(f"the serial port failed: {error}") from error
        if reply is None:
            raise DeviceError(
                f"the device gave no sound reply in {self._timeout:g} s; check that it runs the"
                " firmware, and the cable and baud rate"
            )
        self.lost = False
        if reply[0] == NO_SESSION:
            raise DeviceError("the device was reset, and has lost its state")
        # A damaged frame costs its whole length, so frames shrink on a bad line.
        room = self.room * 3 // 4 if self.repeats > repeats else self.room + 4
        self.room = min(max(room, 24), MAX_BODY)
        return reply

    def _await(self, command: Command, deadline: float) -> tuple[int, bytes] | None:
        """The reply, or None if the request should be sent again."""
        while time.monotonic() < deadline:
            self._received += self._port.read(max(self._port.in_waiting, 1))
            *frames, rest = self._received.split(b"\0")
            self._received = rest[-1024:]  # Longer than any frame, so it stays damaged.
            again = False
            for payload in map(unframe, filter(None, frames)):
                if payload is None or len(payload) < _REPLY.size:
                    again = True
                    continue
                answered, sequence, status = _REPLY.unpack_from(payload)
                if (answered, sequence) == (0x80 | command, self._sequence):
                    return status, payload[_REPLY.size :]
                again |= answered == 0x80 | Command.AGAIN
            if again:
                break
        return None
