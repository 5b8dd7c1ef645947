"""The switch controller in stages, for both controllers that stand on it."""

from pybinid._objects._config import Config
from pybinid.reference.guard.rules import Effort, Guard
from pybinid.reference.switch import tuning as T
from pybinid.reference.switch.floor import Floor, Swing
from pybinid.reference.switch.relay import Relay
from pybinid.reference.switch.strokes import Stroke
from pybinid.reference.switch.workspace import FULL_SWING, UNIT, as_share, limited, part_of


class Stages:
    """Inputs are shares of full drive, and the configuration's times are ticks."""

    def __init__(self, config: Config) -> None:
        self.config, self.guard, self.floor, self._relay = config, Guard(), Floor(), Relay()
        self.u = self.applied = self.feedforward = 0

    @property
    def is_relay(self) -> bool:
        return bool(self.config["min_on"] or self.config["min_off"])

    def take(self, config: Config) -> None:
        was_relay, self.config = self.is_relay, config
        if self.is_relay and not was_relay:
            self.u, self._relay.age = self.u // T.ONE * T.ONE, 0

    def rescale(self, low: int, high: int) -> None:
        """The old limits are these shares of the new range."""

        def moved(share: int) -> int:
            return as_share(low + part_of(high - low, share))

        holding = self.floor.holding
        self.floor.holding = None if holding is None else moved(holding)
        self.u, self.applied = self.u if self.is_relay else moved(self.u), moved(self.applied)
        self.floor.time_again()

    def resume(self, safe_share: int) -> None:
        self.guard.waiting, self.guard.missed, self._relay = True, 0, Relay()
        self.u = self.applied = 0 if self.is_relay else safe_share
        self.floor.time_again()

    def hear(self, bit: bool | None, earnest: bool, timeout: int, trust: int) -> None:
        guard, config, called = self.guard, self.config, self.guard.suspect
        guard.retry(config["retry"])
        if bit is None:
            guard.miss(config["max_missed"] or config["timeout"])
        else:
            guard.hear(bit)
        guard.test(Effort.EARNEST if earnest else Effort.PARTIAL, trust)
        if earnest and called:
            guard.judge(timeout)

    def _may_pulse(self, swing: Swing) -> bool:
        least = max(T.LEAST_PULSES * self.config["min_on"], self.config["min_off"])
        in_hand = self.u == 0 or swing.credit > 0
        return self.guard.bit and least <= self.floor.stroke.ticks and in_hand

    def follow(self) -> int:
        """The input that the law wants."""
        guard, floor, timeout = self.guard, self.floor, self.config["timeout"]
        floor.follow(guard, self.applied, self.feedforward, self.config["starts"])
        swing, thermostat = floor.part, guard.bit * T.ONE
        if not isinstance(swing, Swing) or swing.swing == FULL_SWING:
            return thermostat
        if self.is_relay and not self._may_pulse(swing):
            return thermostat
        if guard.insists(timeout):
            return thermostat or as_share(self.feedforward) * (guard.tested < timeout)
        return floor.input(swing, guard.bit, self.feedforward)

    def drive(self, wanted: int, by_law: bool) -> None:
        was_on, part = self.u > 0, self.floor.part
        if self.is_relay:
            pulse = self.floor.stroke.ticks * (64 if by_law else 128)
            ready = by_law and not self.guard.bit
            wanted = T.ONE * self._relay.is_on(self.config, was_on, wanted, ready, pulse)
            if wanted and not was_on and isinstance(part, Swing):
                part.credit = max(part.credit - T.START, -T.START * T.MOST_STARTS)
        self.u = self.applied = wanted

    def stand_by(self, holding: int, stroke: int) -> None:
        """The law is to carry on from this holding input."""
        if isinstance(part := self.floor.part, Swing):
            part.mean, part.lead, part.phase = holding * UNIT, 0, 0
        else:
            self.floor.time_again()
        if self.floor.holding is None:
            self.floor.stroke = Stroke.of(stroke)

    def shift(self, change: int) -> None:
        if isinstance(part := self.floor.part, Swing):
            part.mean = limited(part.mean + change, -FULL_SWING, FULL_SWING)
