"""Writes a free run's rows to a log, as they come. See docs/formats.md."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pybinid._base._files import Put
from pybinid.logs._facts import heading


class Row(NamedTuple):
    """What the plant got during one period, and the reading at its end."""

    input: float
    bit: int | None
    threshold: float


def _line(tick: int, row: Row) -> str:
    bit = "" if row.bit is None else row.bit
    return f"{tick},{np.float32(row.input)!s},{bit},{np.float32(row.threshold)!s}\n"


class Recorder:
    """``put`` adds to a live file."""

    def __init__(self, put: Put, facts: Mapping[str, Any], dt: float) -> None:
        self._put, self._next = put, 0
        put("\n".join([*heading(facts, dt), "tick,u,bit,threshold\n"]).encode())

    def write(self, first: int, rows: Sequence[Row]) -> None:
        """Rows that the board could not keep stay in the file, empty."""
        lines = [f"# ticks {self._next} to {first - 1} were lost\n"] * (first > self._next)
        lines += (f"{tick},,,\n" for tick in range(self._next, first))
        lines += (_line(tick, row) for tick, row in enumerate(rows, first))
        self._put("".join(lines).encode())
        self._next = first + len(rows)
