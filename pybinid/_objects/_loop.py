"""What the controllers share: their modes, their flags and their saved states."""

from abc import ABC, abstractmethod
from typing import Any

from pybinid._base import _checks
from pybinid._native.core import LoopCore, check
from pybinid._objects import _saved
from pybinid._objects._config import Config, round_inwards
from pybinid.health import Health


def rounded(config: Config, dtype: str) -> Config:
    """The configuration with limits that the core cannot overstep by rounding."""
    low, high = round_inwards(config["low"], config["high"], dtype)
    _, rate = round_inwards(0.0, config["rate_limit"], dtype)
    return config | {"low": float(low), "high": float(high), "rate_limit": float(rate)}


class Loop(ABC):
    _core: LoopCore

    @property
    def input(self) -> float:
        """The latest input."""
        return float(self._core.call("input"))

    @property
    def health(self) -> Health:
        """The loop's flags."""
        return Health(self._core.call("health"))

    def manual(self, u: float | None = None) -> None:
        """Make `step` give ``u``, within the limits, or hold the latest input."""
        with self._core.lock:
            check(self._core.call("manual", self.input if u is None else _checks.number("u", u)))

    def automatic(self) -> None:
        """Take over from manual mode without a bump, and clear a sensor fault."""
        self._core.call("automatic")

    def to_bytes(self) -> bytes:
        """The configuration and the whole state, as the C core saves them."""
        return self._core.save()

    @classmethod
    @abstractmethod
    def from_bytes(cls, data: bytes) -> "Loop": ...

    def restore(self, data: bytes) -> None:
        """Continue from a state that was saved with the same settings."""
        self._core.restore(_saved.checked(data))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_bytes, (self.to_bytes(),)
