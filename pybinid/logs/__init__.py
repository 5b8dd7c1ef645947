"""Read a log as an instrument, a serial monitor or a spreadsheet saved it."""

import os
import sys
from dataclasses import dataclass

import numpy as np

from pybinid._checks import Floats

__all__ = ["Experiment", "Log", "read_log"]


@dataclass(frozen=True, eq=False)
class Experiment:
    """The input and the bits of a log, one entry a sample."""

    u: Floats
    bits: Floats
    thresholds: Floats | None
    dt: float | None
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Log:
    """The signals of a log."""

    signals: dict[str, Floats]
    rows: int
    dt: float | None
    warnings: tuple[str, ...]

    def experiment(self, input: str | None = None, bit: str | None = None) -> Experiment:
        """Pick the input, the bit and the threshold."""
        names = [input or "u", bit or ("spike" if "spike" in self.signals else "bit")]
        for name in names:
            if name not in self.signals:
                raise ValueError(f"no column is named {name!r}; use --input and --bit")
        u, bits = (self.signals[name] for name in names)
        return Experiment(u, bits, self.signals.get("threshold"), self.dt, self.warnings)


def read_log(source: str | os.PathLike[str], *, dt: float | None = None) -> Log:
    """Read a log from a path, or from standard input if ``source`` is ``"-"``."""
    with sys.stdin if source == "-" else open(source) as stream:
        names = stream.readline().strip().split(",")
        values = np.loadtxt(stream, delimiter=",", ndmin=2)
    return Log(dict(zip(names, values.T.copy(), strict=True)), len(values), dt, ())
