"""The checked arguments of a process fit."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pybinid._base import _checks
from pybinid._base._checks import MISSED, Bits, BitsLike, Floats
from pybinid.fitting import _run_time
from pybinid.fitting._arguments import checked_record
from pybinid.fitting._feedback import Feedback, find_feedback
from pybinid.fitting.process._readings import run_lengths
from pybinid.sensor import Sensor

SHORT_GAP = 2  # Rows without a reading, over which the input is still taken as known.


@dataclass(frozen=True, eq=False)
class Job:
    """``masked`` rows have an input, but a bit that does not follow the threshold."""

    u: Floats
    bits: Bits
    thresholds: Floats
    sensor: Sensor
    dt: float
    offset: float | None
    at_rest: bool
    feedback: Feedback | None
    ambient: Floats | None
    masked: NDArray[np.bool_]
    run_time: bool  # The input is the share of each row for which a relay ran.
    polarity_open: bool  # The caller did not state it, so the bits may overrule it.
    timed: bool = True  # dt is in seconds,
    start: float = 0.0  # and the first row comes so long after midnight.
    parts: int = 1  # The rows that stand for each one of the caller's.

    @classmethod
    def of(
        cls,
        u: ArrayLike,
        bits: BitsLike,
        sensor: Sensor,
        dt: float,
        offset: float | None,
        at_rest: bool,
        thresholds: ArrayLike | None,
        ambient: ArrayLike | None = None,
        valid: ArrayLike | None = None,
    ) -> "Job":
        u, readings, levels = checked_record(u, bits, sensor, thresholds)
        feedback = find_feedback(u, readings)
        return cls(
            u,
            readings,
            levels,
            sensor,
            _checks.number("dt", dt, 1e-18),
            None if offset is None else _checks.number("offset", offset),
            _checks.flag("at_rest", at_rest),
            feedback,
            None if ambient is None else _checks.floats("ambient", ambient, len(u)),
            np.zeros(len(u), bool) if valid is None else ~_checks.mask("valid", valid, len(u)),
            _run_time.is_run_time(u, readings),
            sensor.polarity == "below" and not feedback,  # The default, and an open loop.
        )

    @property
    def known(self) -> NDArray[np.bool_]:
        """The rows whose input is no guess. A relay's is one while its bit is missed."""
        if self.feedback is None:
            return np.ones(len(self.u), bool)
        lengths = run_lengths(self.bits >= 0)
        return np.asarray((self.bits >= 0) | np.repeat(lengths <= SHORT_GAP, lengths))

    @property
    def shift(self) -> int:
        """1 if a row's input was chosen from its bit, and so belongs with the next row's."""
        return int(bool(self.feedback and self.feedback.same_row))

    def prepared(self) -> "Job":
        """As the likelihood takes it: without the masked bits, and with a relay rebuilt."""
        if not (self.run_time and self.feedback):
            return replace(self, bits=np.where(self.masked, np.int8(MISSED), self.bits))
        heats = (self.feedback.sign > 0) == (self.sensor.polarity == "below")
        masked = self.masked | _run_time.unsure_rows(self.thresholds * (1 if heats else -1))
        low, size, parts = self.u.min(), np.ptp(self.u), _run_time.PARTS
        drive, on = _run_time.rebuilt((self.u - low) / size)
        # A gap holds the input at a row's share, which must not pass for switching.
        gap, masked = np.repeat(self.bits < 0, parts), np.repeat(masked, parts)
        return replace(
            self,
            u=np.where(gap, np.repeat(self.u, parts), low + size * drive),
            bits=np.where(gap | masked, np.int8(MISSED), on if self.feedback.sign > 0 else 1 - on),
            thresholds=np.repeat(self.thresholds, parts),
            dt=self.dt / parts,
            ambient=None if self.ambient is None else np.repeat(self.ambient, parts),
            masked=masked,
            parts=parts,
        )
