"""The switch controller, in the same integers as the core. Inputs are shares of full drive."""

from pybinid import _checks
from pybinid._config import Config
from pybinid._switch_arguments import SwitchArguments
from pybinid.health import Health
from pybinid.reference.guard.rules import Effort, Guard
from pybinid.reference.guard.tuning import GRACE, MOST_TRUST
from pybinid.reference.switch import tuning as T
from pybinid.reference.switch.floor import Floor, Swing
from pybinid.reference.switch.relay import Relay
from pybinid.reference.switch.workspace import FULL_SWING, as_share, limited, part_of


class SwitchController(SwitchArguments):
    """The twin of `pybinid.SwitchController`."""

    _u: int
    _applied: int

    def _start(self, config: Config) -> None:
        self._config, self._guard, self._floor = config, Guard(), Floor()
        self._manual: int | None = None
        self._feedforward = 0
        self.resume()

    def _settings(self) -> Config:
        return self._config

    def _change(self, config: Config) -> None:
        was_relay, self._config = self._is_relay, config
        if self._is_relay and not was_relay:
            self._u, self._relay.age = self._u // T.ONE * T.ONE, 0

    def _rescale(self, low: int, high: int) -> None:
        def moved(share: int) -> int:
            return as_share(low + part_of(high - low, share))

        holding = self._floor.holding
        self._floor.holding = None if holding is None else moved(holding)
        self._manual = None if self._manual is None else moved(self._manual)
        self._u, self._applied = self._u if self._is_relay else moved(self._u), moved(self._applied)
        self.relearn()

    def _share(self, counts: int) -> int:
        most = self._units.last
        return (counts * T.ONE + most // 2) // most

    def _value(self, share: int) -> float:
        return self._units.value(part_of(self._units.last, share))

    @property
    def _is_relay(self) -> bool:
        return bool(self._config["min_on"] or self._config["min_off"])

    # ---- Modes

    def manual(self, u: float | None = None) -> None:
        """Make `step` give ``u``, or hold the latest input."""
        wanted = self.input if u is None else _checks.number("u", u)
        self._manual = self._share(self._units.counts(wanted))

    def automatic(self) -> None:
        """Clear a sensor fault, and take over from manual mode as a thermostat."""
        self._manual = None
        if self._guard.fault:
            self._guard.clear()

    def resume(self) -> None:
        """Carry on after the plant was left alone."""
        self._guard.waiting, self._guard.missed, self._relay = True, 0, Relay()
        self._u = self._applied = 0 if self._is_relay else self._share(self._config["safe_input"])
        self.relearn()

    def relearn(self) -> None:
        """Be a thermostat until the strokes are timed again."""
        self._floor.time_again()

    # ---- One tick

    def _watch(self, bit: int) -> None:
        guard, config = self._guard, self._config
        at_full = self._u == T.ONE and 2 * self._applied >= T.ONE
        earnest = self._manual is None and (at_full if guard.suspect else self._feedforward > 0)
        guard.retry(config["retry"])
        if bit == _checks.MISSED:
            guard.miss(config["max_missed"] or config["timeout"])
        else:
            guard.hear(bool(bit))
        guard.test(Effort.EARNEST if earnest else Effort.PARTIAL, MOST_TRUST)
        if earnest and guard.suspect:
            guard.judge(config["timeout"])

    def _safe_share(self) -> int:
        guard, holding = self._guard, self._floor.holding
        if not (self._config["hold_on_fault"] and guard.fault) or holding is None:
            return self._share(self._config["safe_input"])
        return holding if guard.bit or guard.missed > GRACE else 0

    def _may_pulse(self, swing: Swing) -> bool:
        least = max(T.LEAST_PULSES * self._config["min_on"], self._config["min_off"])
        in_hand = self._u == 0 or swing.credit > 0
        return self._guard.bit and least <= self._floor.stroke.ticks and in_hand

    def _decide(self) -> int:
        guard, floor, timeout = self._guard, self._floor, self._config["timeout"]
        if self._manual is not None or guard.holds:
            floor.time_again()
            return self._safe_share() if self._manual is None else self._manual
        if guard.missed > GRACE:
            return floor.holding or 0
        floor.follow(guard, self._applied, self._feedforward, self._config["starts"])
        swing, thermostat = floor.part, guard.bit * T.ONE
        if not isinstance(swing, Swing) or swing.swing == FULL_SWING:
            return thermostat
        if self._is_relay and not self._may_pulse(swing):
            return thermostat
        if guard.insists(timeout):
            return thermostat or as_share(self._feedforward) * (guard.tested < timeout)
        return floor.input(swing, guard.bit, self._feedforward)

    def _switch(self, wanted: int) -> int:
        was_on, floor = self._u > 0, self._floor
        on = self._relay.is_on(self._config, was_on, wanted, self._guard.bit, floor.stroke.ticks)
        if on and not was_on and isinstance(floor.part, Swing):
            floor.part.credit = max(floor.part.credit - T.START, -T.START * T.MOST_STARTS)
        return on * T.ONE

    def step(
        self, calls: int | None, applied: float | None = None, *, feedforward: float = 0.0
    ) -> float:
        """Return the next input."""
        bit, got, extra = self._sample(calls, applied, feedforward)
        self._applied = self._applied if got is None else self._share(got)
        self._feedforward = limited(self._share(abs(extra)), 0, T.ONE - 1) * (-1) ** (extra < 0)
        self._watch(bit)
        wanted = self._decide()
        self._u = self._applied = self._switch(wanted) if self._is_relay else wanted
        return self.input

    # ---- What it knows

    @property
    def input(self) -> float:
        return self._value(self._u)

    @property
    def holding_input(self) -> float | None:
        return None if self._floor.holding is None else self._value(self._floor.holding)

    @property
    def health(self) -> Health:
        guard = self._guard
        blind = Health.UNOBSERVED if guard.missed > GRACE else Health.OK
        if guard.fault:
            return blind | Health.SENSOR_FAULT
        if isinstance(self._floor.part, Swing) or self._manual is not None:
            return blind
        idle = not guard.bit and guard.insists(self._config["timeout"])
        return blind | (Health.UNREACHABLE if idle else Health.PROBING)
