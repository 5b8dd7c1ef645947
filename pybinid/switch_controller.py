"""A thermostat that learns to hold tighter, with no model and nothing to tune."""

import struct
import zlib
from typing import Any

from pybinid._base import _checks
from pybinid._native.core import SwitchCore
from pybinid._objects import _saved
from pybinid._objects._config import Config
from pybinid._objects._loop import Loop
from pybinid._objects._switch_arguments import SwitchArguments, Units

UNITS = struct.Struct("<3d")  # The limits and dt, which the core saves as zeros and never reads.
UNITS_AT = _saved.HEADER.size + 4


def _units_in(data: bytes) -> tuple[float, float, float] | None:
    """None for a state that a C program saved."""
    low, high, dt = UNITS.unpack_from(data, UNITS_AT)
    if (low, high, dt) == (0, 0, 0):
        return None
    try:
        return *_checks.interval("limits", (low, high)), _checks.number("dt", dt, 1e-9)
    except ValueError as error:
        raise ValueError(f"the saved state is impossible: {error}") from None


class SwitchController(SwitchArguments, Loop):
    """Holds a slow plant at its switch: a heater, a cooler or a pump.

    It starts as a thermostat and times its strokes. Then its two inputs close in on the one that
    holds the switch, and spring apart whenever a flip is late.
    """

    _core: SwitchCore

    def _start(self, config: Config) -> None:
        self._core = SwitchCore(config)

    def _settings(self) -> Config:
        return self._core.config

    def _change(self, config: Config) -> None:
        self._core.configure(config)

    def _rescale(self, low: int, high: int) -> None:
        self._core.call("rescale_", low, high)

    def configure(self, **changes: Any) -> None:
        with self._core.lock:
            super().configure(**changes)

    def step(
        self, calls: int | None, applied: float | None = None, *, feedforward: float = 0.0
    ) -> float:
        """Return the next input.

        Parameters
        ----------
        calls : {0, 1, None}
            Whether the switch asks for drive now. None is a missed reading.
        applied : float, optional
            The input that the plant really got, if it was not the previous one.
        feedforward : float
            Drive to add in this step, for a load that you know of. It is left out while the
            controller is a plain thermostat.
        """
        with self._core.lock:
            return self._units.value(self._core.tick(*self._sample(calls, applied, feedforward)))

    def manual(self, u: float | None = None) -> None:
        """Make `step` give ``u``, or hold the latest input. A relay makes it of pulses."""
        with self._core.lock:
            wanted = self.input if u is None else _checks.number("u", u)
            self._core.call("manual", self._units.counts(wanted))

    def automatic(self) -> None:
        """Clear a sensor fault, and take over from manual mode as a thermostat."""
        self._core.call("automatic")

    def resume(self) -> None:
        """Carry on after the plant was left alone, as in a power cut. Call it after a restore.

        The holding input, any fault and any suspicion of the switch are kept. A relay counts as
        just switched off.
        """
        self._core.call("resume")

    def relearn(self) -> None:
        """Be a thermostat until the strokes are timed again. It does so by itself when it must."""
        self._core.call("relearn")

    @property
    def input(self) -> float:
        """The latest input."""
        return self._units.value(self._core.call("input"))

    @property
    def holding_input(self) -> float | None:
        """The mean input that holds the switch, or None until the first cycles have shown it."""
        counts = self._core.call("holding_input")
        return None if counts < 0 else self._units.value(counts)

    def to_bytes(self) -> bytes:
        """The settings and the whole state. C restores them too."""
        with self._core.lock:
            body = bytearray(self._core.save()[: -_saved.CRC_SIZE])
            UNITS.pack_into(body, UNITS_AT, *self._units[:3])
        return bytes(body) + zlib.crc32(body).to_bytes(_saved.CRC_SIZE, "little")

    def restore(self, data: bytes) -> None:
        """Continue from a state that was saved with the same settings."""
        _saved.read(data, "switch")
        if (units := _units_in(bytes(data))) not in (None, self._units[:3]):
            raise ValueError(
                f"the saved state has the limits and dt {units}, not {self._units[:3]};"
                " use from_bytes"
            )
        super().restore(data)

    @classmethod
    def from_bytes(cls, data: bytes) -> "SwitchController":
        """A new controller that continues at the very tick where the saved one stopped.

        A state from C has its counts as the limits, and a dt of 1.
        """
        config = _saved.read(data, "switch").configs["switch"]
        controller, counts = cls.__new__(cls), (config["low"], config["high"])
        controller._start(config)
        low, high, dt = _units_in(bytes(data)) or (*map(float, counts), 1.0)
        controller._units = Units(low, high, dt, *counts)
        controller.restore(data)
        return controller

    def __repr__(self) -> str:
        return f"<SwitchController, input {self.input:g}, {self.health}>"
