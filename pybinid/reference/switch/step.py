"""The switch controller, in the same integers as the core. Inputs are shares of full drive."""

from pybinid._base import _checks
from pybinid._objects._config import Config
from pybinid._objects._switch_arguments import SwitchArguments
from pybinid.health import Health
from pybinid.reference.guard.tuning import GRACE, MOST_TRUST
from pybinid.reference.switch import tuning as T
from pybinid.reference.switch.floor import Swing
from pybinid.reference.switch.inner import Stages
from pybinid.reference.switch.workspace import as_share, limited, part_of


class SwitchController(SwitchArguments):
    """The twin of `pybinid.SwitchController`."""

    def _start(self, config: Config) -> None:
        self._stages = Stages(config)
        self._guard, self._floor = self._stages.guard, self._stages.floor
        self._manual: int | None = None
        self.resume()

    def _settings(self) -> Config:
        return self._stages.config

    def _change(self, config: Config) -> None:
        self._stages.take(config)

    def _rescale(self, low: int, high: int) -> None:
        self._stages.rescale(low, high)
        if self._manual is not None:
            self._manual = as_share(low + part_of(high - low, self._manual))

    def _share(self, counts: int) -> int:
        most = self._units.last
        return (counts * T.ONE + most // 2) // most

    def _value(self, share: int) -> float:
        return self._units.value(part_of(self._units.last, share))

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
        self._stages.resume(self._share(self._settings()["safe_input"]))

    def relearn(self) -> None:
        """Be a thermostat until the strokes are timed again."""
        self._floor.time_again()

    # ---- One tick

    def _safe_share(self) -> int:
        guard, holding, config = self._guard, self._floor.holding, self._settings()
        if not (config["hold_on_fault"] and guard.fault) or holding is None:
            return self._share(config["safe_input"])
        return holding if guard.bit or guard.missed > GRACE else 0

    def step(
        self, calls: int | None, applied: float | None = None, *, feedforward: float = 0.0
    ) -> float:
        """Return the next input."""
        stages, guard = self._stages, self._guard
        code, got, extra = self._sample(calls, applied, feedforward)
        stages.applied = stages.applied if got is None else self._share(got)
        stages.feedforward = limited(self._share(abs(extra)), 0, T.ONE - 1) * (-1) ** (extra < 0)
        at_full = stages.u == T.ONE and 2 * stages.applied >= T.ONE
        earnest = self._manual is None and (at_full if guard.suspect else stages.feedforward > 0)
        bit = None if code == _checks.MISSED else bool(code)
        stages.hear(bit, earnest, stages.config["timeout"], MOST_TRUST)
        if self._manual is not None or guard.holds:
            self.relearn()
            stages.drive(self._safe_share() if self._manual is None else self._manual, False)
        elif guard.missed > GRACE:
            stages.drive(self._floor.holding or 0, False)
        else:
            stages.drive(stages.follow(), True)
        return self.input

    # ---- What it knows

    @property
    def input(self) -> float:
        return self._value(self._stages.u)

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
        idle = not guard.bit and guard.insists(self._settings()["timeout"])
        return blind | (Health.UNREACHABLE if idle else Health.PROBING)
