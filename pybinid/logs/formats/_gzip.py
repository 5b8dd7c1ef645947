"""Unpack a log that was compressed with gzip."""

import gzip
import io
import zlib
from collections.abc import Iterator

from pybinid.logs.formats._source import check_length

MAGIC = b"\x1f\x8b\x08"
_LAYERS = 3  # A download may be packed twice, but an archive can also be made to hold itself.


def unpack(data: bytes) -> tuple[bytes, bool]:
    """Return the contents, and whether they are cut short. Other data are returned as they are."""
    cut = False
    for _ in range(_LAYERS):
        if not data.startswith(MAGIC):
            return data, cut
        # The size is measured first, so that a file beyond the limit costs no memory.
        size = 0
        for part in _parts(data):
            size += len(part or b"")
            check_length(size, " once unpacked")
            cut = cut or part is None
        if cut and not size:
            raise ValueError("the gzip file is cut short before its first row; copy it again")
        data = b"".join(filter(None, _parts(data)))
    if data.startswith(MAGIC):
        raise ValueError(f"the log is packed with gzip more than {_LAYERS} times; unpack it")
    return data, cut


def _parts(data: bytes) -> Iterator[bytes | None]:
    """Yield the contents of every member, and then None if the file ends too early."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while part := stream.read1(1 << 20):
                yield part
    except EOFError:
        yield None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise ValueError(f"the gzip file is damaged ({error}); copy or pack it again") from None
