"""The constructor that `SwitchController` shares with its twin, and its units."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from pybinid._base import _checks
from pybinid._native.settings import TABLES
from pybinid._objects._arguments import Range
from pybinid._objects._config import Config

COUNTS = 30600  # Of full drive, so that whole percents and steps of 1/255 are exact.
ONE = 32768  # As in csrc/switch/tuning.h.
HOLDING = "holding"
TIMES = ("timeout", "min_on", "min_off", "retry")


class Units(NamedTuple):
    """The user's limits and period, and the core's counts that stand for those limits."""

    low: float
    high: float
    dt: float
    first: int = 0
    last: int = COUNTS

    def size(self, change: float) -> int:
        """A change of the input, in counts."""
        share = min(max(change / (self.high - self.low), -1.0), 1.0)
        return round(share * (self.last - self.first))

    def counts(self, u: float) -> int:
        return self.first + max(self.size(u - self.low), 0)

    def value(self, counts: int) -> float:
        rise = (counts - self.first) * (self.high - self.low) / (self.last - self.first)
        return self.high if counts == self.last else min(self.low + rise, self.high)

    def shares(self, other: "Units") -> tuple[int, int]:
        """The other's limits, as shares of this range."""
        ends = [(u - self.low) / (self.high - self.low) * ONE for u in (other.low, other.high)]
        low, high = (round(min(max(x, -(2**30)), 2**30)) for x in ends)
        return low, high


def _ticks(name: str, time: object, dt: float) -> int:
    """Rounded up, so that a least time is kept. 0 stands for None."""
    if time is None or (name == "timeout" and time == math.inf):
        return 0
    span = _checks.number(name, time, 0, 1e16)
    if name in ("timeout", "retry") and span < dt:
        raise ValueError(f"{name} is {span:g}; it must be at least dt, {dt:g}, or None")
    ticks = math.ceil(span / dt * (1 - 1e-12))
    if ticks > TABLES["switch"][name].high:
        raise ValueError(f"{name} is {span:g}, over 1e7 steps; give a longer dt")
    return ticks


def _config(arguments: dict[str, Any], units: Units) -> Config:
    table, safe, missed = TABLES["switch"], arguments["safe_input"], arguments["max_missed"]
    holds = isinstance(safe, str) and bool(_checks.choice("safe_input", safe, [HOLDING]))
    safe = units.low if holds or safe is None else safe
    return {
        "low": units.first,
        "high": units.last,
        **{name: _ticks(name, arguments[name], units.dt) for name in TIMES},
        "max_missed": 0
        if missed is None
        else _checks.integer("max_missed", missed, 1, int(table["max_missed"].high)),
        "safe_input": units.counts(_checks.number("safe_input", safe, units.low, units.high)),
        "starts": table["starts"].checked(arguments["starts"]),
        "hold_on_fault": holds,
    }


class SwitchArguments(ABC):
    _units: Units

    def __init__(
        self,
        limits: Range = (0, 1),
        *,
        dt: float = 1.0,
        timeout: float | None,
        min_on: float | None = None,
        min_off: float | None = None,
        starts: int = 3,
        safe_input: float | str | None = None,
        max_missed: int | None = None,
        retry: float | None = None,
    ) -> None:
        """Set up a controller. Times are in the unit of ``dt``.

        Parameters
        ----------
        limits : (float, float)
            No drive, and full drive.
        dt : float
            The time from one step to the next.
        timeout : float or None
            The longest that full drive may take to move the bit. After that it is a fault. With
            None it never gives up, like a thermostat.
        min_on : float, optional
            The drive is a relay, which stays on for at least this long. By default it is a valve.
        min_off : float, optional
            The drive is a relay, which stays off for at least this long. That holds from the start.
        starts : int
            The most starts of a relay for each one under a thermostat. With 1 a relay is a
            thermostat. It does nothing without ``min_on`` or ``min_off``.
        safe_input : float or "holding", optional
            The input before the first reading and on a fault. By default it is no drive. With
            "holding", a fault goes on at `holding_input` once that is known.
        max_missed : int, optional
            Missed readings in a row that make a fault. By default as many as fill ``timeout``.
        retry : float, optional
            The time after which a switch that seems stuck is tried again. By default never.
        """
        self._units = Units(*_checks.interval("limits", limits), _checks.number("dt", dt, 1e-9))
        self._start(_config(locals(), self._units))

    def configure(self, **changes: Any) -> None:
        """Change settings in flight. It takes the constructor's arguments, apart from ``dt``.

        With new limits it keeps its holding input, and times its strokes again.
        """
        now, old = self._settings(), self._units
        arguments = {name: now[name] * old.dt or None for name in TIMES} | {
            "limits": (old.low, old.high),
            "starts": now["starts"],
            "safe_input": HOLDING if now["hold_on_fault"] else None,
            "max_missed": now["max_missed"] or None,
        }
        if unknown := sorted(changes.keys() - arguments.keys()):
            names = ", ".join(sorted(arguments))
            raise ValueError(f"{unknown[0]} cannot be changed; choose from {names}")
        low, high = _checks.interval("limits", (arguments | changes)["limits"])
        if now["safe_input"] != old.first and not now["hold_on_fault"]:
            arguments["safe_input"] = min(max(old.value(now["safe_input"]), low), high)
        units = old._replace(low=low, high=high)
        self._change(_config(arguments | changes, units))
        if units != old:
            self._rescale(*units.shares(old))
            self._units = units

    @property
    def dt(self) -> float:
        return self._units.dt

    @property
    def limits(self) -> Range:
        return self._units.low, self._units.high

    def _sample(
        self, calls: int | None, applied: float | None, feedforward: float
    ) -> tuple[int, int | None, int]:
        """The arguments of a step, checked and in counts."""
        units = self._units
        got = None if applied is None else units.counts(_checks.number("applied", applied))
        extra = units.size(_checks.number("feedforward", feedforward))
        return _checks.bit("calls", calls), got, extra

    @abstractmethod
    def _start(self, config: Config) -> None: ...

    @abstractmethod
    def _settings(self) -> Config: ...

    @abstractmethod
    def _change(self, config: Config) -> None: ...

    @abstractmethod
    def _rescale(self, low: int, high: int) -> None:
        """The old limits are these shares of the new range."""
