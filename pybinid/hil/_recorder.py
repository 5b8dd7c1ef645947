"""Writes a free run's rows to a log, as they come. See docs/formats.md."""

import os
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pybinid.logs._facts import heading

SYNC_EVERY = 1.0  # Seconds.


class Row(NamedTuple):
    """What the plant got during one period, and the reading at its end."""

    input: float
    bit: int | None
    threshold: float


def _line(tick: int, row: Row) -> str:
    bit = "" if row.bit is None else row.bit
    return f"{tick},{np.float32(row.input)!s},{bit},{np.float32(row.threshold)!s}\n"


class Recorder:
    def __init__(self, path: str | os.PathLike[str], facts: Mapping[str, Any], dt: float) -> None:
        self._path, self._next, self._synced = Path(path), 0, time.monotonic()
        try:
            self._file = self._path.open("x", encoding="ascii", newline="")
        except FileExistsError:
            raise FileExistsError(f"{path} exists; move it away, or name another file") from None
        self._file.write("\n".join([*heading(facts, dt), "tick,u,bit,threshold\n"]))
        self._file.flush()

    def write(self, first: int, rows: Sequence[Row]) -> None:
        """Rows that the board could not keep stay in the file, empty."""
        if first > self._next:
            self._file.write(f"# ticks {self._next} to {first - 1} were lost\n")
            self._file.writelines(f"{tick},,,\n" for tick in range(self._next, first))
        self._file.write("".join(_line(tick, row) for tick, row in enumerate(rows, first)))
        self._file.flush()
        self._next = first + len(rows)
        if time.monotonic() - self._synced > SYNC_EVERY:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def close(self, started: bool) -> None:
        self._file.close()
        if not started:
            self._path.unlink()
