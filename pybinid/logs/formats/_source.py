"""From a path or standard input to bytes, and from bytes to text."""

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from typing import BinaryIO

from pybinid.logs._table import MAX_BYTES

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as plain .xlsx or as CSV",
    b"BZh91AY": "compressed with bzip2; unpack it, or pack it with gzip",
    b"\xfd7zXZ": "compressed with xz; unpack it, or pack it with gzip",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard; unpack it, or pack it with gzip",
    b"SQLite format": "an SQLite database; export it as CSV",
    b"MATLAB ": "a MAT-file; export it as CSV",
    b"\x89HDF": "an HDF5 file; export it as CSV",
    b"PAR1": "a Parquet file; export it as CSV",
    b"TDSm": "a TDMS file; export it as CSV",
}
_TERMINAL_CODE = re.compile(r"\x1b\[[0-9;?]{0,20}[A-Za-z]")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a]")
# Bytes that are not UTF-8 are read as Windows-1252. Another code page can spoil only a name.
_LEGACY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def read_bytes(source: str | os.PathLike[str]) -> bytes:
    """Return the contents of a file, or of standard input for "-"."""
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"source is a {type(source).__name__}; it must be a path or '-'")
    try:
        if source == "-":
            if sys.stdin is None:
                raise ValueError("standard input is closed")
            return _read_stream(sys.stdin.buffer)
        with open(source, "rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            check_length(size)
            return stream.read() if size else _read_stream(stream)  # A pipe has no size.
    except OSError as error:
        raise ValueError(f"cannot read {os.fspath(source)}: {error.strerror}") from error


def _read_stream(stream: BinaryIO) -> bytes:
    parts, size = [], 0
    while part := stream.read(1 << 22):
        parts.append(part)
        size += len(part)
        check_length(size)
    return b"".join(parts)


def check_length(size: int, state: str = "") -> None:
    """Refuse a log of too many bytes."""
    if size > MAX_BYTES:
        raise ValueError(
            f"the log is larger than the limit of {MAX_BYTES:,} bytes{state}; split it"
        )


def decode(data: bytes) -> str:
    """Return the text of a file, with every line ended by a line feed alone."""
    for magic, kind in _FOREIGN.items():
        if data.startswith(magic):
            raise ValueError(f"the log is {kind}")
    if data[257:263] in (b"ustar\0", b"ustar "):
        raise ValueError("the log is a tar archive; unpack it, and name one of its files")
    encoding = _wide_encoding(data[:4096])
    if encoding:
        text = data.decode(encoding, "replace")
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = data.decode(errors="surrogateescape")
            text = re.sub("[\udc80-\udcff]+", lambda match: match[0].translate(_LEGACY), text)
    # Files that were joined have a mark in the middle, and a memory card pads with zeros.
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\r" in text:
        text = io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)
    if "\x1b" in text:
        text = _TERMINAL_CODE.sub("", text)
    if not text or text.isspace():
        raise ValueError("the log is empty")
    middle = text[len(text) // 2 : len(text) // 2 + 2048]  # Past any boot noise.
    if len(_CONTROL.findall(middle)) > 8 + len(middle) // 20:
        raise ValueError("the log is a binary file of an unknown kind; export it as CSV or VCD")
    return text


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line with its number, without ever holding a second copy of the text."""
    return enumerate((match[0] for match in re.finditer(r"(?m)^.*", text)), 1)


def _wide_encoding(head: bytes) -> str | None:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    # Digits in UTF-16 have a zero in every other byte. That is surer than the byte-order mark,
    # which may be absent, and which the noise of a starting serial port can imitate.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
