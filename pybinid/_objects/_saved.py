"""Opens a saved state. The core checks its bytes too, but cannot say in words what is wrong."""

import struct
import zlib
from typing import Any

from pybinid._native import loader
from pybinid._native.loader import Saved
from pybinid._native.settings import NEWEST_FORMAT

MAGIC = b"BNID"
MAX_SIZE = 1 << 29  # More than the largest orders need.
HEADER = struct.Struct("<4xH2xI")  # The format's version, and the whole length.
CRC_SIZE = 4


def checked(data: Any) -> bytes:
    """Return the sound state that ``data``, such as a whole flash page, starts with."""
    if not isinstance(data, bytes | bytearray | memoryview):
        raise ValueError(f"data is a {type(data).__name__}; pass the bytes that to_bytes gave")
    data = bytes(data)
    if data[:4] != MAGIC[: len(data)]:
        raise ValueError("this is not a saved state: it does not begin with BNID")
    if len(data) < HEADER.size + CRC_SIZE:
        raise ValueError(f"the saved state is cut short, at {len(data)} bytes")
    version, length = HEADER.unpack_from(data)
    if not HEADER.size + CRC_SIZE <= length <= len(data):
        raise ValueError(f"the saved state has {len(data)} bytes, but its header says {length}")
    data = data[:length]
    if zlib.crc32(data[:-CRC_SIZE]) != int.from_bytes(data[-CRC_SIZE:], "little"):
        raise ValueError("the saved state is corrupt: its checksum is wrong")
    if version > NEWEST_FORMAT:
        raise ValueError(f"the saved state has format {version}; upgrade pybinid to read it")
    return bytes(data)


def read(data: Any, kind: str | None = None) -> Saved:
    """The configurations in a saved state, which must be of this kind if one is given."""
    saved = loader.read(checked(data))
    if kind not in (None, saved.kind):
        raise ValueError(f"the saved state is of kind {saved.kind!r}, not {kind!r}")
    return saved
